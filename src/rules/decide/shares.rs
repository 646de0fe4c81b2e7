//! M2: what each Wi-Fi transmitter brings to a combination.

use super::{Campaign, Outcome, Standing};
use crate::profile::device::{ExclusionRule, InitialPosition};
use crate::results::Kind;
use crate::rules::catalog::{Chain, EntryId, FamilyId, PlaceId};
use crate::rules::evidence::{ItemId, Key};
use crate::rules::{Rule, formulas};
use crate::wifi::round_half_up;

#[derive(Debug, Clone, Copy)]
pub struct Contribution {
    /// DSSS or OFDM, whichever brings more.
    pub family: FamilyId,
    pub value: f64,
    pub basis: Basis,
    /// A scan that only M3 explains, and the value that stood in before it was made.
    pub replaced: Option<(ItemId, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    Measured(ItemId),
    /// The highest R that justified waiving the position or the band.
    Waiver,
    /// From the power of this signal.
    Estimate(EntryId),
    /// The profile gives the antenna no distance here.
    LeftOut,
}

impl Contribution {
    pub fn scan(&self) -> Option<ItemId> {
        match self.basis {
            Basis::Measured(scan) => Some(scan),
            _ => None,
        }
    }
}

impl Campaign<'_> {
    /// `None` until the transmitter's own tests are settled.
    pub(super) fn contribution(&self, chain: &Chain, place: PlaceId) -> Option<Contribution> {
        let exposure = self.catalog.places[place].exposure;
        let scope = match self.device.exposures[exposure].initial_position {
            InitialPosition::Off => place,
            _ => self.catalog.places_of[exposure].start,
        };
        let mut most: Option<Contribution> = None;
        for &family in &chain.standalone {
            let outcome = self
                .outcomes
                .get(&(scope, family))
                .filter(|outcome| outcome.settled)?;
            let own = self.family_contribution(outcome, place);
            // 2.4 GHz OFDM that is not tested adds nothing to the DSSS result at this very position.
            let stands_in = own.scan().is_none() && outcome.standing != Standing::Tested;
            let covered = stands_in && most.is_some_and(|dsss| dsss.scan().is_some());
            if !covered && most.is_none_or(|dsss| own.value > dsss.value) {
                most = Some(own);
            }
        }
        most
    }

    /// The highest R at the position. Any other scan there may only raise the value that stands in
    /// for it; one on the initial configuration's first channel replaces that value.
    fn family_contribution(&self, outcome: &Outcome, place: PlaceId) -> Contribution {
        let family = outcome.family;
        let (value, basis) = self.stand_in(outcome, place);
        let lead = self
            .first_channel(family)
            .and_then(|entry| self.evidence.find(&Key::scan(Kind::Sar, entry, place)));
        match self
            .evidence
            .highest(self.evidence.zoom_scans(place, family).iter().copied())
        {
            Some(scan) if lead.is_some() || self.r(scan) >= value => {
                let replaced =
                    lead.filter(|&lead| self.calls[lead].is_none_or(|call| call.rule == Rule::M3));
                Contribution {
                    family,
                    value: self.r(scan),
                    basis: Basis::Measured(scan),
                    replaced: replaced.map(|lead| (lead, value)),
                }
            }
            _ => Contribution {
                family,
                value,
                basis,
                replaced: None,
            },
        }
    }

    fn stand_in(&self, outcome: &Outcome, place: PlaceId) -> (f64, Basis) {
        let (catalog, device) = (self.catalog, self.device);
        let family = &catalog.families[outcome.family];
        let thresholds = self.thresholds(place);
        let left_out = (thresholds.far_estimate, Basis::LeftOut);
        let Some(distance) = catalog.distance(device, place, family.antenna) else {
            return left_out;
        };
        let justified_by = match outcome.standing {
            _ if catalog.is_excluded(place, family.initial()) => None,
            Standing::Waived(r) => r,
            _ => outcome.highest.map(|scan| self.r(scan)),
        };
        if let Some(r) = justified_by {
            return (r, Basis::Waiver);
        }
        let estimate = |entry: EntryId| {
            let signal = &catalog.entries[entry];
            let value = match device
                .estimate_factor
                .zip(catalog.exclusion(device, place, entry))
            {
                Some((factor, exclusion)) if device.exclusion == ExclusionRule::Section1307 => {
                    factor * thresholds.mass_factor * exclusion.share_of_threshold()
                }
                _ => formulas::estimated(
                    signal.signal.channel.centre(),
                    signal.limit.mw(),
                    distance,
                    &thresholds,
                ),
            };
            (round_half_up(value, 3), Basis::Estimate(entry))
        };
        catalog
            .entries_of(outcome.family)
            .map(estimate)
            .reduce(|most, next| if next.0 > most.0 { next } else { most })
            .unwrap_or(left_out)
    }

    pub(super) fn first_channel(&self, family: FamilyId) -> Option<EntryId> {
        self.default_ranking(self.catalog.families[family].initial())
            .map(|ranked| ranked.first())
    }
}
