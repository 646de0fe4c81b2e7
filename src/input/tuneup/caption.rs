//! Titles, section headings and footnotes.

use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::label::Label;
use super::limit::{MAX_TOLERANCE_DB, Stated};
use super::words::Kind;
use super::{Place, power};
use crate::input::sheets::{Line, pattern};
use crate::input::text::InputError;

pub fn is_footnote(text: &str) -> bool {
    pattern!(r"(?i)^(?:[*†‡※¹²³#]|notes?\b|remarks?\b|comments?\b|[(\[]\d[)\]]|\d[.)] [a-z]+ [a-z]+ [a-z]|注|备注|備註)").is_match(text)
}

fn is_sentence(text: &str) -> bool {
    is_footnote(text)
        || pattern!(r"(?i)\b(?:is|are|was|not|does|shall|will|must|has|have|supports?|applies)\b")
            .is_match(text)
}

/// Lets `text` set the scene for the rows below it. Tells whether it selects anything.
pub fn apply(scene: &mut Label, text: &str) -> bool {
    const MOST_UNKNOWN_WORDS: usize = 6;
    let mut said = Label::of(text);
    if is_sentence(text) || said.unknown.len() > MOST_UNKNOWN_WORDS {
        return false;
    }
    // A product may well be called "Mobile hotspot M7" or "BT-200", and be made in China.
    if !said.is_understood() {
        said.states.retain(|state| {
            state.contains([' ', '-'])
                || state.contains(char::is_numeric)
                || state.eq_ignore_ascii_case("reduced")
        });
        said.other_region = false;
        said.mimo = false;
        said.spectrum.channels.clear();
        said.spectrum.frequencies.clear();
    }
    // "WLAN 802.11a/b/g/n" describes the product.
    if said.modes.list.iter().any(|(mode, _)| mode.is_dsss())
        && said
            .modes
            .list
            .iter()
            .any(|(mode, _)| mode.letters() == "a")
    {
        said.modes = Default::default();
    }
    let lower = text.to_lowercase();
    let names_power = said.kind.is_some_and(|kind| !kind.is_vague());
    let names_band = !said.spectrum.bands.is_empty();
    if !said.modes.list.is_empty() || !said.modes.widths.is_empty() || names_band {
        scene.modes = said.modes.clone();
        scene.variants.clone_from(&said.variants);
    }
    if names_band {
        scene.spectrum = said.spectrum.clone();
    } else if said.spectrum.names_channels() {
        scene.spectrum.channels.clone_from(&said.spectrum.channels);
        scene
            .spectrum
            .frequencies
            .clone_from(&said.spectrum.frequencies);
    }
    if !said.antennas.is_empty() || said.mimo {
        scene.antennas.clone_from(&said.antennas);
    }
    if said.mimo || !said.antennas.is_empty() || lower.contains("siso") {
        (scene.mimo, scene.per_chain) = (said.mimo, said.per_chain);
    }
    if !said.states.is_empty() {
        scene.states.clone_from(&said.states);
    }
    if said.other_radio || said.wifi || names_band {
        scene.other_radio = said.other_radio && !said.wifi;
    }
    if said.other_region || lower.contains("fcc") {
        scene.other_region = said.other_region;
    }
    if names_power
        && (said.kind != Some(Kind::Unrelated)
            || pattern!(r"e\.?i\.?r\.?p|peak|^antenna gain$").is_match(&lower))
    {
        scene.kind = said.kind;
    }
    scene.unit = said.unit.or(scene.unit);
    said.selects()
}

/// Whether a caption between tables, such as "Maximum power", ends the power state before it.
pub fn ends_state(text: &str) -> bool {
    let said = Label::of(text);
    said.kind == Some(Kind::Maximum) && said.is_understood() && !said.selects()
}

/// A word or two that we do not know, such as "Lid closed".
pub fn may_be_heading(text: &str) -> bool {
    let said = Label::of(text);
    !is_sentence(text) && said.kind.is_none() && (1..=2).contains(&said.unknown.len())
}

pub fn note(line: &Line, is_heading: bool, found: &mut Collector) -> Result<(), InputError> {
    let place = line.place(line.typed().next().map_or(0, |(column, _)| column));
    let text = line.joined();
    if !is_heading {
        return pass_over(place, &text, found);
    }
    refuse_amendment(&place, &text)?;
    found.note(
        place,
        format!("{} is read as a heading for the rows below", excerpt(&text)),
    );
    Ok(())
}

/// Notes a text that gives no limit, and refuses one that seems to amend a limit.
pub fn pass_over(place: Place, text: &str, found: &mut Collector) -> Result<(), InputError> {
    refuse_amendment(&place, text)?;
    found.note(
        place,
        format!("{} is a title or a remark, not a limit", excerpt(text)),
    );
    Ok(())
}

pub fn refuse_amendment(place: &Place, text: &str) -> Result<(), InputError> {
    let has_amount = pattern!(r"(?i)(?:^|[^±0-9.,/+-])-?\d[0-9.,]* ?(?:dbm?|mw)\b")
        .is_match(&text.replace("± ", "±"));
    if has_amount
        && pattern!(
            r"(?i)\bch(?:annels?)?\.? ?\d|11 ?[abgn]|reduc|lower|higher|limited|back-? ?off|except"
        )
        .is_match(text)
    {
        return Err(place
            .refuse(format!(
                "the remark {} seems to change a limit",
                excerpt(text)
            ))
            .hint(format!(
                "put that limit in the table, then clear the remark with --set '{place}=' or {}",
                place.skip_flag()
            )));
    }
    Ok(())
}

/// The tolerance that a sheet states in words, unless it also says that the limits include it.
pub fn stated_tolerance(lines: &[Line]) -> Option<Stated> {
    let mut stated: Option<Stated> = None;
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
            let first = stated.get_or_insert(Stated { place, db });
            first.db = first.db.filter(|_| first.db == db);
        }
    }
    stated
}
