//! What the sheet's name, its titles and its headings say about the rows below them.

use sarpilot_core::radio::Mode;
use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::label::Label;
use super::refusal::{Flag, Refusal};
use super::regulator::{self, Region};
use super::words::Kind;
use super::{Captions, Options, Place, remarks};
use crate::input::sheets::pattern;

#[derive(Debug, Clone)]
struct Heading {
    place: Place,
    text: String,
    said: Label,
}

pub struct SheetContext<'a> {
    options: &'a Options,
    pub label: Label,
    /// A title such as "EIRP", which makes the numbers below something other than conducted power.
    pub other_quantity: Option<String>,
    sheet_states: Vec<String>,
    /// The headings since the last row. They add up, where a later one would replace them.
    fresh: Vec<Heading>,
    has_fresh_modes: bool,
    /// A mode that was named above a band holds for the next band too.
    mode_heads_bands: bool,
    /// The heading that set rows aside for another regulator.
    foreign: Option<Heading>,
    /// What governed the sheet's first row, and whether a heading has come between rows since.
    first_row: Option<Label>,
    has_sections: bool,
}

impl<'a> SheetContext<'a> {
    pub fn new(sheet_name: Option<&str>, options: &'a Options) -> Self {
        let mut context = Self {
            options,
            label: Label::default(),
            other_quantity: None,
            sheet_states: Vec::new(),
            fresh: Vec::new(),
            has_fresh_modes: false,
            mode_heads_bands: false,
            foreign: None,
            first_row: None,
            has_sections: false,
        };
        if let Some(name) = sheet_name
            && let Some(said) = context.as_heading(name)
        {
            context.apply(&said, name);
        }
        context.sheet_states.clone_from(&context.label.states);
        context
    }

    /// Takes in a line that is neither header nor data. Gives what it selects, if it is a heading.
    pub fn caption(
        &mut self,
        place: &Place,
        text: &str,
        found: &mut Collector,
    ) -> Result<Option<Label>, Refusal> {
        let Some(said) = self.as_heading(text) else {
            return remarks::pass_over(place, text, self.options, found).map(|()| None);
        };
        if said.kind == Some(Kind::Maximum)
            && said.is_understood()
            && !said.selects()
            && self.first_row.is_some()
        {
            // "Maximum power" ends the power state before it.
            self.label.states.clone_from(&self.sheet_states);
        }
        let heading = Heading {
            place: place.clone(),
            text: text.to_owned(),
            said,
        };
        let doubt = self.doubt_about_regulator(&heading);
        self.apply(&heading.said, text);
        if !heading.said.selects() {
            return remarks::pass_over(place, text, self.options, found).map(|()| None);
        }
        if heading.said.mention.region.is_some() {
            self.foreign = heading
                .said
                .is_for_other_regulator()
                .then(|| heading.clone());
        }
        self.fresh.push(heading.clone());
        remarks::refuse_amendment(place, text)?;
        if heading.said.mention.names_other && heading.said.mention.region.is_none() {
            remarks::pass_over(place, text, self.options, found)?;
        }
        found.note(
            place.clone(),
            format!("{} is read as a heading for the rows below", excerpt(text)),
        );
        doubt.map_or(Ok(Some(heading.said)), Err)
    }

    /// Whether a named antenna or power state could be ended by a heading that is not understood.
    pub fn is_in_section(&self) -> bool {
        self.label.states != self.sheet_states || !self.label.antennas.is_empty()
    }

    pub fn rows_follow(&mut self) {
        self.has_sections |= self.first_row.is_some() && !self.fresh.is_empty();
        self.first_row.get_or_insert_with(|| self.label.clone());
        self.fresh.clear();
        self.has_fresh_modes = false;
    }

