//! Profiles and results that once gave a pass which they did not support, or called for needless work.
//! The first line of each profile in `slips/` says what is wrong. They are model-written.

use sarpilot::internals::input::{Source, device, results};
use sarpilot_core::rules::{Assessment, Rule, Verdict, assess_file};

use crate::support::{path, read};

fn planned_with(name: &str, edit: impl Fn(String) -> String) -> Result<Assessment, String> {
    let source = path(&format!("tests/rules/slips/{name}"));
    let folder = tempfile::tempdir().unwrap();
    let (profile, table) = (
        folder.path().join("device.toml"),
        source.with_extension("table.csv"),
    );
    std::fs::write(
        &profile,
        edit(read(&format!("tests/rules/slips/{name}.toml"))),
    )
    .unwrap();
    if table.exists() {
        std::fs::copy(&table, folder.path().join(table.file_name().unwrap())).unwrap();
    }
    let (device, _) = Source::load(&profile, device::parse).map_err(|error| error.to_string())?;
    let results = results::read(
        "results.csv",
        read(&format!("tests/rules/slips/{name}.csv")).as_bytes(),
        None,
        &device,
    );
    Ok(assess_file(
        &device,
        &results.map_err(|error| error.to_string())?.file,
    ))
}

fn planned(name: &str) -> Result<Assessment, String> {
    planned_with(name, |profile| profile)
}

fn in_format_2(profile: String) -> String {
    profile.replace("format = 1", "format = 2")
}

#[test]
fn a_missed_test_is_required() {
    for (name, rule, task) in [
        (
            "m5-raised-signal-not-measured",
            Rule::P4,
            "Chain power reading: Main, 802.11ac 80 MHz channel 155, with Aux, state mimo",
        ),
        (
            "no-distance-skips-sum",
            Rule::M3,
            "SAR scan: Main, 802.11ac 80 MHz channel 155, body, top",
        ),
        (
            "ofdm-summed-at-dsss-power",
            Rule::P4,
            "Chain power reading: Main, 802.11n 20 MHz channel 6, with Aux",
        ),
        (
            "rate-hides-channels",
            Rule::P1,
            "Power reading: Main, 802.11b channel 11",
        ),
        (
            "splsr-ignores-other-peaks",
            Rule::P4,
            "Chain power reading: Main, 802.11n 20 MHz channel 157, with Aux",
        ),
    ] {
        let found = planned(&format!("verdicts/{name}")).unwrap();
        let required: Vec<_> = found
            .required
            .iter()
            .map(|step| (step.rule, step.description.as_str()))
            .collect();
        assert_eq!(found.verdict, Verdict::Incomplete, "{name}");
        assert!(required.contains(&(rule, task)), "{name}: {required:?}");
    }
}

#[test]
fn sums_and_ratios_have_the_right_numbers() {
    let last = |name: &str| planned(name).unwrap().simultaneous.pop().unwrap();
    assert_eq!(last("verdicts/no-distance-skips-sum").sum_w_kg, Some(1.9));
    assert_eq!(
        last("verdicts/ofdm-summed-at-dsss-power").sum_w_kg,
        Some(2.394)
    );
    assert_eq!(
        last("verdicts/splsr-ignores-other-peaks").pairs[0].ratio,
        Some(0.14)
    );
    assert_eq!(last("needless/colocated").pairs[0].ratio, Some(0.02));
}

#[test]
fn what_the_evidence_does_not_support_needs_review() {
    for (name, point) in [
        (
            "80-plus-80-unevaluated",
            "80+80 MHz has a tune-up limit of 23.00 dBm, above the 17.00 dBm of 80 MHz",
        ),
        (
            "volume-below-its-members",
            "0.140 W/kg is under half of the 1.400 W/kg",
        ),
        (
            "zoom-far-below-area",
            "0.260 W/kg differs by more than a factor of 4 from the 2.600 W/kg of its own area scan",
        ),
    ] {
        let found = planned(&format!("verdicts/{name}")).unwrap();
        assert_eq!(found.verdict, Verdict::NeedsReview, "{name}");
        assert!(
            found.review[0].contains(point),
            "{name}: {:?}",
            found.review
        );
    }
}

#[test]
fn another_radio_over_the_limit_fails() {
    let found = planned("verdicts/radio-above-limit").unwrap();
    assert_eq!(found.verdict, Verdict::Fail);
    assert!(
        found
            .cautions()
            .any(|text| text.contains("LTE is above the SAR limit"))
    );
}

#[test]
fn what_can_be_read_in_two_ways_is_refused() {
    for (name, cause) in [
        ("m5-tune-up-limit-dropped", "MIMO"),
        (
            "six-ghz-row-taken-for-five",
            "has no 802.11ax 20 MHz channel 149 at 6695 MHz",
        ),
        ("ten-gram-value-in-one-gram-column", "sar_1g_w_kg is 2.1"),
    ] {
        let error = planned(&format!("verdicts/{name}")).unwrap_err();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

#[test]
fn what_is_unstated_gets_a_notice_in_format_1_and_no_pass_in_format_2() {
    for (name, code) in [
        ("no-combination-declared", "simultaneous-unstated"),
        ("one-listed-channel", "one-listed-channel"),
        ("state-lacks-mode", "state-lacks-mode"),
    ] {
        let name = format!("unstated/{name}");
        let found = planned(&name).unwrap();
        assert_eq!(found.verdict, Verdict::Pass, "{name}");
        assert!(
            found
                .notices
                .iter()
                .any(|notice| notice.code == code && notice.beside_verdict),
            "{name}"
        );
        assert_eq!(
            planned_with(&name, in_format_2).unwrap().verdict,
            Verdict::NeedsReview,
            "{name}"
        );
    }
}

#[test]
fn once_it_is_stated_format_2_passes() {
    for (name, old, new) in [
        (
            "no-combination-declared",
            "power =",
            "simultaneous = []\npower =",
        ),
        (
            "one-listed-channel",
            "power_table = \"one-listed-channel.table.csv\"",
            "power = [{ channels = 149, mode = 'n', max_dbm = 17, only_channels = true }]",
        ),
        (
            "state-lacks-mode",
            "\"ear\" }]",
            "'ear' }, { band = '2.4', mode = 'b', state = 'ear', off = true }]",
        ),
    ] {
        let stated = |profile| {
            in_format_2(profile).replace(old, new).replace(
                "kind = \"head\"",
                "kind = 'head'\njustification = 'A headset'",
            )
        };
        let found = planned_with(&format!("unstated/{name}"), stated).unwrap();
        assert_eq!(found.verdict, Verdict::Pass, "{name}: {:?}", found.review);
    }
}

#[test]
fn no_needless_work_is_required() {
    for name in ["colocated", "dead-side", "zoom-without-area"] {
        assert_eq!(
            planned(&format!("needless/{name}")).unwrap().verdict,
            Verdict::Pass,
            "{name}"
        );
    }
}
