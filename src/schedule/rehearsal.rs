//! Plays an itinerary through one future, as `by_hand` would follow it, in some microseconds.

use super::ahead::{LEAST_DAY_CHANCE, LEAST_NIGHT_CHANCE};
use super::by_hand::LEAST_PART_VISIT_IN_MOUNTINGS;
use super::itinerary::Itinerary;
use super::outlook::Outlook;
use super::progress::{Left, Progress};
use super::script::{CABLES, POINTS, Script, each_point};
use super::situation::{BenchState, OVERRUN};
use super::staffing::seconds_between;
use crate::wifi::CalibrationPoint;

/// Beyond these, someone is taken to be always there.
const MOST_SHIFTS: usize = 400;

/// The bench as each rehearsal finds it. Times are in seconds from now.
pub struct Opening<'a> {
    bench: &'a BenchState<'a>,
    is_repeat: Vec<bool>,
    /// Each one's start and end. The last never ends.
    shifts: Vec<[f64; 2]>,
    seat: Option<usize>,
    checked_until: [f64; POINTS],
    check_s: f64,
    checks_last_s: f64,
    batches_checks: bool,
}

impl<'a> Opening<'a> {
    pub fn new(bench: &'a BenchState<'a>, outlook: &Outlook) -> Self {
        let practice = bench.practice;
        let mut shifts = Vec::from_iter(practice.staffing.presences(bench.now).take(MOST_SHIFTS));
        shifts.push([shifts.last().map_or(0.0, |last| last[1]), f64::INFINITY]);
        let until = |point| match bench.checked_until.get(&point) {
            _ if practice.by_hand.checks_valid_hours.is_none() => f64::INFINITY,
            Some(&until) => seconds_between(bench.now, until),
            None => f64::NEG_INFINITY,
        };
        Self {
            bench,
            is_repeat: (0..outlook.seats()).map(|n| outlook.is_repeat(n)).collect(),
            shifts,
            seat: (0..outlook.seats()).find(|&number| bench.is_at(outlook.seat(number))),
            checked_until: CalibrationPoint::ALL.map(until),
            check_s: practice.check_s(),
            checks_last_s: practice.checks_last_s(),
            batches_checks: bench.can_batch_checks(),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub finish_s: f64,
    pub staffed_s: f64,
    pub at_work_s: f64,
    pub placements: usize,
}

/// Checks and a mounting, then work.
#[derive(Clone, Copy)]
struct Call {
    seat: usize,
    checks: u8,
    lead_s: f64,
    work_s: f64,
}

struct Rehearsal<'a> {
    opening: &'a Opening<'a>,
    script: &'a Script,
    itinerary: &'a Itinerary,
    now_s: f64,
    shift: usize,
    seat: Option<usize>,
    checked_until: [f64; POINTS],
    progress: Progress<'a>,
    totals: Totals,
}

pub fn rehearse(opening: &Opening, script: &Script, itinerary: &Itinerary) -> Totals {
    let rehearsal = Rehearsal {
        opening,
        script,
        itinerary,
        now_s: 0.0,
        shift: 0,
        seat: opening.seat,
        checked_until: opening.checked_until,
        progress: Progress::new(script),
        totals: Totals::default(),
    };
    rehearsal.play()
}

impl Rehearsal<'_> {
    fn play(mut self) -> Totals {
        let dawn_s = self.opening.shifts[0][0];
        if dawn_s > 0.0 && self.opening.bench.practice.plans_nights() {
            self.work_here(LEAST_NIGHT_CHANCE, dawn_s, false);
        }
        while self.progress.undone > 0 {
            self.wait_for_staff();
            let Some(day) = self.day_call() else { break };
            let undone = self.progress.undone;
            self.take_turn(day);
            if self.progress.undone == undone && self.force(day.seat).is_none() {
                break;
            }
        }
        let staffed = (self.opening.shifts.iter().take(self.shift + 2))
            .map(|&[start, end]| (end.min(self.now_s) - start).max(0.0));
        Totals {
            finish_s: self.now_s,
            staffed_s: staffed.sum(),
            ..self.totals
        }
    }