    /// A heading with no row below it may be the caption of the rows above.
    pub fn end(&self) -> Result<(), Refusal> {
        let Some(first) = &self.first_row else {
            // A cover sheet may speak for the whole workbook.
            let names_fcc = self
                .fresh
                .iter()
                .any(|heading| heading.said.mention.region == Some(Region::Fcc));
            return match self
                .foreign
                .as_ref()
                .filter(|_| !names_fcc && self.options.leniency.raises_newer_doubts())
            {
                Some(heading) if heading.place.sheet.is_some() => {
                    Err(remarks::of_other_regulator(&heading.place, &heading.text))
                }
                _ => Ok(()),
            };
        };
        let first_lacked = |said: &Label| {
            (said.mention.region.is_some() && first.mention.region.is_none())
                || (!said.antennas.is_empty() && first.antennas.is_empty())
                || (!said.states.is_empty() && first.states.is_empty())
        };
        let mut dangling = self.fresh.iter();
        let doubtful = dangling.find(|heading| {
            heading.said.is_for_other_regulator()
                || (self.has_sections && first_lacked(&heading.said))
        });
        doubtful
            .and_then(|heading| self.may_stand_below(heading))
            .map_or(Ok(()), Err)
    }

    fn may_stand_below(&self, heading: &Heading) -> Option<Refusal> {
        let cause = format!(
            "{} heads no rows, so it may be the caption of those above",
            excerpt(&heading.text)
        );
        let refusal = Refusal::at(&heading.place, cause)
            .offer(
                "each caption stands below its table",
                [Flag::new("captions", "below")],
            )
            .offer(
                "captions stand above their tables",
                [Flag::new("captions", "above")],
            );
        (self.options.captions != Some(Captions::Above)
            && self.options.leniency.raises_newer_doubts())
        .then_some(refusal)
    }

    /// Another regulator's section must plainly begin, and plainly go on.
    fn doubt_about_regulator(&self, next: &Heading) -> Option<Refusal> {
        let foreign = self.foreign.as_ref()?;
        let heads_no_rows = self
            .fresh
            .iter()
            .any(|heading| heading.place == foreign.place);
        if heads_no_rows {
            let is_cut_short =
                next.said.mention.region == Some(Region::Fcc) && self.first_row.is_some();
            return self.may_stand_below(foreign).filter(|_| is_cut_short);
        }
        let number_depth = |heading: &Heading| {
            let number =
                pattern!(r"(?i)^(?:table )?\d+(?:\.\d+)*[.:)]? [a-z]{4}").find(&heading.text);
            number.map(|number| number.as_str().matches('.').count())
        };
        let both_name_bands =
            !foreign.said.spectrum.bands.is_empty() && !next.said.spectrum.bands.is_empty();
        let is_of_same_rank = both_name_bands
            || (number_depth(next).is_some() && number_depth(next) == number_depth(foreign));
        if !is_of_same_rank
            || next.said.mention.region.is_some()
            || !self.options.leniency.raises_newer_doubts()
        {
            return None;
        }
        let cause = format!(
            "{} does not say whether it is for the FCC, or goes on from {} in {}",
            excerpt(&next.text),
            excerpt(&foreign.text),
            foreign.place
        );
        let naming = |whom: &str| [Flag::set(&next.place, format!("{} ({whom})", next.text))];
        Some(
            Refusal::at(&next.place, cause)
                .offer("its rows are for the FCC", naming("FCC"))
                .offer("its rows are not for the FCC", naming("non-FCC")),
        )
    }

