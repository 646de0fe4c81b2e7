//! Measurement variability: V1 and V2.

use std::collections::BTreeMap;

use super::{Call, Campaign, Need};
use crate::results::Kind;
use crate::rules::evidence::{ItemId, Key};
use crate::rules::{Rule, Thresholds};
use crate::wifi::{CalibrationPoint, round_half_up};

/// The repeats at one calibration point and mass.
#[derive(Debug)]
pub struct Repeated {
    pub point: CalibrationPoint,
    pub grams: u8,
    pub scan: ItemId,
    /// The scan's measured SAR, then that of each repeat that the rules called for.
    pub values: Vec<f64>,
    pub done: bool,
}

impl Repeated {
    pub fn highest(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    /// Highest over lowest; infinite if a repeat gave nothing.
    pub fn ratio(&self) -> f64 {
        round_half_up(
            self.highest() / self.values.iter().copied().fold(f64::MAX, f64::min),
            3,
        )
    }

    /// The rule that calls for one more repeat.
    fn next(&self, thresholds: &Thresholds) -> Option<Rule> {
        let (highest, varies) = (self.highest(), self.ratio() > thresholds.repeat_ratio);
        match self.values.len() {
            1 if highest >= thresholds.first_repeat => Some(Rule::V1),
            2 if varies || highest >= thresholds.second_repeat => Some(Rule::V2),
            3 if varies && highest >= thresholds.third_repeat => Some(Rule::V2),
            _ => None,
        }
    }
}

impl Campaign<'_> {
    /// V1: per calibration point and mass, once all other scans there are done, the scan with the
    /// highest measured SAR; on a tie, the higher R.
    pub(super) fn repeats(&mut self) {
        let mut highest: BTreeMap<(CalibrationPoint, u8), ItemId> = BTreeMap::new();
        let merit = |scan: ItemId| {
            let item = &self.evidence.items[scan];
            // On a full tie, stay with the scan that has been repeated.
            (
                item.value,
                item.r(),
                self.evidence.find(&self.repeat_of(scan)).is_some(),
            )
        };
        for (scan, item) in self.evidence.items.iter().enumerate() {
            if let (Kind::Sar | Kind::Combined, Some(place)) = (item.key.kind, item.key.place) {
                let group = (
                    self.catalog.entries[item.key.entry].calibration(),
                    self.grams(place),
                );
                let best = highest.entry(group).or_insert(scan);
                if item.value >= self.evidence.items[*best].value && merit(scan) > merit(*best) {
                    *best = scan;
                }
            }
        }
        for ((point, grams), scan) in highest {
            if !self.unfinished.contains(&(point, grams)) {
                let values = vec![self.evidence.items[scan].value];
                self.repeat(Repeated {
                    point,
                    grams,
                    scan,
                    values,
                    done: true,
                });
            }
        }
    }

    fn repeat(&mut self, mut repeated: Repeated) {
        let thresholds = Thresholds::of(self.device.rule_set, repeated.grams);
        let key = self.repeat_of(repeated.scan);
        let made: Vec<ItemId> = self.evidence.repeats(&key).collect();
        while let Some(rule) = repeated.next(&thresholds) {
            let Some(&repeat) = made.get(repeated.values.len() - 1) else {
                self.need(Need {
                    key,
                    call: rule.into(),
                    peaks: Vec::new(),
                });
                repeated.done = false;
                break;
            };
            self.calls[repeat] = Some(Call::from(rule));
            repeated.values.push(self.evidence.items[repeat].value);
        }
        self.repeated.push(repeated);
    }

    fn repeat_of(&self, scan: ItemId) -> Key {
        Key {
            kind: Kind::Repeat,
            ..self.evidence.items[scan].key.clone()
        }
    }
}
