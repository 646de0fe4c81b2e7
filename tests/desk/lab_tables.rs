//! A lab's own table as the results of a device.

use sarpilot::internals::input::results::read;
use sarpilot_core::measurement::{Measurement, ResultsFile};

use crate::support::*;

const HEADER: &str = "Exposure,Test Position,Antenna,Mode,Ch.,Measured 1g SAR (W/kg)";

fn results(bytes: impl AsRef<[u8]>) -> Result<ResultsFile, String> {
    let read = read("table", bytes.as_ref(), None, &parse(PHONE));
    read.map(|it| it.file).map_err(|error| error.to_string())
}

fn in_words(result: &Measurement) -> String {
    format!("{} = {}", result.task, result.values_in_words())
}

fn lines(bytes: impl AsRef<[u8]>) -> Vec<String> {
    results(bytes)
        .unwrap()
        .measurements
        .iter()
        .map(in_words)
        .collect()
}

fn notes(file: &ResultsFile) -> String {
    Vec::from_iter(
        file.notes
            .iter()
            .map(|note| format!("{}: {}", note.code, note.message)),
    )
    .join("\n")
}

#[test]
fn a_filed_table_gives_its_printed_reported_sar() {
    let state = |name: &str, [b, a, n140, n149]: [f64; 4]| {
        format!(
            "{{ state = '{name}', band = '2.4', mode = 'b', max_dbm = {b} }},
            {{ state = '{name}', band = 'U-NII-2A', mode = 'a', max_dbm = {a} }},
            {{ state = '{name}', band = 'U-NII-2C', mode = 'n', max_dbm = {n140} }},
            {{ state = '{name}', band = 'U-NII-3', mode = 'n', max_dbm = {n149} }},"
        )
    };
    let desk = Desk::with(&format!(
        "format = 2\nantennas = ['ANT6']\nantenna_to_side_mm.ANT6 = {{ front = 5 }}\npower = [{}{}
        {{ state = 'receiver on', channels = 1, mode = 'b', max_dbm = 19 }},
        {{ state = 'receiver on', channels = 11, mode = 'b', max_dbm = 18.5 }}]
        exposure = [{{ name = 'head', kind = 'head', state = 'receiver on' }},
        {{ name = 'head with cellular', kind = 'head', state = 'head simultaneous' }}]",
        state("receiver on", [19.5, 15.5, 16.5, 17.0]),
        state("head simultaneous", [15.0, 14.5, 15.0, 15.0]),
    ));
    let filed = table("sar-table.csv");
    desk.write("table.csv", &filed);
    let plan = desk.json("plan device.toml --results table.csv");
    let measured = plan["measured"].as_array().unwrap();
    assert_eq!(measured.len(), 34);
    for cells in filed
        .lines()
        .skip(2)
        .map(|line| Vec::from_iter(line.split(',')))
    {
        let own = measured.iter().find(|it| {
            it["state"] == cells[6].to_lowercase()
                && it["channel"] == cells[7].parse::<u64>().unwrap()
                && it["position"] == cells[3].to_lowercase().replace("tilted", "tilt")
        });
        let printed: f64 = cells[16].parse().unwrap();
        let reported = own.unwrap()["reported_w_kg"].as_f64().unwrap();
        assert!((reported - printed).abs() < 0.0011, "{cells:?}: {reported}");
    }
    assert!(plan["notices"].to_string().contains("Reported 1g SAR"));
}

