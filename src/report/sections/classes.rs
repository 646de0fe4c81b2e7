//! The table that KDB 865664 D02 wants first: the highest reported SAR by equipment class and exposure.

use sarpilot_core::device::{Exposure, ExposureId};
use sarpilot_core::measurement::Task;
use sarpilot_core::radio::{Band, Mode};

use super::{NOT_GIVEN, dash, joined, millimetres, power_density, sar_against};
use crate::report::document::{Cell, Table, Tone, number, text};
use crate::report::subject::Subject;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Ghz2_4,
    Ghz5,
    Ghz6,
    Bluetooth,
}

impl Class {
    pub const ALL: [Self; 4] = [Self::Ghz2_4, Self::Ghz5, Self::Ghz6, Self::Bluetooth];

    pub fn of(band: Band) -> Self {
        match band.whole() {
            Band::Ghz2_4 => Self::Ghz2_4,
            Band::Ghz6 => Self::Ghz6,
            Band::Bluetooth => Self::Bluetooth,
            _ => Self::Ghz5,
        }
    }

    /// `None` if its transmitters are of several.
    fn of_task(task: &Task) -> Option<Self> {
        let own = Self::of(task.signal.channel.band()?);
        let mut all = task
            .transmitters()
            .map(|(_, signal)| signal.channel.band().map(Self::of));
        (all.all(|class| class == Some(own)) && task.radios.is_empty()).then_some(own)
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Ghz2_4 => "2.4 GHz Wi-Fi",
            Self::Ghz5 => "5 GHz Wi-Fi",
            Self::Ghz6 => "6 GHz Wi-Fi",
            Self::Bluetooth => "Bluetooth",
        }
    }

    /// The FCC's. Bluetooth LE does not hop as the FCC means it, so it is certified as DTS.
    fn code(self, subject: &Subject) -> &'static str {
        let hops = |mode: Mode| matches!(mode, Mode::Br | Mode::Edr);
        let mut scanned = subject
            .assessment
            .highest
            .iter()
            .map(|row| row.task.signal.mode);
        match self {
            Self::Ghz2_4 => "DTS",
            Self::Ghz5 => "NII",
            Self::Ghz6 => "6XD",
            Self::Bluetooth if !subject.plan.limits().any(|row| hops(row.signal.mode)) => "DTS",
            Self::Bluetooth if scanned.any(|mode| mode.is_bluetooth() && !hops(mode)) => "DSS, DTS",
            Self::Bluetooth => "DSS",
        }
    }
}

pub fn table(subject: &Subject) -> Table {
    let (device, assessment) = (&subject.plan, &subject.assessment);
    let title = "Highest reported SAR in W/kg, by equipment class and exposure";
    let mut table = Table::new("By class", title, &["Equipment class", "Transmitter"]);
    for exposure in &device.exposures {
        table.matrix_column(
            &exposure.name,
            &format!("{} g", exposure.quantity().grams()),
        );
    }
    let mut row =
        |class: &str, what: &str, cell: &dyn Fn(ExposureId, &Exposure) -> Option<Cell>| {
            let cells = Vec::from_iter(
                device
                    .exposures
                    .iter_enumerated()
                    .map(|(id, exposure)| cell(id, exposure)),
            );
            if cells.iter().any(Option::is_some) {
                let lead = [text(class).tone(Tone::Strong), text(what)];
                table.row(
                    lead.into_iter()
                        .chain(cells.into_iter().map(|cell| cell.unwrap_or_else(dash)))
                        .collect(),
                );
            }
        };
    let limit = |exposure: &Exposure| device.thresholds(exposure.quantity()).limit;
    row("", "Separation distance (mm)", &|_, exposure| {
        Some(separations(exposure))
    });
    for class in Class::ALL {
        let bands = Vec::from_iter(
            assessment
                .matrix
                .rows
                .iter()
                .map(|row| row.band)
                .filter(|&band| Class::of(band) == class),
        );
        row(class.code(subject), class.label(), &|_, exposure| {
            let is_covered = bands.iter().any(|&band| exposure.covers(band));
            let untested = if assessment.complete {
                "not required"
            } else {
                "no result yet"
            };
            highest(subject, exposure, Some(class))
                .or(is_covered.then(|| text(untested).tone(Tone::Muted)))
        });
    }
    for radio in &device.radios {
        row("", &format!("{}, as given", radio.name), &|id, exposure| {
            let here = radio.sar.iter().filter(|sar| sar.exposure == id);
            Some(sar_against(
                here.map(|sar| sar.reported_w_kg).reduce(f64::max)?,
                limit(exposure),
            ))
        });
    }
    let is_over = |sum: f64, exposure: &Exposure| sum > limit(exposure);
    row(
        "",
        "Highest sum of simultaneous transmitters",
        &|_, exposure| {
            let here = assessment
                .simultaneous
                .iter()
                .filter(|set| set.exposure == exposure.name);
            let sum = here.filter_map(|set| set.sum_w_kg).reduce(f64::max)?;
            Some(match is_over(sum, exposure) {
                true => number(sum, 3).tone(Tone::Warning).mark("†"),
                false => number(sum, 3).tone(Tone::Strong),
            })
        },
    );
    row("", "Several classes, measured together", &|_, exposure| {
        highest(subject, exposure, None)
    });
    row("", "SAR limit", &|_, exposure| {
        Some(number(limit(exposure), 1))
    });
    let notes = [
        (
            "†",
            "†: a sum above the limit is no failure, but calls for the peak separation ratio or a measurement: see “Simultaneous transmission”.",
        ),
        (
            "+",
            "+: the scan's power has not been read, so reported SAR is at least this.",
        ),
    ];
    for (mark, note) in notes {
        table = table.note_if_any(|cell| cell.mark == mark, note);
    }
    table.notes.extend(power_density::memory_note(subject));
    table
}

fn highest(subject: &Subject, exposure: &Exposure, class: Option<Class>) -> Option<Cell> {
    // Not from the highest of each band, which holds only one of a band's measured combinations.
    let scans = subject.assessment.measured.iter().filter(|scan| {
        let task = &scan.measurement.task;
        task.kind.is_reported_sar()
            && task.exposure.as_ref() == Some(&exposure.name)
            && Class::of_task(task) == class
    });
    let values = scans.filter_map(|scan| {
        Some((
            scan.reported_w_kg.or(scan.measurement.sar_w_kg)?,
            scan.reported_w_kg.is_none(),
        ))
    });
    let (sar, is_unscaled) = values.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let limit = subject.plan.thresholds(exposure.quantity()).limit;
    Some(
        sar_against(sar, limit)
            .tone_if(sar <= limit, Tone::Strong)
            .mark(if is_unscaled { "+" } else { "" }),
    )
}

fn separations(exposure: &Exposure) -> Cell {
    let mut gaps = Vec::from_iter(
        exposure
            .positions
            .iter()
            .map(|position| position.separation_mm),
    );
    gaps.sort_by(|a, b| a.unwrap_or(f64::MAX).total_cmp(&b.unwrap_or(f64::MAX)));
    gaps.dedup();
    let cell = match gaps[..] {
        [Some(mm)] => millimetres(mm),
        _ => text(joined(
            gaps.iter()
                .map(|mm| mm.map_or(NOT_GIVEN.to_owned(), |mm| mm.to_string())),
            ", ",
        )),
    };
    cell.tone_if(gaps.contains(&None), Tone::Warning)
}
