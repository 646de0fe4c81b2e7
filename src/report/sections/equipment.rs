//! The lab's equipment, the instruments that the run used, and the validation of the SAR system.

use std::collections::BTreeSet;

use super::joined;
use crate::journal::Event;
use crate::report::document::{Section, Table, Tone, number, text};
use crate::report::subject::{Run, Subject};
use crate::role::Role;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("equipment", "Equipment and system validation");
    section.table_or(listed(subject), "The lab's list of equipment is not given.");
    if let Some(run) = subject.run() {
        section.table_or(
            connected(run),
            "The run has not connected to any instrument.",
        );
    }
    if !subject.lab.annexes.certificates.is_empty() {
        section.text(format!(
            "The calibration certificates are in {}.",
            subject.lab.annexes.certificates
        ));
    }
    section.table_or(
        validation(subject),
        "The lab's system validation is not given.",
    );
    section
}

/// A warning, if the run used a calibrated instrument whose serial number the lab's list lacks.
pub fn unlisted(subject: &Subject) -> Option<String> {
    let listed = &subject.lab.equipment;
    let run = subject
        .run()
        .filter(|_| !subject.simulated && !listed.is_empty())?;
    let mut used = BTreeSet::new();
    for entry in &run.entries {
        match &entry.event {
            Event::Connected { equipment, .. } => {
                let calibrated = equipment
                    .iter()
                    .filter(|item| item.calibration_due.is_some());
                used.extend(calibrated.map(|item| (role(&item.role), &item.identity.serial)));
            }
            Event::SystemChecked { check } => {
                used.insert(("Dipole".to_owned(), &check.dipole_serial));
            }
            _ => {}
        }
    }
    used.retain(|(_, serial)| {
        !serial.is_empty()
            && !listed
                .iter()
                .any(|item| item.serial.eq_ignore_ascii_case(serial))
    });
    let names = joined(
        used.iter().map(|(role, serial)| format!("{role} {serial}")),
        ", ",
    );
    (!used.is_empty()).then(|| format!(
        "The lab profile's equipment lacks these serial numbers, which the run used, so the report does not say when they were calibrated: {names}."
    ))
}

fn listed(subject: &Subject) -> Table {
    let columns = [
        "Equipment",
        "Maker",
        "Model",
        "Serial number",
        "Calibrated",
        "Calibration due",
    ];
    let mut table = Table::new("Lab equipment", "The lab's equipment", &columns);
    for item in &subject.lab.equipment {
        let mut cells = [&item.name, &item.maker, &item.model, &item.serial]
            .map(text)
            .to_vec();
        cells.extend([item.calibrated, item.due].map(|day| match day.0 {
            Some(day) => text(day),
            None if item.needs_calibration => text(super::NOT_GIVEN).tone(Tone::Warning),
            None => text("not required").tone(Tone::Muted),
        }));
        table.row(cells);
    }
    table
}

fn validation(subject: &Subject) -> Table {
    let columns = [
        "Freq.|MHz",
        "Date",
        "System",
        "Probe",
        "εr",
        "σ|S/m",
        "Sensitivity",
        "Linearity",
        "Isotropy",
        "Modulation",
        "Duty factor",
        "Peak to average",
    ];
    let mut table = Table::new("Validation", "System validation", &columns)
        .note("Sensitivity, linearity and isotropy are validated with an unmodulated signal (KDB 865664 D01 §3).");
    for row in &subject.lab.validations {
        let mut cells = vec![
            number(row.frequency_mhz, 0),
            text(row.date),
            text(&row.system),
            text(&row.probe),
            number(row.permittivity, 2),
            number(row.conductivity_s_m, 3),
        ];
        cells.extend(
            [
                &row.sensitivity,
                &row.linearity,
                &row.isotropy,
                &row.modulation,
                &row.duty_factor,
                &row.peak_to_average,
            ]
            .map(text),
        );
        table.row(cells);
    }
    table
}

/// Every instrument that the run ever connected to, so that a change of bench hides none.
fn connected(run: &Run) -> Table {
    let columns = [
        "Bench",
        "Role",
        "Maker",
        "Model",
        "Serial number",
        "Firmware",
        "Calibration due",
    ];
    let mut table = Table::new("Equipment", "Instruments and dipoles that the run used", &columns)
        .grouped(1)
        .note("Instruments are as they identified themselves. Due dates and dipoles are as the bench profile gives them.");
    let mut bench_now = "";
    for entry in &run.entries {
        let rows = match &entry.event {
            Event::Connected { bench, equipment } => {
                bench_now = bench;
                let rows = equipment.iter().map(|item| {
                    let (id, role) = (&item.identity, role(&item.role));
                    let names = [
                        bench_now,
                        &role,
                        &id.maker,
                        &id.model,
                        &id.serial,
                        &id.firmware,
                    ];
                    let due = item.calibration_due.map(text).into();
                    names.map(text).into_iter().chain([due]).collect()
                });
                rows.collect()
            }
            Event::SystemChecked { check } => {
                let role = format!("Dipole, {} MHz", check.calibration_mhz.0);
                let due = check.dipole_due.to_string();
                vec![
                    [bench_now, &role, "", "", &check.dipole_serial, "", &due]
                        .map(text)
                        .to_vec(),
                ]
            }
            _ => Vec::new(),
        };
        for row in rows {
            if !table.rows.contains(&row) {
                table.row(row);
            }
        }
    }

    table
}

/// The journal may add to a role's name, as in `dut (variant "Strap")`.
fn role(stored: &str) -> String {
    let (name, rest) = stored.split_at(stored.find(" (").unwrap_or(stored.len()));
    format!(
        "{}{rest}",
        Role::named(name).map_or(name, |role| role.label())
    )
}
