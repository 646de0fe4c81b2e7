//! What holds for every device, tried on seeded random ones. A failure names its seed.

use std::collections::HashSet;

use sarpilot::internals::input::results::{read_csv, write_csv};
use sarpilot_core::device::{Exposure, LimitRow, Position};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::rules::{
    Assessment, CellStatus, Query, Rule, Step, TestPlan, assess, explain, required_steps,
};

use crate::random::Random;
use crate::support::{finish, parse, read};

fn random_device(random: &mut Random, combinations: bool) -> TestPlan {
    let rows = [
        "band = '2.4', mode = 'b'",
        "band = '2.4', mode = 'b', rate = '11'",
        "band = '2.4', mode = ['g', 'n']",
        "band = '2.4', mode = 'ax', bandwidth_mhz = 40",
        "band = '2.4', mode = 'ax'",
        "channels = [1, 12], mode = 'g'",
        "band = 'U-NII-1', mode = ['a', 'ac']",
        "band = 'U-NII-1', mode = 'ac', bandwidth_mhz = 80",
        "band = 'U-NII-2A', mode = 'a'",
        "band = 'U-NII-2A', mode = 'n', bandwidth_mhz = 40",
        "channels = [50], mode = 'ax', bandwidth_mhz = 160",
        "band = 'U-NII-2C', mode = ['a', 'n']",
        "band = 'U-NII-2C', mode = 'ac', bandwidth_mhz = 80",
        "channels = [100, 144], mode = 'n'",
        "band = 'U-NII-3', mode = 'a', rate = '54'",
        "band = 'U-NII-3', mode = 'be', bandwidth_mhz = 40",
    ];
    let mut text = format!(
        "format = 1\nname = 'Random'\nantennas = ['A', 'B']\nrules = '{}'\nexclusion = '{}'\nantenna_gain_dbi = 3\nestimate_factor = 0.4\n\
         aggregate_band_gap = {}\ndisabled_channels = {}\npower = [{{ band = 'U-NII-3', mode = 'a', max_dbm = 15 }},\n",
        random.pick(&["248227-v02r02", "248227-v02-draft"]),
        random.pick(&["447498-v06", "447498-v06", "1.1307", "none"]),
        random.below(4) > 0,
        random.pick(&["[]", "[120, 124, 128]", "[6, 40]"]),
    );
    for antenna in ["A", "B"] {
        for row in rows {
            if random.below(2) == 0 {
                text += &format!(
                    "{{ antenna = '{antenna}', {row}, max_dbm = {} }},\n",
                    random.pick(&[8.0, 14.5, 15.0, 15.0, 16.0])
                );
            }
        }
    }
    text += "]\n";
    for exposure in 0..=random.below(2) {
        text += &format!(
            "[[exposure]]\nname = 'e{exposure}'\nkind = '{}'\ninitial_position = '{}'\n{}\n",
            random.pick(&["head", "body", "extremity"]),
            random.pick(&["area-scan", "distance", "listed", "off"]),
            random.pick(&["", "", "bands = ['2.4', 'U-NII-1', 'U-NII-3']"]),
        );
        for position in 0..=random.below(3) {
            let distances = if position == 0 {
                &["0", "10"][..]
            } else {
                &["5", "10", "25", "70", "{ A = 5 }"]
            };
            text += &format!(
                "[[exposure.position]]\nname = 'p{position}'\ndistance_mm = {}\n",
                random.pick(distances)
            );
        }
    }
    if combinations {
        let wifi = random.pick(&[
            "{ antenna = ['A', 'B'] }",
            "{ antenna = 'A' }, { antenna = 'B', band = 'U-NII-3' }",
        ]);
        text += &format!("[[simultaneous]]\nname = 'c'\nwifi = [{wifi}]\n");
    }
    parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn zoom_scan(row: LimitRow<'_>, exposure: &Exposure, position: &Position) -> Task {
    Task {
        kind: Kind::Sar,
        exposure: Some(exposure.name.clone()),
        position: Some(position.name.clone()),
        ..Task::power(row.antenna, row.state, row.signal)
    }
}

/// Runs `check` on a finished campaign for each seed.
fn for_finished(
    seeds: std::ops::Range<u64>,
    check: impl Fn(u64, &mut Random, &TestPlan, Vec<Measurement>),
) {
    for seed in seeds {
        let random = &mut Random(seed);
        let device = random_device(random, seed % 2 == 0);
        let results = finish(&device, Vec::new(), |step| random.answer(step));
        check(seed, random, &device, results);
    }
}

fn assert_everything_is_accounted_for(seed: u64, device: &TestPlan, found: &Assessment) {
    assert!(found.complete, "seed {seed}");
    let scanned: HashSet<&Task> = found
        .measured
        .iter()
        .map(|result| &result.measurement.task)
        .collect();
    for (row, exposure) in device
        .limits()
        .flat_map(|row| device.exposures.iter().map(move |exposure| (row, exposure)))
    {
        let band = device.band_of(row.signal.channel).unwrap();
        let antenna = device.antenna_id(row.antenna).unwrap();
        for position in exposure
            .positions
            .iter()
            .filter(|position| exposure.covers(band) && position.distance_mm[antenna].is_some())
        {
            let task = zoom_scan(row, exposure, position);
            let waived = || {
                found.waived.iter().any(|waiver| {
                    (
                        waiver.band,
                        waiver.antenna.as_deref(),
                        waiver.exposure.as_ref(),
                    ) == (Some(band), Some(row.antenna), Some(&exposure.name))
                        && waiver.positions.contains(&position.name)
                        && waiver.configurations.contains(&row.signal.into())
                        && (waiver.channels.is_empty()
                            || waiver.channels.contains(&row.signal.channel))
                })
            };
            assert!(
                scanned.contains(&task) || waived(),
                "seed {seed}: neither measured nor waived: {task}"
            );
        }
    }
    let open = |status| {
        matches!(
            status,
            CellStatus::Required | CellStatus::Held | CellStatus::Undecided
        )
    };
    assert!(
        !found
            .matrix
            .rows
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| open(cell.status)),
        "seed {seed}"
    );
}

