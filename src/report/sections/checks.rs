//! Liquid and system checks.

use std::collections::BTreeMap;

use sarpilot_core::measurement::Kind;
use sarpilot_core::radio::Band;
use sarpilot_core::rules::Rule;
use sarpilot_core::sar::{DIPOLE_TOLERANCE_PCT, LIQUID_TOLERANCE_PCT, LiquidSample};

use super::whole;
use crate::journal::{Entry, Event, LiquidCheck};
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::{Run, Subject, deviation_pct};

/// A check with more samples than this is a sweep, and is shown at its calibration point.
const MOST_SAMPLES: usize = 6;
const LIQUID_COLUMNS: [&str; 7] = [
    "Freq.|MHz",
    "εr",
    "Target εr",
    "Dev. εr|%",
    "σ|S/m",
    "Target σ|S/m",
    "Dev. σ|%",
];

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("checks", "Liquid and system checks");
    if let Some(run) = subject.run() {
        section.table_or(
            liquid(subject, run),
            "The journal holds no liquid check for this run.",
        );
        section.table(at_test_channels(subject, run));
        let bands = || (run.log.liquid_checks.keys()).filter_map(|point| Band::at(point.mhz()));
        if subject.is_unconfirmed(Rule::H1) && bands().any(|band| band == Band::Unii4) {
            section.text("The liquid's targets in U-NII-4 are from memory, and the lab has not confirmed them.");
        }
        if subject.is_unconfirmed(Rule::H2) && bands().any(Band::is_6_ghz) {
            section.text("The liquid's targets and the scans' grids at 6 GHz are from memory, and the lab has not confirmed them.");
        }
        section.table_or(
            system(subject, run),
            "The journal holds no system check for this run.",
        );
    }
    let scans = match (subject.run(), unchecked_scans(subject)) {
        (Some(_), 0) => return section,
        (Some(_), count) => format!(
            "{count} of the scans, which were entered by hand or checked by the SAR system itself,"
        ),
        (None, _) => "these scans".to_owned(),
    };
    section.text(match &*subject.lab.annexes.checks {
        "" => format!("The liquid and system checks for {scans} are not given."),
        annex => format!("The liquid and system checks for {scans} are in {annex}."),
    });
    section
}

/// How many scans in liquid rest on no check that sarpilot holds.
pub fn unchecked_scans(subject: &Subject) -> usize {
    let scans = subject.scans_in_liquid().into_iter();
    scans
        .filter(|scan| {
            subject
                .provenance(scan)
                .is_none_or(|provenance| provenance.checks.is_empty())
        })
        .count()
}

fn at_test_channels(subject: &Subject, run: &Run) -> Table {
    let mut used = BTreeMap::new();
    for scan in subject.results(Kind::is_scan) {
        let checks = subject
            .provenance(scan)
            .map_or(&[][..], |provenance| &provenance.checks);
        for (_, signal) in scan.measurement.task.transmitters() {
            let mhz = signal.channel.centre().0;
            used.extend(
                run.liquid_check_for(checks, mhz)
                    .map(|(entry, check)| ((entry, mhz as u32), (check, mhz))),
            );
        }
    }
    let mut table = Table::new(
        "Liquid at channels",
        "Tissue liquid at each test frequency",
        &["Liquid check", "Date"],
    )
    .expected(&LIQUID_COLUMNS);
    for ((entry, _), (check, mhz)) in used {
        let mut sample = sample_cells(&LiquidSample::at(&check.samples, mhz));
        if !check
            .samples
            .iter()
            .any(|sample| sample.frequency_mhz == mhz)
        {
            sample[0].mark = "*";
        }
        table.row(
            [whole(entry.0), text(subject.day(check.measured_at))]
                .into_iter()
                .chain(sample)
                .collect(),
        );
    }
    table.note_if_any(|cell| cell.mark == "*", "*: the liquid was not measured at exactly this frequency. Its deviation from the target is interpolated between the measured frequencies, and beyond them is that of the nearest.")
}

fn outcome(problem: Option<&str>) -> Cell {
    problem.map_or(text("Passed"), |why| {
        text(format!("Failed: {why}")).tone(Tone::Bad)
    })
}

