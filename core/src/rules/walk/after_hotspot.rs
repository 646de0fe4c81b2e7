//! Whether a band's hotspot results spare it the extremity: G3.

use super::configurations::adjust;
use super::walker::Walker;
use crate::radio::Band;
use crate::rules::catalog::{Family, Scope};
use crate::rules::clauses::sides::hotspot_waives_extremity;
use crate::rules::decided::Adjustment;
use crate::rules::ids::FamilyId;

pub enum AfterHotspot {
    Waived(Adjustment),
    TooHigh(Adjustment),
    /// For this band of the hotspot exposure.
    Waiting(FamilyId),
}

/// `None` where the hotspot exposure says nothing of this band, which is then tested as usual.
pub fn ruling(walker: &Walker<'_>, scope: &Scope, family: FamilyId) -> Option<AfterHotspot> {
    let (catalog, exposures) = (walker.catalog, &walker.device.exposures);
    let hotspot = exposures[scope.exposure].after_hotspot?;
    let here = &catalog.families[family];
    if !Band::BELOW_6_GHZ.contains(&here.band) || !exposures[hotspot].covers(here.band) {
        return None;
    }
    let (families, places) = (
        catalog.families_in(scope.antenna, hotspot),
        &catalog.places_of[hotspot],
    );
    let judged_on = |(band, dsss): (Band, bool)| {
        let there = catalog.find(families, band, dsss)?;
        let scans = places
            .iter()
            .flat_map(|&place| walker.evidence.zoom_scans(place, there));
        let by = walker.evidence.highest(scans.copied()).map(|scan| {
            let from = catalog.families[there].initial();
            adjust(
                walker,
                Some(scan),
                walker.r(scan),
                from,
                Some(here.initial()),
            )
        });
        let is_settled = places
            .iter()
            .all(|&place| walker.settled_band(place, there).is_ok());
        match by {
            // A highest R can only rise.
            Some(by) if !hotspot_waives_extremity(by.adjusted, &catalog.thresholds) => {
                Some(AfterHotspot::TooHigh(by))
            }
            _ if !is_settled => Some(AfterHotspot::Waiting(there)),
            by => by.map(AfterHotspot::Waived),
        }
    };
    judged_on((here.band, here.dsss)).or_else(|| judged_on(stands_in_for(here)?))
}

/// The band, and whether DSSS, whose result counts where this one has no hotspot scan.
fn stands_in_for(family: &Family) -> Option<(Band, bool)> {
    match (family.band, family.dsss) {
        (Band::Ghz2_4, false) => Some((Band::Ghz2_4, true)),
        (Band::Unii1, _) => Some((Band::Unii2A, false)),
        (Band::Unii2A, _) => Some((Band::Unii1, false)),
        _ => None,
    }
}
