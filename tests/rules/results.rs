//! The results file, and the form in which the journal keeps a measurement.

use sarpilot::internals::input::results::{read_csv, write_csv};
use sarpilot_core::measurement::Measurement;
use sarpilot_core::rules::TestPlan;
use serde_json::json;

use crate::support::*;

fn simple() -> TestPlan {
    let rows = [
        "band = '2.4', mode = ['b', 'ax'], max_dbm = 17",
        "state = 'low', band = '2.4', mode = 'b', max_dbm = 9",
    ];
    device("", &rows, "kind = 'body'", &[5.0])
}

#[test]
fn bad_rows_are_refused_with_their_line() {
    let cases = [
        ("scan,Main,,b,20,6,e,p1,,,0.4", "is not one of power"),
        ("sar,Mian,,b,20,6,e,p1,,,0.4", "did you mean \"Main\""),
        ("sar,Main,,b,20,6,e,p9,,,0.4", "unknown position"),
        (
            "sar,Main,,b,20,6,,,,,0.4",
            "needs an exposure and a position",
        ),
        (
            "sar,Main,,b,20,12,e,p1,,,0.4",
            "the profile has no 802.11b channel 12",
        ),
        ("sar,Main,,b,40,6,e,p1,,,0.4", "no 40 MHz"),
        (
            "sar,Main,low,b,20,6,e,p1,,,0.4",
            "tested in power state \"default\"",
        ),
        (
            "sar,Main,,b,20,6,e,p1,,,-0.4",
            "sar_w_kg must lie between 0",
        ),
        ("sar,Main,,b,20,6,e,p1,,,NaN", "sar_w_kg"),
        ("sar,Main,,b,20,6,e,p1,17,100,", "needs sar_w_kg"),
        (
            "sar,Main,,b,20,1,e,p1,,,0.5",
            "second sar row for the scan of line 2",
        ),
        ("power,Main,,b,20,6,,,17,,", "needs duty_pct"),
        ("power,Main,,b,20,6,,,17,0,", "duty_pct must lie between"),
        ("power,Main,,b,20,6,,,17,101,", "duty_pct must lie between"),
        ("power,Main,,b,20,6,e,p1,17,100,0.4", "a row of its own"),
        ("combined,Main,,b,20,6,e,p1,,,0.4", "other transmitters"),
        (
            "power,Main,,ax,20,169,,,17,100,",
            "has no 802.11ax 20 MHz channel 169",
        ),
    ];
    for (row, cause) in cases {
        let error = read_csv(
            "r.csv",
            &format!("{HEADER}\nsar,Main,,b,20,1,e,p1,,,0.4\n{row}\n"),
            &simple(),
        )
        .expect_err(row);
        assert!(
            error.line == Some(3) && error.to_string().contains(cause),
            "{row}: {error}"
        );
    }
}

#[test]
fn the_values_that_only_the_report_prints_must_be_possible_too() {
    for column in ["sar_1g_w_kg", "sar_10g_w_kg"] {
        let read = |value: &str| {
            let text = format!("{HEADER},{column}\nsar,Main,,b,20,6,e,p1,,,0.4,{value}\n");
            read_csv("r.csv", &text, &simple())
        };
        assert!(read("").is_ok() && read("0.4").is_ok());
        // Only the 10-g value may differ from the scan's own 0.4.
        assert_eq!(read("0").is_ok(), column == "sar_10g_w_kg");
        for value in ["-0.4", "1001"] {
            let error = read(value).unwrap_err();
            let cause = format!("{column} must lie between 0 and 1000");
            assert!(
                error.line == Some(2) && error.cause.contains(&cause),
                "{error}"
            );
        }
    }
}

#[test]
fn a_6_ghz_row_is_not_taken_for_2_4_ghz() {
    let text = format!("{HEADER},band\npower,Main,,ax,20,1,,,17,100,,U-NII-5\n");
    assert!(
        read_csv("r.csv", &text, &simple())
            .unwrap_err()
            .cause
            .contains("has no 802.11ax 20 MHz channel 1 at 5955 MHz")
    );
}

#[test]
fn columns_are_found_by_name_in_any_dress() {
    let device = simple();
    let text = "\u{feff}Note;SAR W/kg;Channel;Bandwidth MHz;Mode;Position;Exposure;Antenna;Kind\r\nx;0,43;Ch 06;20;IEEE 802.11B; P1 ;E;MAIN;SAR\r\n";
    assert_eq!(
        read_csv("r.csv", text, &device).unwrap(),
        rows(&device, &["sar,Main,default,802.11b,20,6,e,p1,,,0.43"])
    );
}

#[test]
fn text_stays_text_and_every_digit_comes_back() {
    let text = profile(
        "",
        &["band = '2.4', mode = 'b', max_dbm = 17"],
        "kind = 'body'",
        &[5.0],
    );
    let device = parse(
        &text
            .replace("'Main'", "'=1+1'")
            .replace("'p1'", "'-x, \"far\";=2'"),
    )
    .unwrap();
    let mut results = campaign(&device, |_| 0.1 + 0.2);
    results[0] = results[0].clone().accepted("@lab", "+1 dB,\nas agreed");
    let csv = write_csv(&results);
    assert!(
        csv.starts_with(HEADER) && csv.contains(",'=1+1,") && csv.contains(",'@lab,"),
        "{csv}"
    );
    assert_eq!(read_csv("r.csv", &csv, &device).unwrap(), results);
}

#[test]
fn the_stored_form_is_flat() {
    let stored = json!({
        "kind": "sar", "antenna": "Main", "state": "default", "mode": "802.11b", "bandwidth_mhz": 20, "channel": 6, "rate": "1 Mbps",
        "exposure": "e", "position": "p1", "sar_w_kg": 0.43, "peak_x_mm": 1.5, "peak_y_mm": -2.0,
    });
    let result = rows(&simple(), &["sar,Main,,b,20,6,e,p1,,,0.43"])
        .remove(0)
        .with_peak([1.5, -2.0]);
    let mut printed = stored.clone();
    (printed["variant"], printed["ru_tones"]) = (json!(null), json!(null));
    assert_eq!(serde_json::to_value(&result).unwrap(), printed);
    assert_eq!(
        serde_json::from_value::<Measurement>(stored).unwrap(),
        result
    );
}
