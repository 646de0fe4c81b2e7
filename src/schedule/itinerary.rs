//! In which order to take the placements, and which to keep for the nights.
//!
//! The order decides how often the device must come back and how often the checks are due. So it
//! is searched for: small changes are rehearsed on all futures, and kept unless they cost time.

use std::collections::BTreeMap;

use jiff::Timestamp;
use sarpilot_drivers::Placement;

use super::ahead::RETURN_IN_MOUNTINGS;
use super::effects::mix;
use super::outlook::Outlook;
use super::prediction::text_key;
use super::rehearsal::{Opening, rehearse};
use super::script::CABLES;
use super::situation::BenchState;

/// A verdict before midnight costs no more staffed time than one at dawn, but is worth a little.
const WEIGHT_OF_THE_CLOCK: f64 = 0.02;
/// A night is given away beforehand only if that saves this much: the evening will know more.
const TIE_S: f64 = 60.0;
/// Later nights are left open: the futures have drifted too far apart by then.
const MOST_NIGHTS: usize = 5;
/// A rehearsal takes longer the more placements there are, so beyond these they get no more tries.
const MOST_SEATS_OF_EFFORT: usize = 24;

/// How hard to search.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How many fresh itineraries to start from.
    rivals: usize,
    /// Changes tried in each round, for each placement.
    tries: usize,
}

impl Effort {
    pub const FIRST: Self = Self {
        rivals: 27,
        tries: 30,
    };
    pub const LATER: Self = Self {
        rivals: 8,
        tries: 10,
    };
    pub const FORECAST: Self = Self {
        rivals: 3,
        tries: 8,
    };
}

/// Placements are numbered as in an [`Outlook`].
#[derive(Clone)]
pub struct Itinerary {
    /// By day, the first one that has work ready is next.
    pub order: Vec<usize>,
    /// From the coming night on. `None` leaves it to the evening.
    pub nights: [Option<usize>; MOST_NIGHTS],
}

/// An itinerary that outlasts its outlook.
pub struct Kept {
    order: Vec<Placement>,
    nights: Vec<Option<Placement>>,
    /// When the first of `nights` begins.
    pub dusk: Option<Timestamp>,
}

impl Itinerary {
    pub fn find(
        outlook: &Outlook,
        bench: &BenchState,
        before: Option<&Kept>,
        effort: Effort,
    ) -> Self {
        let opening = Opening::new(bench, outlook);
        let return_s = (RETURN_IN_MOUNTINGS - 1.0) * bench.practice.mount_s;
        let cost = |itinerary: &Self| -> f64 {
            let ties_s = TIE_S * itinerary.nights.iter().flatten().count() as f64;
            let scripts = outlook.scripts.iter();
            let totals = scripts.map(|script| rehearse(&opening, script, itinerary));
            let costs = totals.map(|totals| {
                totals.staffed_s
                    + WEIGHT_OF_THE_CLOCK * totals.finish_s
                    + return_s * totals.placements as f64
                    + ties_s
            });
            // In shares, so that a few long futures do not decide for all.
            costs.map(f64::ln_1p).sum()
        };
        let mut dice = Dice(outlook.prospects.len() as u64);
        let seats = (0..outlook.seats()).filter(|&seat| !outlook.is_repeat(seat));
        let seats = seats.count().min(MOST_SEATS_OF_EFFORT);
        let mut longest = outlook.longest_first();
        longest.truncate(if bench.practice.plans_nights() {
            MOST_NIGHTS
        } else {
            0
        });
        let fresh = (0..effort.rivals).map(|_| Self::drawn(outlook, &longest, &mut dice));
        let starts = fresh.chain(before.map(|before| before.restored(outlook, bench)));
        let mut rivals = Vec::from_iter(starts.map(|start| (cost(&start), start)));
        // Each round gets the same effort, and the best third go on to the next.
        loop {
            let each = (effort.tries * seats).div_ceil(rivals.len());
            for (lowest, best) in &mut rivals {
                for _ in 0..each {
                    let mut other = best.clone();
                    for _ in 0..1 + dice.below(2) {
                        other.change(outlook, &longest, &mut dice);
                    }
                    let other_cost = cost(&other);
                    if other_cost <= *lowest {
                        (*best, *lowest) = (other, other_cost);
                    }
                }
            }
            rivals.sort_by(|a, b| a.0.total_cmp(&b.0));
            if rivals.len() == 1 {
                return rivals.swap_remove(0).1;
            }
            rivals.truncate(rivals.len().div_ceil(3));
        }
    }

