//! Every test that was not made: each reduction is stated once, with a table of where it applied.

use std::collections::BTreeSet;

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::Mw;
use sarpilot_core::rules::{Configuration, Decision, Rule, WaiverBasis};

use super::{channel, exclusions, joined, mode_as_filed};
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

/// The rules of one heading, with the heading and the name of its sheet. Any other rule that waives
/// a test follows these under its own title.
const REDUCTIONS: [(&[Rule], &str, &str); 17] = [
    (
        &[Rule::G2],
        "Sides that are far from an antenna",
        "Far sides",
    ),
    (
        &[Rule::C1],
        "Higher rates and equivalent modes",
        "Rates and modes",
    ),
    (&[Rule::A1], "Resource units", "Resource units"),
    (
        &[Rule::P3, Rule::P2],
        "Channels other than the test channels",
        "Test channels",
    ),
    (
        &[Rule::T2, Rule::T3],
        "Further positions",
        "Further positions",
    ),
    (&[Rule::T4], "Further channels", "Further channels"),
    (
        &[Rule::D1],
        "Further channels of 802.11b at a fixed position",
        "802.11b channels",
    ),
    (&[Rule::O1], "2.4 GHz OFDM", "2.4 GHz OFDM"),
    (&[Rule::U1], "U-NII-1 and U-NII-2A", "U-NII-1 and 2A"),
    (&[Rule::U2], "Channel 50", "Channel 50"),
    (&[Rule::S1], "Subsequent test configurations", "Subsequent"),
    (
        &[Rule::S2, Rule::S3],
        "Channels of a subsequent test configuration",
        "Subsequent channels",
    ),
    (
        &[Rule::H2, Rule::H4, Rule::H5],
        "The test channels at 6 GHz",
        "6 GHz channels",
    ),
    (&[Rule::BT1], "Bluetooth modes", "Bluetooth modes"),
    (
        &[Rule::BT3],
        "Further Bluetooth channels",
        "Bluetooth channels",
    ),
    (&[Rule::G3], "Extremity after hotspot", "Extremity"),
    (&[Rule::E2], "Headsets", "Headsets"),
];

/// These have tables of another kind, here or in another section.
const ELSEWHERE: [Rule; 7] = [
    Rule::X1,
    Rule::X2,
    Rule::H3,
    Rule::E1,
    Rule::V1,
    Rule::V2,
    Rule::M3,
];

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("reductions", "Test exclusions and reductions");
    let waived = sorted(subject);
    let is_in_another_section =
        |waiver: &&Decision| [Rule::V1, Rule::V2, Rule::M3].contains(&waiver.rule);
    section.text(match waived.iter().all(is_in_another_section) {
        true => "No position, channel or mode is waived.",
        false => "Each reduction is stated once, with a table of where it applied. The thresholds of SAR and of exclusion in the text are for 1 g; for 10 g they are 2.5 times as high.",
    });
    exclusions::add_to(&mut section, subject);
    let is_listed = |rule: &Rule| {
        ELSEWHERE.contains(rule) || REDUCTIONS.iter().any(|(rules, ..)| rules.contains(rule))
    };
    let others = Rule::ALL.iter().filter(|rule| !is_listed(rule));
    let others = others.map(|rule| (std::slice::from_ref(rule), rule.title(), "Reduction"));
    for (rules, title, sheet) in REDUCTIONS.into_iter().chain(others) {
        let applied = Vec::from_iter(
            waived
                .iter()
                .copied()
                .filter(|waiver| rules.contains(&waiver.rule)),
        );
        if applied.is_empty() {
            continue;
        }
        let used = rules
            .iter()
            .copied()
            .filter(|rule| subject.assessment.rules_used.contains(rule));
        section.heading(title);
        section.text(subject.state(&Vec::from_iter(used)));
        let (by_results, by_profile): (Vec<_>, Vec<_>) = applied
            .into_iter()
            .partition(|waiver| waiver.basis.is_some());
        let title = format!("{title}: what is not tested");
        section.table(after_results(subject, sheet, &title, &by_results));
        section.table(from_profile(subject, sheet, &title, &by_profile));
    }
    variants(&mut section, subject);
    if !subject.assessment.not_tested.is_empty() {
        section.heading("Left out on the applicant's word");
        subject
            .assessment
            .not_tested
            .iter()
            .for_each(|sentence| section.text(subject.cited(sentence)));
    }
    section.table(exclusions::all(subject));
    section.table(sentences(subject, &waived));
    section
}

