//! Walks a campaign to its end on predicted results.
//!
//! Asking all the rules again after each round would read every result hundreds of times. So each
//! scope, and each combination at a position, is walked on its own until it requires nothing more.

use typed_arena::Arena;

use super::walker::Walker;
use super::{
    at_the_highest, bands, combinations, follow_up_combinations, read_powers_of_scans, repeats,
    six_ghz, walk_all,
};
use crate::measurement::Measurement;
use crate::rules::decided::{Decided, RequiredMeasurement};

pub struct Prediction<'a, F> {
    pub walker: Walker<'a>,
    /// Owns the predicted results, which the walker borrows as it does the real ones.
    pub predicted: &'a Arena<Measurement>,
    /// Gives the result of a measurement that is required in some round.
    pub predict: F,
}

impl<'a, F> Prediction<'a, F>
where
    F: FnMut(&Decided<'a>, &RequiredMeasurement, usize) -> Measurement,
{
    pub fn run(mut self) {
        walk_all(&mut self.walker);
        if !self.answer(0) {
            return;
        }
        // A scan for a combination's peak can reopen its scope, so one pass may not be enough.
        let mut round = 1;
        loop {
            let known = self.predicted.len();
            round = self.pass(round);
            if self.predicted.len() == known {
                break;
            }
        }
        self.until_settled(round, repeats::repeat_highest);
    }

    /// Every rule but the repeats. Gives the first round that it did not use.
    fn pass(&mut self, first_round: usize) -> usize {
        self.walker.start_again();
        let catalog = self.walker.catalog;
        let mut round = first_round;
        for scopes in catalog.scopes_by_exposure() {
            // G3 waits for the hotspot, which is among those walked so far.
            let waits = self.walker.device.exposures[scopes[0].exposure]
                .after_hotspot
                .is_some();
            let start = if waits { round } else { first_round };
            for scope in scopes {
                let end = self.until_settled(start, |walker| bands::test_scope(walker, scope));
                round = round.max(end);
            }
            let end =
                self.until_settled(first_round, |walker| six_ghz::test_exposure(walker, scopes));
            round = round.max(end);
        }
        for set in &catalog.sets {
            for &place in &catalog.places_of[set.exposure] {
                loop {
                    combinations::evaluate(&mut self.walker, set, place, &mut Default::default());
                    // One round for all, since the next peak scan follows in the same placement.
                    if !self.answer(round) {
                        break;
                    }
                }
            }
        }
        self.until_settled(round + 1, |walker| {
            follow_up_combinations(walker);
            at_the_highest(walker);
            read_powers_of_scans(walker);
        })
    }

    /// Gives the first round that it did not use.
    fn until_settled(&mut self, mut round: usize, walk: impl Fn(&mut Walker<'a>)) -> usize {
        walk(&mut self.walker);
        while self.answer(round) {
            round += 1;
            walk(&mut self.walker);
        }
        round
    }

    /// Whether anything was required.
    fn answer(&mut self, round: usize) -> bool {
        let all = self.walker.take_required();
        for required in &all {
            let result = (self.predict)(&self.walker, required, round);
            (self.walker).add_result(required.key.clone(), self.predicted.alloc(result));
        }
        !all.is_empty()
    }
}
