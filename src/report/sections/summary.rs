//! The highest results, what is still open, and the whole campaign at a glance.

use sarpilot_core::rules::{self, CellStatus, ScanCounts};

use super::{
    bands, channel, classes, counted, dash, gap, if_shared, joined, modes, power_density,
    reference, sar_against, simultaneous, transmitters, whole,
};
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

const TOO_FAR: &str = "too far";

pub fn section(subject: &Subject) -> Section {
    let assessment = &subject.assessment;
    let mut section = Section::new("summary", "Highest reported SAR");
    section.table(classes::table(subject));
    section.table(power_density::highest(subject));
    section.table_or(highest(subject), "No SAR scan has been made.");
    section.table(simultaneous::highest(subject));
    section.text(counts(assessment.scans));
    let mut review = Table::new("To review", "Points to settle before a pass", &["Point"]);
    for point in &assessment.review {
        review.row(vec![text(subject.cited(point)).tone(Tone::Warning)]);
    }
    section.table(review);
    let mut cautions = Table::new(
        "Beside the verdict",
        "Points to read with the verdict",
        &["Point"],
    );
    for point in subject.cautions() {
        cautions.row(vec![text(point).tone(Tone::Warning)]);
    }
    section.table(cautions);
    section.table(coverage(subject));
    section.table(required(subject));
    section
}

fn counts(scans: ScanCounts) -> String {
    let others = [
        (scans.area, "area scan"),
        (scans.repeats, "repeat"),
        (scans.simultaneous, "combined measurement"),
        (scans.power_density, "power density scan"),
    ];
    let others = others.into_iter().filter(|(count, _)| *count > 0);
    format!(
        "The results hold {}{}. With no exclusion or reduction, there would be {}.",
        counted(scans.made, "SAR scan"),
        joined(
            others.map(|(count, noun)| format!(", plus {}", counted(count, noun))),
            ""
        ),
        counted(scans.without_reduction, "SAR scan"),
    )
}

fn highest(subject: &Subject) -> Table {
    let columns = [
        "Exposure",
        "Band",
        "Antenna",
        "Variant",
        "Position",
        "Gap|mm",
        "Mode",
        "Ch.",
        "Mass|g",
        "Reported SAR|W/kg",
        "Limit|W/kg",
        "Margin|dB",
        "Result",
        "No.",
    ];
    let title = "Highest reported SAR per exposure and band";
    let mut table = Table::new("Highest SAR", title, &columns)
        .grouped(1)
        .note("Repeats and variants count. Channels stand in their FCC band, also where they are tested with another. No. refers to “SAR results”.");
    let rows = &subject.assessment.highest;
    for row in rows {
        let over = row.reported_w_kg > row.limit_w_kg;
        let result = match (over, row.unscaled) {
            (true, _) => text("Above limit").tone(Tone::Bad),
            (false, true) => text("Not scaled").tone(Tone::Warning),
            (false, false) => text("Within limit"),
        };
        table.row(vec![
            text(&row.exposure),
            text(bands(&row.task, row.band)),
            text(transmitters(&row.task)),
            row.task.variant.as_ref().map(text).into(),
            row.task.position.as_ref().map(text).into(),
            gap(subject.scan_of(row).and_then(|scan| scan.separation_mm)),
            text(modes(&row.task)),
            if_shared(&row.task, channel(row.task.signal.channel)),
            whole(row.grams.into()),
            sar_against(row.reported_w_kg, row.limit_w_kg).tone_if(!over, Tone::Strong),
            number(row.limit_w_kg, 1),
            number(row.margin_db.filter(|_| !row.unscaled), 2),
            result,
            subject
                .scan_of(row)
                .map(|scan| reference(subject, scan))
                .into(),
        ]);
    }
    if rows.iter().any(|row| row.unscaled) {
        return table.note("Not scaled: the scan's power has not been read, so the figure is its measured SAR, and reported SAR is at least as high.");
    }
    table
}

/// Positions run down the page, since a device may have any number of them.
fn coverage(subject: &Subject) -> Table {
    let matrix = &subject.assessment.matrix;
    let mut bands: Vec<&rules::MatrixRow> = matrix.rows.iter().collect();
    bands.sort_by_key(|row| (row.band, !row.dsss));
    bands.dedup_by_key(|row| (row.band, row.dsss));
    let title = "Every position and band: the highest reported SAR in W/kg, or why there is none";
    let mut table = Table::new("Coverage", title, &["Antenna", "Exposure", "Position"])
        .grouped(2)
        .note("“Test exclusions and reductions” justifies each test that is excluded or reduced.");
    bands
        .iter()
        .for_each(|band| table.matrix_column(&band.label, ""));
    for antenna in &subject.plan.antennas {
        for (index, place) in matrix.columns.iter().enumerate() {
            let mut cells = vec![
                text(&antenna.name),
                text(&place.exposure),
                text(&place.position),
            ];
            cells.extend(bands.iter().map(|band| {
                let row = matrix.rows.iter().find(|row| {
                    row.antenna == antenna.name && (row.band, row.dsss) == (band.band, band.dsss)
                });
                status(row.map(|row| &row.cells[index]), place.limit_w_kg)
            }));
            table.row(cells);
        }
    }
    table
        .note_if_any(
            |cell| cell.shown() == TOO_FAR,
            "Too far: that side is far from the antenna.",
        )
        .note_if_any(
            |cell| *cell == dash(),
            "A dash: the device profile does not test the band or the antenna there.",
        )
        .note_if_any(|cell| cell.mark == "+", "+: more scans are required there.")
}

fn status(cell: Option<&rules::Cell>, limit_w_kg: f64) -> Cell {
    let Some(cell) = cell else {
        return dash();
    };
    let open = matches!(cell.status, CellStatus::Required | CellStatus::Held);
    if let Some(sar) = cell.reported_w_kg {
        return sar_against(sar, limit_w_kg)
            .tone_if(sar <= limit_w_kg, Tone::Strong)
            .mark(if open { "+" } else { "" });
    }
    match (cell.status, cell.rule) {
        (CellStatus::Measured, _) => text("not scaled").tone(Tone::Warning),
        (CellStatus::Waived, Some(rules::Rule::X1 | rules::Rule::X2 | rules::Rule::H3)) => {
            text("excluded").tone(Tone::Muted)
        }
        (CellStatus::Waived, Some(rules::Rule::G2)) => text(TOO_FAR).tone(Tone::Muted),
        (CellStatus::Waived, _) => text("reduced").tone(Tone::Muted),
        (CellStatus::Required, _) => text("required").tone(Tone::Warning),
        (CellStatus::Held, _) => text("held").tone(Tone::Warning),
        (CellStatus::Undecided, _) => text("undecided").tone(Tone::Muted),
        (CellStatus::NotApplicable, _) => dash(),
    }
}

fn required(subject: &Subject) -> Table {
    let columns = ["Measurement", "Required by", "Held because"];
    let mut table = Table::new("Still required", "Measurements still required", &columns)
        .detail("Why it is required")
        .note("These are the next steps only: their results may call for more.");
    for step in &subject.assessment.required {
        table.row(vec![
            text(&step.task),
            text(subject.cite(step.rule)),
            step.held
                .as_ref()
                .map(|why| text(subject.cited(why)).tone(Tone::Warning))
                .into(),
            text(subject.cited(&step.reason)),
        ]);
    }
    table
}