#[test]
fn several_tables_give_every_kind_of_result() {
    let file = results(table("several-tables.csv")).unwrap();
    assert_eq!(
        Vec::from_iter(file.measurements.iter().map(in_words)),
        [
            "SAR scan: Ant 1, 802.11b channel 6, state Receiver on, head, left cheek = 0.812 W/kg",
            "SAR scan: Ant 1, 802.11b channel 11, state Receiver on, head, left cheek = 0.640 W/kg",
            "SAR scan: Ant 1, 802.11b channel 6, state Receiver on, variant Battery 2, head, left cheek = 0.790 W/kg",
            "SAR scan: Ant 1, 802.11b channel 6, state Receiver on, head, right tilt = 0.001 W/kg",
            "SAR scan: Ant 1, 802.11ax 20 MHz RU106 channel 6, state Receiver on, head, left cheek = 0.410 W/kg",
            "SAR scan: Ant 2, 802.11ax 160 MHz channel 15 at 6025 MHz, state Receiver on, head, left cheek = 0.730 W/kg",
            "SAR scan: Ant 2, 802.11ax 160 MHz channel 143 at 6665 MHz, state Receiver on, head, left cheek = 0.310 W/kg",
            "SAR scan: Ant 1, Bluetooth BR channel 39, head, left cheek = 0.107 W/kg",
            "SAR scan: Ant 1, 802.11b channel 6, hotspot, back = 0.300 W/kg",
            "SAR scan: Ant 1, 802.11b channel 6, hotspot, left = 0.350 W/kg",
            "SAR scan: Ant 1, Bluetooth LE channel 19, hotspot, top = 0.050 W/kg",
            "SAR scan: Ant 2, 802.11n 40 MHz channel 54, phablet, back = 1.620 W/kg",
            "Repeat scan: Ant 1, 802.11b channel 6, state Receiver on, head, left cheek = 0.797 W/kg",
            "Power density scan: Ant 2, 802.11ax 160 MHz channel 15 at 6025 MHz, state Receiver on, head, left cheek = 2.850 W/m²",
        ]
    );
    let first = &file.measurements[0];
    assert_eq!(
        (
            first.power_dbm,
            first.duty_pct,
            first.drift_db,
            first.reference.as_deref()
        ),
        (Some(15.4), Some(99.3), Some(0.03), Some("04"))
    );
    assert_eq!(file.measurements[5].apd_w_m2, Some(4.9));
    assert!(
        notes(&file).contains("as its sar_table: rows 3 to 5."),
        "{}",
        notes(&file)
    );
    assert!(
        file.passed_over
            .contains(&"\"Normal psPD (W/m^2)\"".to_owned())
    );
}

#[test]
fn merged_cells_mean_the_same_in_a_workbook_and_saved_as_text() {
    let csv = table("merged-cells.csv");
    let merges = [
        (0, 9, 0, 10),
        (0, 11, 0, 12),
        (0, 13, 0, 14),
        (0, 0, 1, 0),
        (2, 0, 6, 0),
        (2, 1, 6, 1),
        (2, 4, 3, 4),
        (2, 8, 6, 8),
    ];
    let head = "Ant 1, 802.11b channel 6, state Receiver on, head";
    let expected = [
        format!("Area scan: {head}, left cheek = 0.861 W/kg"),
        format!("SAR scan: {head}, left cheek = 0.780 W/kg"),
        format!(
            "SAR scan: {}, left cheek = 0.640 W/kg",
            head.replace("l 6", "l 11")
        ),
        format!("Area scan: {head}, left tilt = 0.520 W/kg"),
        format!("SAR scan: {head}, left tilt = 0.488 W/kg"),
        format!("Area scan: {head}, right cheek = 0.301 W/kg"),
        format!("Area scan: {head}, right tilt = 0.222 W/kg"),
        "Power reading: Ant 1, 802.11b channel 1 = 18.50 dBm, duty 99.3 %".to_owned(),
        "SAR scan: Ant 1, 802.11b channel 6, body-worn, back = 0.140 W/kg".to_owned(),
    ];
    assert_eq!(lines(&csv), expected);
    let book = workbook(&[("Cover", "Report 17", &[]), ("Wi-Fi", &csv, &merges)]);
    let (text, book) = (results(&csv).unwrap(), results(book).unwrap());
    assert_eq!(text.measurements, book.measurements);
    assert_eq!(text.measurements[2].duty_pct, Some(99.3));
    assert!(notes(&text).contains("read as the one above it: \"RF Exposure Conditions\""));
    assert!(notes(&book).contains("were not read: \"Cover\""));
}