    /// The exposures in any order, and the longest placements for the first nights.
    fn drawn(outlook: &Outlook, longest: &[usize], dice: &mut Dice) -> Self {
        let salt = dice.below(usize::MAX) as u64;
        let mut order = Vec::from_iter(0..outlook.seats());
        order.sort_by_key(|&seat| {
            let exposure = outlook
                .seat(seat)
                .map(|(name, ..)| mix(salt, text_key(name)));
            (outlook.is_repeat(seat), exposure)
        });
        let nights = &longest[..dice.below(longest.len() + 1)];
        Self {
            order,
            nights: std::array::from_fn(|night| nights.get(night).copied()),
        }
    }

    /// Exposure by exposure, and the repeats last.
    fn plain(outlook: &Outlook) -> Self {
        let mut order = Vec::from_iter(0..outlook.seats());
        order.sort_by_key(|&seat| outlook.is_repeat(seat));
        Self {
            order,
            nights: [None; MOST_NIGHTS],
        }
    }

    /// Only the `longest` placements are tried for the nights.
    fn change(&mut self, outlook: &Outlook, longest: &[usize], dice: &mut Dice) {
        let firsts = self.order.iter().filter(|&&seat| !outlook.is_repeat(seat));
        let seat = firsts.clone().nth(dice.below(firsts.count()));
        let seat = seat.copied().unwrap_or(CABLES);
        let exposure = |seat: usize| outlook.seat(seat).map(|(exposure, ..)| exposure);
        // The nearer nights matter more.
        let night = dice.below(MOST_NIGHTS).min(dice.below(MOST_NIGHTS));
        match dice.below(if longest.is_empty() { 5 } else { 8 }) {
            0..3 => self.shift(dice, outlook, |other| other == seat),
            3 => self.shift(dice, outlook, |other| outlook.is_repeat(other)),
            4 => self.shift(dice, outlook, |other| {
                !outlook.is_repeat(other) && exposure(other) == exposure(seat)
            }),
            5 => self.nights.swap(night, (night + 1) % MOST_NIGHTS),
            _ => self.nights[night] = longest.get(dice.below(longest.len() + 2)).copied(),
        }
    }

    /// Moves the chosen placements, together, to anywhere but between two repeats.
    fn shift(&mut self, dice: &mut Dice, outlook: &Outlook, is_chosen: impl Fn(usize) -> bool) {
        let chosen = Vec::from_iter(self.order.extract_if(.., |seat| is_chosen(*seat)));
        let is_repeat = |seat: Option<&usize>| seat.is_some_and(|&seat| outlook.is_repeat(seat));
        let gaps = (0..=self.order.len()).filter(|&gap| {
            !(is_repeat(self.order[..gap].last()) && is_repeat(self.order.get(gap)))
        });
        let gap = gaps.clone().nth(dice.below(gaps.count())).unwrap_or(0);
        self.order.splice(gap..gap, chosen);
    }

    pub fn keep(&self, outlook: &Outlook, bench: &BenchState) -> Kept {
        let placement = |&seat: &usize| outlook.placement(seat).clone();
        let nights = self.nights.iter();
        Kept {
            order: self.order.iter().map(placement).collect(),
            nights: nights.map(|night| night.as_ref().map(placement)).collect(),
            dusk: bench.next_dusk(),
        }
    }
}

impl Kept {
    fn restored(&self, outlook: &Outlook, bench: &BenchState) -> Itinerary {
        let number = |placement: &Placement| {
            (0..outlook.seats()).find(|&seat| outlook.placement(seat) == placement)
        };
        let known = self.order.iter().filter_map(number);
        let ranks: BTreeMap<usize, usize> = known.zip(0..).collect();
        let mut order = Itinerary::plain(outlook).order;
        order.sort_by_key(|seat| ranks.get(seat).unwrap_or(&usize::MAX));
        let passed = usize::from(self.dusk != bench.next_dusk());
        let night = |night: usize| number(self.nights.get(night + passed)?.as_ref()?);
        Itinerary {
            order,
            nights: std::array::from_fn(night),
        }
    }

    /// Placements with a lower rank go first.
    pub fn rank(&self, placement: &Placement) -> usize {
        let rank = self.order.iter().position(|other| other == placement);
        rank.unwrap_or(usize::MAX)
    }

    pub fn tonight(&self) -> Option<&Placement> {
        self.nights.first()?.as_ref()
    }

    pub fn is_for_a_night(&self, placement: &Placement) -> bool {
        self.nights.iter().flatten().any(|night| night == placement)
    }
}

/// Numbers that look random, but are the same in every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = mix(self.0, 1);
        (self.0 % count.max(1) as u64) as usize
    }
}