    /// Makes `day` for as long as that leaves time to prepare the night, or else the night's call.
    fn take_turn(&mut self, day: Call) {
        let practice = self.opening.bench.practice;
        let dusk_s = self.opening.shifts[self.shift][1];
        let dawn_s = (self.opening.shifts.get(self.shift + 1)).map_or(dusk_s, |next| next[0]);
        let Some(night) = self.night_call(day, dusk_s) else {
            self.arrive(day);
            return self.work_here(LEAST_DAY_CHANCE, dawn_s, false);
        };
        let least_s = day
            .work_s
            .min(LEAST_PART_VISIT_IN_MOUNTINGS * practice.mount_s);
        let leave_s = dusk_s - night.lead_s;
        if day.lead_s == 0.0 || self.now_s + day.lead_s + least_s <= leave_s {
            let undone = self.progress.undone;
            self.arrive(day);
            self.work_here(LEAST_DAY_CHANCE, leave_s, true);
            if self.progress.undone < undone {
                return;
            }
        }
        self.arrive(night);
        self.work_here(LEAST_NIGHT_CHANCE, dawn_s, false);
        // Scans that this future does not need would fill what is left of the day.
        if self.planned_night() == Some(night.seat) && self.progress.undone > 0 {
            self.now_s = self.now_s.max(dusk_s);
        }
    }

    fn planned_night(&self) -> Option<usize> {
        *self.itinerary.nights.get(self.shift)?
    }

    fn day_call(&self) -> Option<Call> {
        let nights = self.itinerary.nights.get(self.shift..).unwrap_or_default();
        let is_ready = |&seat: &usize| self.progress.left[seat].ready > 0;
        let is_free = |seat: &usize| !nights.contains(&Some(*seat));
        let can_stay = |&seat: &usize| {
            (self.script.by_seat[seat].iter()).any(|&piece| self.can_make(piece, LEAST_DAY_CHANCE))
        };
        let here = self.seat.filter(can_stay);
        let stay = |seat: usize| Call {
            seat,
            checks: 0,
            lead_s: 0.0,
            work_s: self.progress.left[seat].seconds,
        };
        let mut ready = self.itinerary.order.iter().copied().filter(is_ready);
        let visit = |seat| self.call(seat, f64::INFINITY, self.now_s);
        (here.filter(is_free).map(stay))
            .or_else(|| ready.clone().find(is_free).map(visit))
            .or_else(|| here.map(stay))
            .or_else(|| ready.next().map(visit))
    }

    /// The itinerary's, or else the longest. `None` if `day` is best left to run on.
    fn night_call(&self, day: Call, dusk_s: f64) -> Option<Call> {
        if !self.opening.bench.practice.plans_nights() || dusk_s.is_infinite() {
            return None;
        }
        let work_s = |seat: usize| match self.progress.left[seat] {
            Left { ready: 0, .. } if self.opening.is_repeat[seat] => 0.0,
            Left { seconds, .. } if seat == day.seat => seconds - (dusk_s - self.now_s),
            Left { seconds, .. } => seconds,
        };
        let call = |seat: usize| self.call(seat, LEAST_NIGHT_CHANCE, dusk_s);
        let planned = self
            .planned_night()
            .map(call)
            .filter(|call| call.work_s > call.lead_s);
        planned.or_else(|| {
            let seats = CABLES + 1..self.progress.left.len();
            let longest = call(seats.max_by(|&a, &b| work_s(a).total_cmp(&work_s(b)))?);
            (longest.work_s.min(work_s(longest.seat)) > longest.lead_s).then_some(longest)
        })
    }

