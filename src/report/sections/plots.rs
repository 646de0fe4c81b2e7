//! Picks the raw points to plot for the highest scans and the system checks.

use std::collections::BTreeMap;

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Highest, Measured};
use sarpilot_core::sar::Grid;
use sarpilot_drivers::{Pass, PassKind};

use super::{NOT_GIVEN, bands, conditions, joined};
use crate::journal::EntryId;
use crate::report::document::{Content, Figure, Scan, Section, fixed};
use crate::report::subject::{Run, Subject, deviation_pct};
use crate::scanner::sar_points;

/// The number of each scan's plot, by the scan's place among the results.
pub type PlotNumbers = BTreeMap<usize, i64>;

pub fn section(subject: &Subject) -> (Section, PlotNumbers) {
    let (mut figures, mut numbers, mut without_points) =
        (Vec::new(), PlotNumbers::new(), Vec::new());
    for highest in &subject.assessment.highest {
        let Some(scan) = subject.scan_of(highest) else {
            continue;
        };
        let number = numbers.len() as i64 + 1;
        let of_scan = subject.run().map_or(Vec::new(), |run| {
            figures_of(subject, run, highest, scan, number)
        });
        if of_scan.is_empty() {
            without_points.push(subject.reference(scan));
        } else {
            numbers.insert(scan.index, number);
        }
        figures.extend(of_scan);
    }
    let mut section = Section::new("plots", "Plots of the highest scans");
    if !figures.is_empty() {
        section.text("The plots show local SAR as the probe read it, neither averaged nor scaled. In the drawn maps, dots are readings, and colour between them is interpolated. The cross is the centre of the highest averaging cube, and a dashed line is the device's outline. The depth plot lies under the zoom scan's highest shallow reading.");
    } else if without_points.is_empty() {
        section.text("There is no scan to plot.");
    }
    if !without_points.is_empty() {
        without_points.sort_unstable();
        let scans = joined(without_points, ", ");
        section.text(match &*subject.lab.annexes.plots {
            "" => format!("The plots of No. {scans} are not given. Only the SAR system that made these scans has their points."),
            annex => format!("The plots of No. {scans} are in {annex}."),
        });
    }
    figures
        .into_iter()
        .for_each(|figure| section.figure(figure));
    (section, numbers)
}

fn figures_of(
    subject: &Subject,
    run: &Run,
    highest: &Highest,
    scan: &Measured,
    number: i64,
) -> Vec<Figure> {
    let (task, entry) = (&scan.measurement.task, EntryId(subject.reference(scan)));
    let passes = run.passes(entry);
    let peak_mm = scan.measurement.peak_mm();
    let position = task
        .place()
        .and_then(|(exposure, position)| subject.plan.exposure(exposure)?.position(position));
    let checks = subject
        .provenance(scan)
        .map_or(&[][..], |provenance| &provenance.checks);
    let gap = scan
        .separation_mm
        .map_or(NOT_GIVEN.to_owned(), |mm| format!("{mm} mm"));
    let serial = subject
        .plan
        .serial_of(task.variant.as_deref())
        .map(|serial| format!("; sample {serial}"));
    let figure = |result: String, mhz: f64, area: Option<Grid>, zoom: Option<Grid>| {
        let plotted = Scan {
            area,
            zoom,
            zoom_name: if task.kind == Kind::Volume {
                "Volume scan"
            } else {
                "Zoom scan"
            },
            peak_mm,
            outline_mm: position.and_then(|position| position.outline_mm),
        };
        let duty = scan
            .scale
            .map(|scale| format!("; duty cycle {} %", fixed(scale.duty_pct, 2)));
        let signal = format!(
            "{mhz} MHz{}; separation {gap}{}",
            duty.unwrap_or_default(),
            serial.as_deref().unwrap_or_default()
        );
        let mut facts = vec![("Setup", signal)];
        facts.extend(conditions::of(subject, run, entry, checks, mhz, &plotted));
        facts.push(("Result", result));
        Figure {
            title: format!(
                "Plot {number}: {}, {}",
                highest.exposure,
                bands(task, highest.band)
            ),
            caption: format!("No. {entry}. {task}."),
            facts,
            content: Content::Scan(plotted),
        }
    };
    let (grams, reported) = (highest.grams, fixed(highest.reported_w_kg, 3));
    if task.kind == Kind::Volume {
        // The executor scans the transmitters in the task's order.
        let volumes = accepted(passes, PassKind::Volume).zip(task.transmitters());
        let each = volumes.filter_map(|(pass, (antenna, signal))| {
            let result = format!(
                "This is {antenna} alone, on {signal}. The cross is the peak of the sum, whose reported {grams}-g SAR is {reported} W/kg."
            );
            Some(figure(result, signal.channel.centre().0, None, Some(grid(pass)?)))
        });
        return each.collect();
    }
    let mut result = format!(
        "Measured {grams}-g SAR {} W/kg",
        fixed(scan.measurement.sar_w_kg.unwrap_or_default(), 3)
    );
    result.extend((!highest.unscaled).then(|| format!(", reported {reported} W/kg")));
    result.extend(
        scan.measurement
            .apd_w_m2
            .map(|apd| format!("; measured APD {} W/m²", fixed(apd, 3))),
    );
    result.extend(
        subject
            .drift_db(scan)
            .map(|db| format!("; drift {} dB", fixed(db, 2))),
    );
    let area = last_area(passes).or_else(|| {
        // A later one was not the scan that found this peak.
        let ordering = run
            .ordering_scan(task)
            .filter(|ordering| *ordering < entry)?;
        let area = last_area(run.passes(ordering))?;
        result += &format!(". The area scan is No. {ordering}");
        Some(area)
    });
    let zoom = accepted(passes, PassKind::Zoom)
        .filter_map(grid)
        .min_by(|a, b| off_centre(a, peak_mm).total_cmp(&off_centre(b, peak_mm)));
    if area.is_none() && zoom.is_none() {
        return Vec::new();
    }
    vec![figure(result, scan.frequency_mhz, area, zoom)]
}

