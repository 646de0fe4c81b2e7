//! 6 GHz, in words.

use std::collections::BTreeMap;

use super::decisions::channels_of;
use super::words::list;
use crate::device::{AntennaId, ExposureKind, Side, StateId};
use crate::measurement::Kind;
use crate::radio::round_half_up;
use crate::rules::catalog::Scope;
use crate::rules::clauses::six_ghz::uncertainty_factor;
use crate::rules::decided::Decided;
use crate::rules::ids::{EntryId, FamilyId, PlaceId, ResultId};
use crate::rules::review::densities_over_limit;
use crate::rules::{HighestDensity, Notice};

pub const UNCONFIRMED: &str = "The 6 GHz procedure is from memory of the FCC's TCB workshop of October 2020, and is unconfirmed. Check it against the FCC's current guidance before you file.";

pub fn test_channels(decided: &Decided<'_>, scope: &Scope, entries: &[EntryId]) -> String {
    format!(
        "The 6 GHz test channels of antenna {} in {} are {}.",
        decided.antenna_name(scope.antenna),
        decided.device.exposures[scope.exposure].name,
        list(
            (channels_of(decided, entries.iter().copied()).iter())
                .map(|channel| format!("{channel} ({} MHz)", channel.centre().0))
        )
    )
}

pub fn why_it_leads(decided: &Decided<'_>, span: FamilyId) -> String {
    format!(
        "it is the lead span, since no other has a higher tune-up limit than its {:.2}, or at that limit a higher power on its first channel",
        decided.catalog.band_limit(span)
    )
}

pub fn pd_face<'d>(decided: &'d Decided<'_>, place: PlaceId) -> &'d str {
    match decided.exposure_at(place).kind {
        ExposureKind::Head => Side::Front.name(),
        _ => decided.position_name(place),
    }
}

/// `scan` is the one that chose the position.
pub fn why_power_density(decided: &Decided<'_>, scan: ResultId) -> String {
    let face = decided.evidence[scan]
        .key
        .place
        .map_or("", |place| pd_face(decided, place));
    format!(
        "This antenna's 6 GHz SAR came nearest to the SAR limit with {}, so incident power density over 4 cm² is measured on each test channel, {} mm from the device ({face}).",
        decided.scan_phrase(scan),
        decided.catalog.thresholds.pd_distance_mm
    )
}

pub fn highest_density(decided: &Decided<'_>) -> Vec<HighestDensity> {
    let mut highest: BTreeMap<(AntennaId, StateId), (f64, ResultId)> = BTreeMap::new();
    for id in decided.evidence.results.indices() {
        if let Some(w_m2) = decided.reported_density(id) {
            let entry = &decided.catalog.entries[decided.entry_of(id)];
            let most = highest
                .entry((entry.antenna, entry.state))
                .or_insert((w_m2, id));
            if w_m2 > most.0 {
                *most = (w_m2, id);
            }
        }
    }
    let (t, uncertainty_db) = (&decided.catalog.thresholds, decided.pd_uncertainty_db());
    let row = |(reported_w_m2, id): (f64, ResultId)| HighestDensity {
        reported_w_m2,
        limit_w_m2: t.pd_limit_w_m2,
        uncertainty_db,
        uncertainty_factor: round_half_up(uncertainty_factor(uncertainty_db, t), 4),
        task: decided.task(&decided.evidence[id].key),
    };
    highest.into_values().map(row).collect()
}

pub fn notices(decided: &Decided<'_>) -> Vec<Notice> {
    let catalog = decided.catalog;
    if !catalog.families.iter().any(|family| family.band.is_6_ghz()) {
        return Vec::new();
    }
    let mut notices = vec![Notice::beside_verdict("6-ghz-unconfirmed", UNCONFIRMED)];
    notices.extend(
        catalog
            .scopes_by_exposure()
            .filter_map(|scopes| few_test_channels(decided, &scopes[0])),
    );
    notices.extend(without_absorbed_density(decided));
    if catalog
        .sets
        .iter()
        .flat_map(|set| &set.chains)
        .any(|chain| chain.band.is_6_ghz())
    {
        notices.push(Notice::new(
            "power-density-not-summed",
            "A combination has a member at 6 GHz. Its SAR is summed, but incident power density enters no sum; the FCC may want a total exposure ratio.",
        ));
    }
    notices.extend(densities_over_limit(decided).map(|(id, w_m2)| {
        let message = format!(
            "Reported power density is {w_m2:.3} W/m², above the limit of {} W/m², so the device fails ({}).",
            catalog.thresholds.pd_limit_w_m2, decided.evidence[id].measurement.task
        );
        Notice::beside_verdict("power-density-above-limit", message)
    }));
    notices
}

fn few_test_channels(decided: &Decided<'_>, scope: &Scope) -> Option<Notice> {
    let (catalog, exposure) = (decided.catalog, &decided.device.exposures[scope.exposure]);
    let defaults = (scope.spans.iter()).flat_map(|&span| &catalog.initial(span).defaults);
    let (count, wanted) = (
        channels_of(decided, defaults.copied()).len(),
        catalog.thresholds.test_channels,
    );
    (exposure.tests(scope.antenna) && (1..wanted).contains(&count)).then(|| {
        let message = format!(
            "In {}, antenna {} has only {count} of the usual {wanted} test channels at 6 GHz, since its initial configurations have no more.",
            exposure.name,
            decided.antenna_name(scope.antenna)
        );
        Notice::new("few-test-channels", message)
    })
}

fn without_absorbed_density(decided: &Decided<'_>) -> Option<Notice> {
    let results = decided
        .evidence
        .results
        .iter()
        .map(|result| result.measurement);
    let mut lacking = results.filter(|result| {
        matches!(result.task.kind, Kind::Sar | Kind::Repeat | Kind::Combined)
            && result.task.signal.channel.is_6_ghz()
            && result.apd_w_m2.is_none()
    });
    let first = &lacking.next()?.task;
    let which = match lacking.count() {
        0 => format!("One scan at 6 GHz has no absorbed power density ({first})"),
        more => format!(
            "{} scans at 6 GHz have no absorbed power density (the first is {first})",
            more + 1
        ),
    };
    Some(Notice::new(
        "no-absorbed-power-density",
        format!("{which}. A filing gives it beside each such scan: enter it as apd_w_m2."),
    ))
}
