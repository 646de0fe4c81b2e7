//! A `[[radio]]` that takes its values from a lab's table.

use sarpilot::internals::input::{Source, device};

use crate::support::*;

const CELLULAR: &str = "\
Head SAR
Band,Mode,Test Position,Gap (mm),Antenna,Ch.,Average Power (dBm),Tune-Up Limit (dBm),Measured 1g SAR (W/kg),Reported 1g SAR (W/kg)
GSM850,GPRS (4 Tx slots),Left Cheek,0mm,Ant 0,189,27.00,28.00,0.300,0.378
WCDMA II,RMC 12.2Kbps,Left Cheek,0mm,Ant 3,9400,23.00,24.00,0.400,0.504
LTE Band 7,20M QPSK,Right Tilted,0mm,Ant 0,21100,23.00,24.00,0.100,0.126
Hotspot SAR
LTE Band 7,20M QPSK,Back,10mm,Ant 0,21100,23.00,24.00,0.500,0.629
FR1 n77,100M BPSK,Back,10mm,Ant 3,656000,23.00,24.00,0.600,0.555
LTE Band 71,20M QPSK,Bottom Side,10mm,Ant 0,133297,23.00,24.00,0.700,0.881
WLAN2.4GHz,802.11b,Back,10mm,Ant 6,6,16.00,17.00,0.900,1.133
";

fn profile(radio: &str) -> String {
    format!(
        "format = 2\nantennas = ['Main']\npower = [{{ band = '2.4', mode = 'b', max_dbm = 17 }}]
        radio = [{{ name = 'Cellular', sar_table = 'cellular.csv'{radio} }}]
        simultaneous = [{{ name = 'All', wifi = [{{ antenna = 'Main' }}], radios = ['Cellular'] }}]
        [[exposure]]\nname = 'head'\nkind = 'head'\njustification = 'A test'
        position = [{{ name = 'left cheek', distance_mm = 5 }}]
        [[exposure]]\nname = 'router'\nkind = 'hotspot'\nseparation_mm = 10
        position = [{{ name = 'back', distance_mm = 12 }}]"
    )
}

/// The radio's SAR at the head and in the hotspot, and the notes.
fn values(radio: &str, table: &str) -> Result<([f64; 2], String), String> {
    let mut source = Source::new("device.toml", profile(radio));
    source.attach("cellular.csv", table.as_bytes());
    let plan = source
        .parse(device::parse)
        .map_err(|error| error.to_string())?;
    let at = |exposure: usize| {
        plan.radios.raw[0]
            .at(exposure.into(), 0_usize.into())
            .unwrap()
            .reported_w_kg
    };
    Ok(([at(0), at(1)], plan.table_notes.join("\n")))
}

#[test]
fn it_brings_the_highest_of_its_bands_and_says_what_it_left_out() {
    let (sar, notes) = values("", CELLULAR).unwrap();
    assert_eq!(sar, [0.504, 0.755]);
    for note in [
        "rows 3 to 5, 7 to 9, in the bands FR1 n77, GSM850, LTE Band 7, LTE Band 71, WCDMA II.",
        "enter no sum: rows 5, 9.",
        "the higher one was used: row 8.",
    ] {
        assert!(notes.contains(note), "{note}: {notes}");
    }
}

#[test]
fn its_rows_can_be_chosen_and_typed_values_added() {
    let sar = |radio: &str| values(radio, CELLULAR).unwrap().0;
    assert_eq!(sar(", antennas = 'ANT0'"), [0.378, 0.629]);
    assert_eq!(sar(", bands = ['GSM850', 'LTE Band 7']"), [0.378, 0.629]);
    let typed = "sar = [{ exposure = 'head', reported_w_kg = 0.4 }, { exposure = 'router', position = 'back', reported_w_kg = 0.1 }]";
    assert_eq!(sar(&format!(", bands = 'n77', {typed}")), [0.4, 0.755]);
}

#[test]
fn a_slip_never_means_a_lower_value() {
    for (radio, (old, new), cause) in [
        (
            ", bands = ['GSM850', 'LTE Band 17']",
            ("", ""),
            "\"LTE Band 17\", which none",
        ),
        (
            ", bands = 'n77'",
            ("", ""),
            "has no SAR for head, left cheek",
        ),
        (
            "",
            ("BPSK,Back,", "BPSK,Bakc,"),
            "line 8: unknown position \"Bakc\"",
        ),
        (
            "",
            ("BPSK,Back,10", "BPSK,Back,15"),
            "farther than the 10 mm",
        ),
        (
            "",
            ("0.700,0.881", "1.700,2.140"),
            "line 9: this scan is above the SAR limit",
        ),
    ] {
        let error = values(radio, &CELLULAR.replace(old, new)).unwrap_err();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_stored_run_keeps_its_own_copy_of_the_table() {
    let desk = Desk::with(&profile(""));
    desk.write("cellular.csv", CELLULAR);
    desk.run("run device.toml --simulate --step");
    std::fs::remove_file(desk.path("cellular.csv")).unwrap();
    let sums = desk.json("resume")["simultaneous"].to_string();
    assert!(sums.contains("0.755") && sums.contains("0.504"), "{sums}");
}

#[test]
fn a_cellular_channel_with_the_number_of_a_wifi_one_counts() {
    let table = CELLULAR
        .replace("WCDMA II,RMC 12.2Kbps", "850,Voice")
        .replace("9400", "128");
    assert_eq!(values("", &table).unwrap().0[0], 0.504);
}
