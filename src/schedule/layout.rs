//! Lays the scans of a future out in visits: as few as can be, as likely, and as many.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::future::Foreseen;
use super::job::{Seat, calibration_point, place_of};
use super::situation::BenchState;
use crate::profile::device::{Device, InitialPosition};
use crate::results::Kind;
use crate::wifi::CalibrationPoint;

/// Work in one placement.
pub struct Visit<'a> {
    pub seat: Seat<'a>,
    /// Each job's time, and the checks that it needs.
    pub jobs: Vec<(f64, Option<CalibrationPoint>)>,
}

impl<'a> Visit<'a> {
    fn of(device: &Device, work: &[&'a Foreseen]) -> Self {
        let job = |seen: &&Foreseen| (seen.seconds, seen.job.calibration_points(device).next());
        Self {
            seat: work.first().and_then(|seen| seen.job.seat()),
            jobs: work.iter().map(job).collect(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.jobs.iter().map(|(seconds, _)| seconds).sum()
    }

    pub fn is_repeat(&self) -> bool {
        self.seat.is_some_and(|(_, _, seating)| seating > 0)
    }
}

/// Scans that wait for one another: one antenna at one calibration point in one scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chain<'a> {
    point: CalibrationPoint,
    antenna: &'a str,
    exposure: &'a str,
    fixed_position: Option<&'a str>,
}

impl<'a> Chain<'a> {
    pub fn of(device: &Device, seen: &'a Foreseen) -> Self {
        let task = &seen.job.task;
        let (exposure, position) = task.place().unwrap_or_default();
        let fixed = place_of(device, task)
            .is_some_and(|(exposure, _)| exposure.initial_position == InitialPosition::Off);
        Self {
            point: calibration_point(device, task.signal),
            antenna: &task.antenna,
            exposure,
            fixed_position: fixed.then_some(position),
        }
    }
}

/// One visit for each distinct key, in the keys' order.
pub fn grouped<'a, K: Ord>(
    device: &Device,
    work: impl IntoIterator<Item = &'a Foreseen>,
    key: impl Fn(&'a Foreseen) -> K,
) -> Vec<Visit<'a>> {
    let mut groups: BTreeMap<K, Vec<&Foreseen>> = BTreeMap::new();
    for seen in work {
        groups.entry(key(seen)).or_default().push(seen);
    }
    let groups = groups.into_values();
    groups.map(|work| Visit::of(device, &work)).collect()
}

/// Each placement once. A scan whose position is still open may fall into any other visit.
pub fn fewest<'a>(device: &Device, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    let areas = scans.iter().filter(|seen| seen.job.task.kind == Kind::Area);
    let unordered: BTreeSet<Chain> = areas.map(|seen| Chain::of(device, seen)).collect();
    let is_open = |seen: &&Foreseen| match seen.job.task.kind {
        Kind::Sar => unordered.contains(&Chain::of(device, seen)),
        Kind::Repeat => seen.round > 0,
        _ => false,
    };
    let (open, placed): (Vec<&Foreseen>, Vec<&Foreseen>) = scans.iter().copied().partition(is_open);
    let mut visits = grouped(device, placed, |seen| (seen.job.seating, seen.job.seat()));
    let open = Visit::of(device, &open);
    let longest = visits
        .iter_mut()
        .max_by(|a, b| a.seconds().total_cmp(&b.seconds()));
    match longest {
        Some(longest) => longest.jobs.extend(open.jobs),
        None if open.jobs.is_empty() => {}
        None => visits.push(open),
    }
    visits
}

/// Of a scheduler that does not look ahead.
pub fn likely<'a>(device: &Device, bench: &BenchState, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    let mut stages: BTreeMap<_, Vec<&Foreseen>> = BTreeMap::new();
    for seen in scans {
        stages
            .entry(stage(device, bench, seen))
            .or_default()
            .push(seen);
    }
    let visits = stages.values().flat_map(|work| swept(device, bench, work));
    visits.collect()
}

/// Surveys and fixed positions share their mountings. Any other scan gets one of its own, or
/// shares it only with the next ones of its chain.
pub fn most<'a>(device: &Device, bench: &BenchState, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    grouped(device, scans.iter().copied(), |seen| {
        let (job, chain) = (&seen.job, Chain::of(device, seen));
        let shared = job.task.kind == Kind::Area
            || (job.task.kind == Kind::Sar && chain.fixed_position.is_some());
        let own = (!shared).then_some(chain);
        let pass = seen.round.div_ceil(2);
        (
            stage(device, bench, seen),
            job.seating,
            pass,
            job.seat(),
            own,
        )
    })
}

/// With a positioner, the checked calibration points come first, then each of the others in turn.
fn stage(device: &Device, bench: &BenchState, seen: &Foreseen) -> Option<CalibrationPoint> {
    let point = calibration_point(device, seen.job.task.signal);
    (!bench.practice.by_hand.placing && !bench.is_checked(point, bench.now)).then_some(point)
}

/// The visits of a scheduler that does all that is required in one placement, then takes the
/// placement with the most to do.
fn swept<'a>(device: &Device, bench: &BenchState, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    let (repeats, others): (Vec<&Foreseen>, Vec<&Foreseen>) =
        (scans.iter()).partition(|seen| seen.job.task.kind == Kind::Repeat);
    let mut chains: BTreeMap<Chain, VecDeque<&Foreseen>> = BTreeMap::new();
    for seen in others {
        chains
            .entry(Chain::of(device, seen))
            .or_default()
            .push_back(seen);
    }
    let mut visits = Vec::new();
    loop {
        let mut merits: BTreeMap<Seat, (bool, bool, usize)> = BTreeMap::new();
        for seen in chains.values().flat_map(ready) {
            let (in_place, surveys, count) = merits.entry(seen.job.seat()).or_default();
            *in_place = visits.is_empty() && bench.is_at(seen.job.seat());
            *surveys |= seen.job.task.kind == Kind::Area;
            *count += 1;
        }
        let Some((seat, _)) = merits.into_iter().max_by_key(|(_, merit)| *merit) else {
            break;
        };
        let mut work = Vec::new();
        for chain in chains.values_mut() {
            let next_here = |chain: &_| ready(chain).position(|seen| seen.job.seat() == seat);
            while let Some(index) = next_here(&*chain) {
                work.extend(chain.remove(index));
            }
        }
        visits.push(Visit::of(device, &work));
    }
    visits.extend(grouped(device, repeats, |seen| seen.job.seat()));
    visits
}

/// The scans of a chain's earliest round.
fn ready<'a>(chain: &VecDeque<&'a Foreseen>) -> impl Iterator<Item = &'a Foreseen> {
    let scans = chain.iter().copied();
    scans.take_while(|seen| seen.round == chain[0].round)
}
