//! Campaigns that did not simply pass.

use calamine::Reader;

use crate::support::*;

pub fn assert_marks(report: &Report, marks: &[&str]) {
    let page_header = report
        .html
        .split("@top-right { content: ")
        .nth(1)
        .unwrap()
        .lines()
        .next()
        .unwrap();
    for word in ["SIMULATED", "UNFINISHED"] {
        let wanted = marks.contains(&word);
        assert_eq!(page_header.contains(word), wanted, "{word}");
        assert_eq!(
            report.html.contains(&format!("<div>{word}</div>")),
            wanted,
            "{word}"
        );
        assert_eq!(
            report.word.xml("word/header1.xml").contains(word),
            wanted,
            "{word}"
        );
        for (name, cells) in report.reader().worksheets() {
            let top = cells
                .get_value((2, 0))
                .map(ToString::to_string)
                .unwrap_or_default();
            assert_eq!(top.contains(word), wanted, "{word} on {name}");
        }
        for xml in report.raw_sheets() {
            let header = xml.split("oddHeader>").nth(1).unwrap();
            assert_eq!(header.contains(word), wanted, "{word} in {header}");
        }
    }
}

#[test]
fn a_finished_campaign_has_no_mark_unless_it_is_said_to_be_simulated() {
    let lab = Lab::with(SMALL, &small_results(16.5, 0.3));
    assert_marks(&lab.report_of_file(), &[]);
    let results = small_results(16.5, 0.3)
        .replace('\n', ",yes\n")
        .replacen("yes", "simulated", 1);
    let simulated = Lab::with(SMALL, &results).report_of_file();
    assert_marks(&simulated, &["SIMULATED"]);
}

#[test]
fn an_empty_campaign_is_unfinished_and_lists_what_is_required() {
    let report = Lab::with(APPENDIX_C, HEADER).report_of_file();
    assert_marks(&report, &["UNFINISHED"]);
    assert_eq!(report.fact("Verdict"), "INCOMPLETE");
    assert_eq!(
        report.table("Still required").len(),
        APPENDIX_C_RESULTS.matches("\npower,").count()
    );
    assert!(report.html.contains("No SAR scan has been made."));
}

#[test]
fn a_campaign_that_lacks_a_repeat_is_unfinished() {
    let (all_but_one, _) = APPENDIX_C_RESULTS.trim_end().rsplit_once('\n').unwrap();
    let report = Lab::with(APPENDIX_C, all_but_one).report_of_file();
    assert_marks(&report, &["UNFINISHED"]);
    let required = report.table("Still required");
    assert_eq!(
        (required.len(), required[0].text("Required by")),
        (1, "KDB 865664 D01 §2.8.1")
    );
}

#[test]
fn a_failed_campaign_says_so_even_while_unfinished() {
    let report = Lab::with(SMALL, &small_results(17.0, 1.96)).report_of_file();
    assert_marks(&report, &["UNFINISHED"]);
    assert_eq!(report.fact("Verdict"), "FAIL");
    let highest = &report.table("Highest SAR")[0];
    assert_eq!(
        (
            highest.number("Reported SAR (W/kg)"),
            highest.text("Result")
        ),
        (2.0, "Above limit")
    );
    assert!(report.html.contains(r#"<td class="number bad">2.000</td>"#));
}

#[test]
fn a_scan_without_its_power_is_never_shown_as_within_the_limit() {
    let results = format!("{HEADER}sar,Main,,802.11b,20,6,body,back,,,0.5\n");
    let report = Lab::with(SMALL, &results).report_of_file();
    assert_eq!(report.table("Highest SAR")[0].text("Result"), "Not scaled");
    assert!(report.fact("Finding").contains("at least 0.500 W/kg"));
}
