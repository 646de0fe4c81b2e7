//! Footnotes and other prose, which give no limit but may change one.

use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::label::Label;
use super::limit::{MAX_TOLERANCE_DB, SheetTolerance};
use super::refusal::{Flag, Refusal};
use super::{Options, Place, power, regulator};
use crate::input::sheets::{Line, pattern};

pub fn is_footnote(text: &str) -> bool {
    pattern!(r"(?i)^(?:[*†‡※¹²³#]|notes?\b|remarks?\b|comments?\b|[(\[]\d[)\]]|\d[.)] [a-z]+ [a-z]+ [a-z]|注|备注|備註)").is_match(text)
}

pub fn is_sentence(text: &str) -> bool {
    is_footnote(text)
        || pattern!(r"(?i)^for [^,]+, (?:please )?(?:see|refer)\b").is_match(text)
        || pattern!(r"(?i)^(?:address|applicant|manufacturer|company|(?:prepared|approved) by)\b")
            .is_match(text)
        || pattern!(r"(?i)\b(?:is|are|was|not|does|shall|will|must|has|have|supports?|applies)\b")
            .is_match(text)
}

/// A word or two that we do not know, such as "Lid closed".
pub fn may_be_heading(text: &str) -> bool {
    let said = Label::of(text);
    !is_sentence(text) && said.kind.is_none() && (1..=2).contains(&said.unknown.len())
}

/// Notes a text that gives no limit, and refuses one that may bear on the limits.
pub fn pass_over(
    place: &Place,
    text: &str,
    options: &Options,
    found: &mut Collector,
) -> Result<(), Refusal> {
    refuse_amendment(place, text)?;
    let said = Label::of(text);
    if regulator::may_govern(&said, text) && options.leniency.raises_newer_doubts() {
        let refusal = of_other_regulator(place, text);
        return Err(match is_footnote(text) {
            true => refusal,
            false => refusal.offer(
                "the rows below it are not for the FCC",
                [Flag::set(place, "non-FCC")],
            ),
        });
    }
    let what = match said.mention.names_other {
        true => "names another regulator or country, but is taken to set no row aside",
        false => "is a title or a remark, not a limit",
    };
    found.note(place.clone(), format!("{} {what}", excerpt(text)));
    Ok(())
}

pub fn of_other_regulator(place: &Place, text: &str) -> Refusal {
    Refusal::at(
        place,
        format!(
            "{} names another regulator, and it is not plain which rows it governs",
            excerpt(text)
        ),
    )
    .offer(
        "the table's limits hold for the FCC all the same",
        [Flag::skip_row(place)],
    )
}

pub fn refuse_amendment(place: &Place, text: &str) -> Result<(), Refusal> {
    let has_amount = pattern!(r"(?i)(?:^|[^±0-9.,/+-])-?\d[0-9.,]* ?(?:dbm?|mw)\b")
        .is_match(&text.replace("± ", "±"));
    if has_amount
        && pattern!(
            r"(?i)\bch(?:annels?)?\.? ?\d|11 ?[abgn]|reduc|lower|higher|limited|back-? ?off|except"
        )
        .is_match(text)
    {
        let cause = format!("the remark {} seems to change a limit", excerpt(text));
        return Err(Refusal::at(place, cause).offer(
            "the table's own limits already allow for the remark",
            [Flag::set(place, "")],
        ));
    }
    Ok(())
}

/// The tolerance that a sheet states in words, unless it also says that the limits include it.
pub fn stated_tolerance(lines: &[Line]) -> Option<SheetTolerance> {
    let mut stated: Option<SheetTolerance> = None;
    for line in lines
        .iter()
        .filter(|line| !line.skipped && line.typed().count() <= 2)
    {
        let text = line.joined().to_lowercase();
        let Some(parts) = pattern!(
            r"(?:±|\+ ?/? ?-|\+) ?(\d[0-9.,]*) ?(db\b)?|tolerance\D{0,6}(\d[0-9.,]*) ?db\b"
        )
        .captures(&text) else {
            continue;
        };
        let is_data = line
            .typed()
            .any(|(_, cell)| matches!(power::parse(cell), Some(power::Power::Spread { .. })));
        let about_power = (text.contains("toler") || parts.get(2).is_some())
            && !pattern!(r"ppm|uncertain|gain|\bincl").is_match(&text);
        if is_data || !about_power {
            continue;
        }
        let amounts = pattern!(
            r"(?:±|\+ ?/? ?-|\+) ?(\d+(?:[.,]\d+)?)|tolerance[a-z :=]{0,6}(\d+(?:[.,]\d+)?) ?db\b"
        );
        for amount in amounts.captures_iter(&text) {
            let db = amount
                .get(1)
                .or(amount.get(2))
                .and_then(|number| power::tolerance_db(&format!("±{}", number.as_str())));
            let db = db.filter(|&db| db <= MAX_TOLERANCE_DB);
            let place = line.place(line.typed().next().map_or(0, |(column, _)| column));
            let first = stated.get_or_insert(SheetTolerance { place, db });
            first.db = first.db.filter(|_| first.db == db);
        }
    }
    stated
}
