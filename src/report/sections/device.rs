//! The device under test: its samples, its antennas, and how it is held.

use std::collections::BTreeSet;

use sarpilot_core::device::Side;

use super::classes::Class;
use super::{gap, joined, millimetres, whole};
use crate::report::antennas;
use crate::report::document::{Cell, Content, Figure, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("device_under_test", "Device under test");
    section.table(description(subject));
    section.table(samples(subject));
    match antennas::drawing(&subject.plan) {
        Some(drawing) => section.figure(Figure {
            title: "The antennas in the device".to_owned(),
            caption: "Drawn to scale. Under each antenna's name stand its distances to the sides, and dashed lines lead from it to the edges.".to_owned(),
            facts: Vec::new(),
            content: Content::Diagram(drawing),
        }),
        None => section.text(match &*subject.lab.annexes.photographs {
            "" => "The device profile does not say where the antennas are.".to_owned(),
            annex => format!("The places of the antennas are shown in {annex}."),
        }),
    }
    section.table(distances(subject));
    section.table(exposures(subject));
    section
}

fn description(subject: &Subject) -> Table {
    let (device, filing) = (&subject.plan, &subject.filing);
    let mut facts = vec![
        ("Name", device.name.clone()),
        ("Product", filing.product.clone()),
        ("Model", filing.model.clone()),
        ("Manufacturer", filing.manufacturer.clone()),
        (
            "Size",
            device
                .size_mm
                .map(|size| format!("{} mm", joined(size, " × ")))
                .unwrap_or_default(),
        ),
        (
            "Antennas",
            joined(device.antennas.iter().map(|antenna| &antenna.name), ", "),
        ),
    ];
    for class in Class::ALL {
        let signals = || {
            device
                .limits()
                .map(|row| row.signal)
                .filter(|signal| signal.channel.band().map(Class::of) == Some(class))
        };
        let modes = BTreeSet::from_iter(signals().map(|signal| signal.mode));
        let centres = || signals().map(|signal| signal.channel.centre().0);
        if let Some((low, high)) = centres().reduce(f64::min).zip(centres().reduce(f64::max)) {
            let range = if low < high {
                format!("{low} to {high}")
            } else {
                low.to_string()
            };
            facts.push((
                class.label(),
                format!("{}; {range} MHz", joined(modes, ", ")),
            ));
        }
    }
    facts.push(("Power states", joined(&device.states, ", ")));
    facts.push((
        "Other radios, tested elsewhere",
        joined(device.radios.iter().map(|radio| &radio.name), ", "),
    ));
    Table::of_facts("Device", "Description", facts)
}

/// The units that the device profile names for the tests, then any others of the filing.
fn samples(subject: &Subject) -> Table {
    let device = &subject.plan;
    let scanned = if device.power_serial.is_some() {
        "SAR"
    } else {
        "SAR and power"
    };
    let own = [(&device.serial, scanned), (&device.power_serial, "Power")];
    let mut units = Vec::from_iter(
        own.into_iter()
            .filter_map(|(serial, used)| Some((Some(serial.as_ref()?), used.to_owned()))),
    );
    for variant in &device.variants {
        let exposures = variant
            .exposures
            .iter()
            .map(|&id| &device.exposures[id].name);
        units.push((
            variant.serial.as_ref(),
            format!("Variant {}, in {}", variant.name, joined(exposures, ", ")),
        ));
    }
    let filed = &subject.filing.samples;
    for sample in filed {
        if !units
            .iter()
            .any(|(serial, _)| *serial == Some(&sample.serial))
        {
            units.push((Some(&sample.serial), String::new()));
        }
    }
    let mut table = Table::new(
        "Samples",
        "Samples and variants",
        &["Serial number", "Used for", "Description"],
    );
    for (serial, used) in units {
        let described = filed.iter().find(|sample| Some(&sample.serial) == serial);
        table.row(vec![
            serial.map_or(text(super::NOT_GIVEN).tone(Tone::Warning), text),
            text(used),
            described.map(|sample| text(&sample.description)).into(),
        ]);
    }
    table
}

fn distances(subject: &Subject) -> Table {
    let device = &subject.plan;
    let mut table = Table::new(
        "Antennas",
        "Each antenna's distance to each side",
        &["Antenna", "In the drawing", "Gain|dBi"],
    );
    Side::ALL
        .iter()
        .for_each(|side| table.matrix_column(side.name(), "mm"));
    for (index, antenna) in device.antennas.iter().enumerate() {
        let distances = Side::ALL.map(|side| antennas::distance_mm(device, antenna, side));
        let label = Some(antennas::label(antenna, index)).filter(|label| *label != antenna.name);
        if distances.iter().any(Option::is_some) {
            let lead = [
                text(&antenna.name),
                label.map(text).into(),
                number(antenna.gain_dbi, 1),
            ];
            table.row(lead.into_iter().chain(distances.map(millimetres)).collect());
        }
    }
    table
}

fn exposures(subject: &Subject) -> Table {
    let device = &subject.plan;
    let columns = [
        "Exposure",
        "Kind",
        "Mass|g",
        "Power state",
        "Position",
        "Separation|mm",
    ];
    let mut table = Table::new("Exposures", "Exposure conditions and test positions", &columns)
        .note("The separation is the gap between the device and the phantom. Each antenna's column is its own distance from the phantom, which decides exclusions.");
    for antenna in &device.antennas {
        table.matrix_column(&antenna.name, "mm");
    }
    for exposure in &device.exposures {
        for (index, position) in exposure.positions.iter().enumerate() {
            let mut cells = vec![
                text(&exposure.name),
                text(exposure.kind.name()),
                whole(exposure.quantity().grams().into()),
                text(&exposure.state),
            ];
            if index > 0 {
                cells.fill(Cell::above());
            }
            cells.extend([text(&position.name), gap(position.separation_mm)]);
            cells.extend(position.distance_mm.iter().map(|distance| {
                distance.map_or(text("not tested").tone(Tone::Muted), millimetres)
            }));
            table.row(cells);
        }
    }
    table
}
