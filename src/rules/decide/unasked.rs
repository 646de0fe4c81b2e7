//! R4: a scan that no rule asked for calls, above 0.8, for the next channel at its position.

use super::{Call, Campaign, Ranked, Site};
use crate::results::Kind;
use crate::rules::Rule;
use crate::rules::catalog::{ConfigId, EntryId};
use crate::rules::evidence::{ItemId, Key};

impl<'a> Campaign<'a> {
    /// For a configuration whose own tests are done or waived. `None` while a measurement is missing.
    pub(super) fn follow_up(
        &mut self,
        site: &Site<'a>,
        config: ConfigId,
        wide: Option<ItemId>,
    ) -> Option<()> {
        let of_config = |scan: &ItemId| self.catalog.entries[self.entry_of(*scan)].config == config;
        if site
            .scans
            .iter()
            .copied()
            .filter(of_config)
            .any(|scan| self.evidence.items[scan].reported.is_none())
        {
            return None;
        }
        let mut high: Vec<ItemId> = site
            .scans
            .iter()
            .copied()
            .filter(of_config)
            .filter(|&scan| self.is_high_and_unasked(site, scan))
            .collect();
        if high.is_empty() {
            return Some(());
        }
        let ranked = self.ranking(site, config, wide)?;
        high.sort_by_key(|&scan| self.rank_of(&ranked, scan));
        let mut settled = Some(());
        for scan in high {
            // An earlier one may have called for this one by now.
            if self.calls[scan].is_none() {
                settled = settled.and(self.next_channels(site, &ranked, scan));
            }
        }
        settled
    }

    /// For a band that is not tested. Whether nothing is missing.
    pub(super) fn follow_up_all(&mut self, site: &Site<'a>) -> bool {
        let configs = self.catalog.families[site.family].configs.clone();
        configs
            .filter(|&config| self.follow_up(site, config, None).is_none())
            .count()
            == 0
    }

    /// While a band is unsettled, its own rules may yet ask for a scan taken ahead of need. Only on
    /// the initial configuration's first channel does the same next channel follow either way.
    pub(super) fn follow_up_first_channels(&mut self, site: &Site<'a>) {
        let high: Vec<ItemId> = site
            .scans
            .iter()
            .copied()
            .filter(|&scan| self.is_high_and_unasked(site, scan))
            .collect();
        let initial = self.catalog.families[site.family].initial();
        let Some(ranked) = high.first().and_then(|_| self.default_ranking(initial)) else {
            return;
        };
        for scan in high {
            if self.entry_of(scan) == ranked.first() {
                self.next_channels(site, &ranked, scan);
            }
        }
    }

    /// As T4: on down the list until one gives R ≤ 1.2. After the last comes the first, and
    /// channels that another rule asked for do not count.
    fn next_channels(&mut self, site: &Site<'a>, ranked: &Ranked, unasked: ItemId) -> Option<()> {
        let place = self.evidence.items[unasked].key.place?;
        let (before, after) = match self.rank_of(ranked, unasked) {
            Some(own) => (&ranked.channels[..own], &ranked.channels[own + 1..]),
            None => (&[][..], &ranked.channels[..]),
        };
        let mut call = Call {
            rule: Rule::R4,
            after: Some((unasked, site.thresholds.one_channel)),
        };
        for &entry in after.iter().chain(before) {
            let key = Key::scan(Kind::Sar, entry, place);
            if self
                .evidence
                .find(&key)
                .and_then(|scan| self.calls[scan])
                .is_some_and(|call| call.rule != Rule::R4)
            {
                continue;
            }
            let scan = self.require(key, call)?;
            if self.r(scan) <= site.thresholds.last_channel {
                break;
            }
            call.after = Some((scan, site.thresholds.last_channel));
        }
        Some(())
    }

    fn is_high_and_unasked(&self, site: &Site<'a>, scan: ItemId) -> bool {
        self.calls[scan].is_none() && self.r(scan) > site.thresholds.one_channel
    }

    fn rank_of(&self, ranked: &Ranked, scan: ItemId) -> Option<usize> {
        let channel = |entry: EntryId| self.catalog.entries[entry].signal.channel;
        ranked
            .channels
            .iter()
            .position(|&entry| channel(entry) == channel(self.entry_of(scan)))
    }

    pub fn entry_of(&self, item: ItemId) -> EntryId {
        self.evidence.items[item].key.entry
    }
}
