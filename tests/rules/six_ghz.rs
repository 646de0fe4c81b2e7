//! 5.9 and 6 GHz, and resource units.

use sarpilot::internals::input::results::read_csv;
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::rules::{Assessment, Rule, Verdict, assess, required_steps};

use crate::support::*;

const BODY: &str = "kind = 'body'";
const AX_160: &str = "band = '6', mode = 'ax', bandwidth_mhz = 160, max_dbm = 12";

fn has_notice(found: &Assessment, code: &str) -> bool {
    found.notices.iter().any(|notice| notice.code == code)
}

#[test]
fn five_channels_are_scanned_and_get_their_power_density() {
    let device = device("", &[AX_160], BODY, &[5.0, 60.0]);
    let results = campaign(
        &device,
        |step| if position(step) == "p2" { 0.5 } else { 0.3 },
    );
    // No distance excludes 6 GHz.
    assert_eq!(
        made(&results, Kind::Sar),
        [
            "ax160/15@p1",
            "ax160/15@p2",
            "ax160/79@p2",
            "ax160/111@p2",
            "ax160/175@p2",
            "ax160/207@p2"
        ]
    );
    assert_eq!(
        made(&results, Kind::Pd),
        [
            "ax160/15@p2",
            "ax160/79@p2",
            "ax160/111@p2",
            "ax160/175@p2",
            "ax160/207@p2"
        ]
    );
    let found = assess(&device, &results);
    assert_eq!(found.verdict, Verdict::Pass);
    assert_eq!(found.highest.len(), 1);
    assert_eq!(found.highest_density[0].reported_w_m2, 3.107);
    assert!(
        has_notice(&found, "6-ghz-unconfirmed") && has_notice(&found, "no-absorbed-power-density")
    );
    assert!(!has_notice(&found, "few-test-channels"));
}

#[test]
fn power_density_fails_above_10_and_is_doubtful_at_0() {
    let device = device("pd_uncertainty_db = 1", &[AX_160], BODY, &[5.0]);
    for (w_m2, verdict) in [
        (10.0, Verdict::Pass),
        (10.001, Verdict::Fail),
        (0.0, Verdict::NeedsReview),
    ] {
        let results = finish(&device, Vec::new(), |step| match step.task.kind {
            Kind::Pd => Measurement::power_density(step.task.clone(), w_m2),
            _ => answer(step, |_| 0.3),
        });
        let found = assess(&device, &results);
        assert_eq!(found.verdict, verdict, "{w_m2}");
        assert_eq!(
            has_notice(&found, "power-density-above-limit"),
            verdict == Verdict::Fail
        );
    }
}

#[test]
fn for_the_head_power_density_is_measured_at_the_front() {
    let device = device("", &[AX_160], "kind = 'head'\nseparation_mm = 0", &[5.0]);
    let mut results = campaign(&device, |_| 0.3);
    results.retain(|result| result.task.kind != Kind::Pd);
    let step = &required_steps(&device, &results)[0];
    assert_eq!(
        (step.pd_face.as_deref(), step.separation_mm, step.grams),
        (Some("front"), Some(2.0), None)
    );
}

#[test]
fn absorbed_power_density_is_scaled_as_sar_is() {
    let device = device("", &[AX_160], BODY, &[5.0]);
    let text =
        format!("{HEADER},frequency_mhz,apd_w_m2\nsar,Main,,ax,160,15,e,p1,11,80,0.4,6025,3\n");
    let found = assess(&device, &read_csv("r.csv", &text, &device).unwrap());
    assert_eq!(found.measured[0].reported_apd_w_m2, Some(4.721));
}

#[test]
fn a_later_test_channel_that_is_high_calls_for_the_next() {
    let device = device(
        "",
        &["band = ['U-NII-6', 'U-NII-7', 'U-NII-8'], mode = 'a', max_dbm = 12"],
        BODY,
        &[5.0],
    );
    let quiet = scans(&device, |_| 0.3);
    assert_eq!(
        quiet,
        [
            "a20/105@p1",
            "a20/113@p1",
            "a20/149@p1",
            "a20/181@p1",
            "a20/209@p1"
        ]
    );
    let high = scans(&device, |step| if channel(step) == 181 { 0.9 } else { 0.3 });
    assert_eq!(high[..5], quiet);
    assert_eq!(high[5..], ["a20/117@p1"]);
}

