//! Which configurations, channels and positions are chosen, and the notices.

use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::rules::{CellStatus, Rule, TestPlan, Verdict, assess, required_steps};

use crate::support::*;

const BODY: &str = "kind = 'body'";
const A3: &str = "band = 'U-NII-3', mode = 'a', max_dbm = 17";

fn readings(device: &TestPlan) -> Vec<String> {
    let first: Vec<Measurement> = required_steps(device, &[])
        .iter()
        .map(|step| answer(step, |_| unreachable!()))
        .collect();
    made(&first, Kind::Power)
}

fn codes(device: &TestPlan) -> Vec<String> {
    assess(device, &[])
        .notices
        .into_iter()
        .map(|notice| notice.code)
        .collect()
}

#[test]
fn default_channels_follow_the_limits() {
    let of = |rows: &[&str]| readings(&device("", rows, BODY, &[5.0]));
    let c = "band = 'U-NII-2C', mode = 'a', max_dbm = 15";
    assert_eq!(of(&[c]), ["a20/100", "a20/120", "a20/140"]);
    assert_eq!(
        of(&[c, "channels = [104, 112, 128], mode = 'a', max_dbm = 16"]),
        ["a20/100", "a20/120", "a20/128", "a20/140"]
    );
    let g = "band = '2.4', mode = 'g', max_dbm = 15";
    assert_eq!(
        of(&[g, "channels = [1, 6, 11], mode = 'g', max_dbm = 14"]),
        ["g20/2", "g20/7", "g20/10"]
    );
    assert_eq!(
        of(&[g, "channels = [13], mode = 'g', max_dbm = 16"]),
        ["g20/1", "g20/6", "g20/13"]
    );
    assert_eq!(
        of(&[
            g,
            "band = '2.4', mode = 'n', bandwidth_mhz = 40, max_dbm = 15"
        ]),
        ["n40/6"]
    );
}

#[test]
fn a_higher_rate_leads_only_with_a_higher_limit() {
    let first_rate = |dbm: f64| {
        let fast = format!("band = 'U-NII-3', mode = 'a', rate = '54 Mbps', max_dbm = {dbm}");
        let results = campaign(&device("", &[A3, &fast], BODY, &[5.0]), |_| 1.3);
        let mut rates: Vec<String> = results
            .iter()
            .map(|result| result.task.signal.rate.to_string())
            .collect();
        rates.dedup();
        rates
    };
    assert_eq!(
        first_rate(17.0),
        ["6 Mbps"],
        "the same limit folds into the lower rate"
    );
    assert_eq!(first_rate(17.1)[..2], ["54 Mbps", "6 Mbps"]);
}

#[test]
fn the_band_gap_is_aggregated_unless_something_forbids_it() {
    let rows = [
        "band = 'U-NII-2C', mode = 'a', max_dbm = 17",
        "channels = [144], mode = 'a', max_dbm = 17",
        A3,
    ];
    let points = |top: &str, exposure: &str| {
        let steps = required_steps(&device(top, &rows, exposure, &[5.0]), &[]);
        steps
            .iter()
            .map(|step| format!("{} {} {}", channel(step), step.band, step.calibration_mhz))
            .collect::<Vec<_>>()
    };
    assert!(points("", BODY).contains(&"132 U-NII-3 5750".to_owned()));
    for apart in [
        points("aggregate_band_gap = false", BODY),
        points("", "kind = 'body'\nbands = ['U-NII-3']"),
    ] {
        assert!(
            apart.contains(&"144 U-NII-2C 5750".to_owned())
                && apart.contains(&"149 U-NII-3 5750".to_owned())
        );
    }
}

#[test]
fn equal_distances_fall_back_to_area_scans() {
    let play = |distances: &[f64]| {
        let device = device(
            "",
            &[A3],
            "kind = 'hotspot'\ninitial_position = 'distance'",
            distances,
        );
        let results = campaign(
            &device,
            |step| if position(step) == "p3" { 0.3 } else { 0.2 },
        );
        (made(&results, Kind::Area).len(), made(&results, Kind::Sar))
    };
    assert_eq!(
        play(&[12.0, 10.0, 14.0]),
        (0, vec!["a20/157@p2".to_owned()])
    );
    assert_eq!(
        play(&[12.0, 10.0, 12.0]),
        (3, vec!["a20/157@p3".to_owned()])
    );
    assert_eq!(
        play(&[200.0, 10.0, 200.0]),
        (0, vec!["a20/157@p2".to_owned()]),
        "excluded positions do not count"
    );
}

#[test]
fn a_narrower_configuration_stays_inside_the_hottest_wide_channel() {
    let wide = "band = 'U-NII-2C', mode = 'ac', bandwidth_mhz = 80, max_dbm = 17";
    let narrow = "band = 'U-NII-2C', mode = 'a', max_dbm = 17";
    let narrow_readings = |rows: &[&str]| {
        let results = campaign(&device("", rows, BODY, &[5.0]), |step| {
            if channel(step) == 106 { 1.4 } else { 0.9 }
        });
        made(&results, Kind::Power).split_off(2)
    };
    assert_eq!(
        narrow_readings(&[wide, narrow]),
        ["a20/100", "a20/104", "a20/108", "a20/112"]
    );
    let reduced = "channels = [100, 104, 108, 112], mode = 'a', max_dbm = 16";
    assert_eq!(
        narrow_readings(&[wide, narrow, reduced]),
        ["a20/100", "a20/120", "a20/140"]
    );
}