#[test]
fn captions_give_the_antenna_and_the_exposure() {
    let scan = "Ant 2, 802.11b channel 6";
    assert_eq!(
        lines(table("sections.csv")),
        [
            format!("SAR scan: {scan}, body-worn, back = 0.152 W/kg"),
            format!("SAR scan: {scan}, hotspot, back = 0.833 W/kg"),
            format!("Repeat scan: {scan}, hotspot, back = 0.820 W/kg"),
            "SAR scan: Ant 2, 802.11b channel 1, hotspot, back = 0.701 W/kg".to_owned(),
            format!("SAR scan: {scan}, variant Battery 2, hotspot, back = 0.805 W/kg"),
        ]
    );
    assert_eq!(
        lines(table("side-and-position.csv")),
        [
            "SAR scan: Ant 1, 802.11b channel 6, state Receiver on, head, right cheek = 0.281 W/kg",
            "Power reading: Ant 1, 802.11b channel 6, state Receiver on = 15.40 dBm, duty 99.3 %",
        ]
    );
}

#[test]
fn positions_and_antennas_are_known_in_any_spelling() {
    for (cells, antenna, place) in [
        (",LE Cheek,ant.1", "Ant 1", "head, left cheek"),
        (",Right Head Touch,Antenna 2", "Ant 2", "head, right cheek"),
        (",Tilt Left 15°,2", "Ant 2", "head, left tilt"),
        (",RT,WiFi Ant1", "Ant 1", "head, right tilt"),
        (
            "Wireless router,Rear Face,Ant 1 (Main)",
            "Ant 1",
            "hotspot, back",
        ),
        ("Body,Top Edge,1", "Ant 1", "hotspot, top"),
        (",Body Back (15mm),1", "Ant 1", "body-worn, back"),
        (",Front Surface 1.0 cm,1", "Ant 1", "hotspot, front"),
        ("Body (hotspot),Back Side,1", "Ant 1", "hotspot, back"),
    ] {
        let found = lines(format!("{HEADER}\n{cells},802.11b,6,0.4\n"));
        assert!(
            found.len() == 1 && found[0].contains(antenna) && found[0].contains(place),
            "{cells}: {found:?}"
        );
    }
    assert_eq!(
        lines(format!(
            "{HEADER}\nBody-worn & Hotspot,Rear,1,802.11b,6,0.4\n"
        ))
        .len(),
        2
    );
}

#[test]
fn what_can_be_read_in_two_ways_is_refused_with_both() {
    let row = "Hotspot,Back,Ant 1,802.11b,6,0.4";
    for (more, rows, cause) in [
        (
            "",
            ",Back,Ant 1,802.11b,6,0.4".to_owned(),
            "\"body-worn, back\" or at \"hotspot, back\"",
        ),
        (
            "",
            format!("{row}\n{row}1"),
            "line 3: a second sar row for the scan of line 2: if it is a repeat",
        ),
        (
            ",Duty Cycle",
            format!("{row},0.998"),
            "did you mean 99.8 %?",
        ),
        (",Power Drift", format!("{row},0.3"), "in dB or in %"),
        (
            ",SAR 1g",
            format!("{row},0.5"),
            "\"Measured 1g SAR (W/kg)\" and \"SAR 1g\" mean the same",
        ),
        (
            ",Vendor",
            format!("{row},North\n{},South", row.replace("Back", "Top")),
            "either \"North\" or \"South\"",
        ),
        (
            ",Power State",
            format!("Head,Left Cheek,1,LE,19,0.1,Receiver on\n{row},Sensor on"),
            "unknown power state \"Sensor on\"",
        ),
    ] {
        let error = results(format!("{HEADER}{more}\n{rows}\n")).unwrap_err();
        assert!(error.contains(cause), "{rows}: {error}");
    }
}

