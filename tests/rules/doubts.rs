//! R5, and what a results file may not drop in silence.

use sarpilot::internals::input::results;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Assessment, TestPlan, Verdict, assess, assess_file};

use crate::support::*;

const POWER: &str = "channels = [149], mode = 'n', max_dbm = 20, only_channels = true";
const COLUMNS: &str =
    "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg";
const READING: &str = "power,Main,n,20,149,,,20,100,";

fn body() -> TestPlan {
    device("", &[POWER], "kind = 'body'", &[5.0])
}

/// `more` are further columns, and `rows` follow a reading at the limit.
fn file(device: &TestPlan, more: &str, rows: &[&str]) -> Result<Assessment, String> {
    let padding = ",".repeat(more.matches(',').count());
    let text = format!("{COLUMNS}{more}\n{READING}{padding}\n{}\n", rows.join("\n"));
    let read = results::read("results.csv", text.as_bytes(), None, device)
        .map_err(|error| error.to_string())?;
    Ok(assess_file(device, &read.file))
}

fn scan(kind: &str, position: &str, rest: &str) -> String {
    format!("{kind},Main,n,20,149,e,{position},,,{rest}")
}

fn verdict(device: &TestPlan, more: &str, rows: &[String]) -> Verdict {
    file(
        device,
        more,
        &Vec::from_iter(rows.iter().map(String::as_str)),
    )
    .unwrap()
    .verdict
}

#[test]
fn a_zoom_scan_may_differ_from_its_area_scan_by_a_factor_of_4() {
    for (area, zoom, expected) in [
        ("0.95", "0.098", Verdict::NeedsReview),
        ("0.4", "0.1", Verdict::Pass),
        ("0.401", "0.1", Verdict::NeedsReview),
        ("0.399", "0.01", Verdict::Pass),
        ("0", "0.4", Verdict::NeedsReview),
    ] {
        let rows = [scan("area", "p1", area), scan("sar", "p1", zoom)];
        assert_eq!(verdict(&body(), "", &rows), expected, "{area} {zoom}");
    }
    let rows = [scan("sar", "p1", "0.7"), scan("repeat", "p1", "0.07")];
    assert_eq!(verdict(&body(), "", &rows), Verdict::NeedsReview);
}

#[test]
fn a_zoom_scan_of_nothing_is_doubtful_and_one_near_nothing_waives_nothing_unasked() {
    assert_eq!(
        verdict(&body(), "", &[scan("sar", "p1", "0")]),
        Verdict::NeedsReview
    );
    assert_eq!(
        verdict(&body(), "", &[scan("sar", "p1", "<0.001")]),
        Verdict::Pass
    );
    let ordered = device(
        "",
        &[POWER],
        "kind = 'hotspot'\ninitial_position = 'distance'",
        &[5.0, 6.0],
    );
    assert_eq!(
        verdict(&ordered, "", &[scan("sar", "p1", "0.004")]),
        Verdict::NeedsReview
    );
    assert_eq!(
        verdict(&ordered, "", &[scan("sar", "p1", "0.005")]),
        Verdict::Pass
    );
}

#[test]
fn a_peak_must_lie_on_the_device_and_the_drift_within_5_percent() {
    let sized = parse(&profile(
        "size_mm = [70, 150, 8]",
        &[POWER],
        "kind = 'head'",
        &[5.0],
    ))
    .unwrap();
    let peak = ",peak_x_mm,peak_y_mm";
    for (device, more, cells, expected) in [
        (&sized, peak, "65,0", Verdict::Pass),
        (&sized, peak, "66,0", Verdict::NeedsReview),
        (&body(), peak, "0,300", Verdict::Pass),
        (&body(), peak, "0,301", Verdict::NeedsReview),
        (&body(), ",drift_pct", "-5", Verdict::Pass),
        (&body(), ",drift_pct", "-5.1", Verdict::NeedsReview),
        (&body(), ",Power Drift (dB)", "-0.9", Verdict::NeedsReview),
    ] {
        assert_eq!(
            verdict(device, more, &[scan("sar", "p1", &format!("0.5,{cells}"))]),
            expected,
            "{more} {cells}"
        );
    }
}

#[test]
fn an_acceptance_clears_a_doubt_and_stays_on_record() {
    let found = file(
        &body(),
        ",accepted_by,accepted_reason",
        &[&scan("sar", "p1", "0,QA,below the noise")],
    )
    .unwrap();
    assert_eq!(found.verdict, Verdict::Pass);
    assert!(found.measured[1].doubt.is_some());
    assert!(found.notices.iter().any(
        |notice| notice.code == "doubt-accepted" && notice.message.contains("below the noise")
    ));
}

