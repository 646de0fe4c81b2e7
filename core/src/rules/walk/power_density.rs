//! Incident power density where an antenna's 6 GHz SAR was highest: H7.

use std::collections::BTreeMap;

use super::six_ghz;
use super::walker::Walker;
use crate::device::{AntennaId, StateId};
use crate::measurement::Kind;
use crate::radio::round_half_up;
use crate::rules::Rule;
use crate::rules::catalog::Scope;
use crate::rules::clauses::Compared;
use crate::rules::decided::Trigger;
use crate::rules::ids::{FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

pub fn measure_all(walker: &mut Walker<'_>) {
    let catalog = walker.catalog;
    let mut by_state: BTreeMap<(AntennaId, StateId), Vec<(&Scope, FamilyId)>> = BTreeMap::new();
    for scope in &catalog.scopes {
        for &span in &scope.spans {
            let key = (scope.antenna, catalog.families[span].state);
            by_state.entry(key).or_default().push((scope, span));
        }
    }
    for spans in by_state.values() {
        let is_unfinished =
            |&(scope, span): &(&Scope, FamilyId)| walker.is_band_unfinished(span, scope.exposure);
        if !spans.iter().any(is_unfinished)
            && let Some((scope, place, scan)) = nearest_to_limit(walker, spans)
        {
            let threshold = walker.thresholds(place).limit;
            let trigger = Trigger {
                rule: Rule::H7,
                after: Some(Compared { scan, threshold }),
            };
            for span in six_ghz::spans(walker, scope).unwrap_or_default() {
                for &entry in span.test_channels() {
                    walker
                        .require(TaskKey::scan(Kind::Pd, entry, place), trigger)
                        .ok();
                }
            }
        }
    }
}

/// The scan with the highest R over its SAR limit; on a tie, the first in the profile's order.
fn nearest_to_limit<'s>(
    walker: &Walker<'_>,
    spans: &[(&'s Scope, FamilyId)],
) -> Option<(&'s Scope, PlaceId, ResultId)> {
    let scans = spans.iter().flat_map(|&(scope, span)| {
        scope.places.iter().flat_map(move |&place| {
            let here = walker.evidence.zoom_scans(place, span).iter();
            here.map(move |&scan| (scope, place, scan))
        })
    });
    // Rounded only so that equal shares of two limits tie.
    let share = |&(_, place, scan): &(&Scope, PlaceId, ResultId)| {
        round_half_up(walker.r(scan) / walker.thresholds(place).limit, 9)
    };
    scans.min_by(|a, b| share(b).total_cmp(&share(a)).then(a.1.cmp(&b.1)))
}
