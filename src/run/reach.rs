//! What a bench cannot do at 5.9 GHz, at 6 GHz, for Bluetooth or for power density.
//!
//! Few benches reach all of these, so none is refused for it. The run says so at its start, holds
//! those steps and does the rest.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::sync::{Mutex, PoisonError};

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::{Band, Signal};
use sarpilot_core::rules::{self, TestPlan};
use sarpilot_core::sar::GridRules;
use sarpilot_core::schedule::calibration_point;
use sarpilot_drivers::{Chain, RadioSignal};

use super::Refusal;
use super::dipole_feed::Feed;
use super::power::{safe_path_loss_db, settable};
use super::safety::context_without_operator;
use super::senders::Senders;
use super::signals::{state_of, transmission};
use crate::input::bench::{Bench, Scanner};
use crate::suggestion::command;

/// The band of a signal that a bench need not reach.
pub(super) fn optional_band(signal: Signal) -> Option<Band> {
    let band = signal.channel.band()?.whole();
    matches!(band, Band::Unii4 | Band::Ghz6 | Band::Bluetooth).then_some(band)
}

/// Such as "this bench cannot scan U-NII-4: …".
pub(super) struct Gap {
    verb: &'static str,
    band: Band,
    why: String,
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { verb, band, why } = self;
        write!(f, "this bench cannot {verb} {}: {why}", band.label())
    }
}

pub(super) struct Reach(Mutex<Known>);

struct Known {
    senders: Senders,
    /// Why a test mode cannot send for these antennas in this state. Asking it takes a while.
    unsendable: HashMap<(Vec<String>, String, Signal), Option<String>>,
}

impl Reach {
    pub fn of(bench: &Bench) -> Result<Self, Refusal> {
        let senders = Senders::open(bench, &context_without_operator());
        Ok(Self(Mutex::new(Known {
            senders: senders.map_err(|error| Refusal::Invalid(error.to_string()))?,
            unsendable: HashMap::new(),
        })))
    }

    /// Why this bench cannot do `task`, if that is for one of the reasons above.
    pub fn gap(&self, plan: &TestPlan, bench: &Bench, task: &Task) -> Option<Gap> {
        task.transmitters().find_map(|(antenna, signal)| {
            let band = optional_band(signal)?;
            let state = state_of(plan, antenna, &task.state, signal);
            let together = task.transmitters().map(|(name, _)| name);
            let together = together.filter(|name| task.kind != Kind::Volume || *name == antenna);
            let antennas = BTreeSet::from_iter(together.map(str::to_owned));
            let key = (Vec::from_iter(antennas), state.to_owned(), signal);
            let unsendable = self.unsendable(plan, bench, key).map(|why| ("send", why));
            let (verb, why) = unsendable.or_else(|| match task.kind {
                Kind::Pd => Some(("measure power density at", pd_gap(bench)?)),
                Kind::Power | Kind::ChainPower => {
                    let why = reading_gap(plan, bench, &task.antenna, state, signal)?;
                    Some(("read the power of", why))
                }
                _ => Some(("scan", scan_gap(plan, bench, signal)?)),
            })?;
            Some(Gap { verb, band, why })
        })
    }

    fn unsendable(
        &self,
        plan: &TestPlan,
        bench: &Bench,
        key: (Vec<String>, String, Signal),
    ) -> Option<String> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Known {
            senders,
            unsendable,
        } = &mut *known;
        let why = unsendable.entry(key).or_insert_with_key(|(antennas, state, signal)| {
            let antennas = Vec::from_iter(antennas.iter().map(String::as_str));
            let sent = as_first_sent(plan, bench, senders, &antennas, state, *signal)?;
            match senders.of(&sent) {
                Err(_) if sent.bluetooth_mode().is_none() && senders.lack(&sent) => Some(format!(
                    "its test mode has no commands for {} there",
                    signal.configuration()
                )),
                Err(error) => Some(error.reason()),
                Ok(_) if sent.bluetooth_mode().is_some() && !senders.choose_antenna(&sent) => {
                    let why = "the device has it on several antennas, and no command in [bluetooth] chooses one: add the vendor's to `vendor_commands`";
                    (bluetooth_antennas(plan) > 1).then(|| why.to_owned())
                }
                Ok(_) => None,
            }
        });
        why.clone()
    }

    /// A sentence for each band and kind of work that is out of reach, and one on what follows.
    pub fn notices(&self, plan: &TestPlan, bench: &Bench) -> Vec<String> {
        // The lowest and the highest channel of each configuration stand for the rest.
        let mut ends: BTreeMap<_, [Task; 2]> = BTreeMap::new();
        let rows = plan.limits().filter(|row| plan.uses_state(row.state));
        for row in rows.filter(|row| !row.signal.mode.is_bluetooth()) {
            if let Some(band) = optional_band(row.signal) {
                let Signal {
                    mode, bandwidth, ..
                } = row.signal;
                let task = Task::power(row.antenna, row.state, row.signal);
                let key = (band, row.antenna, row.state, mode, bandwidth);
                let [_, last] = ends.entry(key).or_insert([task.clone(), task.clone()]);
                *last = task;
            }
        }
        let mut readings = Vec::from_iter(ends.into_values().flatten());
        // Only one of Bluetooth's modes is tested, and the rules ask for its power at once.
        if bluetooth_antennas(plan) > 0 {
            let first = rules::required_steps(plan, &[]).into_iter();
            readings
                .extend((first.map(|step| step.task)).filter(|it| it.signal.mode.is_bluetooth()));
        }
        let mut gaps = BTreeMap::new();
        for reading in readings {
            let pd = reading.signal.channel.is_6_ghz().then_some(Kind::Pd);
            for kind in [Kind::Power, Kind::Sar].into_iter().chain(pd) {
                let task = Task {
                    kind,
                    ..reading.clone()
                };
                if let Some(gap) = self.gap(plan, bench, &task) {
                    gaps.entry((gap.verb, gap.band)).or_insert(gap);
                }
            }
        }
        let mut notices = Vec::from_iter(gaps.values().map(Gap::to_string));
        if !notices.is_empty() {
            notices.push(format!(
                "the run does the rest, and stays incomplete until those results are measured elsewhere and entered with `{}`",
                command("enter")
            ));
        }
        notices
    }
}

