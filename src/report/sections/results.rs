//! One row for each scan, in the columns that labs file.

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::{Measured, Rule};

use super::plots::PlotNumbers;
use super::{
    bands, channel, gap, has_one_signal, if_shared, joined, mode_as_filed, power_density,
    reference, reference_note, sar_against, transmitters, whole,
};
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

/// A longer reference of the lab's is a file's name, which the record of the scans has room for.
const LONGEST_PLOT_NUMBER: usize = 8;

pub fn section(subject: &Subject, plots: &PlotNumbers) -> Section {
    let mut section = Section::new("results", "SAR results");
    let all = subject.results(Kind::is_reported_sar);
    if all.is_empty() {
        section.text("No SAR scan has been made.");
    } else {
        let has_bluetooth = all
            .iter()
            .any(|scan| scan.measurement.task.signal.mode.is_bluetooth());
        let rules = if has_bluetooth {
            &[Rule::R1, Rule::BT4][..]
        } else {
            &[Rule::R1]
        };
        section.text(
            subject.state(rules)
                + " The product is taken before the factors are rounded for print.",
        );
    }
    let tables = [
        ("SAR results", "Measured and reported 1-g SAR", 1, false),
        (
            "SAR results 10g",
            "Measured and reported 10-g SAR",
            10,
            false,
        ),
        (
            "Combined results",
            "1-g SAR of several transmitters together",
            1,
            true,
        ),
        (
            "Combined results 10g",
            "10-g SAR of several transmitters together",
            10,
            true,
        ),
    ];
    for (sheet, title, grams, are_combined) in tables {
        let mut scans = all.clone();
        scans.retain(|scan| {
            scan.grams == Some(grams) && is_combined(&scan.measurement.task) == are_combined
        });
        section.table(table(
            subject,
            Table::new(sheet, title, &["Exposure", "Variant", "Scan"]),
            &scans,
            plots,
        ));
    }
    section.table(remarks(subject));
    power_density::add_to(&mut section, subject);
    section
}

fn is_combined(task: &Task) -> bool {
    !task.with.is_empty() || !task.radios.is_empty()
}

/// `scans` are all of one mass.
fn table(subject: &Subject, table: Table, scans: &[&Measured], plots: &PlotNumbers) -> Table {
    let grams = scans.first().and_then(|scan| scan.grams).unwrap_or(1);
    let mut table = table
        .grouped(3)
        .expected(&[
            "Plot No",
            "Band",
            "Mode",
            "Test Position",
            "Gap|mm",
            "Antenna",
            "Power State",
            "Ch.",
            "Freq.|MHz",
            "Average Power|dBm",
            "Tune-Up Limit|dBm",
            "Tune-Up Scaling Factor",
            "Duty Cycle %",
            "Duty Cycle Scaling Factor",
            "Power Drift|dB",
            &format!("Measured {grams}g SAR|W/kg"),
            &format!("Reported {grams}g SAR|W/kg"),
        ])
        .optional("No.")
        .detail("Measured APD|W/m²")
        .detail("Reported APD|W/m²")
        .detail("Peak x|mm")
        .detail("Peak y|mm")
        .detail("Peak z|mm")
        .detail("Remark")
        .detail("Required by")
        .detail("Why it was measured")
        .note(reference_note(subject, scans));
    let limit = subject.plan.thresholds(Quantity::of_grams(grams)).limit;
    let mut scans = scans.to_vec();
    scans.sort_by_key(|scan| {
        let task = &scan.measurement.task;
        let exposure = task
            .exposure
            .as_ref()
            .and_then(|name| subject.plan.exposure_id(name).ok());
        (exposure, &task.variant, scan.repeat, task.kind)
    });
    for &scan in &scans {
        table.row(row(subject, scan, limit, plots));
    }
    let tasks = || scans.iter().map(|scan| &scan.measurement.task);
    if tasks().any(|task| !task.with.is_empty() && task.kind != Kind::Volume) {
        table = table.note("With all chains on, power and factors are those of the chain that needs the most scaling.");
    }
    if tasks().any(|task| task.kind == Kind::Volume) {
        table = table.note("In a sum of volume scans each transmitter is scaled before the sum, so the row has no factors.");
    }
    let full_duties = tasks().map(|task| subject.plan.full_duty_pct(task.signal.mode));
    if let Some(pct) = full_duties.reduce(f64::min).filter(|&pct| pct < 100.0) {
        table = table.note(format!(
            "BR and EDR are scaled up to a duty cycle of {pct} %, and never down."
        ));
    }
    if tasks().any(|task| task.signal.channel.is_6_ghz()) {
        table.notes.extend(power_density::memory_note(subject));
    }
    table
}

