//! Tune-up tables as profiles name them, and the form for the manufacturer.

use rust_xlsxwriter::Workbook;
use sarpilot::internals::input::device::{self, Draft};
use sarpilot::internals::input::{Source, sheets, tuneup};
use sarpilot_core::radio::Band;

use crate::{options, read};

const EXPOSURE: &str = "\n[[exposure]]\nname = \"body\"\nkind = \"body\"\nstate = \"default\"\nposition = [{ name = \"back\", distance_mm = 5 }]\n";

fn profile(format: u8, table: impl AsRef<[u8]>) -> Source {
    let text = format!("format = {format}\nantennas = [\"Main\"]\npower_table = \"t\"\n{EXPOSURE}");
    let mut source = Source::new("device", text);
    source.attach("t", table.as_ref());
    source
}

#[test]
fn every_band_of_a_table_reaches_the_device() {
    let table = "Band,Mode,Max\n2.4,b,18\nU-NII-4,a,15\nU-NII-8,be320,12\n,BLE,5";
    let device = profile(2, table).parse(device::parse_stored).unwrap();
    let mut bands: Vec<Band> = (device.limits.keys())
        .filter_map(|key| key.2.channel.band())
        .collect();
    bands.dedup();
    assert_eq!(
        bands,
        [Band::Ghz2_4, Band::Unii4, Band::Unii8, Band::Bluetooth]
    );
    assert!(device.unusable.is_empty() && device.refusals.is_empty());
}

#[test]
fn a_refusal_gives_the_profiles_own_line() {
    let refusal = profile(2, "Mode,Ch,MHz,Max\nb,6,2412,18")
        .parse(device::parse)
        .err()
        .unwrap();
    let hint = refusal.hint.unwrap();
    assert!(
        hint.contains("power_table_options = { trust = \"channel\" }"),
        "{hint}"
    );
}

#[test]
fn a_slip_in_a_row_that_was_once_passed_over_keeps_format_1_open() {
    for row in [
        "Main,BT,Turbo,9",
        "Tiny,BT,BLE,9",
        "Main,6 GHz,ax20,9\nMain,6 GHz,ax20,8",
    ] {
        let table = format!("Antenna,Band,Mode,Max\nMain,2.4,b,18\n{row}");
        assert!(profile(2, &table).parse(device::parse).is_err(), "{row}");
        assert!(profile(1, &table).parse(device::parse).is_ok(), "{row}");
        let device = profile(1, &table).parse(device::parse_stored).unwrap();
        assert_eq!(
            (device.limits.len(), device.unusable.len()),
            (11, 1),
            "{row}"
        );
    }
}

#[test]
fn a_remark_that_leaves_the_table_to_the_fcc_is_only_noted() {
    for table in [
        "Mode,Ch,Max\nb,1,18\n\"Note: For Canada, channels 120-128 are disabled\"",
        "* In Japan channels 149 to 165 are not available.\nMode,Ch,Max\nb,1,18",
        "Mode,Ch,Max\nb,1,18\nNote: the same limits apply in Canada",
        "Note: these limits also apply to ISED\nMode,Ch,Max\nb,1,18",
        "Mode,Ch,Max,Remark\nb,1,18,also for Canada",
    ] {
        let device = profile(2, table).parse(device::parse_stored).unwrap();
        assert_eq!(device.limits.len(), 1, "{table}");
        assert!(
            device.unusable.is_empty() && device.refusals.is_empty(),
            "{table}"
        );
        let is_noted = |note: &String| note.contains("names another regulator");
        assert!(device.table_notes.iter().any(is_noted), "{table}");
    }
}

/// Release 1 read each as 18 dBm, which may well be right.
#[test]
fn a_newer_doubt_keeps_format_1_open_but_from_passing() {
    for table in [
        "Mode,Ch,Max\nb,1,18\nThese limits are for Canada",
        "Mode,Ch,Max\nb,1,18\n\"Note: limits for Canada, channels 12 and 13 are disabled\"",
        "Mode,Ch,Max\nb,1,18\n\"Note: for Europe, and also for Japan\"",
        "\"For Canada, see RSS-247\"\nMode,Ch,Max\nb,1,18",
        "Tune-up table for model JP-100\nMode,Ch,Max\nb,1,18",
        "Mode,Ch,Max\nb,1,18\nCanada",
        "Mode,Ch,Max,Remark\nb,1,18,see the table for Canada",
        "Lot,Mode,Max\n6,b,18",
        "Mode,Ch,Measured,Limit\nb,1,14.2,18",
        "Mode,Ch,Typical,Limit\nb,1,14,18",
        "Band,Mode,Max\n2.4,b,18\nBT,Turbo,9\nNote: channel 13 is for Europe only",
    ] {
        assert!(profile(2, table).parse(device::parse).is_err(), "{table}");
        assert!(profile(1, table).parse(device::parse).is_ok(), "{table}");
        let device = profile(1, table).parse(device::parse_stored).unwrap();
        assert!(
            device.limits.values().all(|limit| limit.0 == 18.0),
            "{table}"
        );
        assert!(
            device.unusable.concat().contains("read past a doubt"),
            "{table}"
        );
    }
}

