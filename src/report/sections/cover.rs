//! The first page: who and what, the verdict, and the marks.

use sarpilot_core::rules::{Highest, Verdict};

use super::{NOT_GIVEN, bands, counted, joined, power_density};
use crate::input::text::shortened;
use crate::report::document::{Mark, Signature, Table, fixed, verdict_in_words};
use crate::report::subject::Subject;

/// Of the points to review, which the summary lists in full.
const POINTS_ON_COVER: usize = 3;
const NAME_IN_HEADER: usize = 48;
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn marks(subject: &Subject) -> Vec<Mark> {
    let simulated = subject.simulated.then(|| Mark {
        word: "SIMULATED",
        meaning: "These results come from simulated instruments. No device was measured, and this report cannot be filed.".to_owned(),
    });
    let unfinished = (!subject.assessment.complete).then(|| Mark {
        word: "UNFINISHED",
        meaning: format!(
            "The rules still require {}, and more may follow. Any highest value here may yet rise.",
            counted(subject.assessment.required.len(), "measurement")
        ),
    });
    let altered = subject.journal_damage().map(|problem| Mark {
        word: "JOURNAL ALTERED",
        meaning: format!("The store's hash chain is broken: {problem}."),
    });
    [simulated, unfinished, altered]
        .into_iter()
        .flatten()
        .collect()
}

fn highest_over(subject: &Subject, grams: u8) -> Option<&Highest> {
    let of_mass = subject
        .assessment
        .highest
        .iter()
        .filter(|row| row.grams == grams);
    of_mass.max_by(|a, b| a.reported_w_kg.total_cmp(&b.reported_w_kg))
}

pub fn finding(subject: &Subject) -> String {
    let assessment = &subject.assessment;
    let opening = match assessment.verdict {
        Verdict::Pass => {
            "Every test that the rules require was made, and no reported value is above its limit."
        }
        Verdict::Fail => "A reported value is above its limit.",
        Verdict::Incomplete => "Tests are still required, so compliance is not shown.",
        Verdict::NeedsReview => {
            "No more tests are required, but compliance is not shown until the points in the summary are settled."
        }
    };
    let highest = [1, 10].into_iter().filter_map(|grams| {
        let top = highest_over(subject, grams)?;
        Some(format!(
            " The highest reported {grams}-g SAR is {}{} W/kg ({}, {}); the limit is {} W/kg.",
            if top.unscaled { "at least " } else { "" },
            fixed(top.reported_w_kg, 3),
            bands(&top.task, top.band),
            top.exposure,
            fixed(top.limit_w_kg, 1)
        ))
    });
    let points = assessment
        .review
        .iter()
        .map(|point| subject.cited(point))
        .take(POINTS_ON_COVER)
        .chain(subject.cautions());
    format!(
        "{opening}{}{}",
        joined(highest.chain(power_density::finding(subject)), ""),
        joined(points.map(|point| format!(" {point}")), "")
    )
}

pub fn imprint(subject: &Subject) -> String {
    let source = subject
        .run()
        .map_or("from a results file".to_owned(), |run| {
            format!(
                "run {}, to journal entry {}",
                run.log.run, run.log.last_entry
            )
        });
    let rules = subject.plan.rule_set().title();
    format!("sarpilot {VERSION} · {rules} · {source}")
}

pub fn running_head(subject: &Subject) -> String {
    let filing = &subject.filing;
    let names = [
        ("", &subject.plan.name),
        ("FCC ID ", &filing.fcc_id),
        ("Report ", &filing.report_number),
    ];
    let given = names.iter().filter(|(_, value)| !value.is_empty());
    joined(
        given.map(|(name, value)| format!("{name}{}", shortened(value, NAME_IN_HEADER))),
        " · ",
    )
}

