//! What becomes of the scans that rest on a check, when that check is corrected.

use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::sar::LiquidSample;
use sarpilot_drivers::{Answer, ProbeOutput};

use super::review::Review;
use super::typed::TypedResult;
use crate::input::Source;
use crate::input::bench::{self, Scanner};
use crate::journal::{BenchChoice, Entry, EntryId, Event, LiquidCheck, Recorded, RunLog};
use crate::role::Role;
use crate::run::checks::judge_system_check;
use crate::run::running_step::DECIMALS;

#[derive(Default)]
pub(super) struct Consequences {
    pub events: Vec<Event>,
    /// The step under way was chosen or prepared on the old values.
    pub restarts_step: bool,
    /// A scan that began on the old values must not count.
    pub alters_scans: bool,
}

/// What a scanner's SAR has to do with the conductivity of the liquid check.
#[derive(Clone, Copy, PartialEq)]
enum Dependence {
    /// Our engine works it out from a probe's voltages.
    Proportional,
    /// A bridge was told the conductivity, and what it did with that is not known.
    Unknown,
    /// A person's SAR system, or a probe that gives SAR, has the liquid's values from elsewhere.
    Independent,
}

/// `entries` are the run's, with its earlier corrections applied.
pub(super) fn consequences(
    entries: &[Entry],
    log: &RunLog,
    (old, new): (&TypedResult, &Event),
    review: &mut Review,
) -> Consequences {
    let (had_failed, fails, liquids) = match (&old.event, new) {
        (Event::LiquidChecked { check: was }, Event::LiquidChecked { check: is }) => {
            (was.problem.is_some(), is.problem.is_some(), Some((was, is)))
        }
        (Event::SystemChecked { check: was }, Event::SystemChecked { check: is }) => {
            (was.problem.is_some(), is.problem.is_some(), None)
        }
        _ => return Consequences::default(),
    };
    let dependence = dependence_at(entries, old.entry);
    let ratio = |mhz: f64| match liquids.filter(|_| dependence != Dependence::Independent) {
        Some((was, is)) => conductivity(is, mhz) / conductivity(was, mhz),
        None => 1.0,
    };
    let why = format!("it rests on entry {}, which was corrected", old.entry);
    let rescaled = |entry: EntryId, what: String, ratio: f64, event: Event| Event::Corrected {
        entry,
        change: format!("{what}: SAR × {ratio:.4}, as the conductivity"),
        reason: why.clone(),
        values: Answer::new(),
        reference: None,
        replacement: Some(Box::new(event)),
        restarts_step: false,
        echo: Vec::new(),
    };

    let (mut events, mut failed) = (Vec::new(), Vec::from_iter(fails.then_some(old.entry)));
    for entry in entries
        .iter()
        .filter(|_| dependence == Dependence::Proportional)
    {
        let Event::SystemChecked { check } = &entry.event else {
            continue;
        };
        let (mhz, mut check) = (check.calibration_mhz.0, check.clone());
        let ratio = ratio(f64::from(mhz));
        if check.liquid_check == old.entry && ratio != 1.0 && check.measured_10g_per_w.is_some() {
            for sar in [&mut check.measured_1g_per_w, &mut check.measured_10g_per_w] {
                *sar = sar.map(|sar| sar * ratio);
            }
            judge_system_check(&mut check);
            if let Some(problem) = &check.problem {
                review.query(format!("with this conductivity, {problem}"), false);
                failed.push(entry.id);
            }
            let what = format!("System check at {mhz} MHz");
            events.push(rescaled(
                entry.id,
                what,
                ratio,
                Event::SystemChecked { check },
            ));
        }
    }

    let (mut voided, mut scaled) = (0, 0);
    for Recorded {
        entry,
        measurement,
        provenance,
    } in log.recorded.iter()
    {
        let Some(provenance) = provenance
            .as_ref()
            .filter(|it| it.checks.contains(&old.entry))
        else {
            continue;
        };
        let mhz = measurement.task.signal.channel.centre().0;
        let is_off = liquids
            .is_some_and(|(_, is)| LiquidSample::at(&is.samples, mhz).off_target().is_some());
        let ratio = ratio(mhz);
        let can_scale =
            dependence == Dependence::Proportional && measurement.task.kind != Kind::Volume;
        if is_off
            || failed.iter().any(|it| provenance.checks.contains(it))
            || (ratio != 1.0 && !can_scale)
        {
            voided += 1;
            events.push(Event::Voided {
                entry: *entry,
                reason: why.clone(),
            });
        } else if ratio != 1.0 {
            scaled += 1;
            let event = Event::Measured {
                measurement: times(measurement, ratio),
                provenance: provenance.clone(),
            };
            events.push(rescaled(*entry, measurement.task.to_string(), ratio, event));
        }
    }
    if voided > 0 {
        review.query(
            format!(
                "{} on this check, and must then be made again",
                rest(voided)
            ),
            false,
        );
        review.tell(format!("{} on it, and no longer count", rest(voided)));
    }
    if scaled > 0 {
        review.tell(format!(
            "{} on it, with SAR now worked out from this conductivity",
            rest(scaled)
        ));
    }
    let changes_sar = liquids.is_some_and(|(_, is)| ratio(f64::from(is.calibration_mhz.0)) != 1.0);
    let alters_scans = !had_failed && (fails || changes_sar || !events.is_empty());
    Consequences {
        events,
        restarts_step: alters_scans || had_failed != fails,
        alters_scans,
    }
}

