//! The files that scans and checks were read from, with what each says of its probe and its liquid.

use super::{joined, whole};
use crate::input::exports::Plot;
use crate::journal::Event;
use crate::report::document::{Table, text};
use crate::report::subject::Subject;

/// Empty if nothing was imported. A voided scan has no row.
pub fn table(subject: &Subject) -> Table {
    let columns = ["No.", "Measurement", "File", "Probe and system", "Liquid"];
    let mut table = Table::new(
        "Imported files",
        "Results and checks that were read from files",
        &columns,
    )
    .note("The probe, the system and the liquid are as each file gives them.");
    let Some(run) = subject.run() else {
        return table;
    };
    for entry in &run.entries {
        let (what, origin) = match &entry.event {
            Event::Measured {
                measurement,
                provenance,
            } if run.log.recorded.iter().any(|kept| kept.entry == entry.id) => {
                (measurement.task.to_string(), &provenance.origin)
            }
            Event::LiquidChecked { check } => (
                format!("Liquid check at {} MHz", check.calibration_mhz.0),
                &check.origin,
            ),
            Event::SystemChecked { check } => (
                format!("System check at {} MHz", check.calibration_mhz.0),
                &check.origin,
            ),
            _ => continue,
        };
        if let Some(imported) = origin.as_ref().and_then(|origin| origin.imported()) {
            let plot = imported.plot.as_ref();
            table.row(vec![
                whole(entry.id.0),
                text(what),
                text(format!("{}\nSHA-256 {}", imported.file, imported.sha256)),
                plot.map(|plot| text(system(plot))).into(),
                plot.map(|plot| text(liquid(plot))).into(),
            ]);
        }
    }
    table
}

fn system(plot: &Plot) -> String {
    let parts = [
        ("", &plot.probe),
        ("serial number ", &plot.probe_serial),
        ("calibrated ", &plot.probe_calibrated),
        ("ConvF ", &plot.conversion_factors),
        ("electronics ", &plot.electronics),
        ("phantom ", &plot.phantom),
        ("software ", &plot.software),
        ("measured ", &plot.date_as_written),
    ];
    joined(
        parts
            .iter()
            .filter_map(|(name, value)| Some(format!("{name}{}", value.as_ref()?))),
        "; ",
    )
}

fn liquid(plot: &Plot) -> String {
    let parts = [
        ("", Some(plot.frequency_mhz), " MHz"),
        ("εr = ", plot.permittivity, ""),
        ("σ = ", plot.conductivity_s_m, " S/m"),
        ("liquid ", plot.liquid_c, " °C"),
        ("room ", plot.ambient_c, " °C"),
    ];
    joined(
        parts
            .iter()
            .filter_map(|&(name, value, unit)| Some(format!("{name}{}{unit}", value?))),
        "; ",
    )
}