#[test]
fn every_campaign_ends_with_everything_measured_or_waived() {
    for_finished(0..150, |seed, _, device, results| {
        let found = assess(device, &results);
        assert_everything_is_accounted_for(seed, device, &found);
        assert!(
            found
                .waived
                .iter()
                .all(|waiver| waiver.reason.ends_with('.')
                    && waiver.reason.contains(char::is_numeric))
        );
        if device.combinations.is_empty() {
            let unasked = |result: &&sarpilot_core::rules::Measured| result.rule == Rule::R4;
            assert_eq!(found.measured.iter().find(unasked), None, "seed {seed}");
        }
    });
}

#[test]
fn the_order_of_results_never_matters() {
    for_finished(200..260, |seed, random, device, mut results| {
        results.truncate(results.len() - random.below(results.len()) / 2);
        let expected = serde_json::to_value(assess(device, &results)).unwrap();
        let (repeats, mut shuffled): (Vec<_>, Vec<_>) = results
            .into_iter()
            .partition(|result| result.task.kind == Kind::Repeat);
        for last in (1..shuffled.len()).rev() {
            shuffled.swap(last, random.below(last + 1));
        }
        let through_csv = read_csv(
            "results.csv",
            &write_csv(&[repeats, shuffled].concat()),
            device,
        )
        .unwrap();
        assert!(
            serde_json::to_value(assess(device, &through_csv)).unwrap() == expected,
            "seed {seed}"
        );
    });
}

/// Answers the required steps one by one in a random order, and gives the results.
pub fn assert_steps_stay_required(
    seed: u64,
    random: &mut Random,
    device: &TestPlan,
) -> Vec<Measurement> {
    let mut results = Vec::new();
    let mut required = required_steps(device, &results);
    while !required.is_empty() {
        let step = required.swap_remove(random.below(required.len()));
        results.push(random.answer(&step));
        let next = required_steps(device, &results);
        let dropped = required
            .iter()
            .find(|earlier| next.iter().all(|step| step.task != earlier.task));
        assert_eq!(dropped, None, "seed {seed}");
        required = next;
    }
    results
}

#[test]
fn a_required_step_stays_required_until_it_is_measured() {
    for seed in 300..340 {
        let random = &mut Random(seed);
        let device = random_device(random, false);
        assert_steps_stay_required(seed, random, &device);
    }
}

#[test]
fn scans_taken_ahead_of_need_are_all_used_and_leave_nothing_out() {
    for seed in 400..500 {
        let random = &mut Random(seed);
        let device = random_device(random, seed % 2 == 0);
        let signals: Vec<_> = device.limits().collect();
        let mut ahead: Vec<Measurement> = Vec::new();
        for _ in 0..12 {
            let (row, exposure) = (
                random.pick(&signals),
                &device.exposures[random.below(device.exposures.len())],
            );
            let position = &exposure.positions[random.below(exposure.positions.len())];
            let task = zoom_scan(row, exposure, position);
            if ahead.iter().all(|result| result.task != task) {
                ahead.push(random.measure(task, row.limit.0, Some(exposure.quantity().grams())));
            }
        }
        let results = finish(&device, ahead, |step| random.answer(step));
        let found = assess(&device, &results);
        assert_everything_is_accounted_for(seed, &device, &found);
        assert_eq!(found.measured.len(), results.len(), "seed {seed}");
        assert!(
            found
                .measured
                .iter()
                .all(|result| result.reported_w_kg.is_some()
                    == result.measurement.task.kind.is_scan())
        );
    }
}

#[test]
fn the_cheap_entry_point_and_the_json_agree_with_the_assessment() {
    for_finished(600..620, |seed, random, device, results| {
        let so_far = &results[..random.below(results.len())];
        let found = assess(device, so_far);
        let bare = found.required.iter().map(|step| Step {
            description: String::new(),
            reason: String::new(),
            ..step.clone()
        });
        assert_eq!(
            required_steps(device, so_far),
            bare.collect::<Vec<_>>(),
            "seed {seed}"
        );
        let json = serde_json::to_value(&found).unwrap();
        assert!(
            serde_json::to_value(serde_json::from_value::<Assessment>(json.clone()).unwrap())
                .unwrap()
                == json,
            "seed {seed}"
        );
        assert!(
            explain(device, &found, &Query::default())
                .unwrap()
                .chains
                .iter()
                .all(|chain| !chain.links.is_empty())
        );
    });
}

#[test]
fn the_shipped_phones_come_to_an_end() {
    for name in ["phone", "phone-mimo"] {
        let device = parse(&read(&format!("profiles/devices/{name}.toml"))).unwrap();
        let random = &mut Random(7);
        let results = finish(&device, Vec::new(), |step| match step.task.kind {
            Kind::Sar => random
                .answer(step)
                .with_peak(if step.task.antenna == "Main" {
                    [-28.0, 62.0]
                } else {
                    [28.0, 5.0]
                }),
            _ => random.answer(step),
        });
        assert!(assess(&device, &results).complete, "{name}");
    }
}