fn rest(scans: usize) -> String {
    match scans {
        1 => "1 scan rests".to_owned(),
        _ => format!("{scans} scans rest"),
    }
}

fn conductivity(check: &LiquidCheck, mhz: f64) -> f64 {
    LiquidSample::at(&check.samples, mhz).conductivity_s_m
}

fn times(result: &Measurement, ratio: f64) -> Measurement {
    let scaled = |value: Option<f64>| value.map(|value| round_half_up(value * ratio, DECIMALS));
    Measurement {
        sar_w_kg: scaled(result.sar_w_kg),
        sar_1g_w_kg: scaled(result.sar_1g_w_kg),
        sar_10g_w_kg: scaled(result.sar_10g_w_kg),
        apd_w_m2: scaled(result.apd_w_m2),
        ..result.clone()
    }
}

/// From the equipment that was connected last before `entry`.
fn dependence_at(entries: &[Entry], entry: EntryId) -> Dependence {
    let earlier = &entries[..entries.partition_point(|it| it.id < entry)];
    let of_our_engine = match probe_gives_sar(earlier) {
        Some(true) => Dependence::Independent,
        Some(false) => Dependence::Proportional,
        None => Dependence::Unknown,
    };
    let equipment = earlier.iter().flat_map(|entry| match &entry.event {
        Event::Connected { equipment, .. } => equipment.as_slice(),
        _ => &[],
    });
    let mut scanners = equipment.filter_map(|item| match Role::named(&item.role)? {
        Role::Robot => Some(of_our_engine),
        Role::SarSystem if item.identity.model == "operator" => Some(Dependence::Independent),
        Role::SarSystem => Some(Dependence::Unknown),
        _ => None,
    });
    scanners.next_back().unwrap_or(Dependence::Unknown)
}

/// On the bench that was in force after these entries.
fn probe_gives_sar(entries: &[Entry]) -> Option<bool> {
    let of_profile =
        |profile: &Source| match profile.parse(bench::parse_without_ports).ok()?.scanner {
            Scanner::Robot(scanner) => Some(scanner.probe.output == ProbeOutput::Sar),
            Scanner::Other(_) => None,
        };
    entries.iter().rev().find_map(|entry| match &entry.event {
        Event::BenchChanged { profile } => Some(of_profile(profile)),
        Event::Submitted { setup } => Some(match &setup.bench {
            BenchChoice::Real { profile } => of_profile(profile),
            BenchChoice::Simulated { simulation } => Some(simulation.rig.probe_gives_sar()),
        }),
        _ => None,
    })?
}