fn liquid(subject: &Subject, run: &Run) -> Table {
    let mut table = Table::new("Liquid checks", "Tissue liquid", &["No.", "Measured", "Probe cal.|MHz", "Temp.|°C"]).expected(&LIQUID_COLUMNS).optional("Result").note(format!(
        "Relative permittivity εr and conductivity σ must lie within ±{LIQUID_TOLERANCE_PCT} % of the targets for head liquid, at the calibration point and at each frequency scanned."
    ));
    for entry in &run.entries {
        if let Event::LiquidChecked { check } = &entry.event {
            liquid_rows(&mut table, subject, entry, check);
        }
    }
    table
}

fn liquid_rows(table: &mut Table, subject: &Subject, entry: &Entry, check: &LiquidCheck) {
    let mut samples: Vec<[Cell; 7]> = check.samples.iter().map(sample_cells).collect();
    if samples.is_empty() {
        samples.push(Default::default());
    } else if samples.len() > MOST_SAMPLES {
        samples = vec![sample_cells(&LiquidSample::at(
            &check.samples,
            check.calibration_mhz.0.into(),
        ))];
    }
    for (index, sample) in samples.into_iter().enumerate() {
        let once = |cell: Cell| if index == 0 { cell } else { Cell::above() };
        let lead = [
            whole(entry.id.0),
            text(subject.time(check.measured_at)),
            whole(check.calibration_mhz.0.into()),
            number(check.temperature_c, 1),
        ];
        let result = once(outcome(check.problem.as_deref()));
        table.row(
            lead.map(once)
                .into_iter()
                .chain(sample)
                .chain([result])
                .collect(),
        );
    }
}

fn sample_cells(sample: &LiquidSample) -> [Cell; 7] {
    let target = LiquidSample::target(sample.frequency_mhz);
    let [permittivity, conductivity] = sample
        .deviation_pct()
        .map(|pct| number(pct, 1).tone_if(pct.abs() > LIQUID_TOLERANCE_PCT, Tone::Bad));
    [
        number(sample.frequency_mhz, 0),
        number(sample.permittivity, 2),
        number(target.permittivity, 2),
        permittivity,
        number(sample.conductivity_s_m, 3),
        number(target.conductivity_s_m, 3),
        conductivity,
    ]
}

fn system(subject: &Subject, run: &Run) -> Table {
    let columns = [
        "No.",
        "Time",
        "Probe cal.|MHz",
        "Dipole",
        "Input|mW",
        "1-g SAR|W/kg/W",
        "1-g target|W/kg/W",
        "1-g dev.|%",
        "10-g SAR|W/kg/W",
        "10-g target|W/kg/W",
        "10-g dev.|%",
        "Liquid check",
        "Result",
    ];
    let mut table = Table::new(
        "System checks",
        "System checks with a reference dipole",
        &columns,
    )
    .note(format!("SAR is normalised to 1 W of input. It must lie within ±{DIPOLE_TOLERANCE_PCT} % of the targets, which are those of the dipole's certificate."));
    for entry in &run.entries {
        let Event::SystemChecked { check } = &entry.event else {
            continue;
        };
        let against = |measured: Option<f64>, target: f64| {
            let pct = measured.map(|measured| deviation_pct(measured, target));
            [number(measured, 2), number(target, 2), number(pct, 1)]
        };
        let mut cells = vec![
            whole(entry.id.0),
            text(subject.time(entry.at)),
            whole(check.calibration_mhz.0.into()),
            text(&check.dipole_serial),
            number(check.input_mw, 1).mark(if check.input_was_read { "m" } else { "" }),
        ];
        cells.extend(against(check.measured_1g_per_w, check.target_1g_per_w));
        cells.extend(against(check.measured_10g_per_w, check.target_10g_per_w));
        cells.extend([
            whole(check.liquid_check.0),
            outcome(check.problem.as_deref()),
        ]);
        table.row(cells);
    }
    table.note_if_any(
        |cell| cell.mark == "m",
        "m: the forward power, as the mean of the meter's readings before and after the scan.",
    )
}
