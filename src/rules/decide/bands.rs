//! Which bands and configurations a scope tests: O1, U1, U2 and S1.

use super::{Adjustment, Campaign, Ground, Outcome, Site, Standing, Why};
use crate::rules::catalog::{ConfigId, FamilyId, PlaceId, Scope};
use crate::rules::evidence::ItemId;
use crate::rules::{Rule, Thresholds, formulas};
use crate::wifi::Band;

/// What the other bands of the scope say of this one.
enum Gate {
    Open,
    Test(Rule, Ground),
    Waive(Rule, Option<Adjustment>),
    Wait(Rule, FamilyId),
}

impl<'a> Campaign<'a> {
    pub(super) fn scope(&mut self, scope: &'a Scope) {
        let catalog = self.catalog;
        let thresholds = self.thresholds(scope.places.start);
        let ofdm = |band: Band| catalog.find(scope.families.clone(), band, false);

        let dsss = catalog
            .find(scope.families.clone(), Band::Ghz2_4, true)
            .map(|dsss| self.band(scope, dsss, Gate::Open));
        if let Some(family) = ofdm(Band::Ghz2_4) {
            self.band(scope, family, self.o1(dsss, family, &thresholds));
        }
        let lower_bands = self.u1(scope, ofdm(Band::Unii1), ofdm(Band::Unii2A), &thresholds);
        if let Some(family) = ofdm(Band::Unii1And2A) {
            self.band(
                scope,
                family,
                self.u2(scope, &lower_bands, family, &thresholds),
            );
        }
        for family in [Band::Unii2C, Band::Unii3].into_iter().filter_map(ofdm) {
            self.band(scope, family, Gate::Open);
        }
    }

    /// O1: 2.4 GHz OFDM is waived if the highest DSSS R, adjusted to OFDM, is low enough.
    fn o1(&self, dsss: Option<Outcome>, ofdm: FamilyId, thresholds: &Thresholds) -> Gate {
        let Some(dsss) = dsss else {
            return Gate::Test(Rule::O1, Ground::NoDsss);
        };
        let mut adjustments = Vec::from_iter(self.band_adjustment(&dsss, Some(ofdm)));
        if dsss.standing == Standing::Excluded {
            let Some(assumed) = thresholds.excluded_dsss else {
                return Gate::Test(Rule::O1, Ground::OtherExcluded(dsss.family));
            };
            let [from, to] =
                [dsss.family, ofdm].map(|family| self.catalog.families[family].initial());
            adjustments.push(self.adjust(None, assumed, from, Some(to)));
        }
        gate(Rule::O1, &[dsss], adjustments, thresholds)
    }

    /// U1: begin with the band that has the higher limit, U-NII-2A on a tie. The other is waived if
    /// the first's highest R, adjusted to it, is low enough; not so if the first is excluded.
    fn u1(
        &mut self,
        scope: &'a Scope,
        one: Option<FamilyId>,
        two_a: Option<FamilyId>,
        thresholds: &Thresholds,
    ) -> Vec<Outcome> {
        let exposure = &self.device.exposures[scope.exposure];
        let Some((one, two_a)) = one
            .zip(two_a)
            .filter(|_| exposure.covers(Band::Unii1) && exposure.covers(Band::Unii2A))
        else {
            return one
                .into_iter()
                .chain(two_a)
                .map(|family| self.band(scope, family, Gate::Open))
                .collect();
        };
        let limit = |family: FamilyId| self.catalog.band_limit(family).hundredths();
        let (first, second) = if limit(one) > limit(two_a) {
            (one, two_a)
        } else {
            (two_a, one)
        };
        let first = self.band(
            scope,
            first,
            Gate::Test(Rule::U1, Ground::BeginsBefore(second)),
        );
        let for_second = match first.standing {
            Standing::Excluded => Gate::Test(Rule::U1, Ground::OtherExcluded(first.family)),
            _ => gate(
                Rule::U1,
                &[first],
                self.band_adjustment(&first, Some(second)),
                thresholds,
            ),
        };
        vec![first, self.band(scope, second, for_second)]
    }

