//! What is measured at 6 GHz: H2, H4, H5 and H7. The procedure is from memory of the FCC's TCB
//! workshop of October 2020, and has not been checked against its text.

use std::cmp::Reverse;

use super::{Next, Reported};
use crate::radio::{Band, Channel, Dbm, round_half_up};
use crate::rules::Thresholds;

/// H2, ours: U-NII-5 is cut in two at 6175 MHz, so that 6 GHz has five spans of about equal width.
pub fn is_in_upper_span(channel: Channel, t: &Thresholds) -> bool {
    channel.band() == Some(Band::Unii5) && channel.centre().0 >= t.upper_span_from_mhz
}

/// H2: five test channels. Each span gives its first; with fewer than five spans, they add their next
/// ones in turn, from the lowest frequency.
///
/// `available` holds how many channels each span has, and the answer how many it gives.
pub fn test_channels_per_span(available: &[usize], t: &Thresholds) -> Vec<usize> {
    let mut given = vec![0; available.len()];
    let turns = (0..t.test_channels)
        .flat_map(|round| (0..available.len()).filter(move |&span| available[span] > round));
    for span in turns.take(t.test_channels) {
        given[span] += 1;
    }
    given
}

/// H4: the span with the highest tune-up limit leads, then that with the highest measured power on its
/// first channel, then the lowest frequency.
pub fn lead_order(limit: Dbm, power: Dbm, first: Channel) -> impl Ord + use<> {
    (
        Reverse(limit.hundredths()),
        Reverse(power.hundredths()),
        first,
    )
}

/// H5: above 0.8 W/kg on a test channel, its span is tested as a band.
pub fn rest_of_span(highest: Reported, t: &Thresholds) -> Next {
    Next::if_above(highest, t.one_span_scan)
}

/// H7: what of the expanded uncertainty exceeds 30 % is added to incident power density.
pub fn uncertainty_factor(expanded_db: f64, t: &Thresholds) -> f64 {
    (10f64.powf(expanded_db / 10.0) - t.pd_allowed_uncertainty).max(1.0)
}

/// H7: measured power density, times the factors of R1 and that for its uncertainty.
pub fn reported_density(
    measured_w_m2: f64,
    scale_factor: f64,
    expanded_db: f64,
    t: &Thresholds,
) -> f64 {
    round_half_up(
        measured_w_m2 * scale_factor * uncertainty_factor(expanded_db, t),
        3,
    )
}

/// H7, 47 CFR §1.1310: no reported power density may be above 10 W/m².
pub fn density_is_over_limit(reported_w_m2: f64, t: &Thresholds) -> bool {
    reported_w_m2 > t.pd_limit_w_m2
}
