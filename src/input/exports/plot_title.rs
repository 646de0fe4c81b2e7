//! A plot's date and title, which each lab's template puts somewhere else.

use std::ops::Range;

use super::date::WrittenDate;
use super::plot_text::PlotText;
use crate::input::sheets::pattern;
use crate::input::text::shortened;

const LONGEST_TITLE: usize = 300;

/// The day of the scan, and not that of a calibration or of the report.
pub fn date(text: &PlotText, header: Range<usize>) -> Option<WrittenDate> {
    let label = pattern!(
        r"(calibration|cal\.?|due|issued?|report|revised)?(?:test)?date(?:/time|tested|oftest)?:?"
    );
    let labels = text.all(label, header).filter(|it| it.group(1).is_none());
    labels
        .filter_map(|label| WrittenDate::at_start(label.rest()))
        .last()
}

/// `header` runs from the end of the plot before to this one's first scan.
pub fn title(text: &PlotText, header: Range<usize>) -> String {
    let settings = pattern!(r"dut:|communicationsystem|frequency:|medium:|mediumparameters");
    let first = text
        .all(settings, header.clone())
        .find(|it| it.begins_a_word());
    let end = first.map_or(header.end, |found| found.span().start);
    let above = text.between(header.start..end);
    let title = below_the_heading(above).or_else(|| {
        let mut modes = text.all(pattern!("mode:"), end..header.end);
        let mode = modes.find(|it| it.begins_a_word())?;
        paragraphs(text.between(mode.span().end..header.end)).next()
    });
    let title = title.or_else(|| paragraphs(above).last());
    shortened(&title.unwrap_or_default(), LONGEST_TITLE)
}

/// What follows the laboratory and the date, whichever comes last.
fn below_the_heading(above: &str) -> Option<String> {
    let dates = pattern!(r"(?i)\bdate\s*(?:/\s*time)?\s*:?\s*").find_iter(above);
    let after_date = dates.filter_map(|label| {
        Some(label.end() + WrittenDate::at_start(&above[label.end()..])?.text.len())
    });
    let after_date = after_date.last();
    let laboratory = pattern!(r"(?i)test\s+lab(?:oratory)?\s*:.*")
        .find_iter(above)
        .last();
    let start = match laboratory {
        Some(line) if after_date.is_none_or(|date| date <= line.start()) => line.end(),
        _ => after_date?,
    };
    paragraphs(&above[start..]).next()
}

/// Each on one line, without what a template adds.
fn paragraphs(text: &str) -> impl Iterator<Item = String> {
    let added = pattern!(r"(?i)^(?:file ?name|report no|page\b|0 ?db ?=|[-+]?[0-9. ]*$)");
    text.split("\n\n").filter_map(move |paragraph| {
        let lines = paragraph.lines().map(|line| line.trim_matches([' ', ';']));
        let lines = Vec::from_iter(lines.filter(|line| !added.is_match(line)));
        (!lines.is_empty()).then(|| lines.join(" "))
    })
}
