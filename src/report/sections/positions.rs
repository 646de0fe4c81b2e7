//! How each initial test position was found.

use sarpilot_core::device::InitialPosition;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{OrderedPosition, Rule};

use super::{channel, joined, mode_as_filed, reference, reference_note};
use crate::report::document::{Section, Table, Tone, fixed, number, text};
use crate::report::subject::Subject;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("positions", "Initial test positions");
    let exposures = subject.plan.exposures.iter();
    let (fixed, ordered): (Vec<_>, Vec<_>) =
        exposures.partition(|exposure| exposure.initial_position == InitialPosition::Off);
    if !ordered.is_empty() {
        section.text(subject.state(&[Rule::T1]));
    }
    if !fixed.is_empty() {
        section.text(format!(
            "The initial test position procedure is not used for {}: each position there is tested on its own.",
            joined(fixed.iter().map(|exposure| &exposure.name), ", ")
        ));
    }
    for exposure in &ordered {
        if let Some(why) = &exposure.justification {
            section.text(format!(
                "The applicant's justification for the positions of {}: {why}",
                exposure.name
            ));
        }
    }
    if !ordered.is_empty() {
        section.table_or(orders(subject), "No positions have been ordered.");
    }
    section.table(area_scans(subject));
    section
}

fn orders(subject: &Subject) -> Table {
    let columns = [
        "Exposure",
        "Antenna",
        "Band",
        "Mode",
        "Ch.",
        "Ordered by",
        "Initial position",
        "Then",
    ];
    let mut table = Table::new("Positions", "Order of test positions", &columns)
        .grouped(2)
        .detail("How it was found")
        .note("In brackets: the area scan's estimate in W/kg, scaled as reported SAR is, or the antenna's distance from the phantom. A zoom scan stands for a missing area scan.");
    let mut orders: Vec<_> = subject.assessment.position_orders.iter().collect();
    orders.sort_by_key(|order| subject.plan.exposure_id(&order.exposure).ok());
    for order in orders {
        let named = |position: &OrderedPosition| match (position.area_w_kg, order.method) {
            (Some(sar), _) => format!("{} ({})", position.name, fixed(sar, 3)),
            (None, InitialPosition::Distance) => {
                format!("{} ({} mm)", position.name, position.distance_mm)
            }
            (None, _) => position.name.clone(),
        };
        table.row(vec![
            text(&order.exposure),
            text(&order.antenna),
            text(order.band.label()),
            text(order.signal.configuration()),
            channel(order.signal.channel),
            text(match order.method {
                InitialPosition::AreaScan => "area scans",
                InitialPosition::Distance => "distance",
                InitialPosition::Listed | InitialPosition::Off => "the applicant",
            }),
            order
                .positions
                .first()
                .map(|first| text(named(first)).tone(Tone::Strong))
                .into(),
            text(joined(order.positions.iter().skip(1).map(named), ", ")),
            text(subject.cited(&order.reason)),
        ]);
    }
    table
}

/// The pages have each one's scaled value in the order of positions, and its own in the record.
fn area_scans(subject: &Subject) -> Table {
    let columns = [
        "Exposure",
        "Antenna",
        "Band",
        "Mode",
        "Ch.",
        "Position",
        "Area scan|W/kg",
        "Scaled|W/kg",
        "No.",
    ];
    let scans = subject.results(|kind| kind == Kind::Area);
    let mut table = Table::new("Area scans", "Area scans that order the positions", &columns)
        .workbook_only()
        .note("These are estimates from an area scan. They order positions, and do not count in the verdict.")
        .note(reference_note(subject, &scans));
    for scan in scans {
        let task = &scan.measurement.task;
        table.row(vec![
            task.exposure.as_ref().map(text).into(),
            text(&task.antenna),
            text(scan.band.label()),
            text(mode_as_filed(task.signal)),
            channel(task.signal.channel),
            task.position.as_ref().map(text).into(),
            number(scan.measurement.sar_w_kg, 3),
            number(scan.reported_w_kg, 3),
            reference(subject, scan),
        ]);
    }
    table
}
