//! Takes the rules to their end on a table that lacks results, by assuming the most harmless ones.
//!
//! A table of scans seldom holds the power readings and area scans that chose them. Whatever is
//! required even on these assumptions is required in any case.

use std::collections::HashMap;

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{Band, Bandwidth, Dbm};
use sarpilot_core::rules::{Step, TestPlan, predict_steps};

use crate::input::results::{Match, Scaling};

/// What the channels have in common that rule C2 ranks by their power.
#[derive(PartialEq, Eq, Hash)]
struct Group {
    antenna: String,
    state: String,
    band: Option<Band>,
    is_dsss: bool,
    bandwidth: Bandwidth,
    limit: Option<i64>,
}

/// The least step in which powers are compared.
const JUST_BELOW_DB: f64 = 0.01;

/// Each step that the table lacks, with the result that was assumed for it.
pub fn missing(plan: &TestPlan, known: &[Match<'_>]) -> Vec<(Step, Measurement)> {
    // Rule C2 puts the tested channels first either because the others have less power, or because all
    // have about the same. For each group, the table gets the benefit of the doubt.
    let far_below_db = plan.thresholds(Quantity::Sar1g).same_power_db + JUST_BELOW_DB;
    let [near, far] = [JUST_BELOW_DB, far_below_db].map(|below_db| {
        let mut scans: HashMap<Group, usize> = HashMap::new();
        for (step, _) in walk(plan, known, &|_| below_db) {
            *scans.entry(group(plan, &step.task)).or_default() +=
                usize::from(step.task.kind == Kind::Sar);
        }
        scans
    });
    let count =
        |scans: &HashMap<Group, usize>, group: &Group| scans.get(group).copied().unwrap_or(0);
    walk(
        plan,
        known,
        &|group| match count(&near, group) < count(&far, group) {
            true => JUST_BELOW_DB,
            false => far_below_db,
        },
    )
}

fn group(plan: &TestPlan, task: &Task) -> Group {
    let signal = task.signal;
    Group {
        antenna: task.antenna.clone(),
        state: task.state.clone(),
        band: plan.band_of(signal.channel),
        is_dsss: signal.mode.is_dsss(),
        bandwidth: signal.bandwidth,
        limit: plan
            .limit(&task.antenna, &task.state, signal)
            .map(Dbm::hundredths),
    }
}

/// `below_db` is how far an unread channel's power lies below the weakest that the table has.
fn walk(
    plan: &TestPlan,
    known: &[Match<'_>],
    below_db: &dyn Fn(&Group) -> f64,
) -> Vec<(Step, Measurement)> {
    let mut shortfalls: HashMap<Group, f64> = HashMap::new();
    for Match { result, .. } in known {
        let task = &result.task;
        let limit = plan.limit(&task.antenna, &task.state, task.signal);
        if let Some((limit, power)) = limit.zip(result.power_dbm) {
            let most = shortfalls.entry(group(plan, task)).or_insert(f64::MIN);
            *most = most.max(limit.0 - power);
        }
    }
    let results = Vec::from_iter(known.iter().map(|it| it.result.clone()));
    let mut missing = Vec::new();
    predict_steps(plan, &results, |step, _| {
        let task = step.task.clone();
        let least = plan
            .thresholds(Quantity::of_grams(step.grams.unwrap_or(1)))
            .lowest_waiving;
        let result = match task.kind {
            Kind::Power | Kind::ChainPower => {
                reading_of_a_scan(&step, known).unwrap_or_else(|| {
                    let group = group(plan, &task);
                    let shortfall = shortfalls
                        .get(&group)
                        .map_or(0.0, |db| db + below_db(&group));
                    Measurement::power(task, step.limit_dbm - shortfall, 100.0)
                })
            }
            Kind::Area => Measurement::scan(task, 0.0),
            Kind::Pd => Measurement::power_density(task, least),
            Kind::Repeat => {
                let original = results.iter().find(|it| is_repeated_by(&it.task, &task));
                Measurement::scan(task, original.and_then(|it| it.sar_w_kg).unwrap_or(least))
            }
            Kind::Sar | Kind::Combined | Kind::Volume => Measurement::scan(task, least),
        };
        missing.push((step, result.clone()));
        result
    });
    missing
}

/// The reading that scales a scan of the table as its own row does.
fn reading_of_a_scan(step: &Step, known: &[Match<'_>]) -> Option<Measurement> {
    let reading = &step.task;
    let Match { entry, result } = known.iter().find(|it| {
        let scan = &it.result.task;
        scan.kind.is_scan()
            && scan.state == reading.state
            && scan.with.len() == reading.with.len()
            && scan
                .transmitters()
                .any(|it| it == (reading.antenna.as_str(), reading.signal))
    })?;
    let factor = Scaling::of(entry, entry.limit_dbm)
        .power
        .unwrap_or(1.0)
        .max(1.0);
    let from_factor = Dbm(step.limit_dbm).mw().0 / factor;
    let dbm = result.power_dbm.unwrap_or(10.0 * from_factor.log10());
    Some(Measurement::power(
        reading.clone(),
        dbm,
        result.duty_pct.unwrap_or(100.0),
    ))
}

pub fn is_repeated_by(scan: &Task, repeat: &Task) -> bool {
    let as_repeat = Task {
        kind: Kind::Repeat,
        ..scan.clone()
    };
    matches!(scan.kind, Kind::Sar | Kind::Combined) && as_repeat == *repeat
}
