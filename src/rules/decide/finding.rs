//! What the rules found on their way, kept as numbers until someone wants words.

use super::Ranked;
use crate::profile::device::InitialPosition;
use crate::rules::Rule;
use crate::rules::catalog::{ConfigId, EntryId, FamilyId, PlaceId, Scope};
use crate::rules::evidence::ItemId;

#[derive(Debug)]
pub struct Finding<'a> {
    pub scope: &'a Scope,
    pub family: FamilyId,
    pub why: Why,
}

#[derive(Debug)]
pub enum Why {
    /// X1 to X3: for the initial configuration, and so for the band.
    BandExcluded {
        place: PlaceId,
    },
    /// X1 to X3: for a subsequent configuration that would otherwise be tested there.
    ConfigExcluded {
        config: ConfigId,
        place: PlaceId,
    },
    /// O1, U1, U2
    BandTested {
        rule: Rule,
        ground: Ground,
    },
    /// O1, U1, U2. With no adjustment, no band that could call for it is tested.
    BandWaived {
        rule: Rule,
        by: Option<Adjustment>,
        places: Vec<PlaceId>,
    },
    BandWaiting {
        rule: Rule,
        on: FamilyId,
    },
    /// C2
    Ranked(Ranked),
    /// T1, with each position's area scan if it took one.
    Ordered {
        method: InitialPosition,
        entry: EntryId,
        places: Vec<(PlaceId, Option<ItemId>)>,
    },
    /// T2, T3
    PositionsWaived {
        rule: Rule,
        config: ConfigId,
        places: Vec<PlaceId>,
        scan: ItemId,
        threshold: f64,
    },
    /// T4, D1, S2
    ChannelsWaived {
        rule: Rule,
        entries: Vec<EntryId>,
        scan: ItemId,
        threshold: f64,
    },
    /// P2, P3, S3, C1: the channels, modes and rates that the ranking leaves out.
    OffList {
        ranked: Ranked,
        places: Vec<PlaceId>,
    },
    /// C1: 802.11b at rates other than the first.
    RatesWaived {
        configs: Vec<ConfigId>,
        places: Vec<PlaceId>,
    },
    /// S1
    ConfigTested {
        by: Adjustment,
    },
    /// S1: the first has the highest limit.
    ConfigsWaived {
        configs: Vec<ConfigId>,
        by: Adjustment,
        places: Vec<PlaceId>,
    },
}

/// Why a band that might have been waived is tested.
#[derive(Debug, Clone, Copy)]
pub enum Ground {
    /// U1: it comes before this one.
    BeginsBefore(FamilyId),
    /// The band that could have waived it is excluded.
    OtherExcluded(FamilyId),
    NoDsss,
    /// U2
    HigherLimit,
    Above(Adjustment),
}

/// A reported SAR, carried from one configuration's limit to another's.
#[derive(Debug, Clone, Copy)]
pub struct Adjustment {
    /// `None` for the value that the draft takes for excluded DSSS.
    pub scan: Option<ItemId>,
    pub reported: f64,
    pub from: ConfigId,
    /// `None` where the draft compares R as it is.
    pub to: Option<ConfigId>,
    pub adjusted: f64,
}
