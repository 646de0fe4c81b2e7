//! Whatever a filing still lacks.

use std::collections::BTreeSet;

use sarpilot_core::rules::Verdict;
use sarpilot_core::sar::Budget;

use super::plots::PlotNumbers;
use super::{checks, counted, joined, rules, uncertainty};
use crate::input::uncertainty as budget_file;
use crate::report::antennas;
use crate::report::document::{ToDo, fixed};
use crate::report::subject::Subject;

/// A system validation speaks for a calibration point this near.
const VALIDATION_REACH_MHZ: f64 = 100.0;

#[derive(Default)]
struct List(Vec<ToDo>);

impl List {
    fn add(&mut self, code: &'static str, what: impl Into<String>, how: impl Into<String>) {
        let (what, how) = (what.into(), how.into());
        self.0.push(ToDo { code, what, how });
    }

    /// One item for all the keys of a table that have no value.
    fn add_missing(&mut self, code: &'static str, keys: &[(&str, &str, bool)], place: &str) {
        let missing = || keys.iter().filter(|(.., is_missing)| *is_missing);
        if missing().next().is_some() {
            let what = format!(
                "Not given: {}.",
                joined(missing().map(|(words, ..)| words), ", ")
            );
            self.add(
                code,
                what,
                format!(
                    "Fill in {} {place}.",
                    joined(missing().map(|(_, key, _)| key), ", ")
                ),
            );
        }
    }
}

pub fn list(subject: &Subject, plots: &PlotNumbers) -> Vec<ToDo> {
    let mut list = List::default();
    results(&mut list, subject);
    filing(&mut list, subject);
    lab(&mut list, subject);
    validation(&mut list, subject);
    equipment(&mut list, subject);
    annexes(&mut list, subject, plots);
    budgets(&mut list, subject);
    let unconfirmed = subject.unconfirmed_rules();
    if !unconfirmed.is_empty() {
        list.add(
            "unconfirmed-rules",
            format!("The decisions use {} that sarpilot has from memory, and that the lab has not confirmed.", counted(unconfirmed.len(), "rule")),
            format!("Hold each against the lab's own copy, and add a [[confirmed]] table for it to the lab profile. They are marked in “{}”, and “sarpilot init confirmations” writes the tables.", rules::TITLE),
        );
    }
    list.0
}

fn results(list: &mut List, subject: &Subject) {
    let assessment = &subject.assessment;
    if subject.simulated {
        list.add(
            "simulated",
            "The results are simulated.",
            "Measure the device.",
        );
    }
    if subject.journal_damage().is_some() {
        list.add(
            "journal-altered",
            "The journal has been altered.",
            "Run “sarpilot verify”, and report from a sound copy of the store.",
        );
    }
    if assessment.verdict == Verdict::Fail {
        list.add("over-limit", "A reported value is above its limit.", "The device cannot be filed as it was tested. Lower its power or change it, and test it again.");
    }
    if !assessment.complete {
        let what = format!(
            "The rules still require {}.",
            counted(assessment.required.len(), "measurement")
        );
        list.add(
            "unfinished",
            what,
            "Make the measurements that the summary lists.",
        );
    }
    if !assessment.review.is_empty() {
        let what = format!(
            "The summary lists {} to settle.",
            counted(assessment.review.len(), "point")
        );
        list.add("review", what, "Each says what it needs.");
    }
}