/// As it is sent for its first power reading. `None` if an antenna has no such signal.
pub(super) fn as_first_sent(
    plan: &TestPlan,
    bench: &Bench,
    senders: &Senders,
    antennas: &[&str],
    state: &str,
    signal: Signal,
) -> Option<RadioSignal> {
    let chain = |name: &&str| {
        Some(Chain {
            index: plan.antenna(name)?.chain,
            setting_dbm: bench.first_setting_dbm(signal, plan.limit(name, state, signal)?.0),
        })
    };
    let chains = antennas.iter().map(chain).collect::<Option<_>>()?;
    let mut sent = transmission(signal, state, chains);
    let step_db = senders.power_step_db(&sent);
    for chain in &mut sent.chains {
        chain.setting_dbm = settable(chain.setting_dbm, step_db);
    }
    Some(sent)
}

fn bluetooth_antennas(plan: &TestPlan) -> usize {
    let rows = plan.limits().filter(|row| row.signal.mode.is_bluetooth());
    BTreeSet::from_iter(rows.map(|row| row.antenna)).len()
}

pub(super) fn beyond(table: &str, max_mhz: Option<f64>, mhz: f64) -> Option<String> {
    let max_mhz = max_mhz.filter(|max_mhz| mhz > *max_mhz)?;
    Some(format!("[{table}] has max_mhz = {max_mhz}"))
}

fn pd_gap(bench: &Bench) -> Option<String> {
    let why = "that takes a free-space probe, and [power_density] in the bench profile names no bridge or person with one";
    bench.power_density.is_none().then(|| why.to_owned())
}

fn reading_gap(
    plan: &TestPlan,
    bench: &Bench,
    antenna: &str,
    state: &str,
    signal: Signal,
) -> Option<String> {
    let (port, mhz) = (plan.antenna(antenna)?.port, signal.channel.centre().0);
    let setting_dbm = bench.first_setting_dbm(signal, plan.limit(antenna, state, signal)?.0);
    if let Some(path) = bench.ports.get(&port).filter(|it| it.db_at(mhz).is_none()) {
        let [low, high] = path.range_mhz();
        return Some(format!(
            "port {port}'s path loss is known only from {low} to {high} MHz"
        ));
    }
    (safe_path_loss_db(bench, port, mhz, setting_dbm).err())
        .or_else(|| beyond("meter", bench.meter.max_mhz, mhz))
        .or_else(|| {
            let sent = transmission(signal, state, Vec::new());
            bench.entered_duty_pct(&sent).err()
        })
}

fn scan_gap(plan: &TestPlan, bench: &Bench, signal: Signal) -> Option<String> {
    let (point, mhz) = (calibration_point(plan, signal), signal.channel.centre().0);
    let of_the_scanner = match &bench.scanner {
        Scanner::Other(system) => beyond("sar_system", system.max_mhz, mhz),
        Scanner::Robot(scanner) => {
            let engine = &scanner.engine;
            let nearest_mm = engine.sensor_offset_mm + engine.workspace.clearance_mm;
            if (bench.probe_calibration()).is_some_and(|probe| !probe.covers(point.0, mhz)) {
                Some(format!(
                    "the probe's calibration file has no point {point} whose range covers these channels"
                ))
            } else {
                (nearest_mm > GridRules::deepest_first_point_mm(mhz)).then(|| {
                    format!(
                        "the probe's sensors come no nearer to the surface than {nearest_mm:.1} mm"
                    )
                })
            }
        }
    };
    if of_the_scanner.is_some() || bench.checks.external {
        return of_the_scanner;
    }
    let Some(dipole) = bench.dipole(point) else {
        return Some(format!(
            "the bench profile has no [[dipole]] for {point} MHz"
        ));
    };
    let why = Feed::of(bench, bench.generator.as_ref()?, dipole).err()?;
    Some(format!("its dipole cannot be fed: {why}"))
}