#[test]
fn a_reading_out_of_range_blocks_a_pass_until_replaced_or_accepted() {
    let device = device(
        "",
        &[A3, "band = '2.4', mode = 'b', max_dbm = 0"],
        BODY,
        &[5.0],
    );
    let mut results = campaign(&device, |_| 0.3);
    let task = results
        .iter()
        .find(|result| result.task.signal.mode.is_dsss())
        .unwrap()
        .task
        .clone();
    let high = Measurement::power(task.clone(), 0.5, 100.0);
    for (reading, verdict) in [
        (high.clone(), Verdict::NeedsReview),
        (
            high.clone()
                .accepted("Lab", "within the meter's uncertainty"),
            Verdict::Pass,
        ),
        (high, Verdict::NeedsReview),
        (Measurement::power(task, -0.5, 100.0), Verdict::Pass),
    ] {
        results.push(reading);
        let found = assess(&device, &results);
        assert_eq!((found.complete, found.verdict), (true, verdict));
    }
}

#[test]
fn each_notice_has_its_cause() {
    let c = "band = 'U-NII-2C', mode = 'a', max_dbm = 17";
    let lower = [
        "band = 'U-NII-1', mode = 'a', max_dbm = 15",
        "band = 'U-NII-2A', mode = 'a', max_dbm = 17",
    ];
    let cases: [(&str, &[&str], &str, &str); 11] = [
        (
            "",
            &[A3, "channels = [149], mode = 'a', max_dbm = 15"],
            BODY,
            "limits-differ",
        ),
        (
            "",
            &[
                c,
                A3,
                "channels = [142], mode = 'n', bandwidth_mhz = 40, max_dbm = 18",
            ],
            BODY,
            "band-gap-above-limit",
        ),
        (
            "",
            &[
                lower[0],
                lower[1],
                "channels = [50], mode = 'ac', bandwidth_mhz = 160, max_dbm = 16",
            ],
            BODY,
            "channel-50-above-limit",
        ),
        (
            "disabled_channels = [120, 124, 128]",
            &[c],
            BODY,
            "weather-radar-channels-disabled",
        ),
        (
            "",
            &[
                A3,
                "channels = [42, 155], mode = 'ac', bandwidth_mhz = '80+80', max_dbm = 12",
            ],
            BODY,
            "80-plus-80",
        ),
        (
            "",
            &[A3],
            "kind = 'hotspot'\ninitial_position = 'listed'",
            "no-justification",
        ),
        (
            "",
            &[A3],
            "kind = 'body'\ninitial_position = 'distance'",
            "initial-position-not-listed",
        ),
        (
            "aggregate_band_gap = false",
            &[c, "channels = [144], mode = 'a', max_dbm = 17"],
            BODY,
            "band-gap-not-aggregated",
        ),
        ("beamforming = true", &[A3], BODY, "beamforming"),
        (
            "",
            &[
                A3,
                "state = 'grip', band = 'U-NII-3', mode = 'a', max_dbm = 9",
            ],
            BODY,
            "unused-state",
        ),
        (
            "",
            &[A3, c],
            "kind = 'body'\nbands = ['U-NII-3']",
            "band-not-covered",
        ),
    ];
    assert!(codes(&device("", &[A3, c], BODY, &[5.0])).is_empty());
    for (top, rows, exposure, code) in cases {
        assert_eq!(codes(&device(top, rows, exposure, &[5.0])), [code]);
    }
}

#[test]
fn the_matrix_follows_the_campaign() {
    let device = device(
        "",
        &[A3],
        "kind = 'hotspot'\ninitial_position = 'listed'",
        &[5.0, 5.0, 200.0],
    );
    let results = campaign(&device, |_| 0.3);
    let cells = |found: &sarpilot_core::rules::Assessment| {
        found.matrix.rows[0]
            .cells
            .iter()
            .map(|cell| (cell.status, cell.rule))
            .collect::<Vec<_>>()
    };
    let excluded = (CellStatus::Waived, Some(Rule::X1));
    let mut before = assess(&device, &results[..3]);
    assert_eq!(
        cells(&before),
        [
            (CellStatus::Required, Some(Rule::T2)),
            (CellStatus::Undecided, None),
            excluded
        ]
    );
    before.hold(|_| Some("The liquid check failed.".to_owned()));
    assert_eq!(cells(&before)[0].0, CellStatus::Held);
    let after = assess(&device, &results);
    assert_eq!(
        cells(&after),
        [
            (CellStatus::Measured, Some(Rule::T2)),
            (CellStatus::Waived, Some(Rule::T2)),
            excluded
        ]
    );
    assert_eq!((after.scans.made, after.scans.without_reduction), (1, 9));
}