#[test]
fn only_1_mw_is_excluded_and_too_few_channels_get_a_notice() {
    let rows = [
        "band = 'U-NII-5', mode = 'a', max_dbm = 0",
        "band = 'U-NII-8', mode = 'ax', bandwidth_mhz = 160, max_dbm = 0.01",
    ];
    let device = device("", &rows, BODY, &[200.0]);
    assert_eq!(scans(&device, |_| 0.1), ["ax160/207@p1"]);
    let found = assessed(&device, |_| 0.1);
    assert!(waives(&found, Rule::H3) && has_notice(&found, "few-test-channels"));
}

#[test]
fn a_channel_number_means_6_ghz_only_where_the_row_says_so() {
    let frequencies = |top: &str, row: &str| {
        let device = device(
            top,
            &[&format!("{row}, mode = 'ax', max_dbm = 12")],
            BODY,
            &[5.0],
        );
        Vec::from_iter(device.limits().map(|row| row.signal.channel.centre().0))
    };
    assert_eq!(frequencies("", "channels = [149]"), [5745.0]);
    assert_eq!(
        frequencies("", "band = '6', channels = [1, 2, 149]"),
        [5935.0, 5955.0, 6695.0]
    );
    assert_eq!(
        frequencies("", "band = ['U-NII-3', 'U-NII-7'], channels = [149]"),
        [5745.0, 6695.0]
    );
    assert_eq!(
        frequencies(
            "disabled_channels = [100]\ndisabled_channels_6ghz = [113]",
            "band = 'U-NII-6', bandwidth_mhz = 40"
        ),
        [6445.0, 6485.0]
    );
}

#[test]
fn a_slip_at_6_ghz_is_refused_in_format_2_and_blocks_a_pass_in_format_1() {
    let b = "band = '2.4', mode = 'b', max_dbm = 17, state = ['default', 'ear']";
    for (rows, cause) in [
        (
            vec![b, "band = '6', mode = 'ac', max_dbm = 12"],
            "802.11ac has no channel",
        ),
        (
            vec![b, "band = '6', channels = [4], mode = 'ax', max_dbm = 12"],
            "no channel 4 at 6 GHz",
        ),
        (
            vec![
                b,
                "band = 'U-NII-6', channels = [1], mode = 'ax', max_dbm = 12",
            ],
            "U-NII-6 has no channel 1",
        ),
        (
            vec![
                b,
                AX_160,
                "band = 'U-NII-8', mode = 'ax', bandwidth_mhz = 160, max_dbm = 11",
            ],
            "two power rows disagree",
        ),
        (
            vec![
                b,
                "band = 'U-NII-4', mode = 'a', max_dbm = 12, state = 'ear'",
            ],
            "has no power row there",
        ),
    ] {
        let text = profile("", &rows, BODY, &[5.0]);
        let found = assessed(&parse(&text).unwrap(), |_| 0.3);
        assert_eq!(found.verdict, Verdict::NeedsReview, "{cause}");
        assert!(found.review[0].contains(cause), "{:?}", found.review);
        assert!(found.review.len() <= 2, "{:?}", found.review);
        let error = parse(&text.replace("format = 1", "format = 2")).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_resource_unit_is_tested_only_above_the_full_channel() {
    let tested = |rows: &[(&str, f64)]| {
        let rows = Vec::from_iter(
            rows.iter()
                .map(|(tones, dbm)| format!("band = '2.4', mode = 'ax', {tones} max_dbm = {dbm}")),
        );
        let device = device(
            "",
            &Vec::from_iter(rows.iter().map(String::as_str)),
            BODY,
            &[5.0],
        );
        let results = campaign(&device, |_| 1.3);
        let mut names = Vec::from_iter(
            results
                .iter()
                .filter(|it| it.task.kind == Kind::Sar)
                .map(|it| it.task.signal.configuration()),
        );
        names.dedup();
        (
            names.join(", "),
            waives(&assess(&device, &results), Rule::A1),
        )
    };
    assert_eq!(
        tested(&[("", 17.0), ("ru_tones = 106,", 17.0)]),
        ("802.11ax 20 MHz".to_owned(), true)
    );
    assert_eq!(
        tested(&[
            ("", 15.0),
            ("ru_tones = 52,", 17.0),
            ("ru_tones = 106,", 17.0)
        ]),
        (
            "802.11ax 20 MHz RU106, 802.11ax 20 MHz RU52".to_owned(),
            false
        )
    );
    for (row, cause) in [
        ("mode = 'n', ru_tones = 106", "no resource units"),
        ("mode = 'ax', ru_tones = 484", "no resource unit of 484"),
        ("mode = 'ax', ru_tones = 100", "not the size"),
    ] {
        let error = parse(&profile(
            "",
            &[&format!("band = '2.4', {row}, max_dbm = 15")],
            BODY,
            &[5.0],
        ))
        .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
