//! The Word file, and a lab's own template. `.ci/word_reports.py` opens such files in other programs.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

const OWN_STYLES: &str = r#"<w:styles xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:style w:type="paragraph" w:default="1" w:styleId="Standard"><w:name w:val="Normal"/></w:style><w:style w:type="paragraph" w:styleId="berschrift1"><w:name w:val="heading 1"/></w:style></w:styles>"#;

/// The built-in template with this body, and with styles as a German Word names them.
fn with_template(body: &str) -> (Lab, WordFile) {
    let lab = Lab::with(&format!("{SMALL}{FILING}"), HEADER);
    lab.ok("init word-template --out own.docx");
    let mut own = WordFile::read(&lab.path("own.docx"));
    let document = own.xml("word/document.xml");
    let (start, _) = document.split_once("<w:body>").unwrap();
    own.parts.insert(
        "word/document.xml".into(),
        format!("{start}<w:body>{body}</w:body></w:document>").into(),
    );
    own.parts
        .insert("word/styles.xml".into(), OWN_STYLES.into());
    own.parts
        .insert("customXml/item1.xml".into(), "<own>{{model}}</own>".into());
    own.write(&lab.path("own.docx"));
    (lab, own)
}

fn paragraph(runs: &[&str]) -> String {
    let runs = runs.iter().map(|words| {
        format!(r#"<w:r w:rsidR="00A1"><w:t xml:space="preserve">{words}</w:t></w:r>"#)
    });
    format!(
        "<w:p>{}</w:p>",
        Vec::from_iter(runs).join(r#"<w:proofErr w:type="spellStart"/>"#)
    )
}

fn fill(lab: &Lab) -> (WordFile, String) {
    let said: Value = serde_json::from_str(&lab.ok(&format!(
        "{FROM_FILE} --template own.docx --out report.docx --json"
    )))
    .unwrap();
    (
        WordFile::read(&lab.path("report.docx")),
        said["warnings"].to_string(),
    )
}

#[test]
fn it_has_real_headings_contents_repeating_rows_and_page_numbers() {
    let report = Lab::with(APPENDIX_C, APPENDIX_C_RESULTS).report_of_file();
    let document = report.word.xml("word/document.xml");
    let count = |markup: &str| document.matches(markup).count();
    let sections = report.html.matches("<section id=").count();
    assert_eq!(
        [
            count(r#"w:val="Heading1""#),
            count("<w:hyperlink w:anchor"),
            count("<w:bookmarkStart")
        ],
        [sections; 3]
    );
    assert_eq!(count(r#" TOC \o"#), 1);
    assert_eq!(count(" PAGEREF _Toc"), sections);
    // The cover's facts and signatures have no headings.
    assert_eq!(
        count("</w:tblGrid><w:tr><w:trPr><w:cantSplit/><w:tblHeader/>"),
        count("<w:tbl>") - 2
    );
    assert!(report.word.xml("word/footer1.xml").contains("NUMPAGES"));
    let text = report.word.text();
    for scan in report.table("SAR results") {
        let [measured, reported] =
            ["Measured", "Reported"].map(|which| scan.number(&format!("{which} 1g SAR (W/kg)")));
        assert!(
            text.contains(&format!(
                "\n{measured:.3}\n{reported:.3}\n{}\n",
                scan.number("No.")
            )),
            "{scan:?}"
        );
    }
}

#[test]
fn a_template_keeps_all_that_is_not_a_placeholder() {
    let own_point = r#"<w:p><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr><w:bookmarkStart w:id="100000" w:name="own"/><w:r><w:t>Own {point}</w:t></w:r><w:bookmarkEnd w:id="100000"/></w:p>"#;
    let body = [
        &paragraph(&[
            "ID {",
            "{ FCC",
            "_ID }",
            "} of {{model}}, {{issued}}; {{customer}} {{modell}}",
        ]),
        own_point,
        &paragraph(&["{{sum", "mary}}"]),
        &paragraph(&["Between"]),
        &paragraph(&["{{report}}"]),
    ];
    let (lab, own) = with_template(&body.concat());
    let (filled, warnings) = fill(&lab);
    let (document, text) = (filled.xml("word/document.xml"), filled.text());
    assert!(text.starts_with("ID XXX-EXAMPLE of EX-1, [not given]; {{customer}} {{modell}}\nOwn {point}\nTable 1. Highest"), "{text}");
    assert!(
        warnings.contains("customer")
            && warnings.contains(r#"Did you mean \"model\""#)
            && !warnings.contains("left out")
    );
    assert!(document.contains(own_point) && document.matches(r#"w:id="100000""#).count() == 2);
    assert!(
        text.contains("\nBetween\nDevice under test\n")
            && text.matches("by equipment class").count() == 1
    );
    assert!(
        document.contains(r#"<w:pStyle w:val="berschrift1"/>"#) && !document.contains("Heading1")
    );
    let styles = filled.xml("word/styles.xml");
    assert!(
        styles.starts_with(OWN_STYLES.trim_end_matches("</w:styles>"))
            && !styles.contains(r#"On w:val="Normal""#)
    );
    for part in [
        "word/numbering.xml",
        "word/settings.xml",
        "customXml/item1.xml",
    ] {
        assert_eq!(filled.parts[part], own.parts[part], "{part}");
    }
    assert!(
        filled
            .xml("word/header1.xml")
            .contains("FCC ID XXX-EXAMPLE")
    );
}

#[test]
fn a_template_cannot_lose_the_marks_or_what_is_left_to_do() {
    let last_of_its_section =
        "<w:p><w:pPr><w:sectPr/></w:pPr><w:r><w:t>{{results}}</w:t></w:r></w:p>";
    let in_a_cell = format!(
        "<w:tbl><w:tr><w:tc>{}</w:tc></w:tr></w:tbl>",
        paragraph(&["Before: {{uncertainty}}"])
    );
    let (lab, _) = with_template(&format!(
        "{last_of_its_section}{in_a_cell}<w:p/><w:sectPr><w:titlePg/></w:sectPr>"
    ));
    let (filled, warnings) = fill(&lab);
    assert!(
        warnings.contains("left out: summary, device_under_test, power, positions, reductions"),
        "{warnings}"
    );
    let document = filled.xml("word/document.xml");
    let order = [
        "No SAR scan",
        "<w:sectPr>",
        "Before: ",
        "An uncertainty budget",
        "Left to do before filing",
        "<w:titlePg/>",
    ];
    assert!(order.map(|words| document.find(words).unwrap()).is_sorted());
    let references =
        regex::Regex::new(r#"<w:headerReference [^>]*w:type="(\w+)" r:id="(\w+)""#).unwrap();
    let kinds = references.captures_iter(&document).map(|found| {
        assert!(
            filled
                .xml(&format!("word/{}.xml", &found[2]))
                .contains("UNFINISHED")
        );
        found[1].to_owned()
    });
    assert_eq!(BTreeSet::from_iter(kinds).len(), 3);

    // A report that has a placeholder typed into it is a template too.
    let mut again = filled;
    again.parts.insert(
        "word/document.xml".into(),
        document.replace("Before: ", "{{summary}}").into(),
    );
    again.write(&lab.path("own.docx"));
    assert!(fill(&lab).0.text().contains("by equipment class"));
}

#[test]
fn a_users_text_is_no_placeholder() {
    let (lab, _) = with_template(&paragraph(&["{{model}}"]));
    lab.write(
        "device.toml",
        &lab.read("device.toml")
            .replace("EX-1", "{{report}}</w:t>&\\u0001"),
    );
    assert!(
        fill(&lab)
            .0
            .text()
            .starts_with("{{report}}</w:t>&\u{fffd}\nLeft to do")
    );
}

#[test]
fn a_template_that_cannot_serve_is_refused_with_the_cause() {
    let command = format!("{FROM_FILE} --template own.docx --out report.docx");
    let in_a_box = format!(
        "<w:p><w:r><w:pict><w:txbxContent>{}</w:txbxContent></w:pict></w:r></w:p>",
        paragraph(&["{{results}}"])
    );
    for (body, cause) in [
        (paragraph(&["{{results}} {{Results}}"]), "stands twice"),
        (in_a_box, "text box"),
        ("<w:p>".to_owned(), "damaged"),
    ] {
        assert!(
            with_template(&body).0.refused(&command).contains(cause),
            "{cause}"
        );
    }
    let (lab, mut own) = with_template(&paragraph(&["No placeholder"]));
    for part in ["word/header1.xml", "word/footer1.xml"] {
        own.parts
            .insert(part.into(), own.xml(part).replace("{{", "").into());
    }
    own.write(&lab.path("own.docx"));
    assert!(lab.refused(&command).contains("has no placeholder"));
    assert!(
        lab.refused(&command.replace("report.docx", "own.docx"))
            .contains("this is the template")
    );
    assert!(
        lab.refused(&command.replace("report.docx", "report.html"))
            .contains("is for Word")
    );
    lab.write("own.docx", "plain text");
    assert!(lab.refused(&command).contains("not a Word document"));
    assert!(!lab.path("report.docx").exists());
}

#[test]
fn the_contents_list_the_templates_headings_among_the_reports() {
    let heading = |words: &str| {
        paragraph(&[words]).replace(
            "<w:p>",
            r#"<w:p><w:pPr><w:pStyle w:val="berschrift1"/></w:pPr>"#,
        )
    };
    let body = [
        paragraph(&["{{contents}}"]),
        heading("About {{model}}"),
        paragraph(&["{{summary}}"]),
        paragraph(&["{{report}}"]),
        heading("Certificates"),
    ];
    let (filled, warnings) = fill(&with_template(&body.concat()).0);
    let (document, text) = (filled.xml("word/document.xml"), filled.text());
    assert!(
        text.starts_with("About EX-1\nDevice under test\n"),
        "{text}"
    );
    assert!(text.contains("record of the measurements\nCertificates\n"));
    let all = |pattern: &str| {
        let pattern = regex::Regex::new(pattern).unwrap();
        Vec::from_iter(
            pattern
                .captures_iter(&document)
                .map(|found| found[1].to_owned()),
        )
    };
    let links = all(r#"w:anchor="(\w+)""#);
    assert_eq!(links, all(r#"w:name="(_Toc\d+)""#));
    assert_eq!(BTreeSet::from_iter(&links).len(), 18);
    assert_eq!(warnings, "[]");
}

#[test]
fn a_templates_own_contents_are_marked_as_out_of_date() {
    let own = r#"<w:p><w:r><w:fldChar w:fldCharType="begin"/></w:r><w:r><w:instrText> TOC \o </w:instrText></w:r><w:r><w:fldChar w:fldCharType="end"/></w:r></w:p>"#;
    let (filled, warnings) =
        fill(&with_template(&(own.to_owned() + &paragraph(&["{{report}}"]))).0);
    let marked = own.replacen("<w:fldChar", r#"<w:fldChar w:dirty="true""#, 1);
    assert!(filled.xml("word/document.xml").contains(&marked));
    assert!(warnings.contains("out of date"), "{warnings}");
}

#[test]
fn a_table_fits_its_cell_and_is_not_joined_to_the_templates() {
    let own = format!(
        r#"<w:tbl><w:tblGrid><w:gridCol w:w="2000"/><w:gridCol w:w="4216"/></w:tblGrid><w:tr><w:tc><w:p/></w:tc><w:tc><w:tcPr><w:tcW w:w="3400" w:type="pct"/></w:tcPr>{}</w:tc></w:tr></w:tbl>"#,
        paragraph(&["{{cover}}"])
    );
    let (lab, _) = with_template(&(own + &paragraph(&["{{signatures}}"])));
    let document = fill(&lab).0.xml("word/document.xml");
    assert!(document.contains(r#"<w:tblW w:w="4000""#));
    assert!(document.contains("</w:tbl><w:p/><w:tbl>"));
}

#[test]
fn a_short_group_of_rows_stays_on_the_page_of_its_heading() {
    let lab = Lab::with(APPENDIX_C, APPENDIX_C_RESULTS);
    lab.ok(&format!("{FROM_FILE} --out report.docx"));
    let document = WordFile::read(&lab.path("report.docx")).xml("word/document.xml");
    let mut checked = 0;
    for table in document.split("<w:tbl>").skip(1) {
        let (table, _) = table.split_once("</w:tbl>").unwrap();
        for group in table
            .split("<w:tr><w:trPr><w:cantSplit/></w:trPr><w:tc><w:tcPr>")
            .collect::<Vec<_>>()
            .chunk_by(|_, next| !next.contains("gridSpan"))
            .skip(1)
        {
            checked += usize::from(group.len() > 4);
            assert!(
                group[..group.len() - 1]
                    .iter()
                    .all(|row| row.contains("<w:keepNext/>"))
            );
        }
    }
    assert!(checked > 0);
}
