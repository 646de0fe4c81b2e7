//! The rules that depend on results. Each function walks its clause from the start, through the
//! results in hand, and stops at the first measurement that is missing.

mod bands;
mod channels;
mod finding;
mod positions;
mod repeats;
mod shares;
mod simultaneous;
mod unasked;

use std::collections::{HashMap, HashSet};

pub use channels::Ranked;
pub use finding::{Adjustment, Finding, Ground, Why};
pub use repeats::Repeated;
pub use shares::{Basis, Contribution};
pub use simultaneous::{Evaluation, Settlement};

use super::catalog::{Catalog, EntryId, FamilyId, PlaceId, Scope};
use super::evidence::{Evidence, ItemId, Key};
use super::{Rule, Thresholds};
use crate::profile::device::Device;
use crate::results::{Kind, Measurement};
use crate::wifi::CalibrationPoint;

/// The rule that calls for a measurement.
#[derive(Debug, Clone, Copy)]
pub struct Call {
    pub rule: Rule,
    /// The scan that set it off, and the threshold that this was above.
    pub after: Option<(ItemId, f64)>,
}

impl From<Rule> for Call {
    fn from(rule: Rule) -> Self {
        Self { rule, after: None }
    }
}

/// A measurement that is called for and missing.
#[derive(Debug, Clone)]
pub struct Need {
    pub key: Key,
    pub call: Call,
    /// For a volume step, each transmitter's own scan at the position.
    pub peaks: Vec<ItemId>,
}

/// One band in one scope.
#[derive(Debug)]
pub struct Site<'a> {
    pub scope: &'a Scope,
    pub family: FamilyId,
    pub thresholds: Thresholds,
    /// Its zoom scans, asked for or not.
    pub scans: Vec<ItemId>,
}

/// How far a band has come in a scope.
#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub family: FamilyId,
    pub standing: Standing,
    /// Nothing more can be required of it.
    pub settled: bool,
    pub highest: Option<ItemId>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Standing {
    /// The exposure does not cover the band, or the antenna is left out.
    Absent,
    Excluded,
    Waiting,
    /// With the R that justified the waiver, if one did.
    Waived(Option<f64>),
    Tested,
}

#[derive(Debug)]
pub struct Campaign<'a> {
    pub device: &'a Device,
    pub catalog: &'a Catalog,
    pub evidence: Evidence<'a>,
    pub needs: Vec<Need>,
    /// By item; `None` for a result that no rule asked for.
    pub calls: Vec<Option<Call>>,
    pub findings: Vec<Finding<'a>>,
    pub evaluations: Vec<Evaluation<'a>>,
    pub repeated: Vec<Repeated>,
    keeps_findings: bool,
    needed: HashSet<Key>,
    /// By the first place of the scope.
    outcomes: HashMap<(PlaceId, FamilyId), Outcome>,
    /// Calibration points and masses at which scans are still to come.
    unfinished: HashSet<(CalibrationPoint, u8)>,
}

impl<'a> Campaign<'a> {
    pub fn decide(device: &'a Device, results: &'a [Measurement], keeps_findings: bool) -> Self {
        let catalog = Catalog::of(device);
        let evidence = Evidence::new(device, catalog, results);
        let mut campaign = Self {
            device,
            catalog,
            calls: vec![None; evidence.items.len()],
            evidence,
            needs: Vec::new(),
            findings: Vec::new(),
            evaluations: Vec::new(),
            repeated: Vec::new(),
            keeps_findings,
            needed: HashSet::new(),
            outcomes: HashMap::new(),
            unfinished: HashSet::new(),
        };
        campaign.require_readings(&catalog.default_readings, Rule::P1);
        for scope in &catalog.scopes {
            campaign.scope(scope);
        }
        campaign.simultaneous();
        campaign.readings_for_every_scan();
        campaign.repeats();
        campaign
    }

    pub fn grams(&self, place: PlaceId) -> u8 {
        self.device.exposures[self.catalog.places[place].exposure].grams()
    }

    pub fn thresholds(&self, place: PlaceId) -> Thresholds {
        Thresholds::of(self.device.rule_set, self.grams(place))
    }

    /// Reported SAR.
    pub fn r(&self, scan: ItemId) -> f64 {
        self.evidence.items[scan].r()
    }

    /// The result of a measurement that a rule calls for. If there is none, it is now required.
    fn require(&mut self, key: Key, call: impl Into<Call>) -> Option<ItemId> {
        let found = self.evidence.find(&key);
        match found {
            Some(item) => {
                self.calls[item].get_or_insert(call.into());
            }
            None => self.need(Need {
                key,
                call: call.into(),
                peaks: Vec::new(),
            }),
        }
        found
    }

    fn need(&mut self, need: Need) {
        if self.needed.insert(need.key.clone()) {
            self.needs.push(need);
        }
    }

    /// Whether all of these readings are in hand.
    fn require_readings(&mut self, entries: &[EntryId], rule: Rule) -> bool {
        self.require_all(entries.iter().map(|&entry| Key::power(entry)), rule)
    }

    fn require_all(&mut self, keys: impl Iterator<Item = Key>, rule: Rule) -> bool {
        keys.filter(|key| self.require(key.clone(), rule).is_none())
            .count()
            == 0
    }

    /// R1: no scan has a reported SAR without the power on its own channel.
    fn readings_for_every_scan(&mut self) {
        for scan in 0..self.evidence.items.len() {
            let key = &self.evidence.items[scan].key;
            if key.kind.is_scan() && key.kind != Kind::Volume {
                let key = key.clone();
                self.require_all(key.entries().map(|entry| key.reading_of(entry)), Rule::R1);
            }
        }
    }

    fn note(&mut self, site: &Site<'a>, why: impl FnOnce() -> Why) {
        if self.keeps_findings {
            self.findings.push(Finding {
                scope: site.scope,
                family: site.family,
                why: why(),
            });
        }
    }

    fn mark_unfinished(&mut self, family: FamilyId, place: PlaceId) {
        let grams = self.grams(place);
        self.unfinished.extend(
            self.catalog.families[family]
                .calibrations
                .iter()
                .map(|&point| (point, grams)),
        );
    }
}
