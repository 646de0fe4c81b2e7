//! The cover, and the page of what is left to do.

use sarpilot_core::rules::Verdict;

use super::markup::{BOLD, GREY, NEW_PAGE, TAB, colour, paragraph, run, shading};
use super::styles::Styles;
use super::table;
use crate::report::document::{Document, LEFT_TO_DO, TITLE};

pub fn left_to_do(document: &Document, styles: &Styles) -> String {
    const HANGING: &str = r#"<w:keepLines/><w:ind w:left="400" w:hanging="400"/>"#;
    let items = document.left_to_do.iter().zip(1..).map(|(item, number)| {
        let runs = [
            run("", &format!("{number}.")),
            TAB.to_owned(),
            run(BOLD, &item.what),
            run("", &format!(" {}", item.how)),
        ];
        paragraph(&styles.text, HANGING, &runs.concat())
    });
    match items.collect::<String>() {
        items if items.is_empty() => items,
        items => paragraph(&styles.plain_heading, NEW_PAGE, &run("", LEFT_TO_DO)) + &items,
    }
}

/// Without its lines to sign on.
pub fn cover(document: &Document, styles: &Styles, width: u32) -> String {
    let notice = |word: &str, meaning: &str, [ink, fill]: [&str; 2]| {
        let sides = ["top", "left", "bottom", "right"].map(|side| {
            format!(r#"<w:{side} w:val="single" w:sz="8" w:space="5" w:color="{ink}"/>"#)
        });
        let format = format!(
            r#"<w:pBdr>{}</w:pBdr>{}<w:spacing w:before="120" w:after="160"/><w:ind w:left="120" w:right="120"/>"#,
            sides.concat(),
            shading(fill)
        );
        let runs = run(&format!("{BOLD}{}", colour(ink)), word) + &run("", &format!("  {meaning}"));
        paragraph(&styles.text, &format, &runs)
    };
    let (red, amber, green) = (
        ["B3261E", "FDF1F0"],
        ["6B4200", "FDEBD0"],
        ["1B6B3A", "EAF5EE"],
    );
    let kind = run(
        &format!(r#"<w:caps/>{GREY}<w:spacing w:val="40"/><w:sz w:val="28"/>"#),
        TITLE,
    );
    let mut markup = paragraph(
        &styles.text,
        r#"<w:spacing w:before="360" w:after="0"/>"#,
        &kind,
    );
    markup += &paragraph(&styles.title, "", &run("", &document.device));
    markup.extend(
        document
            .marks
            .iter()
            .map(|mark| notice(mark.word, &mark.meaning, red)),
    );
    markup.extend(
        document
            .draft_notice()
            .map(|words| notice("DRAFT", &words, amber)),
    );
    let tone = match document.verdict {
        Verdict::Pass => green,
        Verdict::Fail => red,
        Verdict::Incomplete | Verdict::NeedsReview => amber,
    };
    markup += &notice(
        &format!("Verdict: {}", document.verdict_in_words()),
        &document.finding,
        tone,
    );
    let facts = document
        .cover
        .rows
        .iter()
        .map(|row| [row[0].shown(), row[1].shown()]);
    markup += &table::facts(
        facts,
        styles,
        &styles.text,
        [width / 4, width - width / 4],
        "",
    );
    markup + &paragraph(&styles.note, "", "")
}