fn row(subject: &Subject, scan: &Measured, limit: f64, plots: &PlotNumbers) -> Vec<Cell> {
    let (found, task) = (&scan.measurement, &scan.measurement.task);
    let is_sum = task.kind == Kind::Volume;
    let scale = scan.scale.filter(|_| !is_sum);
    let kind = match (scan.repeat, task.kind) {
        (Some(nth), _) => Some(format!("Repeat {nth}")),
        (None, Kind::Repeat) => Some("Repeat".to_owned()),
        (None, Kind::Combined) => Some("Combined".to_owned()),
        (None, Kind::Volume) => Some("Volume".to_owned()),
        (None, _) => None,
    };
    // Two series of numbers in one column would be taken for one.
    let labs = found
        .reference
        .as_ref()
        .filter(|name| plots.is_empty() && name.chars().count() <= LONGEST_PLOT_NUMBER);
    let mode = match has_one_signal(task) {
        true => mode_as_filed(task.signal),
        false => joined(task.transmitters().map(|(_, signal)| signal), " + "),
    };
    vec![
        task.exposure.as_ref().map(text).into(),
        task.variant.as_ref().map(text).into(),
        kind.map(text).into(),
        plots
            .get(&scan.index)
            .map(|&number| whole(number))
            .or(labs.map(text))
            .into(),
        text(bands(task, task.signal.channel.band().unwrap_or(scan.band))),
        text(mode),
        task.position.as_ref().map(text).into(),
        gap(scan.separation_mm),
        text(transmitters(task)),
        text(&task.state),
        if_shared(task, channel(task.signal.channel)),
        if_shared(task, number(scan.frequency_mhz, 0)),
        number(scale.map(|scale| scale.power_dbm), 2),
        number((!is_sum).then_some(scan.limit_dbm), 2),
        number(scale.map(|scale| scale.power_factor), 3),
        number(scale.map(|scale| scale.duty_pct), 2),
        number(scale.map(|scale| scale.duty_factor), 3),
        number(subject.drift_db(scan), 2),
        number(found.sar_w_kg.filter(|_| !is_sum), 3),
        match scan.reported_w_kg {
            Some(sar) => sar_against(sar, limit).tone_if(sar <= limit, Tone::Strong),
            None => text("no power reading").tone(Tone::Warning),
        },
        reference(subject, scan),
        number(found.apd_w_m2, 3),
        number(scan.reported_apd_w_m2, 3),
        number(found.peak_x_mm, 1),
        number(found.peak_y_mm, 1),
        number(found.peak_z_mm, 1),
        text(remark(subject, scan)),
        text(subject.cite(scan.rule)),
        text(subject.cited(&scan.reason)),
    ]
}

/// What speaks against a scan, and who accepted it or the power reading that scales it.
fn remark(subject: &Subject, scan: &Measured) -> String {
    let task = &scan.measurement.task;
    let faults = [
        ("Out of range", &scan.out_of_range),
        ("Doubtful", &scan.doubt),
    ];
    let faults = faults
        .iter()
        .filter_map(|(label, fault)| Some(format!("{label}: {}.", fault.as_ref()?)));
    let readings = subject.assessment.measured.iter().filter(|reading| {
        let own = &reading.measurement.task;
        !own.kind.is_scan()
            && own.state == task.state
            && task
                .transmitters()
                .any(|sent| sent == (own.antenna.as_str(), own.signal))
    });
    let acceptance = |whose: &str, result: &Measured| {
        let (by, reason) = result.measurement.acceptance()?;
        Some(format!("{whose}Accepted by {by}: {reason}"))
    };
    let of_power = readings.filter_map(|reading| {
        acceptance(
            &format!("In its power reading, {}. ", reading.out_of_range.as_ref()?),
            reading,
        )
    });
    let alone = needs_no_second_channel(subject, scan)
        .then(|| "The rules require no further channel here.".to_owned());
    joined(
        faults
            .chain(alone)
            .chain(acceptance("", scan))
            .chain(of_power),
        " ",
    )
}

/// Whether a reviewer would look for a second channel beside this scan, and rightly find none.
fn needs_no_second_channel(subject: &Subject, scan: &Measured) -> bool {
    let task = &scan.measurement.task;
    let thresholds = subject
        .plan
        .thresholds(Quantity::of_grams(scan.grams.unwrap_or(1)));
    let is_second = |other: &Measured| {
        let theirs = &other.measurement.task;
        (
            theirs.kind,
            &theirs.antenna,
            &theirs.state,
            theirs.place(),
            theirs.signal.bandwidth,
            other.band,
        ) == (
            task.kind,
            &task.antenna,
            &task.state,
            task.place(),
            task.signal.bandwidth,
            scan.band,
        ) && theirs.signal.channel != task.signal.channel
    };
    subject.assessment.complete
        && matches!(task.kind, Kind::Sar | Kind::Combined)
        && task.variant.is_none()
        && scan.reported_w_kg > Some(thresholds.one_channel)
        && !subject.assessment.measured.iter().any(is_second)
}

fn remarks(subject: &Subject) -> Table {
    let mut table = Table::new(
        "Remarks",
        "Remarks on single scans",
        &["No.", "Scan", "Remark"],
    );
    for scan in subject.results(Kind::is_scan) {
        let remark = remark(subject, scan);
        if !remark.is_empty() && (scan.measurement.task.kind != Kind::Area || scan.doubt.is_some())
        {
            table.row(vec![
                reference(subject, scan),
                text(&scan.measurement.task),
                text(remark),
            ]);
        }
    }
    table
}
