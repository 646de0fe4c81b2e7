//! Where a report finds its photographs, which no run keeps.

use sha2::{Digest, Sha256};

use crate::support::*;

fn with_photograph(bytes: &[u8]) -> Lab {
    let device = format!("{SMALL}{FILING}photographs = ['back.png']\n");
    let lab = Lab::with(&device, &small_results(17.0, 0.3));
    std::fs::write(lab.path("back.png"), bytes).unwrap();
    lab
}

#[test]
fn a_runs_report_says_where_it_found_them_or_how_to_give_them() {
    let lab = with_photograph(PNG);
    lab.ok("run device.toml --simulate --scenario results.csv");
    let has_it = |command: &str| {
        lab.ok(&format!("{command} --out report.docx"));
        let word = WordFile::read(&lab.path("report.docx"));
        let hash = format!("back.png\nSHA-256 {}", hex::encode(Sha256::digest(PNG)));
        let has_it = word.parts.values().any(|part| part == PNG);
        assert_eq!(word.text().contains(&hash), has_it);
        has_it
    };
    assert!(has_it("report") && lab.warnings("report").contains("were read from beside"));

    // Another device's profile of the same name, whose pictures are not this run's.
    let profile = lab.read("device.toml");
    lab.write("device.toml", &profile.replace("Small", "Other"));
    assert!(!has_it("report"));
    assert!(
        lab.warnings("report")
            .contains("name the device profile with --filing")
    );
    assert!(
        lab.warnings("report --filing device.toml")
            .contains(r#"profile of "Other""#)
    );

    lab.write("device.toml", &profile.replace("EX-0001", "EX-0002"));
    assert!(lab.warnings("report").contains("add --filing device.toml"));
    assert!(has_it("report --filing device.toml"));
    assert_eq!(lab.warnings("report --filing device.toml"), "");
}

#[test]
fn word_is_told_how_far_a_turned_photograph_reaches() {
    let start = b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01";
    let sideways = b"\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let four_by_three = b"\xff\xc0\0\x0b\x08\0\x03\0\x04\x01\x01\x11\0";
    let lab = with_photograph(&[&start[..], sideways, four_by_three].concat());
    lab.ok(&format!("{FROM_FILE} --out report.docx"));
    let word = WordFile::read(&lab.path("report.docx"));
    assert!(word.xml("word/document.xml").contains(
        r#"<wp:extent cx="3302000" cy="2476500"/><wp:effectExtent l="0" t="412750" r="0" b="412750"/>"#
    ));
    assert!(word.text().contains("Figure 1. back\n"));
}
