//! Variants.

use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::rules::{Assessment, Step, TestPlan, Verdict, assess};

use crate::support::*;

const B: &str = "band = '2.4', mode = 'b', max_dbm = 17";
const BODY: &str = "kind = 'body'";

fn with_cover() -> TestPlan {
    device("variant = [{ name = 'Cover' }]", &[B], BODY, &[5.0, 5.0])
}

fn giving(own: f64, variant: f64) -> impl Fn(&Step) -> f64 {
    move |step| {
        if step.task.variant.is_some() {
            variant
        } else {
            own
        }
    }
}

fn stands_out(found: &Assessment) -> bool {
    found
        .notices
        .iter()
        .any(|notice| notice.code == "variant-above-original")
}

#[test]
fn it_is_scanned_at_the_highest_and_above_1_2_and_a_headset_only_at_both() {
    let of_variants = |kind: &str, highest: f64| {
        let device = device(
            &format!("variant = [{{ name = 'V'{kind} }}]"),
            &[B],
            BODY,
            &[5.0, 5.0],
        );
        let mut results = campaign(&device, |step| match (position(step), channel(step)) {
            ("p2", 6) => highest,
            ("p1", 6) => highest - 0.05,
            _ => 0.5,
        });
        results.retain(|result| result.task.variant.is_some());
        made(&results, Kind::Sar)
    };
    assert_eq!(of_variants("", 1.25), ["b20/6@p2"]);
    assert_eq!(of_variants("", 1.3), ["b20/6@p2", "b20/6@p1"]);
    assert_eq!(of_variants(", kind = 'headset'", 1.2), [""; 0]);
    assert_eq!(of_variants(", kind = 'headset'", 1.3), ["b20/6@p2"]);
}

#[test]
fn it_counts_in_the_verdict_and_the_repeat_and_calls_for_no_channel() {
    let device = with_cover();
    let results = campaign(&device, giving(0.7, 0.9));
    assert_eq!(made(&results, Kind::Sar).len(), 3);
    assert_eq!(
        results
            .last()
            .map(|it| (it.task.kind, it.task.variant.as_deref())),
        Some((Kind::Repeat, Some("Cover")))
    );
    let found = assess(&device, &results);
    assert_eq!(
        (
            found.verdict,
            found.highest[0].reported_w_kg,
            stands_out(&found)
        ),
        (Verdict::Pass, 0.9, false)
    );
    assert_eq!(assessed(&device, giving(0.7, 1.61)).verdict, Verdict::Fail);
}

#[test]
fn far_above_its_original_it_gets_a_notice_and_above_0_8_a_doubt() {
    for (variant, verdict) in [(0.8, Verdict::Pass), (0.801, Verdict::NeedsReview)] {
        let found = assessed(&with_cover(), giving(0.5, variant));
        assert_eq!((found.verdict, stands_out(&found)), (verdict, true));
    }
}

#[test]
fn its_own_power_scales_it_and_not_the_device() {
    let device = with_cover();
    let mut results = campaign(&device, giving(0.5, 0.5));
    let own = Task {
        variant: Some("Cover".to_owned()),
        ..Task::power("Main", "default", results.last().unwrap().task.signal)
    };
    results.push(Measurement::power(own, 16.0, 100.0));
    let found = assess(&device, &results);
    let reported = found
        .measured
        .iter()
        .filter_map(|it| Some((it.measurement.task.variant.is_some(), it.reported_w_kg?)));
    assert_eq!(
        Vec::from_iter(reported),
        [(false, 0.5), (true, 0.629), (false, 0.5)]
    );
}

#[test]
fn it_counts_in_a_sum() {
    let top = "variant = [{ name = 'Cover' }]\nradio = [{ name = 'LTE', sar = [{ exposure = 'e', reported_w_kg = 1 }] }]\n\
               simultaneous = [{ name = 'c', wifi = [{ antenna = 'Main' }], radios = ['LTE'] }]";
    let device = device(top, &[B], BODY, &[5.0]);
    assert_eq!(assessed(&device, giving(0.55, 0.6)).verdict, Verdict::Pass);
    let found = assessed(&device, giving(0.55, 0.65));
    assert_eq!(
        (found.verdict, found.simultaneous[0].sum_w_kg),
        (Verdict::Incomplete, Some(1.65))
    );
}

#[test]
fn slips_are_refused() {
    for (variant, cause) in [
        (
            "{ name = 'V', kind = 'headset', exposures = ['e'] }",
            "of the kind body",
        ),
        ("{ name = 'V', antennas = ['Aux'] }", "unknown antenna"),
        ("{ name = 'V' }, { name = 'v' }", "used twice"),
    ] {
        let error = parse(&profile(
            &format!("variant = [{variant}]"),
            &[B],
            "kind = 'hotspot'",
            &[5.0],
        ))
        .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
