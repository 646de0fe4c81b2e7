//! The lab profile, the `[filing]` table, and what is left to do.

use crate::marks::assert_marks;
use crate::support::*;

fn ready_to_file(sar: f64) -> Lab {
    let device = SMALL.replace("distance_mm = 5", "distance_mm = 7, separation_mm = 5");
    let lab = Lab::with(&format!("{device}{FILING}"), &small_results(17.0, sar));
    lab.complete_its_profile();
    lab
}

fn change(lab: &Lab, file: &str, old: &str, new: &str) {
    let text = lab.read(file);
    assert!(text.contains(old), "{old}");
    lab.write(file, &text.replace(old, new));
}

#[test]
fn with_a_complete_profile_nothing_is_marked_or_left_to_do() {
    let lab = ready_to_file(0.3);
    assert_eq!(lab.left_to_do(FROM_FILE), [""; 0]);
    let report = lab.report_of_file();
    assert_marks(&report, &[]);
    for words in ["DRAFT", "Left to do", "unconfirmed", "not given"] {
        assert!(
            !report.html.contains(words) && !report.word.text().contains(words),
            "{words}"
        );
    }
    assert_eq!(report.fact("Dates of test"), "2020-06-01 to 2020-06-05");
    assert_eq!(report.fact("FCC ID"), "XXX-EXAMPLE");
    assert_eq!(report.fact("Samples"), "0001, 0002, 0003");
    assert_eq!(report.fact("Report number"), "EX-0001, revision 1");
    assert_eq!(
        report.fact("Approved by"),
        "Second Signatory, Technical manager"
    );
    assert_eq!(
        report.table("Lab equipment")[0].text("Calibrated"),
        "2020-01-15"
    );
    assert_eq!(
        report
            .table("Uncertainty")
            .last()
            .unwrap()
            .number("Standard, 1 g (±%)")
            .round(),
        24.0
    );
    assert!(
        report
            .word
            .text()
            .contains("The plots of No. 2 are in Annex B.")
    );
}

#[test]
fn a_draft_lists_what_it_lacks_in_every_format() {
    let lab = Lab::with(SMALL, &small_results(17.0, 0.3));
    let lacking = [
        "filing",
        "separation",
        "antenna-drawing",
        "photographs",
        "lab",
        "validation",
        "annexes",
        "unconfirmed-rules",
    ];
    assert_eq!(lab.left_to_do(FROM_FILE), lacking);
    lab.ok("init lab --out empty.toml");
    assert_eq!(
        lab.left_to_do(&format!("{FROM_FILE} --lab empty.toml")),
        lacking
    );
    let report = lab.report_of_file();
    assert_eq!(report.table("Left to do").len(), lacking.len());
    for text in [&report.html, &report.word.text()] {
        assert!(text.contains("8 things are left to do") && text.contains("Not given: the FCC ID"));
    }
    // The antenna's 5 mm is no separation.
    assert_eq!(report.table("SAR results")[0].text("Gap (mm)"), "not given");
    assert_eq!(report.table("By class")[0].text("body (1 g)"), "not given");
}

#[test]
fn each_gap_in_a_complete_filing_is_found() {
    for (file, old, new, code) in [
        ("device.toml", "XXX-EXAMPLE", "to come", "fcc-id"),
        (
            "device.toml",
            "revision = 1",
            "photographs = 'gone.png'\nrevision = 1",
            "photograph-unreadable",
        ),
        ("lab.toml", "name = \"First Signatory\", ", "", "lab"),
        ("lab.toml", "due = 2099-01-15", "", "equipment"),
        (
            "lab.toml",
            "sensitivity = \"Pass\"",
            "sensitivity = \"FAIL\"",
            "validation",
        ),
        ("lab.toml", "2450", "1900", "validation"),
        ("lab.toml", "2020-02-01", "2020-06-06", "validation"),
        ("lab.toml", "plots = \"Annex B\", ", "", "annexes"),
        ("uncertainty.csv", "6.65", "13", "uncertainty-too-large"),
    ] {
        let lab = ready_to_file(0.3);
        change(&lab, file, old, new);
        assert_eq!(lab.left_to_do(FROM_FILE), [code], "{new}");
    }
    let lab = ready_to_file(0.3);
    lab.write("uncertainty.csv", &lab.ok("init uncertainty"));
    assert_eq!(lab.left_to_do(FROM_FILE), ["uncertainty-typical"]);
}

#[test]
fn equipment_must_be_in_calibration_on_the_days_of_the_tests() {
    let lab = ready_to_file(0.3);
    let results = small_results(17.0, 0.3)
        .replace('\n', ",2019-12-31\n")
        .replacen("2019-12-31", "date", 1);
    lab.write("results.csv", &results);
    assert_eq!(lab.left_to_do(FROM_FILE), ["calibration"]);
    let earlier = "[[equipment]]\nname = 'Field probe'\nserial = 1001\ncalibrated = 2019-01-01\ndue = 2019-12-31\n";
    lab.write("lab.toml", &(lab.read("lab.toml") + earlier));
    assert_eq!(lab.left_to_do(FROM_FILE), [""; 0]);
}

