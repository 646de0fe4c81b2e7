//! What the rules decided, kept as numbers until someone wants words.

use std::cell::OnceCell;

use index_vec::IndexVec;

use super::catalog::{Catalog, Scope, TransmitterSet};
use super::clauses::Compared;
use super::clauses::channels::MidBand;
use super::clauses::reported::Scale;
use super::clauses::six_ghz::reported_density;
use super::evidence::Evidence;
use super::ids::{ConfigId, EntryId, FamilyId, PlaceId, ResultId};
use super::task_key::TaskKey;
use super::{Pair, Rule, Thresholds};
use crate::device::{Device, InitialPosition, Quantity, RadioId, RadioSar, VariantId};
use crate::measurement::Kind;
use crate::radio::{CalibrationPoint, Channel, Dbm};

#[derive(Debug)]
pub struct Decided<'a> {
    pub device: &'a Device,
    pub catalog: &'a Catalog,
    pub evidence: Evidence<'a>,
    /// Each band's first channel by C2, kept since every combination asks for it.
    pub first_channels: IndexVec<FamilyId, OnceCell<EntryId>>,
    pub required: Vec<RequiredMeasurement>,
    /// `None` for a result that no rule asked for.
    pub triggers: IndexVec<ResultId, Option<Trigger>>,
    pub findings: Vec<BandFinding<'a>>,
    pub evaluations: Vec<Evaluation<'a>>,
    pub repeated: Vec<Repeated>,
    /// R6: scans that called for a next channel, where their configuration has no second one.
    pub without_next_channel: Vec<ResultId>,
    pub variant_checks: Vec<VariantCheck>,
}

impl Decided<'_> {
    pub fn quantity(&self, place: PlaceId) -> Quantity {
        self.catalog.places[place].quantity
    }

    pub fn thresholds(&self, place: PlaceId) -> &Thresholds {
        &self.catalog.places[place].thresholds
    }

    /// Reported SAR.
    pub fn r(&self, scan: ResultId) -> f64 {
        self.evidence[scan].r()
    }

    /// H7. While the power is unknown, the least that it can be.
    pub fn reported_density(&self, result: ResultId) -> Option<f64> {
        let result = &self.evidence[result];
        let factor = result.scale.map_or(1.0, Scale::factor);
        let t = &self.catalog.thresholds;
        Some(reported_density(
            result.measurement.pd_w_m2?,
            factor,
            self.pd_uncertainty_db(),
            t,
        ))
    }

    pub fn pd_uncertainty_db(&self) -> f64 {
        (self.device.pd_uncertainty_db).unwrap_or(self.catalog.thresholds.pd_uncertainty_db)
    }

    /// The device's own scan that a variant's scan was made for.
    pub fn original_of(&self, scan: ResultId) -> Option<ResultId> {
        let key = &self.evidence[scan].key;
        key.variant.filter(|_| key.kind == Kind::Sar)?;
        self.evidence.find(&key.with_variant(None))
    }

    pub fn entry_of(&self, result: ResultId) -> EntryId {
        self.evidence[result].key.entry
    }

    pub fn config_of(&self, result: ResultId) -> ConfigId {
        self.catalog.entries[self.entry_of(result)].config
    }
}

/// The rule that calls for a measurement.
#[derive(Debug, Clone, Copy)]
pub struct Trigger {
    pub rule: Rule,
    /// The scan that set it off.
    pub after: Option<Compared>,
}

impl From<Rule> for Trigger {
    fn from(rule: Rule) -> Self {
        Self { rule, after: None }
    }
}

/// A measurement that is called for and missing.
#[derive(Debug, Clone)]
pub struct RequiredMeasurement {
    pub key: TaskKey,
    pub trigger: Trigger,
    /// For a combination, each transmitter's own highest scan at the position.
    pub peaks: Vec<ResultId>,
}

/// A finding about one band in one scope.
#[derive(Debug)]
pub struct BandFinding<'a> {
    pub scope: &'a Scope,
    pub family: FamilyId,
    pub finding: Finding,
}

