//! Every number in the rules, and every point on which the rule sets differ.

use crate::device::Quantity;
use crate::radio::round_half_up;
use crate::rules::RuleSet;

/// SAR is in W/kg.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thresholds {
    /// R2, M3: the most that reported SAR, or a sum of it, may be.
    pub limit: f64,
    /// R3: how far power may lie below its limit, in dB.
    pub power_shortfall_db: f64,
    /// R3
    pub lowest_duty_pct: f64,
    /// R5: two results of one scan may differ by this factor.
    pub doubt_factor: f64,
    /// R5: below this, they may differ by any factor.
    pub doubt_from: f64,
    /// R5: the lowest zoom scan that waives other positions without doubt.
    pub lowest_waiving: f64,
    /// R5: the least that a combination may give, as a share of its highest member.
    pub lowest_share_of_member: f64,
    /// R5: how far a peak may lie outside the outline.
    pub peak_outside_mm: f64,
    /// R5: how far a peak may lie from the centre, where there is no outline.
    pub peak_from_centre_mm: f64,
    /// C1: whether equivalent configurations are pooled into one.
    pub pools_equivalents: bool,
    /// C2: powers within this many dB count as the same.
    pub same_power_db: f64,
    /// X1: the most that mW / mm × √GHz may be.
    pub exclusion_value: f64,
    /// T2: up to this, the first position is enough.
    pub one_position: f64,
    /// T3: up to this, a later position is the last.
    pub last_position: f64,
    /// T4, R4, BT3: up to this, the first channel is enough.
    pub one_channel: f64,
    /// T4, D1, S2: up to this, a later channel is the last.
    pub last_channel: f64,
    /// O1, U1, U2, S1: up to this, adjusted SAR waives another band or configuration.
    pub adjusted: f64,
    /// O1: the R taken for DSSS that is excluded. `None`: OFDM is then tested.
    pub excluded_dsss: Option<f64>,
    /// U2: whether R is adjusted to channel 50 before it is compared.
    pub adjusts_to_channel_50: bool,
    /// V1: from this measured SAR, a repeat.
    pub first_repeat: f64,
    /// V2
    pub second_repeat: f64,
    /// V2; also from here an uncertainty budget is due.
    pub third_repeat: f64,
    /// V2: highest over lowest.
    pub repeat_ratio: f64,
    /// M2: what mW / mm × √GHz is divided by for an estimate.
    pub estimate_divisor: f64,
    /// M2: the estimate beyond 50 mm.
    pub far_estimate: f64,
    /// M3: the most that (R1 + R2)^1.5 / mm may be.
    pub separation_ratio: f64,
    /// H2: where U-NII-5 is cut into two spans.
    pub upper_span_from_mhz: f64,
    /// H2
    pub test_channels: usize,
    /// H3
    pub excluded_at_6_ghz_mw: f64,
    /// H5: up to this, a span's test channel is enough.
    pub one_span_scan: f64,
    /// H7: the most that reported incident power density may be, in W/m².
    pub pd_limit_w_m2: f64,
    /// H7: how far from the device it is measured.
    pub pd_distance_mm: f64,
    /// H7: the expanded uncertainty, unless the profile gives one.
    pub pd_uncertainty_db: f64,
    /// H7: the share of that uncertainty which needs no allowance.
    pub pd_allowed_uncertainty: f64,
    /// G2: a side is waived beyond this distance from an antenna.
    pub near_side_mm: f64,
    /// G3: up to this, adjusted hotspot SAR waives the extremity. It is a 1-g figure.
    pub hotspot_waives_extremity: f64,
    /// E1, E2: above this, a scan is made again with a variant.
    pub variant_above: f64,
    /// E3: the most that a variant may give over its original without a notice.
    pub variant_ratio: f64,
    /// R5: above this, such a variant is doubtful too.
    pub variant_doubt_above: f64,
    /// What the 1-g figures have been multiplied by.
    pub mass_factor: f64,
}

const PUBLISHED: Thresholds = Thresholds {
    limit: 1.6,
    power_shortfall_db: 2.0,
    lowest_duty_pct: 85.0,
    doubt_factor: 4.0,
    doubt_from: 0.4,
    lowest_waiving: 0.005,
    lowest_share_of_member: 0.5,
    peak_outside_mm: 30.0,
    peak_from_centre_mm: 300.0,
    pools_equivalents: false,
    same_power_db: 0.25,
    exclusion_value: 3.0,
    one_position: 0.4,
    last_position: 0.8,
    one_channel: 0.8,
    last_channel: 1.2,
    adjusted: 1.2,
    excluded_dsss: None,
    adjusts_to_channel_50: true,
    first_repeat: 0.8,
    second_repeat: 1.45,
    third_repeat: 1.5,
    repeat_ratio: 1.2,
    estimate_divisor: 7.5,
    far_estimate: 0.4,
    separation_ratio: 0.04,
    upper_span_from_mhz: 6175.0,
    test_channels: 5,
    excluded_at_6_ghz_mw: 1.0,
    one_span_scan: 0.8,
    pd_limit_w_m2: 10.0,
    pd_distance_mm: 2.0,
    pd_uncertainty_db: 2.68,
    pd_allowed_uncertainty: 0.30,
    near_side_mm: 25.0,
    hotspot_waives_extremity: 1.2,
    variant_above: 1.2,
    variant_ratio: 1.3,
    variant_doubt_above: 0.8,
    mass_factor: 1.0,
};

const DRAFT: Thresholds = Thresholds {
    pools_equivalents: true,
    excluded_dsss: Some(0.4),
    adjusts_to_channel_50: false,
    ..PUBLISHED
};

pub const TEN_GRAM_FACTOR: f64 = 2.5;

impl Thresholds {
    /// R5: the most that SAR at a reference point may change over a scan.
    pub const DRIFT_PCT: f64 = 5.0;

    /// BT4: the least that `bluetooth_duty_pct` may be. It is that of five slots in six.
    pub const LOWEST_BLUETOOTH_DUTY_PCT: f64 = 83.3;

    pub fn of(rule_set: RuleSet, quantity: Quantity) -> Self {
        let one_gram = match rule_set {
            RuleSet::Published => PUBLISHED,
            RuleSet::Draft => DRAFT,
        };
        if quantity == Quantity::Sar1g {
            return one_gram;
        }
        let scaled = |value: f64| round_half_up(value * TEN_GRAM_FACTOR, 3);
        Self {
            limit: scaled(one_gram.limit),
            doubt_from: scaled(one_gram.doubt_from),
            lowest_waiving: scaled(one_gram.lowest_waiving),
            exclusion_value: scaled(one_gram.exclusion_value),
            one_position: scaled(one_gram.one_position),
            last_position: scaled(one_gram.last_position),
            one_channel: scaled(one_gram.one_channel),
            last_channel: scaled(one_gram.last_channel),
            adjusted: scaled(one_gram.adjusted),
            excluded_dsss: one_gram.excluded_dsss.map(scaled),
            first_repeat: scaled(one_gram.first_repeat),
            second_repeat: scaled(one_gram.second_repeat),
            third_repeat: scaled(one_gram.third_repeat),
            estimate_divisor: scaled(one_gram.estimate_divisor),
            far_estimate: scaled(one_gram.far_estimate),
            separation_ratio: scaled(one_gram.separation_ratio),
            one_span_scan: scaled(one_gram.one_span_scan),
            variant_above: scaled(one_gram.variant_above),
            variant_doubt_above: scaled(one_gram.variant_doubt_above),
            mass_factor: TEN_GRAM_FACTOR,
            ..one_gram
        }
    }
}
