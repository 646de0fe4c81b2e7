//! Takes the clauses through the results in hand, and stops each at the first measurement that is
//! missing. The clauses decide; [`Walker`] keeps the record.

mod after_hotspot;
mod bands;
mod bluetooth;
mod channels;
mod combinations;
mod configurations;
mod measuring;
mod pairs;
mod positions;
mod power_density;
mod predicting;
mod repeats;
mod shares;
mod six_ghz;
mod unasked;
mod variants;
mod walker;

pub use channels::default_ranking;
pub use predicting::Prediction;
use unasked::follow_up_combinations;
pub use walker::{Detail, Walker};

use super::Rule;
use super::catalog::Catalog;
use super::decided::Decided;
use crate::device::Device;
use crate::measurement::{Kind, Measurement};

pub fn decide<'a>(
    device: &'a Device,
    catalog: &'a Catalog,
    results: &'a [Measurement],
    detail: Detail,
) -> Decided<'a> {
    let mut walker = Walker::new(device, catalog, results, detail);
    walk_all(&mut walker);
    walker.finish()
}

fn walk_all(walker: &mut Walker<'_>) {
    let catalog = walker.catalog;
    for &entry in &catalog.default_readings {
        let is_bluetooth = catalog.entries[entry].signal.mode.is_bluetooth();
        let rule = if is_bluetooth { Rule::BT1 } else { Rule::P1 };
        walker.require_powers(&[entry], rule).ok();
    }
    for scopes in catalog.scopes_by_exposure() {
        for scope in scopes {
            bands::test_scope(walker, scope);
        }
        six_ghz::test_exposure(walker, scopes);
    }
    combinations::evaluate_all(walker);
    follow_up_combinations(walker);
    at_the_highest(walker);
    read_powers_of_scans(walker);
    repeats::repeat_highest(walker);
}

/// What is measured where the device's own scans were highest, once they are done.
fn at_the_highest(walker: &mut Walker<'_>) {
    power_density::measure_all(walker);
    variants::scan_all(walker);
}

/// R1: no scan has a reported SAR without the power on its own channel.
fn read_powers_of_scans(walker: &mut Walker<'_>) {
    for scan in walker.evidence.results.indices() {
        let key = &walker.evidence[scan].key;
        if key.kind.is_scan() && key.kind != Kind::Volume {
            let key = key.clone();
            walker.require_readings_of(&key, Rule::R1).ok();
        }
    }
}