pub fn system_checks(subject: &Subject) -> Section {
    let mut section = Section::new("check_plots", "Plots of the system checks");
    let figures = subject.run().into_iter().flat_map(|run| {
        run.furthest_system_checks()
            .into_iter()
            .filter_map(move |(entry, check)| {
                let passes = run.passes(entry);
                let plotted = Scan {
                    area: last_area(passes),
                    zoom: accepted(passes, PassKind::Zoom)
                        .filter_map(grid)
                        .max_by(|a, b| a.highest().total_cmp(&b.highest())),
                    zoom_name: "Zoom scan",
                    peak_mm: None,
                    outline_mm: None,
                };
                plotted.maps().next()?;
                let mhz = check.calibration_mhz.0;
                let mut facts = vec![(
                    "Setup",
                    format!(
                        "Dipole {}, fed with {} mW",
                        check.dipole_serial,
                        fixed(check.input_mw, 1)
                    ),
                )];
                facts.extend(conditions::of(
                    subject,
                    run,
                    entry,
                    &[check.liquid_check],
                    mhz.into(),
                    &plotted,
                ));
                let masses = [
                    (1, check.measured_1g_per_w, check.target_1g_per_w),
                    (10, check.measured_10g_per_w, check.target_10g_per_w),
                ];
                let results = masses.into_iter().filter_map(|(grams, measured, target)| {
                    let pct = deviation_pct(measured?, target);
                    Some(format!(
                        "{grams} g: {} W/kg per watt, {} % from the target",
                        fixed(measured?, 2),
                        fixed(pct, 1)
                    ))
                });
                facts.push(("Result", joined(results, "; ")));
                Some(Figure {
                    title: format!("System check at {mhz} MHz, No. {entry}"),
                    caption: String::new(),
                    facts,
                    content: Content::Scan(plotted),
                })
            })
    });
    let figures = Vec::from_iter(figures);
    section.text(match (figures.is_empty(), &*subject.lab.annexes.checks) {
        (false, _) => {
            "For each dipole, this is the check that passed furthest from its target.".to_owned()
        }
        (true, "") => "sarpilot holds no points of a system check.".to_owned(),
        (true, annex) => format!("The plots of the system checks are in {annex}."),
    });
    figures
        .into_iter()
        .for_each(|figure| section.figure(figure));
    section
}

fn last_area(passes: &[Pass]) -> Option<Grid> {
    grid(accepted(passes, PassKind::Area).last()?)
}

fn accepted(passes: &[Pass], kind: PassKind) -> impl Iterator<Item = &Pass> {
    passes
        .iter()
        .filter(move |pass| pass.kind == kind && pass.rejected.is_none())
}

fn grid(pass: &Pass) -> Option<Grid> {
    let depths = if pass.kind == PassKind::Area { 1 } else { 2 };
    Grid::new(&sar_points(&pass.points), [2, 2, depths]).ok()
}

/// A scan has one zoom volume for each of its peaks.
fn off_centre(zoom: &Grid, peak_mm: Option<[f64; 2]>) -> f64 {
    let centre = |axis: usize| {
        let lines = &zoom.lines_mm[axis];
        f64::midpoint(lines[0], lines[lines.len() - 1])
    };
    peak_mm.map_or(0.0, |[x, y]| (centre(0) - x).hypot(centre(1) - y))
}