#[test]
fn a_row_that_cannot_count_is_refused_with_its_cause() {
    for (more, row, cause) in [
        (
            "",
            "Hotspot,Back,1,802.11b,6,#REF!",
            "\"#REF!\" is not a number",
        ),
        (
            "",
            "Hotspot,Edge 1,1,802.11b,6,0.4",
            "unknown position \"Edge 1\"; in \"hotspot\", the profile has \"back\"",
        ),
        ("", "Lap,Back,1,802.11b,6,0.4", "unknown exposure \"Lap\""),
        (
            "",
            "Hotspot,Back,Ant 3,802.11b,6,0.4",
            "unknown antenna \"Ant 3\"",
        ),
        ("", "Hotspot,Back,1,802.11q,6,0.4", "802.11q"),
        (
            "",
            "Hotspot,Back,1,802.11b,6,O.4",
            "\"O.4\" is not a number",
        ),
        (
            "",
            "Hotspot,Back,1,802.11b,6,0,4",
            "7 cells, but the header has 6",
        ),
        (
            "",
            "Extremity,Back,1,802.11n40,54,0.4",
            "no measured 10-g SAR",
        ),
        (
            "",
            "Hotspot,Back with holster,1,802.11b,6,0.4",
            "unknown variant \"holster\"",
        ),
        (
            ",Gap (cm)",
            "Hotspot,Back,1,802.11b,6,0.4,1.5",
            "made at 15 mm, farther than the 10 mm",
        ),
        (
            ",Freq. (MHz)",
            "Hotspot,Back,1,802.11b,6,0.4,2347",
            "not the centre of channel 6",
        ),
    ] {
        let error = results(format!("{HEADER}{more}\n{row}\n")).unwrap_err();
        assert!(
            error.starts_with("table, line 2") && error.contains(cause),
            "{row}: {error}"
        );
    }
    let scaled = HEADER.replace("Measured", "Reported");
    let error = results(format!("{scaled}\nHotspot,Back,1,802.11b,6,0.4\n")).unwrap_err();
    assert!(error.contains("not the measured SAR"), "{error}");
    let error = results("Test Position,Mode,Ch.,Outcome\nBack,802.11b,6,0.4\n").unwrap_err();
    assert!(
        error.contains("no column gives the measured SAR") && error.contains("\"Outcome\""),
        "{error}"
    );
    let book = workbook(&[(
        "Body",
        &format!("Title\n{HEADER}\nHotspot,Back,9,802.11b,6,0.4"),
        &[],
    )]);
    assert!(
        results(book)
            .unwrap_err()
            .contains("row 3 of sheet \"Body\": unknown antenna")
    );
}

#[test]
fn what_is_not_used_is_named() {
    let file = results(format!(
        "{HEADER},Tune-up (dBm),Gap,Operator\nHotspot,Back,1,802.11b,6,0.4,20,5 mm,QA\n\
        Hotspot,Top,1,802.11b,6,Not required,,,\nHotspot,Back,0,LTE Band 7,21100,1.7,,,\nMax,,,,,1.7,,,\n"
    ))
    .unwrap();
    assert_eq!(
        (file.measurements.len(), file.passed_over.join("")),
        (1, "\"Operator\"".to_owned())
    );
    for note in [
        "gives 20.00 dBm where the profile has 19.50 dBm",
        "nearer to the phantom than the profile's separation distance: row 2.",
        "fits the profile: row 3.",
        "give more than the SAR limit: row 4.",
        "were not read: row 5.",
    ] {
        assert!(notes(&file).contains(note), "{note}: {}", notes(&file));
    }
}

#[test]
fn a_scan_with_two_chains_gives_the_reading_of_the_one_that_it_names() {
    let rows = |antenna: &str| {
        format!("{HEADER},Power (dBm),Duty\nHotspot,Back,{antenna},802.11ax,6,0.4,14.5,98\n")
    };
    assert_eq!(
        lines(rows("Ant 1+2(2)")),
        [
            "Chain power reading: Ant 2, 802.11ax 20 MHz channel 6, with Ant 1 = 14.50 dBm, duty 98.0 %",
            "All-chains-on scan: Ant 1, 802.11ax 20 MHz channel 6, with Ant 2, hotspot, back = 0.400 W/kg",
        ]
    );
    let file = results(rows("MIMO")).unwrap();
    assert!(
        file.measurements[0].power_dbm.is_none()
            && notes(&file).contains("one chain's or the total")
    );
}

