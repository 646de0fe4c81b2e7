//! Which positions and channels of a configuration are scanned: T1 to T4 and D1.

use super::{Call, Campaign, Ranked, Site, Why};
use crate::profile::device::InitialPosition;
use crate::results::Kind;
use crate::rules::Rule;
use crate::rules::catalog::{EntryId, PlaceId};
use crate::rules::evidence::{ItemId, Key};

impl<'a> Campaign<'a> {
    /// T1. `first` is the initial configuration's first channel.
    pub(super) fn order_positions(
        &mut self,
        site: &Site<'a>,
        open: &[PlaceId],
        first: EntryId,
    ) -> Option<Vec<PlaceId>> {
        if open.len() == 1 {
            return Some(open.to_vec());
        }
        let mut method = self.device.exposures[site.scope.exposure].initial_position;
        let mut places: Vec<(PlaceId, Option<ItemId>)> =
            open.iter().map(|&place| (place, None)).collect();
        if method == InitialPosition::Distance {
            let mm = |&(place, _): &(PlaceId, _)| {
                self.catalog
                    .distance(self.device, place, site.scope.antenna)
                    .unwrap_or_default()
                    .0
            };
            places.sort_by(|a, b| mm(a).total_cmp(&mm(b)));
            if places.windows(2).any(|pair| mm(&pair[0]) == mm(&pair[1])) {
                method = InitialPosition::AreaScan;
            }
        }
        if method == InitialPosition::AreaScan {
            places = open
                .iter()
                .map(|&place| {
                    (
                        place,
                        self.require(Key::scan(Kind::Area, first, place), Rule::T1),
                    )
                })
                .collect();
            if places.iter().any(|(_, scan)| scan.is_none()) {
                return None;
            }
            // The sort is stable, so ties stay in profile order.
            let r = |&(_, scan): &(_, Option<ItemId>)| scan.map_or(0.0, |scan| self.r(scan));
            places.sort_by(|a, b| r(b).total_cmp(&r(a)));
        }
        let order = places.iter().map(|&(place, _)| place).collect();
        self.note(site, || Why::Ordered {
            method,
            entry: first,
            places,
        });
        Some(order)
    }

    /// T2: scan the first position on the first channel; if R ≤ 0.4, no other position.
    /// T3: otherwise the next positions, until one gives R ≤ 0.8.
    pub(super) fn scan_positions(
        &mut self,
        site: &Site<'a>,
        ranked: &Ranked,
        order: &[PlaceId],
    ) -> Option<()> {
        let family = &self.catalog.families[site.family];
        let subsequent = ranked.config != family.initial();
        let mut call = Call::from(match (subsequent, site.scope.fixed) {
            (true, _) => Rule::S2,
            (false, true) if family.dsss => Rule::D1,
            (false, true) => Rule::C1,
            (false, false) => Rule::T2,
        });
        let mut settled = Some(());
        for (index, &place) in order.iter().enumerate() {
            let scan = self.require(Key::scan(Kind::Sar, ranked.first(), place), call)?;
            // More channels here do not hold up the next position.
            settled = settled.and(self.scan_channels(site, ranked, place, scan));
            let (rule, threshold) = match index {
                0 => (Rule::T2, site.thresholds.one_position),
                _ => (Rule::T3, site.thresholds.last_position),
            };
            let (scanned, rest) = order.split_at(index + 1);
            if rest.is_empty() || self.r(scan) <= threshold {
                if !rest.is_empty() {
                    self.note(site, || Why::PositionsWaived {
                        rule,
                        config: ranked.config,
                        places: rest.to_vec(),
                        scan,
                        threshold,
                    });
                }
                self.note(site, || Why::OffList {
                    ranked: ranked.clone(),
                    places: scanned.to_vec(),
                });
                break;
            }
            call = Call {
                rule: if subsequent { Rule::S2 } else { Rule::T3 },
                after: Some((scan, threshold)),
            };
        }
        settled
    }

    /// T4: if the first channel gave R > 0.8, scan the next ones until one gives R ≤ 1.2.
    /// D1: for 802.11b at a fixed position, the third is due if either of the first two gave R > 1.2.
    /// S2: for a subsequent configuration at a fixed position, the next is due only after R > 1.2.
    fn scan_channels(
        &mut self,
        site: &Site<'a>,
        ranked: &Ranked,
        place: PlaceId,
        first: ItemId,
    ) -> Option<()> {
        let family = &self.catalog.families[site.family];
        let subsequent = ranked.config != family.initial();
        let (rule, mut threshold) = match (site.scope.fixed, subsequent) {
            (true, true) => (Rule::S2, site.thresholds.last_channel),
            (true, false) if family.dsss => (Rule::D1, site.thresholds.one_channel),
            _ => (Rule::T4, site.thresholds.one_channel),
        };
        let mut deciding = first;
        for (index, &entry) in ranked.channels.iter().enumerate().skip(1) {
            if self.r(deciding) <= threshold {
                self.note(site, || Why::ChannelsWaived {
                    rule,
                    entries: ranked.channels[index..].to_vec(),
                    scan: deciding,
                    threshold,
                });
                break;
            }
            let scan = self.require(
                Key::scan(Kind::Sar, entry, place),
                Call {
                    rule,
                    after: Some((deciding, threshold)),
                },
            )?;
            if rule != Rule::D1 || self.r(scan) > self.r(deciding) {
                deciding = scan;
            }
            threshold = site.thresholds.last_channel;
        }
        Some(())
    }
}