    /// U2: channel 50 is a band of its own if its limit is above the lower of the two bands'.
    /// Otherwise it is tested only after a high R in one of them.
    fn u2(
        &self,
        scope: &Scope,
        bands: &[Outcome],
        channel_50: FamilyId,
        thresholds: &Thresholds,
    ) -> Gate {
        if bands.is_empty() || bands.iter().any(|band| band.standing == Standing::Absent) {
            return Gate::Open;
        }
        let lower = self
            .catalog
            .lower_limit(&scope.families, [Band::Unii1, Band::Unii2A]);
        if Some(self.catalog.band_limit(channel_50).hundredths()) > lower {
            return Gate::Test(Rule::U2, Ground::HigherLimit);
        }
        let to = thresholds.adjusts_to_channel_50.then_some(channel_50);
        gate(
            Rule::U2,
            bands,
            bands
                .iter()
                .filter_map(|band| self.band_adjustment(band, to)),
            thresholds,
        )
    }

    /// A band's highest R, carried from its limit to another band's.
    fn band_adjustment(&self, from: &Outcome, to: Option<FamilyId>) -> Option<Adjustment> {
        let initial = |family: FamilyId| self.catalog.families[family].initial();
        from.highest.map(|scan| {
            self.adjust(
                Some(scan),
                self.r(scan),
                initial(from.family),
                to.map(initial),
            )
        })
    }

    fn adjust(
        &self,
        scan: Option<ItemId>,
        reported: f64,
        from: ConfigId,
        to: Option<ConfigId>,
    ) -> Adjustment {
        let limit = |config: ConfigId| self.catalog.configs[config].limit_mw;
        let adjusted = to.map_or(reported, |to| {
            formulas::adjusted(reported, limit(from), limit(to))
        });
        Adjustment {
            scan,
            reported,
            from,
            to,
            adjusted,
        }
    }

    fn band(&mut self, scope: &'a Scope, family: FamilyId, gate: Gate) -> Outcome {
        let scans = scope
            .places
            .clone()
            .flat_map(|place| self.evidence.zoom_scans(place, family))
            .copied()
            .collect();
        let site = Site {
            scope,
            family,
            thresholds: self.thresholds(scope.places.start),
            scans,
        };
        let (standing, open) = self.standing(&site, gate);
        let settled = match standing {
            Standing::Tested => self.test(&site, &open).is_some(),
            Standing::Waiting => false,
            _ => self.follow_up_all(&site),
        };
        if !settled {
            self.follow_up_first_channels(&site);
            self.mark_unfinished(family, scope.places.start);
        }
        let outcome = Outcome {
            family,
            standing,
            settled,
            highest: self.evidence.highest(site.scans),
        };
        self.outcomes.insert((scope.places.start, family), outcome);
        outcome
    }

    /// Also gives the positions that are not excluded.
    fn standing(&mut self, site: &Site<'a>, gate: Gate) -> (Standing, Vec<PlaceId>) {
        let (catalog, scope) = (self.catalog, site.scope);
        let family = &catalog.families[site.family];
        let covered = self.device.exposures[scope.exposure].covers(family.band);
        let (excluded, open): (Vec<PlaceId>, Vec<PlaceId>) = scope
            .places
            .clone()
            .filter(|&place| {
                covered
                    && catalog
                        .distance(self.device, place, scope.antenna)
                        .is_some()
            })
            .partition(|&place| catalog.is_excluded(place, family.initial()));
        for &place in &excluded {
            self.note(site, || Why::BandExcluded { place });
        }
        let standing = match gate {
            _ if open.is_empty() && excluded.is_empty() => Standing::Absent,
            _ if open.is_empty() => Standing::Excluded,
            Gate::Open => Standing::Tested,
            Gate::Test(rule, ground) => {
                self.note(site, || Why::BandTested { rule, ground });
                Standing::Tested
            }
            Gate::Waive(rule, by) => {
                self.note(site, || Why::BandWaived {
                    rule,
                    by,
                    places: open.clone(),
                });
                Standing::Waived(by.map(|by| by.reported))
            }
            Gate::Wait(rule, on) => {
                self.note(site, || Why::BandWaiting { rule, on });
                Standing::Waiting
            }
        };
        (standing, open)
    }

