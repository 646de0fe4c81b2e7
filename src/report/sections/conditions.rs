//! The date, probe, liquid and grids that KDB 865664 D02 wants on each plot.

use sarpilot_core::sar::{Grid, LiquidSample};

use super::joined;
use crate::journal::{EntryId, Event};
use crate::report::document::{Scan, fixed};
use crate::report::subject::{Run, Subject};
use crate::role::Role;

/// Of the scan in `entry`, made at `mhz`, which rests on `checks`.
pub fn of(
    subject: &Subject,
    run: &Run,
    entry: EntryId,
    checks: &[EntryId],
    mhz: f64,
    scan: &Scan,
) -> Vec<(&'static str, String)> {
    let grids = [("Area scan", &scan.area), (scan.zoom_name, &scan.zoom)];
    let grids = grids
        .into_iter()
        .filter_map(|(name, grid)| Some((name, steps(grid.as_ref()?))));
    let facts = [
        ("Date", run.entry(entry).map(|entry| subject.time(entry.at))),
        (
            "Probe",
            probe(
                subject,
                run,
                entry,
                run.liquid_check_for(checks, mhz)
                    .map(|(_, check)| check.calibration_mhz.0),
            ),
        ),
        ("Liquid", liquid(run, checks, mhz)),
    ];
    facts
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .chain(grids)
        .collect()
}

fn probe(subject: &Subject, run: &Run, entry: EntryId, point: Option<u16>) -> Option<String> {
    let earlier = run
        .entries
        .iter()
        .rev()
        .filter(|earlier| earlier.id <= entry);
    let mut connected = earlier.filter_map(|earlier| match &earlier.event {
        Event::Connected { equipment, .. } => Some(equipment),
        _ => None,
    });
    let is_probe = |role: &str| {
        [Role::Probe, Role::SarSystem]
            .iter()
            .any(|known| known.name() == role)
    };
    let probe = connected.next()?.iter().find(|item| is_probe(&item.role))?;
    let (id, day) = (&probe.identity, subject.day(run.entry(entry)?.at));
    let certificate = run.probe_calibration(entry);
    let serial = certificate.map_or(&id.serial, |certificate| &certificate.serial);
    let mut words = format!("{} {}, serial number {serial}", id.maker, id.model);
    let listed = subject
        .lab
        .equipment
        .iter()
        .find(|item| *item.serial == **serial && item.is_calibrated_on(day));
    words.extend(listed.map(|item| format!("; calibrated {}", item.calibrated)));
    words.extend(probe.calibration_due.map(|due| format!("; due {due}")));
    words.extend(point.map(|point| format!("; calibration point {point} MHz")));
    let factors = certificate.and_then(|certificate| {
        certificate
            .points
            .iter()
            .find(|factors| Some(factors.mhz) == point)
    });
    words.extend(factors.map(|factors| format!("; ConvF {}", joined(factors.conv_f, ", "))));
    Some(words)
}

fn liquid(run: &Run, checks: &[EntryId], mhz: f64) -> Option<String> {
    let (entry, check) = run.liquid_check_for(checks, mhz)?;
    let sample = LiquidSample::at(&check.samples, mhz);
    let temperature = check
        .temperature_c
        .map(|celsius| format!("; {} °C", fixed(celsius, 1)));
    Some(format!(
        "Head liquid at {mhz} MHz: εr = {}, σ = {} S/m, ρ = 1000 kg/m³{}; check No. {entry}",
        fixed(sample.permittivity, 2),
        fixed(sample.conductivity_s_m, 3),
        temperature.unwrap_or_default()
    ))
}

/// Such as "7 × 7 × 7 points; dx = 5.0 mm, dy = 5.0 mm, dz = 2.0 to 6.1 mm; first point 1.4 mm deep".
fn steps(grid: &Grid) -> String {
    let axes = || {
        ["dx", "dy", "dz"]
            .into_iter()
            .zip(&grid.lines_mm)
            .filter(|(_, lines)| lines.len() > 1)
    };
    let steps = axes().map(|(name, lines)| {
        let steps = || lines.windows(2).map(|pair| pair[1] - pair[0]);
        let mut ends = vec![
            fixed(steps().fold(f64::MAX, f64::min), 1),
            fixed(steps().fold(0.0, f64::max), 1),
        ];
        ends.dedup();
        format!("{name} = {} mm", ends.join(" to "))
    });
    format!(
        "{} points; {}; first point {} mm deep",
        joined(axes().map(|(_, lines)| lines.len()), " × "),
        joined(steps, ", "),
        fixed(grid.lines_mm[2][0], 1)
    )
}
