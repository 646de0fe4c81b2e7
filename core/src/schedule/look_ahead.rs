//! Looking ahead: which measurements to make before a rule asks for them.

use rustc_hash::FxHashSet;

use super::sampling::{LikelyScan, SampledOutcomes, likely_readings};
use super::situation::Context;
use super::{Job, Placement};
use crate::device::Quantity;
use crate::measurement::Measurement;

/// How many outcomes the chances rest on.
const DRAWS: u32 = 12;
/// A return costs more than its mounting: someone has to break off other work and come.
const RETURN_IN_MOUNTINGS: f64 = 1.5;
/// In planning a visit, a scan with this chance is taken to be made ahead.
pub const LEAST_DAY_CHANCE: f64 = 0.75;
/// The night is free, but each result is one more for the engineer to review.
pub const LEAST_NIGHT_CHANCE: f64 = 0.15;

/// The likely scans and readings, kept for as long as they hold.
#[derive(Default)]
pub struct LookAhead {
    /// How many results `scans` rests on, and the last of them.
    basis: Option<(usize, Option<Measurement>)>,
    scans: Vec<LikelyScan>,
    /// For this stay on the cables.
    readings: Option<Vec<Job>>,
}

impl LookAhead {
    pub fn scans(&mut self, context: &Context) -> LikelyScans<'_> {
        let basis = Some((context.results.len(), context.results.last().cloned()));
        if self.basis != basis {
            let predictor = context.predictor();
            let sampled = SampledOutcomes::draw(predictor, &context.bench, DRAWS, 0.0);
            (self.basis, self.scans) = (basis, sampled.likely_scans(predictor));
        }
        LikelyScans(&self.scans)
    }

    /// The next power reading that may be needed later, while the device is on the cables.
    pub fn reading(&mut self, context: &Context) -> Option<Job> {
        let readings = (self.readings)
            .get_or_insert_with(|| likely_readings(context.predictor(), &context.bench, DRAWS));
        let made: FxHashSet<_> = context.results.iter().map(|result| &result.task).collect();
        readings.retain(|job| !made.contains(&job.task));
        let mut open = readings.iter().filter(|job| (context.can_make)(job));
        let on_this_port = open.clone().find(|job| !context.needs_recabling(job));
        on_this_port.or_else(|| open.next()).cloned()
    }

    pub fn readings(&self) -> &[Job] {
        self.readings.as_deref().unwrap_or_default()
    }

    pub fn leave_cables(&mut self) {
        self.readings = None;
    }
}

/// The scans that may be required, the likeliest first.
#[derive(Clone, Copy)]
pub struct LikelyScans<'a>(pub &'a [LikelyScan]);

impl<'a> LikelyScans<'a> {
    pub fn at(self, placement: Placement<'_>) -> impl Iterator<Item = &'a LikelyScan> {
        let scans = self.0.iter();
        scans.filter(move |scan| scan.job.placement() == placement)
    }

    fn here(self, context: &Context) -> impl Iterator<Item = &'a LikelyScan> {
        let scans = self.0.iter();
        scans.filter(|scan| context.bench.is_at(scan.job.placement()))
    }

    /// With nobody there to move the device: whatever may be needed, and delays nothing.
    pub fn by_night(self, context: &Context) -> Option<&'a Job> {
        let free_s = context.staffed_s + context.night_s();
        let mut here = self.here(context).filter(|scan| can_start(context, scan));
        here.find(|scan| scan.chance >= LEAST_NIGHT_CHANCE && scan.seconds <= free_s)
            .map(|scan| &scan.job)
    }

    /// The likeliest scan here, if it and some of the next are expected to waste less time than
    /// they save by sparing the device a return.
    pub fn by_day(self, context: &Context) -> Option<&'a Job> {
        let (open, barred): (Vec<&LikelyScan>, Vec<&LikelyScan>) =
            (self.here(context)).partition(|scan| can_start(context, scan));
        let return_s = RETURN_IN_MOUNTINGS * context.timings.mount_s;
        let cost_of_leaving =
            |rest: &[&LikelyScan]| return_s * chance_of_any(rest.iter().chain(&barred).copied());
        let mut wasted_s = 0.0;
        let pays = (0..open.len()).any(|last| {
            wasted_s += (1.0 - open[last].chance) * cost_if_unasked(context, open[last]);
            wasted_s + cost_of_leaving(&open[last + 1..]) < cost_of_leaving(&open)
        });
        pays.then(|| &open[0].job)
    }
}

/// The chance that at least one of `scans` will be required.
pub fn chance_of_any<'a>(scans: impl Iterator<Item = &'a LikelyScan>) -> f64 {
    let outcomes = scans.fold(0, |outcomes, scan| outcomes | scan.outcomes);
    f64::from(outcomes.count_ones()) / f64::from(DRAWS)
}

fn can_start(context: &Context, scan: &LikelyScan) -> bool {
    let is_attended = context.longest_seconds(&scan.job) <= context.staffed_s;
    scan.may_be_early
        && (is_attended || !context.timings.needs_person(&scan.job))
        && context.is_checked(&scan.job)
        && (context.can_make)(&scan.job)
}

/// Under rule R4, a high result that nobody asked for calls for the next channel as well.
fn cost_if_unasked(context: &Context, scan: &LikelyScan) -> f64 {
    let thresholds = context.plan.thresholds(Quantity::Sar1g);
    let high = context.share_of_limit(&scan.job) * thresholds.limit > thresholds.one_channel;
    scan.seconds + if high { context.timings.scan_s } else { 0.0 }
}