fn sorted(subject: &Subject) -> Vec<&Decision> {
    let device = &subject.plan;
    let mut waived = Vec::from_iter(&subject.assessment.waived);
    waived.sort_by_key(|waiver| {
        let exposure = waiver
            .exposure
            .as_ref()
            .and_then(|name| device.exposure_id(name).ok());
        let antenna = waiver
            .antenna
            .as_ref()
            .and_then(|name| device.antenna_id(name).ok());
        (
            exposure.is_none(),
            exposure,
            antenna,
            waiver.band,
            waiver.sequence,
        )
    });
    waived
}

/// The waivers that a reported SAR decided, with their numbers.
fn after_results(
    subject: &Subject,
    sheet: &'static str,
    title: &str,
    waivers: &[&Decision],
) -> Table {
    let columns = [
        "Exposure",
        "Antenna",
        "Band",
        "Modes",
        "Channels",
        "Positions",
        "Deciding scan",
        "Its reported SAR|W/kg",
        "Its tune-up limit|dBm",
        "Untested tune-up limit|dBm",
        "Adjusted SAR|W/kg",
        "At most|W/kg",
    ];
    let mut table = Table::new(sheet, title, &columns).grouped(2);
    let mut rows: Vec<(&Decision, &WaiverBasis, Vec<&String>)> = Vec::new();
    for (waiver, basis) in waivers
        .iter()
        .filter_map(|&waiver| Some((waiver, waiver.basis.as_ref()?)))
    {
        let key = |waiver: &Decision| {
            (
                waiver.exposure.clone(),
                waiver.antenna.clone(),
                reach(waiver),
            )
        };
        match rows
            .iter_mut()
            .find(|(other, theirs, _)| *theirs == basis && key(other) == key(waiver))
        {
            Some((.., positions)) => positions.extend(&waiver.positions),
            None => rows.push((waiver, basis, waiver.positions.iter().collect())),
        }
    }
    for (waiver, basis, positions) in rows {
        let exposure = waiver
            .exposure
            .as_ref()
            .and_then(|name| subject.plan.exposure(name));
        let is_all = positions.len() > 2
            && exposure.is_some_and(|exposure| exposure.positions.len() == positions.len());
        let dbm = |which: usize| number(basis.limits_mw.map(|limits| Mw(limits[which]).dbm().0), 2);
        let [band, modes, channels] = reach(waiver);
        table.row(vec![
            waiver.exposure.as_ref().map(text).into(),
            waiver.antenna.as_ref().map(text).into(),
            band,
            modes,
            channels,
            text(if is_all {
                "all".to_owned()
            } else {
                joined(positions, ", ")
            }),
            text(basis.scan.as_deref().unwrap_or("none: it is excluded")),
            number(basis.reported_w_kg, 3).tone_if(basis.adjusted_w_kg.is_none(), Tone::Strong),
            dbm(1),
            dbm(0),
            number(basis.adjusted_w_kg, 3).tone(Tone::Strong),
            number(basis.threshold_w_kg, 1),
        ]);
    }
    table
}

/// The other waivers. One that holds in several exposures, or for several bands, gets one row.
fn from_profile(
    subject: &Subject,
    sheet: &'static str,
    title: &str,
    waivers: &[&Decision],
) -> Table {
    let columns = ["Antenna", "Band", "Modes", "Channels", "Because", "Where"];
    let mut rows: Vec<(Vec<Cell>, Vec<&Decision>)> = Vec::new();
    let mut waivers = waivers.to_vec();
    waivers.sort_by_key(|waiver| {
        waiver
            .antenna
            .as_ref()
            .and_then(|name| subject.plan.antenna_id(name).ok())
    });
    for waiver in waivers {
        let mut cells = vec![waiver.antenna.as_ref().map(text).into()];
        cells.extend(if waiver.rule == Rule::G2 {
            Default::default()
        } else {
            reach(waiver)
        });
        cells.push(text(subject.cited(if waiver.because.is_empty() {
            &waiver.reason
        } else {
            &waiver.because
        })));
        match rows.iter_mut().find(|(known, _)| *known == cells) {
            Some((_, alike)) => alike.push(waiver),
            None => rows.push((cells, vec![waiver])),
        }
    }
    let mut table = Table::new(sheet, title, &columns).grouped(1);
    for (mut cells, alike) in rows {
        let places = subject.plan.exposures.iter().filter_map(|exposure| {
            let here = Vec::from_iter(
                alike
                    .iter()
                    .filter(|waiver| waiver.exposure.as_ref() == Some(&exposure.name)),
            );
            here.first()?;
            let names = exposure.positions.iter().map(|position| &position.name);
            let positions = Vec::from_iter(
                names.filter(|name| here.iter().any(|waiver| waiver.positions.contains(name))),
            );
            Some(
                match positions.is_empty() || positions.len() == exposure.positions.len() {
                    true => exposure.name.clone(),
                    false => format!("{} ({})", exposure.name, joined(positions, ", ")),
                },
            )
        });
        cells.push(text(joined(places, "; ")));
        table.row(cells);
    }
    table
}