#[test]
fn a_budget_is_needed_from_a_measured_1_5() {
    for (sar, is_needed) in [(1.499, false), (1.5, true)] {
        let lab = ready_to_file(sar);
        change(
            &lab,
            "lab.toml",
            "[[uncertainty]]\nfile = \"uncertainty.csv\"\nrange = \"2.4 to 7 GHz\"",
            "",
        );
        assert_eq!(
            lab.left_to_do(FROM_FILE)
                .contains(&"uncertainty".to_owned()),
            is_needed
        );
    }
}

#[test]
fn a_confirmation_brings_its_citation_and_holds_for_one_version_of_the_rule() {
    let lab = ready_to_file(0.3);
    change(
        &lab,
        "lab.toml",
        "KDB 865664 D01 §2.8.1",
        "KDB 865664 D01 v01r04 §2.8.1 b)",
    );
    let first_repeat = |report: &Report| {
        report
            .table("Rules")
            .into_iter()
            .find(|row| row.text("Rule") == "V1")
            .unwrap()
    };
    let report = lab.report_of_file();
    let rule = first_repeat(&report);
    assert_eq!(
        rule.text("Checked"),
        "Confirmed by First Signatory,\n2020-03-01"
    );
    assert!(
        report
            .word
            .text()
            .contains("or more (KDB 865664 D01 v01r04 §2.8.1 b)).")
    );

    change(&lab, "lab.toml", rule.text("Version"), "0.0-abcdef");
    assert_eq!(lab.left_to_do(FROM_FILE), ["unconfirmed-rules"]);
    let rule = first_repeat(&lab.report_of_file());
    assert_eq!(rule.text("Checked"), "unconfirmed since version 0.0-abcdef");
    assert_eq!(rule.text("Citation"), "KDB 865664 D01 §2.8.1");
}

#[test]
fn a_slip_in_the_paperwork_is_refused_with_its_line() {
    for (file, old, new, cause) in [
        (
            "lab.toml",
            "accreditation =",
            "acreditation =",
            "did you mean \"accreditation\"",
        ),
        ("lab.toml", "Asia/Tokyo", "Tokyo", "time zone"),
        (
            "lab.toml",
            "due = 2099-01-15",
            "due = 2019-01-15",
            "before its calibration",
        ),
        (
            "lab.toml",
            "due = 2099-01-15",
            "due = '01/02/2099'",
            "not a date",
        ),
        (
            "lab.toml",
            "rule = \"V1\"",
            "rule = \"V9\"",
            "no rule \"V9\"",
        ),
        (
            "lab.toml",
            "by = \"First Signatory\"",
            "by = \"\"",
            "lacks its `by`",
        ),
        (
            "device.toml",
            "2020-06-05",
            "5 June",
            "test_dates must be dates",
        ),
        ("device.toml", "fcc_id", "fccid", "did you mean \"fcc_id\""),
    ] {
        let lab = ready_to_file(0.3);
        change(&lab, file, old, new);
        let refusal = lab.refused(&format!("{FROM_FILE} --out report.docx"));
        assert!(
            refusal.contains(&format!("{file}, line")) && refusal.contains(cause),
            "{refusal}"
        );
    }
}

#[test]
fn a_dry_run_takes_its_filing_later_and_stays_marked() {
    let lab = ready_to_file(0.3);
    change(&lab, "device.toml", FILING, "");
    lab.ok("run device.toml --simulate --scenario results.csv");
    assert_eq!(lab.left_to_do("report"), ["simulated", "filing"]);

    std::fs::create_dir(lab.path("later")).unwrap();
    std::fs::write(lab.path("later/back.png"), PNG).unwrap();
    let photographs =
        "issued = 2031-02-01\nphotographs = [{ file = 'back.png', caption = 'The back' }]";
    lab.write("later/filing.toml", &format!("{FILING}{photographs}"));
    assert_eq!(
        lab.left_to_do("report --filing later/filing.toml"),
        ["simulated"]
    );
    let report = lab.report("report --filing later/filing.toml");
    assert_marks(&report, &["SIMULATED"]);
    assert_eq!(report.fact("Issued"), "2031-02-01");
    assert!(
        report.word.parts.values().any(|part| part == PNG)
            && report.word.text().contains("The back")
    );
    assert!(report.html.contains("src=\"data:image/png;base64,iVBOR"));
    assert!(
        report.table("Scan records")[0]
            .text("Time")
            .ends_with(" JST")
    );
    assert!(
        lab.refused("report --filing device.toml --out report.docx")
            .contains("no [filing] table")
    );
}