fn filing(list: &mut List, subject: &Subject) {
    let (filing, plan) = (&subject.filing, &subject.plan);
    let later = if subject.run().is_some() {
        " A run keeps the profile that it began with, so then give that file to “sarpilot report” with --filing."
    } else {
        ""
    };
    let has_samples = plan.serial.is_some() || !filing.samples.is_empty();
    let keys = [
        ("the FCC ID", "fcc_id", filing.fcc_id.is_empty()),
        ("the applicant", "applicant", filing.applicant.is_empty()),
        ("the model", "model", filing.model.is_empty()),
        ("the samples' serial numbers", "samples", !has_samples),
        (
            "the report's number",
            "report_number",
            filing.report_number.is_empty(),
        ),
        (
            "the dates of the tests",
            "test_dates",
            subject.test_days().is_empty(),
        ),
        (
            "the report's revision",
            "revision",
            filing.revision.is_empty(),
        ),
    ];
    let before = list.0.len();
    list.add_missing("filing", &keys, "under [filing] in the device profile");
    list.0[before..]
        .iter_mut()
        .for_each(|item| item.how += later);
    if !filing.fcc_id.is_empty() && !filing.has_valid_fcc_id() {
        list.add(
            "fcc-id",
            format!("{} is not an FCC ID.", filing.fcc_id),
            "Give a grantee code of three or five characters, then a product code of up to 14.",
        );
    }
    let unnamed = plan
        .variants
        .iter()
        .filter(|variant| variant.serial.is_none() && !variant.is_headset);
    let unnamed = joined(unnamed.map(|variant| &variant.name), ", ");
    // The filing's own list may name them.
    if !unnamed.is_empty()
        && filing.samples.len()
            < 1 + plan
                .variants
                .iter()
                .filter(|variant| !variant.is_headset)
                .count()
    {
        list.add(
            "variant-serial",
            format!("These variants have no serial number: {unnamed}."),
            "Give each its serial in the device profile, or list every sample under [filing].",
        );
    }
    let no_gap = plan.exposures.iter().filter(|exposure| {
        exposure
            .positions
            .iter()
            .any(|position| position.separation_mm.is_none())
    });
    let no_gap = joined(no_gap.map(|exposure| &exposure.name), ", ");
    if !no_gap.is_empty() {
        let again = if subject.run().is_some() {
            " A run keeps the profile that it began with, so then report from “sarpilot results”, with --device and --results."
        } else {
            ""
        };
        list.add(
            "separation",
            format!("The separation distance is not given for {no_gap}."),
            format!("Add separation_mm to the exposure in the device profile.{again}"),
        );
    }
    let has_exhibit = !subject.lab.annexes.photographs.is_empty();
    if !has_exhibit && antennas::drawing(plan).is_none() {
        list.add("antenna-drawing", "There is no drawing of the antennas.", "Add antenna_to_side_mm to the device profile, or name the exhibit that shows them as photographs under [annexes] in the lab profile.");
    }
    if !has_exhibit && subject.photographs.is_empty() {
        list.add("photographs", "There are no photographs of the device and the test setups.", "List them as photographs under [filing], or name their exhibit as photographs under [annexes] in the lab profile.");
    }
    for error in subject
        .photographs
        .iter()
        .filter_map(|(_, picture)| picture.as_ref().err())
    {
        let how = match subject.run() {
            Some(_) => {
                "Give “sarpilot report” the device profile with --filing. Photographs are PNG or JPEG files, named from that file's folder."
            }
            None => "Photographs are PNG or JPEG files, named from the device profile's folder.",
        };
        list.add(
            "photograph-unreadable",
            format!("A photograph is missing. {}: {}.", error.file, error.cause),
            how,
        );
    }
}

fn lab(list: &mut List, subject: &Subject) {
    let lab = &subject.lab;
    let place = match subject.lab_profile {
        Some(_) => "in the lab profile",
        None => {
            "in a lab profile: “sarpilot init lab” writes one, and --lab or the setting “lab” names it"
        }
    };
    let is_unsigned =
        lab.signatories.is_empty() || lab.signatories.iter().any(|person| person.name.is_empty());
    let keys = [
        ("the lab's name", "name", lab.name.is_empty()),
        ("its address", "address", lab.address.is_empty()),
        (
            "its accreditation",
            "accreditation",
            lab.accreditation.is_empty(),
        ),
        ("its time zone", "time_zone", lab.time_zone.is_none()),
        ("who signs", "[[signatory]]", is_unsigned),
        ("its equipment", "[[equipment]]", lab.equipment.is_empty()),
    ];
    list.add_missing("lab", &keys, place);
}