#[test]
fn a_run_and_a_report_take_a_workbook() {
    let desk = Desk::with(include_str!("../../profiles/devices/phone.toml"));
    desk.run("run device.toml --simulate --step");
    let csv = "Test Position,Antenna,Mode,Ch.,Measured 1g SAR (W/kg)\nTop Side,Main Antenna,802.11b 1Mbps,6,0.431";
    desk.write("lab.xlsx", workbook(&[("Hotspot", csv, &[])]));
    desk.exits(0, "enter --results lab.xlsx --reason elsewhere");
    assert!(
        desk.exits(0, "results")
            .contains("sar,Main,default,802.11b,20,6,hotspot,top,,,0.431")
    );
    desk.exits(
        0,
        "report --device device.toml --results lab.xlsx --out report.html",
    );
    assert!(desk.read("report.html").contains("0.431"));
}

#[test]
fn tables_of_area_scans_and_of_absorbed_power_density_add_to_the_scans() {
    let (names, row) = (
        "Position,Antenna,Band,Mode,Ch.",
        "Left Cheek,1,WLAN 6.5GHz,802.11ax160,111",
    );
    let file = format!(
        "{names},SAR 1g\n{row},0.4\n{names},Measured APD (mW/cm²)\n{row},0.25\n{names},Area scan,Scaled (W/kg)\n{row},0.5,0.6\n"
    );
    let found = results(file).unwrap().measurements;
    assert_eq!(
        Vec::from_iter(
            found
                .iter()
                .map(|it| (it.task.kind.name(), it.sar_w_kg, it.apd_w_m2))
        ),
        [("sar", Some(0.4), Some(2.5)), ("area", Some(0.5), None)]
    );
}

#[test]
fn a_table_of_powers_gives_readings() {
    let table = "Antenna,Band,Mode,Channel,Power (dBm),Duty Cycle\n1,NII,802.11n HT40,54,16.5,99\n,,,62,16.4,\n,DSS,DH5,39,13,77\n";
    assert_eq!(
        lines(table),
        [
            "Power reading: Ant 1, 802.11n 40 MHz channel 54 = 16.50 dBm, duty 99.0 %",
            "Power reading: Ant 1, 802.11n 40 MHz channel 62 = 16.40 dBm, duty 99.0 %",
            "Power reading: Ant 1, Bluetooth BR channel 39 = 13.00 dBm, duty 77.0 %",
        ]
    );
}

#[test]
fn a_power_for_each_chain_is_refused_with_a_way_on_that_works() {
    let start = "Exposure,Mode,Position,Antenna,Ch.,Duty Cycle,Measured 1g SAR";
    let scan = |antenna: &str| format!("Hotspot,802.11ax20,Back,{antenna},6,99%,0.281");
    let (both, first, second) = (scan("Ant 1+2"), scan("Ant 1+2(1)"), scan("Ant 1+2(2)"));
    for table in [
        format!("{start},Ant 1 Power (dBm),Ant 2 Power (dBm)\n{both},14.1,14.3"),
        format!("{start},Power (dBm),\n,,,,,,,Chain 0,Chain 1\n{both},14.1,14.3"),
        format!(
            "{start},Main,,Aux,\n,,,,,,,Tune-up (dBm),Power (dBm),Tune-up (dBm),Power (dBm)\n{both},15,14.1,15,14.3"
        ),
        format!("{start},Power (dBm)\n{both},14.1 / 14.3"),
        format!("{start},Power (dBm)\n{first},14.1\n{second},14.3"),
    ] {
        let error = results(&table).unwrap_err();
        assert!(error.contains("as in Ant 1+2(1)"), "{table}: {error}");
    }
    let readings = "Mode,Ch.,Main Power (dBm),Aux Power (dBm),Duty Cycle\n802.11b,6,18,18,99%";
    assert!(results(readings).unwrap_err().contains("a row of its own"));

    let desk = Desk::with(PHONE);
    desk.write("table.csv", format!("{start},Power (dBm)\n{first},14.1\n"));
    let plan = desk.json("plan device.toml --results table.csv");
    let required = plan["required"].as_array().unwrap().iter();
    let asked = required.filter(|step| step["kind"] == "chain-power");
    assert_eq!(
        Vec::from_iter(asked.map(|step| &step["antenna"])),
        ["Ant 2"]
    );
}
