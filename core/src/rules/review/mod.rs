//! What keeps the verdict from `pass`, and the verdict itself.

mod doubts;
mod unstated;

pub use doubts::{Doubt, RadioPeak};
pub use unstated::{Unstated, lends_bluetooth};

use super::Verdict;
use super::clauses::reported::is_over_limit;
use super::clauses::six_ghz::density_is_over_limit;
use super::decided::Decided;
use super::ids::ResultId;
use crate::device::{Format, RadioId, RadioSar, Row80Plus80};
use crate::radio::{Band, Bandwidth, Dbm};

#[derive(Debug)]
pub struct Review<'a> {
    /// R3, where nobody has accepted it.
    pub out_of_range: Vec<ResultId>,
    /// R5, accepted or not, in the order of the results.
    pub doubts: Vec<(ResultId, Doubt)>,
    /// R5, accepted or not.
    pub radio_peaks: Vec<RadioPeak<'a>>,
    /// R6
    pub unstated: Vec<Unstated>,
    /// Each with the limit of the 80 MHz configuration beside it, if there is one.
    pub untested_80_plus_80: Vec<(&'a Row80Plus80, Option<Dbm>)>,
    /// R2: another radio's SAR.
    pub radios_over_limit: Vec<(RadioId, &'a RadioSar)>,
}

impl<'a> Review<'a> {
    pub fn of(decided: &Decided<'a>) -> Self {
        let (device, evidence) = (decided.device, &decided.evidence);
        Self {
            out_of_range: evidence
                .results
                .indices()
                .filter(|&result| evidence.is_unaccepted(result))
                .collect(),
            doubts: doubts::of_results(decided),
            radio_peaks: doubts::of_radios(decided),
            unstated: unstated::find(decided),
            untested_80_plus_80: device
                .rows_80_plus_80
                .iter()
                .filter_map(|row| untested_80_plus_80(decided, row))
                .collect(),
            radios_over_limit: radios_over_limit(decided),
        }
    }

    /// The first that applies of `fail`, `incomplete`, `needs-review` and `pass`.
    pub fn verdict(&self, decided: &Decided<'_>) -> Verdict {
        if has_failed(decided) {
            Verdict::Fail
        } else if !decided.required.is_empty() {
            Verdict::Incomplete
        } else if self.has_open_points(decided) {
            Verdict::NeedsReview
        } else {
            Verdict::Pass
        }
    }

    fn has_open_points(&self, decided: &Decided<'_>) -> bool {
        let device = decided.device;
        !self.out_of_range.is_empty()
            || self
                .doubts
                .iter()
                .any(|(result, _)| !decided.evidence[*result].is_accepted())
            || self
                .radio_peaks
                .iter()
                .any(|peak| peak.sar.accepted.is_none())
            || (device.format == Format::Two && !self.unstated.is_empty())
            || !self.untested_80_plus_80.is_empty()
            || !device.unusable.is_empty()
            || !device.refusals.is_empty()
            || !decided.evidence.strays.is_empty()
    }
}

/// R2, H7
pub fn has_failed(decided: &Decided<'_>) -> bool {
    let results = decided.evidence.results.iter();
    let mut scans = results.filter(|result| result.key.kind.is_reported_sar());
    let has_scan_over_limit = scans.any(|scan| {
        (scan.key.place).is_some_and(|place| is_over_limit(scan.r(), decided.thresholds(place)))
    });
    has_scan_over_limit
        || densities_over_limit(decided).next().is_some()
        || !radios_over_limit(decided).is_empty()
}

pub fn densities_over_limit(decided: &Decided<'_>) -> impl Iterator<Item = (ResultId, f64)> {
    let results = decided.evidence.results.indices();
    results
        .filter_map(|id| Some((id, decided.reported_density(id)?)))
        .filter(|&(_, w_m2)| density_is_over_limit(w_m2, &decided.catalog.thresholds))
}

fn radios_over_limit<'a>(decided: &Decided<'a>) -> Vec<(RadioId, &'a RadioSar)> {
    let radios = decided.device.radios.iter_enumerated();
    let thresholds =
        |sar: &RadioSar| decided.thresholds(decided.catalog.places_of[sar.exposure][0]);
    radios
        .flat_map(|(index, radio)| radio.sar.iter().map(move |sar| (index, sar)))
        .filter(|(_, sar)| is_over_limit(sar.reported_w_kg, thresholds(sar)))
        .collect()
}

/// KDB 248227 §3: the 80 MHz configuration stands for 80+80 MHz only if its tune-up limit is as high,
/// in each band of the row.
fn untested_80_plus_80<'a>(
    decided: &Decided<'_>,
    row: &'a Row80Plus80,
) -> Option<(&'a Row80Plus80, Option<Dbm>)> {
    let at_80_mhz = |band: Band| {
        let beside = decided.catalog.entries.iter().filter(|entry| {
            (entry.antenna, entry.state, entry.signal.bandwidth)
                == (row.antenna, row.state, Bandwidth(80))
                && [Some(entry.band), entry.signal.channel.band()].contains(&Some(band))
        });
        beside
            .map(|entry| entry.limit)
            .max_by_key(|limit| limit.hundredths())
    };
    let limits: Vec<Option<Dbm>> = match row.bands.as_slice() {
        [] => Band::BELOW_6_GHZ
            .into_iter()
            .map(at_80_mhz)
            .filter(Option::is_some)
            .collect(),
        [Band::Unii1And2A] => [Band::Unii1, Band::Unii2A].map(at_80_mhz).to_vec(),
        bands => bands.iter().copied().map(at_80_mhz).collect(),
    };
    let lowest = limits
        .into_iter()
        .min_by_key(|limit| limit.map(Dbm::hundredths))
        .flatten();
    lowest
        .is_none_or(|lowest| row.limit.hundredths() > lowest.hundredths())
        .then_some((row, lowest))
}