fn validation(list: &mut List, subject: &Subject) {
    let (lab, scans) = (&subject.lab, subject.scans_in_liquid());
    let last_day = subject.test_days().pop_last();
    let mut points = BTreeSet::from_iter(scans.iter().map(|scan| scan.calibration_mhz.0));
    points.retain(|&point| {
        !lab.validations.iter().any(|row| {
            let has_failed = row
                .outcomes()
                .iter()
                .any(|outcome| outcome.to_lowercase().starts_with("fail"));
            (row.frequency_mhz - f64::from(point)).abs() <= VALIDATION_REACH_MHZ
                && row
                    .date
                    .0
                    .is_some_and(|day| last_day.is_none_or(|last| day <= last))
                && !has_failed
        })
    });
    if !points.is_empty() {
        list.add(
            "validation",
            format!("There is no passed system validation for {} MHz.", joined(points, ", ")),
            "Add a [[validation]] table with its date to the lab profile, for each of these probe calibration points. One that was made after the tests does not count.",
        );
    }
}

fn equipment(list: &mut List, subject: &Subject) {
    let (all, days) = (&subject.lab.equipment, subject.test_days());
    let (mut undated, mut lapsed) = (BTreeSet::new(), BTreeSet::new());
    for item in all.iter().filter(|item| item.needs_calibration) {
        // One that was calibrated again has a table for each period.
        let periods = || {
            all.iter()
                .filter(|other| (&other.name, &other.serial) == (&item.name, &item.serial))
        };
        if item.serial.is_empty() || item.calibrated.0.is_none() || item.due.0.is_none() {
            undated.insert(item.name.to_string());
        } else if let Some(day) = days
            .iter()
            .find(|&&day| !periods().any(|period| period.is_calibrated_on(day)))
        {
            lapsed.insert(format!("{} {} on {day}", item.name, item.serial));
        }
    }
    if !undated.is_empty() {
        list.add(
            "equipment",
            format!("A serial number or a calibration date is not given for {}.", joined(undated, ", ")),
            "Fill in serial, calibrated and due in the lab profile, or write needs_calibration = false.",
        );
    }
    if !lapsed.is_empty() {
        list.add(
            "calibration",
            format!("Not in calibration on a day of the tests: {}.", joined(lapsed, ", ")),
            "Add the calibration that covers that day as another [[equipment]] table, or take out an item that was not used.",
        );
    }
}

fn annexes(list: &mut List, subject: &Subject, plots: &PlotNumbers) {
    let (annexes, assessment) = (&subject.lab.annexes, &subject.assessment);
    let mut highest = assessment
        .highest
        .iter()
        .filter_map(|row| subject.scan_of(row));
    let lacks_plots = highest.any(|scan| !plots.contains_key(&scan.index));
    let keys = [
        (
            "where the calibration certificates are filed",
            "certificates",
            annexes.certificates.is_empty(),
        ),
        (
            "where the SAR system's own liquid and system checks are filed",
            "checks",
            annexes.checks.is_empty() && checks::unchecked_scans(subject) > 0,
        ),
        (
            "where the SAR system's own plots are filed",
            "plots",
            annexes.plots.is_empty() && lacks_plots,
        ),
    ];
    list.add_missing(
        "annexes",
        &keys,
        "under [annexes] in the lab profile, and attach those annexes",
    );
}

fn budgets(list: &mut List, subject: &Subject) {
    let budgets = || subject.lab.budgets.iter().map(|given| &given.budget);
    if let Some(sar) = uncertainty::needed_for(subject).filter(|_| budgets().next().is_none()) {
        list.add(
            "uncertainty",
            format!("A measured SAR of {} W/kg calls for an uncertainty budget.", fixed(sar, 3)),
            "Write one with “sarpilot init uncertainty”, and name it under [[uncertainty]] in the lab profile.",
        );
    }
    if budgets().any(Budget::is_too_large) {
        list.add(
            "uncertainty-too-large",
            format!(
                "An expanded uncertainty is above {} %.",
                Budget::MOST_EXPANDED_PCT
            ),
            format!(
                "Check the budget: {} does not allow that.",
                uncertainty::CITATION
            ),
        );
    }
    if budget_file::parse("", budget_file::TEMPLATE)
        .is_ok_and(|typical| budgets().any(|budget| *budget == typical))
    {
        list.add(
            "uncertainty-typical",
            "The uncertainty budget still has sarpilot's typical figures.",
            "Replace them with the lab's own.",
        );
    }
}