    /// The initial configuration, then the subsequent ones, each once those before it are settled.
    /// `None` while a measurement is missing.
    fn test(&mut self, site: &Site<'a>, open: &[PlaceId]) -> Option<()> {
        let family = &self.catalog.families[site.family];
        let ranked = self.ranking(site, family.initial(), None)?;
        let order = self.order_positions(site, open, ranked.first())?;
        self.scan_positions(site, &ranked, &order)?;
        self.follow_up(site, family.initial(), None)?;

        let wide = self.wide_channel(site, &ranked, &order);
        let mut waived = Vec::new();
        let mut first_waiver = None;
        let settled = family.configs.clone().skip(1).try_for_each(|config| {
            let by = self.s1(site, config)?;
            if family.dsss || by.adjusted <= site.thresholds.adjusted {
                first_waiver.get_or_insert(by);
                waived.push(config);
            } else {
                self.s2(site, config, by, &order, wide)?;
            }
            self.follow_up(site, config, wide)
        });
        if let Some(by) = first_waiver {
            self.note(site, || match family.dsss {
                true => Why::RatesWaived {
                    configs: waived,
                    places: order,
                },
                false => Why::ConfigsWaived {
                    configs: waived,
                    by,
                    places: order,
                },
            });
        }
        settled
    }

    /// S1: the highest of the band's R in the scope, each adjusted from its configuration to this one.
    /// If an earlier configuration calls for this one, that stays the ground, whatever was measured since.
    fn s1(&self, site: &Site<'a>, config: ConfigId) -> Option<Adjustment> {
        let adjustments = site.scans.iter().map(|&scan| {
            let from = self.catalog.entries[self.evidence.items[scan].key.entry].config;
            self.adjust(Some(scan), self.r(scan), from, Some(config))
        });
        highest(adjustments.clone().filter(|by| by.from < config))
            .filter(|by| by.adjusted > site.thresholds.adjusted)
            .or_else(|| highest(adjustments))
    }

    /// S2: T2 to T4 in the order already found, less the positions excluded for this configuration.
    fn s2(
        &mut self,
        site: &Site<'a>,
        config: ConfigId,
        by: Adjustment,
        order: &[PlaceId],
        wide: Option<ItemId>,
    ) -> Option<()> {
        let (excluded, order): (Vec<PlaceId>, Vec<PlaceId>) = order
            .iter()
            .partition(|&&place| self.catalog.is_excluded(place, config));
        for place in excluded {
            self.note(site, || Why::ConfigExcluded { config, place });
        }
        if order.is_empty() {
            return Some(());
        }
        self.note(site, || Why::ConfigTested { by });
        let ranked = self.ranking(site, config, wide)?;
        self.scan_positions(site, &ranked, &order)
    }
}

/// A highest R can only rise, so a band is tested as soon as one is too high, but waived only once
/// the bands that decide it are settled.
fn gate(
    rule: Rule,
    deciding: &[Outcome],
    adjustments: impl IntoIterator<Item = Adjustment>,
    thresholds: &Thresholds,
) -> Gate {
    match (
        highest(adjustments),
        deciding.iter().find(|band| !band.settled),
    ) {
        (Some(by), _) if by.adjusted > thresholds.adjusted => Gate::Test(rule, Ground::Above(by)),
        (_, Some(unsettled)) => Gate::Wait(rule, unsettled.family),
        (by, None) => Gate::Waive(rule, by),
    }
}

fn highest(adjustments: impl IntoIterator<Item = Adjustment>) -> Option<Adjustment> {
    adjustments.into_iter().reduce(|best, next| {
        if next.adjusted > best.adjusted {
            next
        } else {
            best
        }
    })
}