#[test]
fn a_stored_run_opens_with_a_table_that_is_now_refused() {
    for (table, dbm) in [
        (
            "Mode,Ch,Conducted power (dBm),Limit (mW/cm2)\nb,1,17.0,1",
            0.0,
        ),
        ("ETSI regulatory domain\nMode,Ch,Max\nb,1,12", 12.0),
        ("Mode,Ch,Measured,Limit\nb,1,17.2,30", 30.0),
    ] {
        assert!(profile(1, table).parse(device::parse).is_err(), "{table}");
        let device = profile(1, table).parse(device::parse_stored).unwrap();
        assert_eq!(
            Vec::from_iter(device.limits.values().map(|limit| limit.0)),
            [dbm],
            "{table}"
        );
        assert_eq!(device.refusals.len(), 1, "{table}");
    }
}

#[test]
fn options_are_written_into_a_profile_and_the_rest_stays() {
    let new = options("column = ['C=limit,antenna=\"A\"']");
    let top = "# Mine\nformat = 2\nantennas = [\"Main\"] # one\npower_table = \"t\"\n";
    for old in [
        "",
        "power_table_options = { set = [\n  \"A1=Mode\",\n] }\n",
        "power_table_options.unit = \"mw\"\npower_table_options.trust = \"channel\"\n",
        "[power_table_options]\nskip_row = [\n  3,\n]\n",
    ] {
        let text = format!("{top}{old}{EXPOSURE}");
        let draft = Draft::parse("device", &text).unwrap();
        let written = draft.with_table("other", &new).unwrap();
        assert_eq!(
            Draft::parse("device", &written).unwrap().options().unwrap(),
            new
        );
        assert!(
            written.starts_with(top) && written.ends_with(EXPOSURE),
            "{written}"
        );
        assert_eq!(
            draft.with_table("t", &options("")).unwrap(),
            format!("{top}{EXPOSURE}")
        );
    }
    let bare = Draft::parse("device", "format = 2\r\nantennas = [\"Main\"]").unwrap();
    let written = bare.with_table("t.csv", &options("")).unwrap();
    assert_eq!(
        written,
        "format = 2\r\nantennas = [\"Main\"]\r\npower_table = \"t.csv\"\r\n"
    );
}

#[test]
fn the_form_reads_back_once_it_is_filled_in() {
    let form = tuneup::blank_form(&["Main".to_owned()], &["default".to_owned()]).unwrap();
    assert!(read(&form, "").unwrap().rows.is_empty());
    let refusal = profile(2, &form).parse(device::parse).err().unwrap();
    assert_eq!(refusal.cause, "no limit has been filled in");

    let filled = |all_but: usize| {
        let mut book = Workbook::new();
        for sheet in sheets::read("form", &form, &Default::default())
            .unwrap()
            .sheets
        {
            let copy = book
                .add_worksheet()
                .set_name(&*sheet.name.unwrap())
                .unwrap();
            for (row, line) in (0..).zip(&sheet.lines) {
                copy.write_row(row, 0, line.cells.iter().map(|cell| &cell.text))
                    .unwrap();
                if line.text(0) == "Main" && line.start.row != all_but {
                    copy.write(row, 7, 12.5).unwrap();
                }
            }
        }
        book.save_to_buffer().unwrap()
    };
    let table = read(filled(0), "").unwrap();
    let mut bands: Vec<Band> = (table.rows.iter())
        .filter_map(|row| row.signal.channel.band())
        .collect();
    bands.dedup();
    assert_eq!(bands, Band::ALL);
    assert!(
        table
            .rows
            .iter()
            .all(|row| row.max_dbm == 12.5 && row.antenna.as_deref() == Some("Main"))
    );
    assert_eq!(table.notes.len(), 2, "{:?}", table.notes);
    assert!(
        read(filled(5), "")
            .unwrap_err()
            .contains("Limits!H5: is blank")
    );
}
