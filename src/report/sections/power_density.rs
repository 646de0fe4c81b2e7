//! Absorbed and incident power density at 6 GHz.

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Measured, Rule};

use super::{NOT_GIVEN, channel, gap, mode_as_filed, reference, transmitters};
use crate::report::document::{Cell, Section, Table, Tone, fixed, number, text};
use crate::report::subject::Subject;

fn limit_w_m2(subject: &Subject) -> f64 {
    subject.plan.thresholds(Quantity::Sar1g).pd_limit_w_m2
}

pub fn memory_note(subject: &Subject) -> Option<String> {
    subject.is_6_ghz_from_memory().then(|| {
        "The procedure at 6 GHz is from memory of the FCC's TCB workshop of October 2020, and the lab has not confirmed it.".to_owned()
    })
}

fn highest_by(subject: &Subject, value: fn(&Measured) -> Option<f64>) -> Option<(f64, &Measured)> {
    let values = subject
        .assessment
        .measured
        .iter()
        .filter_map(|scan| Some((value(scan)?, scan)));
    values.max_by(|a, b| a.0.total_cmp(&b.0))
}

fn incident(subject: &Subject, w_m2: f64) -> Cell {
    number(w_m2, 3).tone(if w_m2 > limit_w_m2(subject) {
        Tone::Bad
    } else {
        Tone::Strong
    })
}

/// For the cover, with a space before it.
pub fn finding(subject: &Subject) -> Option<String> {
    let (w_m2, _) = highest_by(subject, |scan| scan.reported_w_m2)?;
    Some(format!(
        " The highest reported incident power density is {} W/m²; the limit is {} W/m².",
        fixed(w_m2, 3),
        limit_w_m2(subject)
    ))
}

/// For the summary.
pub fn highest(subject: &Subject) -> Table {
    let columns = [
        "Power density over 4 cm²",
        "Exposure",
        "Antenna",
        "Position",
        "Freq.|MHz",
        "Reported|W/m²",
        "Limit|W/m²",
        "No.",
    ];
    let mut table = Table::new(
        "Highest PD",
        "Highest reported power density, equipment class 6XD",
        &columns,
    );
    table.notes.extend(memory_note(subject));
    let absorbed = highest_by(subject, |scan| {
        scan.reported_apd_w_m2
            .filter(|_| scan.measurement.task.kind != Kind::Area)
    });
    let rows = [
        absorbed.map(|(w_m2, scan)| ("Absorbed", number(w_m2, 3).tone(Tone::Strong), None, scan)),
        highest_by(subject, |scan| scan.reported_w_m2).map(|(w_m2, scan)| {
            (
                "Incident",
                incident(subject, w_m2),
                Some(limit_w_m2(subject)),
                scan,
            )
        }),
    ];
    for (quantity, reported, limit, scan) in rows.into_iter().flatten() {
        let task = &scan.measurement.task;
        table.row(vec![
            text(quantity),
            task.exposure.as_ref().map(text).into(),
            text(transmitters(task)),
            task.position.as_ref().map(text).into(),
            number(scan.frequency_mhz, 0),
            reported,
            number(limit, 0),
            reference(subject, scan),
        ]);
    }
    table
}

/// Adds nothing for a device without 6 GHz results.
pub fn add_to(section: &mut Section, subject: &Subject) {
    let mut scans = subject.results(Kind::is_reported_sar);
    scans.retain(|scan| scan.measurement.task.signal.channel.is_6_ghz());
    if !scans.is_empty() {
        section.heading("Absorbed power density");
        section.text(subject.state(&[Rule::H6]));
        section.table(absorbed_table(subject, &scans));
    }
    let scans = subject.results(|kind| kind == Kind::Pd);
    if !scans.is_empty() {
        section.heading("Incident power density");
        section.text(subject.state(&[Rule::H7]));
        section.table(incident_table(subject, &scans));
    }
}

const PLACE: [&str; 9] = [
    "Exposure",
    "Antenna",
    "Variant",
    "Band",
    "Mode",
    "Test Position",
    "Gap|mm",
    "Ch.",
    "Freq.|MHz",
];

/// The cells for [`PLACE`].
fn place(scan: &Measured) -> Vec<Cell> {
    let task = &scan.measurement.task;
    vec![
        task.exposure.as_ref().map(text).into(),
        text(transmitters(task)),
        task.variant.as_ref().map(text).into(),
        text(scan.band.label()),
        text(mode_as_filed(task.signal)),
        task.position.as_ref().map(text).into(),
        gap(scan.separation_mm),
        channel(task.signal.channel),
        number(scan.frequency_mhz, 0),
    ]
}

fn absorbed_table(subject: &Subject, scans: &[&Measured]) -> Table {
    let mut table = Table::new(
        "Absorbed PD",
        "Absorbed power density of each 6 GHz scan",
        &PLACE,
    )
    .grouped(2)
    .expected(&[
        "Rep. SAR|W/kg",
        "Measured APD|W/m²",
        "Reported APD|W/m²",
        "No.",
    ]);
    for scan in scans {
        let mut cells = place(scan);
        cells.extend([
            number(scan.reported_w_kg, 3),
            scan.measurement
                .apd_w_m2
                .map_or(text(NOT_GIVEN).tone(Tone::Warning), |w_m2| number(w_m2, 3)),
            number(scan.reported_apd_w_m2, 3).tone(Tone::Strong),
            reference(subject, scan),
        ]);
        table.row(cells);
    }
    table
}

fn incident_table(subject: &Subject, scans: &[&Measured]) -> Table {
    let mut table = Table::new("Incident PD", "Measured and reported incident power density", &PLACE)
        .grouped(2)
        .expected(&[
            "Power State",
            "Average Power|dBm",
            "Tune-Up Limit|dBm",
            "Tune-Up Scaling Factor",
            "Duty Cycle %",
            "Duty Cycle Scaling Factor",
            "Uncertainty Factor",
            "Measured PD|W/m²",
            "Reported PD|W/m²",
            "No.",
        ])
        .note("The gap is that to the plane of measurement. For a position at the head, the front of the device is measured. Power density enters no sum of simultaneous transmitters.");
    let allowed = subject.assessment.highest_density.first();
    table.notes.extend(allowed.map(|allowed| {
        format!(
            "The uncertainty factor allows for an expanded uncertainty of {} dB.",
            allowed.uncertainty_db
        )
    }));
    for scan in scans {
        let mut cells = place(scan);
        cells.extend([
            text(&scan.measurement.task.state),
            number(scan.scale.map(|scale| scale.power_dbm), 2),
            number(scan.limit_dbm, 2),
            number(scan.scale.map(|scale| scale.power_factor), 3),
            number(scan.scale.map(|scale| scale.duty_pct), 2),
            number(scan.scale.map(|scale| scale.duty_factor), 3),
            number(allowed.map(|allowed| allowed.uncertainty_factor), 4),
            number(scan.measurement.pd_w_m2, 3),
            scan.reported_w_m2
                .map_or(text("no power reading").tone(Tone::Warning), |w_m2| {
                    incident(subject, w_m2)
                }),
            reference(subject, scan),
        ]);
        table.row(cells);
    }
    table
}