#[derive(Debug)]
pub enum Finding {
    /// X1 to X3: for the initial configuration, and so for the band.
    BandExcluded {
        place: PlaceId,
    },
    /// X1 to X3: for a subsequent configuration that would otherwise be tested there.
    ConfigExcluded {
        config: ConfigId,
        place: PlaceId,
    },
    /// O1, U1, U2, R4
    BandTested {
        rule: Rule,
        reason: TestReason,
    },
    /// O1, U1, U2, G3. With no adjustment, no band that could call for it is tested.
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
    /// T1, with the scan that placed each position, if scans did.
    Ordered {
        method: InitialPosition,
        entry: EntryId,
        places: Vec<(PlaceId, Option<ResultId>)>,
    },
    /// T2, T3
    PositionsWaived {
        rule: Rule,
        config: ConfigId,
        places: Vec<PlaceId>,
        by: Compared,
    },
    /// T4, D1, S2, BT3
    ChannelsWaived {
        rule: Rule,
        entries: Vec<EntryId>,
        by: Compared,
    },
    /// P2, P3, S3, C1: the channels, modes and rates that the ranking leaves out.
    OffList {
        ranked: Ranked,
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
    /// G2
    SidesWaived {
        places: Vec<PlaceId>,
    },
    /// G3
    NotWaivedByHotspot {
        by: Adjustment,
    },
    /// BT1
    OtherModesWaived {
        places: Vec<PlaceId>,
    },
    /// H2, H4: this span leads. The test channels are those of all the spans.
    Leads {
        test_channels: Vec<EntryId>,
    },
    /// H5
    SpanTested {
        by: Compared,
    },
    /// H5
    SpanWaived {
        by: Compared,
        places: Vec<PlaceId>,
    },
}

/// E1, E2: one variant, against one antenna's finished scans in one band and exposure.
#[derive(Debug)]
pub struct VariantCheck {
    pub variant: VariantId,
    pub highest: ResultId,
    /// The device's scans that are made again with the variant.
    pub originals: Vec<ResultId>,
}

/// Why a band that might have been waived is tested.
#[derive(Debug, Clone, Copy)]
pub enum TestReason {
    /// U1: it comes before this one.
    BeginsBefore(FamilyId),
    /// The band that could have waived it is excluded, or waived by G3.
    OtherExcluded(FamilyId),
    NoDsss,
    /// U2
    HigherLimit,
    Above(Adjustment),
    /// R4
    OwnResult(ResultId),
}

/// A reported SAR, carried from one configuration's tune-up limit to another's.
#[derive(Debug, Clone, Copy)]
pub struct Adjustment {
    /// `None` for a value that is no scan's, such as the one that the draft takes for excluded DSSS.
    pub scan: Option<ResultId>,
    pub reported: f64,
    pub from: ConfigId,
    /// `None` where the draft compares R as it is.
    pub to: Option<ConfigId>,
    pub adjusted: f64,
}

/// A configuration's required channels, in the order of C2.
#[derive(Debug, Clone)]
pub struct Ranked {
    pub config: ConfigId,
    /// S3: the wide channel that they lie in.
    pub inside: Option<Channel>,
    pub mid_band: MidBand,
    /// Every (mode, channel) pair, with its measured power.
    pub candidates: Vec<(EntryId, Dbm)>,
    /// Each channel's first entry. Never empty.
    pub channels: Vec<EntryId>,
    /// Highest minus lowest power among the channels with the highest limit, in dB.
    pub spread_db: f64,
}

impl Ranked {
    pub fn first(&self) -> EntryId {
        self.channels[0]
    }
}

/// The repeats at one calibration point and mass.
#[derive(Debug)]
pub struct Repeated {
    pub point: CalibrationPoint,
    pub quantity: Quantity,
    pub scan: ResultId,
    /// The scan's measured SAR, then that of each repeat that the rules called for.
    pub values: Vec<f64>,
    pub done: bool,
}

/// One set of transmitters at one position. Its transmitters are counted chains first, then radios.
#[derive(Debug)]
pub struct Evaluation<'a> {
    pub set: &'a TransmitterSet,
    pub place: PlaceId,
    /// One for each chain; empty while undecided.
    pub shares: Vec<Contribution>,
    pub radios: Vec<(RadioId, &'a RadioSar)>,
    pub sum: f64,
    /// Empty if the ratio was not tried.
    pub pairs: Vec<Pair>,
    /// Co-located transmitters whose own sum is over the limit, with that sum.
    pub group_over_limit: Option<(Vec<usize>, f64)>,
    pub settlement: Settlement,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Settlement {
    Undecided,
    Sum,
    Ratio,
    /// This chain is to be scanned on its own first.
    NeedsPeak(usize),
    /// A scan of this kind is to come.
    Due(Kind),
    /// With the highest of its scans.
    Measured(ResultId),
}

/// M2: what one chain brings to a sum.
#[derive(Debug, Clone, Copy)]
pub struct Contribution {
    /// DSSS or OFDM, whichever brings more, or the lead span. `None` where the band is off outside the combination.
    pub family: Option<FamilyId>,
    pub value: f64,
    pub basis: Basis,
    /// Its highest scan at this position, variants aside.
    pub scan: Option<ResultId>,
    /// The value without the scans that only M3 explains.
    pub before_peak_scans: f64,
}

#[derive(Debug, Clone, Copy)]
pub enum Basis {
    Measured(ResultId),
    /// The highest R that justified waiving the position or the band.
    Waiver,
    /// This position's value, carried to a band or configuration that was waived.
    Adjusted(Adjustment),
    /// G3: from this adjusted hotspot SAR.
    AfterHotspot(f64),
    /// From the power of this signal.
    Estimate(EntryId),
    /// It is not tested here on its own.
    LeftOut,
}
