//! Scans each variant at the device's worst cases: E1 and E2.

use super::walker::Walker;
use crate::device::VariantId;
use crate::rules::Rule;
use crate::rules::catalog::Scope;
use crate::rules::clauses::Compared;
use crate::rules::clauses::variants::{scans_headset, scans_variant};
use crate::rules::decided::{Trigger, VariantCheck};
use crate::rules::ids::{FamilyId, ResultId};

pub fn scan_all(walker: &mut Walker<'_>) {
    let (catalog, device) = (walker.catalog, walker.device);
    if device.variants.is_empty() {
        return;
    }
    let band = |&family: &FamilyId| catalog.families[family].band.whole();
    for scopes in catalog.scopes_by_exposure() {
        let scope = &scopes[0];
        for families in scope.families.chunk_by(|a, b| band(a) == band(b)) {
            if families
                .iter()
                .any(|&family| walker.is_band_unfinished(family, scope.exposure))
            {
                continue;
            }
            let scans = highest_first(walker, scope, families);
            for (id, variant) in device.variants.iter_enumerated() {
                if variant.applies_to(scope.antenna, scope.exposure) && !scans.is_empty() {
                    scan(walker, scope, id, &scans);
                }
            }
        }
    }
}

/// One antenna's scans of one band in an exposure. On a tie, the higher measured SAR goes first, then
/// the earlier position, then the lower frequency.
fn highest_first(walker: &Walker<'_>, scope: &Scope, families: &[FamilyId]) -> Vec<ResultId> {
    let (catalog, evidence) = (walker.catalog, &walker.evidence);
    let mut scans: Vec<ResultId> = (catalog.places_of[scope.exposure].iter())
        .flat_map(|&place| {
            families
                .iter()
                .flat_map(move |&family| evidence.zoom_scans(place, family))
        })
        .copied()
        .collect();
    scans.sort_by(|&a, &b| {
        let [a, b] = [&evidence[a], &evidence[b]];
        let [mhz_a, mhz_b] =
            [a, b].map(|scan| catalog.entries[scan.key.entry].signal.channel.centre().0);
        (b.r().total_cmp(&a.r()))
            .then(b.measured_w_kg.total_cmp(&a.measured_w_kg))
            .then(a.key.place.cmp(&b.key.place))
            .then(mhz_a.total_cmp(&mhz_b))
    });
    scans
}

fn scan(walker: &mut Walker<'_>, scope: &Scope, variant: VariantId, scans: &[ResultId]) {
    let (place, highest) = (scope.places[0], scans[0]);
    let t = &walker.catalog.places[place].thresholds;
    let is_headset = walker.device.variants[variant].is_headset;
    let is_made_again = |&scan: &ResultId| match is_headset {
        true => scans_headset(walker.r(scan), scan == highest, t),
        false => scans_variant(walker.r(scan), scan == highest, t),
    };
    let originals: Vec<ResultId> = scans.iter().copied().filter(is_made_again).collect();
    for &scan in &originals {
        let trigger = Trigger {
            rule: if is_headset { Rule::E2 } else { Rule::E1 },
            after: Some(Compared {
                scan,
                threshold: t.variant_above,
            }),
        };
        let key = walker.evidence[scan].key.with_variant(Some(variant));
        let family = walker.catalog.entries[key.entry].family;
        if walker.require(key, trigger).is_err() {
            walker.mark_unfinished(family, place);
        }
    }
    walker.note_variant_check(VariantCheck {
        variant,
        highest,
        originals,
    });
}