/// The band, the modes and the channels that a waiver reaches. What it reaches all of stays empty.
fn reach(waiver: &Decision) -> [Cell; 3] {
    let spares_channels = [
        Rule::P2,
        Rule::P3,
        Rule::T4,
        Rule::D1,
        Rule::S2,
        Rule::S3,
        Rule::BT3,
    ]
    .contains(&waiver.rule);
    let mut band = waiver.band.map_or("", |band| band.label()).to_owned();
    // The two halves of U-NII-5 are decided apart.
    if let Some((first, last)) = waiver
        .channels
        .first()
        .zip(waiver.channels.last())
        .filter(|_| !spares_channels)
    {
        band += &format!(", ch. {first} to {last}");
    }
    [
        text(band),
        match waiver.rule {
            Rule::U1 | Rule::U2 => Cell::default(),
            Rule::H5 => text("all, but for the scan of each test channel"),
            _ => text(modes(&waiver.configurations)),
        },
        spares_channels
            .then(|| text(joined(&waiver.channels, ", ")))
            .into(),
    ]
}

/// Such as "802.11a/n/ac 20 MHz, n/ac 40 MHz".
fn modes(configurations: &[Configuration]) -> String {
    let is_plain = |config: &&Configuration| {
        !config.mode.is_bluetooth()
            && config.rate == config.mode.lowest_rate()
            && config.ru_tones.is_none()
    };
    let (plain, special): (Vec<&Configuration>, Vec<_>) = configurations.iter().partition(is_plain);
    let widths = BTreeSet::from_iter(plain.iter().map(|config| config.bandwidth));
    let by_width = widths.into_iter().enumerate().map(|(index, width)| {
        let modes = BTreeSet::from_iter(
            plain
                .iter()
                .filter(|config| config.bandwidth == width)
                .map(|config| config.mode),
        );
        let letters = joined(modes.into_iter().map(|mode| mode.letters()), "/");
        format!(
            "{}{letters} {width}\u{a0}MHz",
            if index == 0 { "802.11" } else { "" }
        )
    });
    joined(
        by_width.chain(special.into_iter().map(ToString::to_string)),
        ", ",
    )
}

/// Each scan of a variant, beside the same scan of the device itself.
fn variants(section: &mut Section, subject: &Subject) {
    let columns = [
        "Variant",
        "Exposure",
        "Antenna",
        "Band",
        "Mode",
        "Ch.",
        "Position",
        "The device|W/kg",
        "The variant|W/kg",
    ];
    let mut table = Table::new(
        "Variants",
        "Reported SAR of each variant at the worst cases",
        &columns,
    )
    .grouped(2);
    let all = subject.results(|kind| kind == Kind::Sar);
    let mut scans = Vec::from_iter(
        all.iter()
            .filter(|scan| scan.measurement.task.variant.is_some()),
    );
    scans.sort_by_key(|scan| &scan.measurement.task.variant);
    for scan in scans {
        let task = &scan.measurement.task;
        let plain = Task {
            variant: None,
            ..task.clone()
        };
        let original = all.iter().find(|other| other.measurement.task == plain);
        table.row(vec![
            task.variant.as_ref().map(text).into(),
            task.exposure.as_ref().map(text).into(),
            text(&task.antenna),
            text(scan.band.label()),
            text(mode_as_filed(task.signal)),
            channel(task.signal.channel),
            task.position.as_ref().map(text).into(),
            number(original.and_then(|original| original.reported_w_kg), 3),
            number(scan.reported_w_kg, 3).tone(Tone::Strong),
        ]);
    }
    if !table.rows.is_empty() {
        section.heading("Variants");
        section.text(subject.state(&[Rule::E1]));
        section.table(table);
    }
}

fn sentences(subject: &Subject, waived: &[&Decision]) -> Table {
    let columns = [
        "Exposure",
        "Antenna",
        "Band",
        "Not tested",
        "Justification",
        "Citation",
    ];
    let mut table =
        Table::new("Reductions", "Every waiver, as a sentence", &columns).workbook_only();
    for waiver in waived {
        table.row(vec![
            text(waiver.exposure.as_deref().unwrap_or("all")),
            waiver.antenna.as_ref().map(text).into(),
            waiver.band.map(|band| text(band.label())).into(),
            text(&waiver.what),
            text(subject.cited(&waiver.reason)),
            text(subject.cite(waiver.rule)),
        ]);
    }
    table
}