    /// What `text` says as a heading; `None` if it is prose.
    fn as_heading(&self, text: &str) -> Option<Label> {
        const MOST_UNKNOWN_WORDS: usize = 6;
        if let Some(parts) =
            pattern!(r"(?i)^(?:(power state)|antenna name) ?: ?(.+)$").captures(text)
        {
            let mut said = Label::default();
            let names = if parts.get(1).is_some() {
                &mut said.states
            } else {
                &mut said.antennas
            };
            names.push(parts[2].to_owned());
            return Some(said);
        }
        let mut said = Label::of(text);
        if remarks::is_sentence(text) || said.unknown.len() > MOST_UNKNOWN_WORDS {
            return None;
        }
        // An earlier release stumbled over these words, and so passed the regulator over.
        if self.options.leniency.skips_newer_checks
            && pattern!(r"(?i)regulatory|domain|region|only").is_match(text)
        {
            said.mention.region = None;
        }
        // A product may well be called "Mobile hotspot M7" or "BT-200", and be made in China.
        if !said.is_understood() {
            if said.is_for_other_regulator()
                && (self.options.leniency.skips_newer_checks || !regulator::governs(&said))
            {
                said.mention.region = None;
            }
            said.states.retain(|state| {
                state.contains([' ', '-'])
                    || state.contains(char::is_numeric)
                    || state.eq_ignore_ascii_case("reduced")
            });
            said.mimo = false;
            said.spectrum.channels.clear();
            said.spectrum.frequencies.clear();
        }
        // "WLAN 802.11a/b/g/n" describes the product.
        let has = |wanted: Mode| said.modes.list.iter().any(|&(mode, _)| mode == wanted);
        if has(Mode::A) && has(Mode::B) {
            said.modes = Default::default();
        }
        Some(said)
    }

    fn apply(&mut self, said: &Label, text: &str) {
        let (context, lower) = (&mut self.label, text.to_lowercase());
        let names_band = !said.spectrum.bands.is_empty();
        if said.modes.names_mode()
            || !said.modes.widths.is_empty()
            || names_band
            || (said.wifi && context.modes.is_bluetooth())
        {
            let earlier = std::mem::replace(&mut context.modes, said.modes.clone());
            let goes_on = self.mode_heads_bands && !said.modes.selects() && !earlier.is_bluetooth();
            self.mode_heads_bands = (self.has_fresh_modes || goes_on) && !said.modes.selects();
            if (self.has_fresh_modes || goes_on) && !(said.wifi && earlier.is_bluetooth()) {
                context.modes.default_to(&earlier);
            }
            self.has_fresh_modes = true;
        }
        if names_band {
            context.spectrum = said.spectrum.clone();
        } else if said.spectrum.names_channels() {
            context
                .spectrum
                .channels
                .clone_from(&said.spectrum.channels);
            context
                .spectrum
                .frequencies
                .clone_from(&said.spectrum.frequencies);
        }
        if !said.antennas.is_empty() || said.mimo {
            context.antennas.clone_from(&said.antennas);
        }
        if said.mimo || !said.antennas.is_empty() || lower.contains("siso") {
            (context.mimo, context.per_chain) = (said.mimo, said.per_chain);
        }
        if !said.states.is_empty() {
            context.states.clone_from(&said.states);
        }
        if said.other_radio || said.is_tested_radio() || names_band {
            context.other_radio = said.other_radio && !said.is_tested_radio();
        }
        context.mention.region = said.mention.region.or(context.mention.region);
        let radiated = pattern!(r"\be\.?i?\.?r\.?p\b|\bpsd\b|density|radiated|\bpeak (?:\w+ )?power|(?:dbm|mw|w) ?/ ?(?:\d* ?[km]hz|c?m|kg)").is_match(&lower);
        if radiated
            && !pattern!(r"tune|average|\bavg|conducted (?:output )?power|\d ?(?:db[im]|w/kg)")
                .is_match(&lower)
        {
            self.other_quantity = Some(text.to_owned());
        } else if said.kind.is_some_and(|kind| kind != Kind::Unrelated) {
            self.other_quantity = None;
        }
        if said.kind.is_some_and(|kind| !kind.is_vague())
            && (said.kind != Some(Kind::Unrelated)
                || pattern!(r"e\.?i\.?r\.?p|peak|^antenna gain$").is_match(&lower))
        {
            context.kind = said.kind;
        }
        context.unit = said.unit.or(context.unit);
    }
}