#[test]
fn a_scans_own_power_and_duty_scale_it_and_stand_for_a_missing_reading() {
    let found = file(&body(), "", &["sar,Main,n,20,149,e,p1,18.5,90,1.1"]).unwrap();
    assert_eq!(
        (found.verdict, found.measured[1].reported_w_kg),
        (Verdict::Fail, Some(1.726))
    );
    assert_eq!(
        file(&body(), "", &["sar,Main,n,20,149,e,p1,17,,0.1"])
            .unwrap()
            .verdict,
        Verdict::NeedsReview
    );
    let alone = assess(
        &body(),
        &rows(&body(), &["sar,Main,,n,20,149,e,p1,19,100,0.5"]),
    );
    assert_eq!(
        (alone.verdict, alone.measured[0].reported_w_kg),
        (Verdict::Pass, Some(0.629))
    );
}

#[test]
fn a_users_column_that_resembles_one_of_ours_is_passed_over_as_in_release_1() {
    let rows = [scan("sar", "p1", "0.5"), scan("sar", "p1", "0.5,low,0.9")];
    let plain = file(&body(), "", &[&rows[0]]).unwrap();
    let noted = file(&body(), ",channel_name,sar", &[&rows[1]]).unwrap();
    let reported = |found: &Assessment| found.measured[1].reported_w_kg.unwrap();
    assert_eq!(reported(&noted), reported(&plain));
    let mut notices = noted.notices.iter();
    assert!(notices.any(|notice| notice.message.contains("channel_name")));
}

#[test]
fn a_labs_heading_for_the_state_or_the_rate_is_read() {
    let faster = "channels = [149], mode = 'n', rate = 'MCS7', max_dbm = 19";
    let device = device("", &[POWER, faster], "kind = 'body'", &[5.0]);
    let found = file(
        &device,
        ",Data Rate,Power State",
        &[&scan("sar", "p1", "0.5,MCS7,default")],
    )
    .unwrap();
    assert_eq!(
        found.measured[1].measurement.task.signal.rate.to_string(),
        "MCS7"
    );
    assert!(
        file(&device, ",Lid state", &[&scan("sar", "p1", "0.5,on")])
            .unwrap_err()
            .contains("may be meant as state")
    );
}

#[test]
fn what_is_not_read_is_named() {
    let found = file(
        &body(),
        ",Operator",
        &[&scan("sar", "p1", "0.5,QA"), &format!("{READING},")],
    )
    .unwrap();
    let notice = |code: &str| {
        found
            .notices
            .iter()
            .find(|notice| notice.code == code)
            .map(|notice| notice.message.as_str())
    };
    assert!(notice("columns-passed-over").unwrap().contains("Operator"));
    assert!(notice("reading-replaced").unwrap().contains("20.00 dBm"));
}

#[test]
fn a_row_that_contradicts_itself_is_refused() {
    for (more, row, cause) in [
        (
            ",band",
            scan("sar", "p1", "0.5,U-NII-1"),
            "does not have channel 149",
        ),
        (",band", scan("sar", "p1", "0.5,upper"), "upper"),
        (",frequency_mhz", scan("sar", "p1", "0.5,5785"), "5745 MHz"),
        (",sar_10g_w_kg", scan("sar", "p1", "0.5,0.9"), "swapped"),
        (
            "",
            "power,Main,n,20,149,,,20,0.998,".to_owned(),
            "did you mean 99.8 %?",
        ),
    ] {
        let error = file(&body(), more, &[&row]).unwrap_err();
        assert!(error.contains(cause), "{row}: {error}");
    }
}

#[test]
fn a_result_at_6_ghz_counts_and_can_fail() {
    let device = device(
        "",
        &[POWER, "band = '6', mode = 'ax', max_dbm = 12"],
        "kind = 'body'",
        &[5.0],
    );
    for (sar, expected) in [("0.5", Verdict::Incomplete), ("1.95", Verdict::Fail)] {
        let found = file(
            &device,
            ",band",
            &[
                &scan("sar", "p1", "0.5,"),
                &format!("sar,Main,ax,20,149,e,p1,,,{sar},U-NII-7"),
            ],
        )
        .unwrap();
        assert_eq!(found.verdict, expected);
        let at_6_ghz = found
            .measured
            .iter()
            .find(|result| result.frequency_mhz == 6695.0);
        assert_eq!(at_6_ghz.unwrap().band.name(), "U-NII-7");
    }
}

#[test]
fn the_matrix_and_the_highest_results_agree_about_a_repeat() {
    let found = assessed(&body(), |step| {
        if step.task.kind == Kind::Repeat {
            1.05
        } else {
            1.0
        }
    });
    assert_eq!(found.highest[0].reported_w_kg, 1.05);
    assert_eq!(found.matrix.rows[0].cells[0].reported_w_kg, Some(1.05));
}