    /// For the work at `seat` that is ready or has `least_chance`, if it starts at `start_s`.
    fn call(&self, seat: usize, least_chance: f64, start_s: f64) -> Call {
        let practice = self.opening.bench.practice;
        let (mut points, mut work_s) = (0, 0.0);
        for &number in &self.script.by_seat[seat] {
            let piece = &self.script.pieces[number];
            if self.progress.is_wanted(number, least_chance) {
                if points == 0 || self.opening.batches_checks {
                    points |= piece.points;
                }
                work_s += piece.seconds;
            } else if self.progress.is_wanted(number, LEAST_DAY_CHANCE) {
                work_s += piece.seconds;
            }
        }
        let needed_s = match practice.by_hand.liquid && self.opening.batches_checks {
            true => (OVERRUN * (practice.mount_s + work_s)).min(self.opening.checks_last_s / 2.0),
            false => 0.0,
        };
        let due =
            each_point(points).filter(|&point| self.checked_until[point] < start_s + needed_s);
        let checks = due.fold(0, |checks: u8, point| checks | 1 << point);
        let lead_s = match checks.count_ones() {
            0 if self.seat == Some(seat) => 0.0,
            count => f64::from(count) * self.opening.check_s + practice.mount_s,
        };
        Call {
            seat,
            checks,
            lead_s,
            work_s,
        }
    }

    fn arrive(&mut self, call: Call) {
        let practice = self.opening.bench.practice;
        for point in each_point(call.checks) {
            self.wait_for_staff();
            self.checked_until[point] = self.now_s + practice.liquid_s + self.opening.checks_last_s;
            self.spend(self.opening.check_s);
            self.seat = None;
        }
        if self.seat != Some(call.seat) {
            self.wait_for_staff();
            self.spend(practice.mount_s);
            self.seat = Some(call.seat);
            match call.seat {
                CABLES => self.spend(practice.cable_s * self.script.antennas as f64),
                _ => self.totals.placements += 1,
            }
        }
    }

    /// Starts nothing after `until_s`, and if `is_strict` nothing that might run past it.
    fn work_here(&mut self, least_chance: f64, until_s: f64, is_strict: bool) {
        let Some(seat) = self.seat else { return };
        let until_s = match self.opening.bench.practice.by_hand.scanning {
            true => until_s.min(self.opening.shifts[self.shift][1]),
            false => until_s,
        };
        let margin = if is_strict { OVERRUN } else { 0.0 };
        for &number in &self.script.by_seat[seat] {
            if self.can_make(number, least_chance) {
                if self.now_s + margin * self.script.pieces[number].seconds > until_s {
                    return;
                }
                self.make(number);
            }
        }
    }

    /// Where checks lapse too soon for any plan: one piece, on checks of its own.
    fn force(&mut self, seat: usize) -> Option<()> {
        let mut pieces = self.script.by_seat[seat].iter().copied();
        let number = pieces.find(|&number| self.progress.is_wanted(number, LEAST_DAY_CHANCE))?;
        let lapsed = each_point(self.script.pieces[number].points)
            .filter(|&point| self.checked_until[point] < self.now_s);
        self.arrive(Call {
            seat,
            checks: lapsed.fold(0, |checks, point| checks | 1 << point),
            lead_s: 0.0,
            work_s: 0.0,
        });
        self.make(number);
        Some(())
    }

    fn can_make(&self, number: usize, least_chance: f64) -> bool {
        self.progress.is_wanted(number, least_chance)
            && each_point(self.script.pieces[number].points)
                .all(|point| self.now_s <= self.checked_until[point])
    }

    fn make(&mut self, number: usize) {
        let piece = &self.script.pieces[number];
        if self.opening.bench.practice.by_hand.scanning {
            self.wait_for_staff();
        }
        self.spend(piece.seconds);
        self.progress.finish(number);
    }

    fn spend(&mut self, seconds: f64) {
        self.now_s += seconds;
        self.totals.at_work_s += seconds;
    }

    fn wait_for_staff(&mut self) {
        while self.now_s >= self.opening.shifts[self.shift][1] {
            self.shift += 1;
        }
        self.now_s = self.now_s.max(self.opening.shifts[self.shift][0]);
    }
}
