//! Lays the scans of an outcome out in visits: as few as can be, as likely, and as many.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::job::{calibration_point, place_of};
use super::outcome::PredictedJob;
use super::samples::stage;
use super::{BenchState, Placement, Sample};
use crate::device::InitialPosition;
use crate::measurement::Kind;
use crate::radio::CalibrationPoint;
use crate::rules::TestPlan;

/// Work in one placement.
pub struct Visit<'a> {
    pub placement: Placement<'a>,
    pub sample: Sample<'a>,
    /// Its place in the order of the samples.
    pub stage: u8,
    pub needs_person: bool,
    /// Each job's time, and the checks that it needs.
    pub jobs: Vec<(f64, Option<CalibrationPoint>)>,
}

impl<'a> Visit<'a> {
    fn of(plan: &TestPlan, work: &[&'a PredictedJob]) -> Self {
        let job = |predicted: &&PredictedJob| {
            (
                predicted.seconds,
                predicted.job.calibration_points(plan).next(),
            )
        };
        let placement = (work.first()).map_or(Placement::Cabled, |first| first.job.placement());
        let sample = Sample::at(plan, placement);
        let stages = work.iter().map(|it| stage(sample, it.job.task.kind));
        Self {
            placement,
            sample,
            stage: stages.min().unwrap_or_default(),
            needs_person: work.iter().any(|predicted| predicted.needs_person),
            jobs: work.iter().map(job).collect(),
        }
    }

    pub fn seconds(&self) -> f64 {
        self.jobs.iter().map(|(seconds, _)| seconds).sum()
    }

    pub fn points(&self) -> BTreeSet<CalibrationPoint> {
        self.jobs.iter().filter_map(|&(_, point)| point).collect()
    }
}

/// Scans that wait for one another: one antenna at one calibration point in one scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScanSeries<'a> {
    point: CalibrationPoint,
    antenna: &'a str,
    exposure: &'a str,
    fixed_position: Option<&'a str>,
    variant: Option<&'a str>,
}

impl<'a> ScanSeries<'a> {
    pub fn of(plan: &TestPlan, predicted: &'a PredictedJob) -> Self {
        let task = &predicted.job.task;
        let (exposure, position) = task.place().unwrap_or_default();
        let fixed = place_of(plan, task)
            .is_some_and(|(exposure, _)| exposure.initial_position == InitialPosition::Off);
        Self {
            point: calibration_point(plan, task.signal),
            antenna: &task.antenna,
            exposure,
            fixed_position: fixed.then_some(position),
            variant: task.variant.as_deref(),
        }
    }
}

/// One visit for each distinct key, in the keys' order.
pub fn grouped<'a, K: Ord>(
    plan: &TestPlan,
    work: impl IntoIterator<Item = &'a PredictedJob>,
    key: impl Fn(&'a PredictedJob) -> K,
) -> Vec<Visit<'a>> {
    let mut groups: BTreeMap<K, Vec<&PredictedJob>> = BTreeMap::new();
    for predicted in work {
        groups.entry(key(predicted)).or_default().push(predicted);
    }
    let groups = groups.into_values();
    groups.map(|work| Visit::of(plan, &work)).collect()
}

/// Each placement once. A scan whose position is still open may fall into any other visit.
pub fn fewest<'a>(plan: &TestPlan, scans: &[&'a PredictedJob]) -> Vec<Visit<'a>> {
    let areas = scans
        .iter()
        .filter(|predicted| predicted.job.task.kind == Kind::Area);
    let unordered: BTreeSet<ScanSeries> = areas
        .map(|predicted| ScanSeries::of(plan, predicted))
        .collect();
    let is_open = |predicted: &&PredictedJob| match predicted.job.task.kind {
        Kind::Sar => unordered.contains(&ScanSeries::of(plan, predicted)),
        Kind::Repeat => predicted.round > 0,
        _ => false,
    };
    let (open, placed): (Vec<&PredictedJob>, Vec<&PredictedJob>) =
        scans.iter().copied().partition(is_open);
    let mut visits = grouped(plan, placed, |predicted| {
        (predicted.job.seating, predicted.job.placement())
    });
    let open = Visit::of(plan, &open);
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

