//! Looking ahead: which measurements to make before a rule asks for them.

use std::collections::HashSet;

use super::Job;
use super::itinerary::{Effort, Itinerary, Kept};
use super::job::Seat;
use super::outlook::{self, Outlook, Prospect, share};
use super::situation::View;
use crate::results::Measurement;
use crate::rules::Thresholds;

/// A return costs more than its mounting: someone has to break off other work and come.
pub const RETURN_IN_MOUNTINGS: f64 = 1.5;
/// In planning, a scan with this chance is taken to be made ahead by day.
pub const LEAST_DAY_CHANCE: f64 = 0.5;
/// The night is free, but each result is one more for the engineer to review.
pub const LEAST_NIGHT_CHANCE: f64 = 0.15;

/// Outlooks and the itinerary, kept for as long as they hold.
#[derive(Default)]
pub struct Foresight {
    /// How many results `outlook` rests on, and the last of them.
    seen: Option<(usize, Option<Measurement>)>,
    outlook: Option<Outlook>,
    itinerary: Option<Kept>,
    /// Whether `itinerary` was found on this `outlook`.
    is_planned: bool,
    /// For this stay on the cables.
    readings: Option<Vec<Job>>,
}

impl Foresight {
    pub fn scans(&mut self, view: &View) -> Ahead<'_> {
        let seen = Some((view.results.len(), view.results.last().cloned()));
        if self.seen != seen {
            (self.seen, self.outlook, self.is_planned) = (seen, None, false);
        }
        let outlook =
            (self.outlook).get_or_insert_with(|| Outlook::of(view.predictor(), &view.bench));
        Ahead(&outlook.prospects)
    }

    /// The itinerary, if it was made in this shift or the night before.
    pub fn itinerary(&self, view: &View) -> Option<&Kept> {
        let kept = self.itinerary.as_ref();
        kept.filter(|kept| kept.dusk == view.bench.next_dusk())
    }

    /// With `afresh`, the itinerary knows every result. Otherwise it may be hours old.
    pub fn plan(&mut self, view: &View, afresh: bool) -> Option<(Ahead<'_>, &Kept)> {
        self.scans(view);
        let outlook = self.outlook.as_ref()?;
        if (afresh && !self.is_planned) || self.itinerary(view).is_none() {
            let before = self.itinerary.as_ref();
            let effort = before.map_or(Effort::FIRST, |_| Effort::LATER);
            let found = Itinerary::find(outlook, &view.bench, before, effort);
            (self.itinerary, self.is_planned) = (Some(found.keep(outlook, &view.bench)), true);
        }
        Some((Ahead(&outlook.prospects), self.itinerary.as_ref()?))
    }

    /// The next power reading that may be needed later, while the device is on the cables.
    pub fn reading(&mut self, view: &View) -> Option<Job> {
        let readings = self
            .readings
            .get_or_insert_with(|| outlook::readings(view.predictor(), &view.bench));
        let made: HashSet<_> = view.results.iter().map(|result| &result.task).collect();
        readings.retain(|job| !made.contains(&job.task));
        let mut open = readings.iter().filter(|job| (view.can_make)(job));
        let on_this_port = open.clone().find(|job| !view.needs_recabling(job));
        on_this_port.or_else(|| open.next()).cloned()
    }

    pub fn leave_cables(&mut self) {
        self.readings = None;
    }
}

/// The scans that may be required, the likeliest first.
#[derive(Clone, Copy)]
pub struct Ahead<'a>(pub &'a [Prospect]);

impl<'a> Ahead<'a> {
    pub fn at(self, seat: Seat<'_>) -> impl Iterator<Item = &'a Prospect> {
        let prospects = self.0.iter();
        prospects.filter(move |prospect| prospect.job.seat() == seat)
    }

    fn here(self, view: &View) -> impl Iterator<Item = &'a Prospect> {
        let prospects = self.0.iter();
        prospects.filter(|prospect| view.bench.is_at(prospect.job.seat()))
    }

    /// What could be done at `seat` in a night.
    pub fn overnight(self, view: &View, seat: Seat<'_>) -> impl Iterator<Item = &'a Prospect> {
        self.at(seat).filter(|prospect| {
            prospect.chance() >= LEAST_NIGHT_CHANCE
                && (prospect.early || prospect.round == 0)
                && (view.can_make)(&prospect.job)
        })
    }

    /// With nobody there to move the device: whatever may be needed, and delays nothing.
    pub fn by_night(self, view: &View) -> Option<&'a Job> {
        let free_s = view.staffed_s + view.night_s();
        let mut here = self.here(view).filter(|prospect| is_open(view, prospect));
        here.find(|prospect| prospect.chance() >= LEAST_NIGHT_CHANCE && prospect.seconds <= free_s)
            .map(|prospect| &prospect.job)
    }

    /// The likeliest scan here, if it and some of the next are expected to waste less time than
    /// they save by sparing the device a return.
    pub fn by_day(self, view: &View) -> Option<&'a Job> {
        let (open, barred): (Vec<&Prospect>, Vec<&Prospect>) =
            (self.here(view)).partition(|prospect| is_open(view, prospect));
        let return_s = RETURN_IN_MOUNTINGS * view.practice.mount_s;
        let cost_of_leaving = |rest: &[&Prospect]| {
            let left = rest.iter().chain(&barred);
            return_s * share(left.fold(0, |futures, prospect| futures | prospect.futures))
        };
        let mut wasted_s = 0.0;
        let pays = (0..open.len()).any(|last| {
            wasted_s += (1.0 - open[last].chance()) * cost_if_unasked(view, open[last]);
            wasted_s + cost_of_leaving(&open[last + 1..]) < cost_of_leaving(&open)
        });
        pays.then(|| &open[0].job)
    }
}

fn is_open(view: &View, prospect: &Prospect) -> bool {
    prospect.early && view.is_checked(&prospect.job) && (view.can_make)(&prospect.job)
}

/// Under rule R4, a high result that nobody asked for calls for the next channel as well.
fn cost_if_unasked(view: &View, prospect: &Prospect) -> f64 {
    let thresholds = Thresholds::of(view.device.rule_set, 1);
    let high = view.danger(&prospect.job) * thresholds.limit > thresholds.one_channel;
    prospect.seconds + if high { view.practice.scan_s } else { 0.0 }
}
