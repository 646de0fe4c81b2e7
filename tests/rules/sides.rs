//! Positions from the antenna drawing, and the extremity after the hotspot.

use sarpilot_core::rules::{Rule, TestPlan, required_steps};

use crate::support::*;

const SIDES: &str = "back = 2, front = 6, top = 25, bottom = 25.1, left = 30, right = 60";

fn text(sides: &str, exposures: &str) -> String {
    format!(
        "format = 2\nantennas = ['Main']\nexclusion = 'none'\nantenna_to_side_mm.Main = {{ {sides} }}\nexposure = [{exposures}]\n\
         power = [{{ band = '2.4', mode = 'b', max_dbm = 17 }}, {{ band = '2.4', mode = 'b', max_dbm = 14, state = 'low' }}]\n\
         radio = [{{ name = 'LTE', sar = [{{ exposure = 'e', reported_w_kg = 0.1 }}] }}]\n\
         simultaneous = [{{ name = 'c', exposures = ['e'], wifi = [{{ antenna = 'Main' }}], radios = ['LTE'] }}]\n"
    )
}

fn phone(sides: &str, exposures: &str) -> TestPlan {
    parse(&text(sides, exposures)).unwrap()
}

#[test]
fn each_kind_has_its_positions_and_its_separation() {
    for (kind, expected) in [
        (
            "'head'",
            "left cheek 0 6, left tilt 0 6, right cheek 0 6, right tilt 0 6",
        ),
        ("'body'", "back 5 7, front 5 11"),
        ("'body', separation_mm = 15", "back 15 17, front 15 21"),
        (
            "'tablet'",
            "back 0 2, top 0 25, bottom 0 25.1, left 0 30, right 0 60",
        ),
        (
            "'hotspot'",
            "back 10 12, front 10 16, top 10 35, bottom 10 35.1, left 10 40, right 10 70",
        ),
    ] {
        let device = phone(SIDES, &format!("{{ name = 'e', kind = {kind} }}"));
        let positions = device.exposures[0].positions.iter();
        let positions = positions.map(|it| {
            format!(
                "{} {} {}",
                it.name,
                it.separation_mm.unwrap(),
                it.distance_mm[0].unwrap()
            )
        });
        assert_eq!(Vec::from_iter(positions).join(", "), expected);
    }
}

#[test]
fn a_step_has_the_separation_and_never_the_distance() {
    for (exposure, expected) in [("", None), ("separation_mm = 10", Some(10.0))] {
        let device = device(
            "",
            &["band = '2.4', mode = 'b', max_dbm = 17"],
            &format!("kind = 'body'\n{exposure}"),
            &[12.0],
        );
        let mut results = campaign(&device, |_| 0.3);
        results.retain(|result| !result.task.kind.is_scan());
        assert_eq!(required_steps(&device, &results)[0].separation_mm, expected);
    }
}

#[test]
fn a_far_side_is_waived_and_brings_the_far_value() {
    let device = phone(
        SIDES,
        "{ name = 'e', kind = 'umpc', initial_position = 'off' }",
    );
    assert_eq!(
        scans(&device, |_| 0.2),
        ["b20/6@back", "b20/6@front", "b20/6@top"]
    );
    let found = assessed(&device, |_| 0.2);
    let waiver = found
        .waived
        .iter()
        .find(|waiver| waiver.rule == Rule::G2)
        .unwrap();
    assert!(
        waiver.reason.contains("25.1 mm from the bottom"),
        "{}",
        waiver.reason
    );
    let sums = Vec::from_iter(found.simultaneous.iter().map(|case| case.sum_w_kg.unwrap()));
    assert_eq!(sums, [0.3, 0.3, 0.3, 0.5, 0.5, 0.5]);

    let deep_inside = "back = 30, front = 40, top = 30, bottom = 50, left = 50, right = 50";
    let device = phone(
        deep_inside,
        "{ name = 'e', kind = 'umpc', initial_position = 'off' }",
    );
    assert_eq!(scans(&device, |_| 0.2), ["b20/6@back", "b20/6@top"]);
    assert_eq!(
        scans(&phone(SIDES, "{ name = 'e', kind = 'tablet' }"), |_| 0.2).len(),
        5
    );
}

#[test]
fn the_hotspot_waives_the_extremity_up_to_1_2_after_adjusting() {
    let device = phone(
        SIDES,
        "{ name = 'e', kind = 'extremity', after_hotspot = 'h' }, { name = 'h', kind = 'hotspot', state = 'low' }",
    );
    let found = assessed(&device, |_| 0.601);
    assert!(waives(&found, Rule::G3));
    assert_eq!(found.simultaneous[0].shares[0].reported_w_kg, 2.998);
    let found = assessed(&device, |_| 0.602);
    assert!(!waives(&found, Rule::G3) && found.highest.iter().any(|row| row.grams == 10));
}

#[test]
fn slips_are_refused() {
    for (sides, exposures, cause) in [
        (
            "back = 2",
            "{ name = 'e', kind = 'body' }",
            "how far antenna Main is from the front",
        ),
        (
            "rear = 2",
            "{ name = 'e', kind = 'body' }",
            "unknown key \"rear\"",
        ),
        (
            SIDES,
            "{ name = 'e', kind = 'body', after_hotspot = 'e' }",
            "only an exposure of the kind extremity",
        ),
        (
            SIDES,
            "{ name = 'e', kind = 'extremity', after_hotspot = 'e' }",
            "of the kind hotspot",
        ),
        (
            SIDES,
            "{ name = 'e', kind = 'body', separation_mm = -1 }",
            "separation_mm must be",
        ),
    ] {
        let error = parse(&text(sides, exposures)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