/// As the scheduler takes them. It makes a scan before it is required if `is_made_ahead`.
pub fn likely<'a>(
    plan: &TestPlan,
    bench: &BenchState,
    scans: &[&'a PredictedJob],
    is_made_ahead: &dyn Fn(&PredictedJob) -> bool,
) -> Vec<Visit<'a>> {
    let mut groups: BTreeMap<_, Vec<&PredictedJob>> = BTreeMap::new();
    for scan in scans {
        let group = check_group(plan, bench, scan);
        groups.entry(group).or_default().push(scan);
    }
    let visits = |work: &Vec<_>| in_turn(plan, bench, work, is_made_ahead);
    groups.values().flat_map(visits).collect()
}

/// Area scans and fixed positions share their mountings. Any other scan gets one of its own, or
/// shares it only with the next ones of its series.
pub fn most<'a>(plan: &TestPlan, bench: &BenchState, scans: &[&'a PredictedJob]) -> Vec<Visit<'a>> {
    grouped(plan, scans.iter().copied(), |predicted| {
        let (job, series) = (&predicted.job, ScanSeries::of(plan, predicted));
        let shared = job.task.kind == Kind::Area
            || (job.task.kind == Kind::Sar
                && (series.fixed_position.is_some() || series.variant.is_some()));
        let own = (!shared).then_some(series);
        let pass = predicted.round.div_ceil(2);
        (
            check_group(plan, bench, predicted),
            job.seating,
            pass,
            job.placement(),
            own,
        )
    })
}

/// With a positioner, the checked calibration points come first, then each of the others in turn.
fn check_group(
    plan: &TestPlan,
    bench: &BenchState,
    predicted: &PredictedJob,
) -> Option<CalibrationPoint> {
    let point = calibration_point(plan, predicted.job.task.signal);
    (!bench.timings.by_hand.placing && !bench.is_checked(point, bench.now)).then_some(point)
}

/// The visits of a scheduler that does all that is required in one placement, then takes the
/// placement with the most to do.
fn in_turn<'a>(
    plan: &TestPlan,
    bench: &BenchState,
    scans: &[&'a PredictedJob],
    is_made_ahead: &dyn Fn(&PredictedJob) -> bool,
) -> Vec<Visit<'a>> {
    let (repeats, others): (Vec<&PredictedJob>, Vec<&PredictedJob>) =
        (scans.iter()).partition(|predicted| predicted.job.task.kind == Kind::Repeat);
    let mut all_series: BTreeMap<ScanSeries, VecDeque<&PredictedJob>> = BTreeMap::new();
    for predicted in others {
        all_series
            .entry(ScanSeries::of(plan, predicted))
            .or_default()
            .push_back(predicted);
    }
    let mut visits = Vec::new();
    loop {
        let mut merits: BTreeMap<Placement, (bool, bool, usize)> = BTreeMap::new();
        for predicted in all_series.values().flat_map(ready) {
            let (in_place, has_area_scan, count) =
                merits.entry(predicted.job.placement()).or_default();
            *in_place = visits.is_empty() && bench.is_at(predicted.job.placement());
            *has_area_scan |= predicted.job.task.kind == Kind::Area;
            *count += 1;
        }
        let Some((placement, _)) = merits.into_iter().max_by_key(|(_, merit)| *merit) else {
            break;
        };
        let mut work = Vec::new();
        for series in all_series.values_mut() {
            series.retain(|&scan| {
                let is_taken = scan.job.placement() == placement && is_made_ahead(scan);
                work.extend(is_taken.then_some(scan));
                !is_taken
            });
            let next_here = |series: &_| {
                ready(series).position(|predicted| predicted.job.placement() == placement)
            };
            while let Some(index) = next_here(&*series) {
                work.extend(series.remove(index));
            }
        }
        visits.push(Visit::of(plan, &work));
    }
    visits.extend(grouped(plan, repeats, |predicted| {
        predicted.job.placement()
    }));
    visits
}

/// The scans of a series' earliest round.
fn ready<'a>(series: &VecDeque<&'a PredictedJob>) -> impl Iterator<Item = &'a PredictedJob> {
    let scans = series.iter().copied();
    scans.take_while(|predicted| predicted.round == series[0].round)
}