pub fn facts(subject: &Subject) -> Table {
    let (filing, lab) = (&subject.filing, &subject.lab);
    let lines = |parts: [&str; 2]| parts.join("\n").trim().to_owned();
    let revision = match filing.revision.as_str() {
        "" => String::new(),
        revision => format!(", revision {revision}"),
    };
    let number = match filing.report_number.as_str() {
        "" => String::new(),
        number => format!("{number}{revision}"),
    };
    // A reviewer looks for these, so the page says where one is missing.
    let expected = |value: String| {
        if value.is_empty() {
            NOT_GIVEN.to_owned()
        } else {
            value
        }
    };
    let facts = [
        ("FCC ID", expected(filing.fcc_id.clone())),
        (
            "Applicant",
            expected(lines([&filing.applicant, &filing.applicant_address])),
        ),
        ("Manufacturer", filing.manufacturer.clone()),
        ("Product", filing.product.clone()),
        ("Model", expected(filing.model.clone())),
        ("Samples", expected(serial_numbers(subject))),
        ("Report number", expected(number)),
        ("Issued", filing.issued.clone()),
        ("Laboratory", expected(lines([&lab.name, &lab.address]))),
        ("Accreditation", lab.accreditation.to_string()),
        ("FCC designation", lab.fcc_designation.to_string()),
        ("Dates of test", expected(test_dates(subject))),
        (
            "Standard",
            format!("47 CFR §2.1093; {}", subject.plan.rule_set().title()),
        ),
    ];
    Table::of_facts("Cover", "", facts)
}

/// Each once: those that the device profile names for the tests, then any others of the filing.
fn serial_numbers(subject: &Subject) -> String {
    let device = &subject.plan;
    let variants = device.variants.iter().map(|variant| &variant.serial);
    let named = [&device.serial, &device.power_serial]
        .into_iter()
        .chain(variants);
    let filed = subject.filing.samples.iter().map(|sample| &sample.serial);
    let mut serials = Vec::new();
    for serial in named.flatten().chain(filed) {
        if !serials.contains(&serial) {
            serials.push(serial);
        }
    }
    joined(serials, ", ")
}

fn test_dates(subject: &Subject) -> String {
    let days = subject.test_days();
    match days.first().zip(days.last()) {
        Some((first, last)) if first < last => format!("{first} to {last}"),
        _ => joined(&days, ""),
    }
}

pub fn signatures(subject: &Subject) -> Vec<Signature> {
    let given = subject.lab.signatories.iter().map(|person| Signature {
        role: if person.role.is_empty() {
            "Signed by".to_owned()
        } else {
            person.role.to_string()
        },
        name: joined(
            [&person.name, &person.title]
                .into_iter()
                .filter(|part| !part.is_empty()),
            ", ",
        ),
    });
    let blank = ["Tested by", "Approved by"].map(|role| Signature {
        role: role.to_owned(),
        name: String::new(),
    });
    if subject.lab.signatories.is_empty() {
        blank.into()
    } else {
        given.collect()
    }
}

/// For a template's placeholders.
pub fn values(subject: &Subject) -> Vec<(&'static str, String)> {
    let (filing, lab, assessment) = (&subject.filing, &subject.lab, &subject.assessment);
    let highest = |grams: u8| {
        highest_over(subject, grams).map_or("–".to_owned(), |top| fixed(top.reported_w_kg, 3))
    };
    vec![
        ("device", subject.plan.name.clone()),
        ("fcc_id", filing.fcc_id.clone()),
        ("applicant", filing.applicant.clone()),
        ("applicant_address", filing.applicant_address.clone()),
        ("manufacturer", filing.manufacturer.clone()),
        ("product", filing.product.clone()),
        ("model", filing.model.clone()),
        ("samples", serial_numbers(subject)),
        ("report_number", filing.report_number.clone()),
        ("revision", filing.revision.clone()),
        ("issued", filing.issued.clone()),
        ("lab_name", lab.name.to_string()),
        ("lab_address", lab.address.to_string()),
        ("accreditation", lab.accreditation.to_string()),
        ("fcc_designation", lab.fcc_designation.to_string()),
        ("test_dates", test_dates(subject)),
        ("verdict", verdict_in_words(assessment.verdict)),
        ("finding", finding(subject)),
        ("highest_1g", highest(1)),
        ("highest_10g", highest(10)),
        ("running_head", running_head(subject)),
        ("imprint", imprint(subject)),
    ]
}
