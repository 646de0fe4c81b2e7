//! What a cell, a header or a caption says about the numbers that it labels.

use std::cell::RefCell;
use std::collections::HashMap;

use super::regulator::{Mention, Region};
use super::words::{self, Kind};
use super::{Unit, power};
use crate::input::sheets::spelling::modes::{self, Modes};
use crate::input::sheets::spelling::spectrum::{self, Spectrum};
use crate::input::sheets::spelling::{self, Phrases};
use crate::input::sheets::{self, Key, pattern};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Label {
    pub modes: Modes,
    pub spectrum: Spectrum,
    pub antennas: Vec<String>,
    pub states: Vec<String>,
    /// Several chains transmit together.
    pub mimo: bool,
    /// The number is the sum over the chains.
    pub total: bool,
    /// The number holds for each chain.
    pub per_chain: bool,
    pub wifi: bool,
    pub other_radio: bool,
    pub mention: Mention,
    pub kind: Option<Kind>,
    pub unit: Option<Unit>,
    /// It has a unit that is not a power's.
    pub other_unit: bool,
    pub tolerance_db: Option<f64>,
    /// The words that were not understood.
    pub unknown: Vec<String>,
}

impl Label {
    /// Reads a header or a caption.
    pub fn of(text: &str) -> Self {
        Self::under(Key::Other, text)
    }

    /// Reads a cell in a column of `key`, which says what a bare number or name is.
    pub fn under(key: Key, text: &str) -> Self {
        const MOST_REMEMBERED: usize = 2_000;
        thread_local! {
            /// A table repeats a few labels many times, and reading one takes dozens of patterns.
            static READ: RefCell<HashMap<(Key, String), Label>> = RefCell::default();
        }
        READ.with_borrow_mut(|read| {
            if read.len() == MOST_REMEMBERED {
                read.clear();
            }
            let entry = read.entry((key, text.to_owned()));
            entry.or_insert_with(|| Self::read(key, text)).clone()
        })
    }

    fn read(key: Key, text: &str) -> Self {
        let mut label = Self::default();
        if text.is_empty() || (sheets::is_none(text) && key != Key::State) {
            return label;
        }
        let mut text = Phrases::new(text);
        match key {
            Key::State => label.states = names(&text.typed, &[',', ';']),
            Key::Antenna => label.recognise_antenna_cell(&mut text),
            _ => label.recognise(key, &mut text),
        }
        label
    }

    fn recognise(&mut self, key: Key, text: &mut Phrases) {
        text.take(pattern!(r"(?:\btol(?:erance)?\b[ :=(]*)?((?:±|\+ ?/? ?-) ?\d[0-9.,]*|\+\d[0-9.,]* ?(?:db)? ?/ ?-\d[0-9.,]*)(?: ?db\b)?"), |parts, _| {
            self.tolerance_db = power::tolerance_db(&parts[1]);
            self.tolerance_db.is_some()
        });
        self.other_unit = words::recognise_other_unit(text);
        let unrelated = words::recognise_unrelated(text) || self.other_unit;
        self.wifi = pattern!(r"wlan|wi-?fi|802[.,]11|u-? ?nii").is_match(text.rest());
        self.other_radio = spelling::recognise_other_radio(text);
        self.mention = Mention::recognise(text);
        self.modes.recognise_modulation(key, text);
        text.take(pattern!(r"\bsiso[ -][ab]\b"), |_, typed| {
            let is_chain = typed.ends_with(['A', 'B']);
            self.antennas.extend(is_chain.then(|| typed.to_owned()));
            is_chain
        });
        self.recognise_chains(text);
        self.recognise_antennas(text);
        self.recognise_states(text);
        self.unit = words::recognise_unit(text);
        let kind = words::recognise_kind(text, self);
        self.kind = if unrelated {
            Some(Kind::Unrelated)
        } else {
            kind
        };
        let marked;
        (marked, self.unknown) =
            spelling::recognise(key, text, &mut self.modes, &mut self.spectrum);
        self.wifi |= modes::prove_wifi(&self.modes, marked);
        // In a label, "except Japan" takes in the FCC.
        if self.mention.names_other && self.is_understood() {
            self.mention.region.get_or_insert(Region::Fcc);
        }
        if key == Key::Qualifier {
            self.unknown.retain(|word| word.parse::<u16>().is_err());
        }
    }

    fn recognise_chains(&mut self, text: &mut Phrases) {
        let joined = pattern!(
            r"\b(?:(?:ant(?:enna)?|chain|core|port)[ .#-]?[0-9a-z]{1,2}|main)(?: ?\+ ?(?:(?:ant(?:enna)?|chain|core|port)[ .#-]?)?(?:aux|[0-9a-z]{1,2})\b)+(?: ?\(([0-9a-z]{1,2})\))?"
        );
        self.mimo = text.take(joined, |parts, typed| {
            // "Ant 1+2(1)" is the share of Ant 1.
            match parts.get(1).filter(|chain| chain.as_str() != "w") {
                Some(chain) => self.antennas.push(sibling(
                    typed.split('+').next().unwrap_or(typed).trim(),
                    chain.as_str(),
                )),
                None => self.total = true,
            }
            true
        });
        self.per_chain = text.take_any(pattern!(
            r"\b(?:per|each)[ -](?:chain|ant(?:enna)?|port|core)\b"
        ));
        self.total |= text.take_any(pattern!(r"\b(?:total|sum(?:med)?|combined|aggregate)\b"));
        let single = text.take_any(pattern!(r"\b(?:siso|1 ?tx|1x1|nss ?1|1ss)\b"));
        let several = text.take_any(pattern!(
            r"\b(?:mimo|cdd|sdm|stbc|txbf|beamforming|[2-4] ?tx|[2-4]x[2-4]|nss ?[2-4]|[2-4]ss)\b"
        ));
        self.mimo |= self.total || (several && !single);
    }

    fn recognise_antennas(&mut self, text: &mut Phrases) {
        let numbered = pattern!(
            r"(?:\b(?:antenna|antenne|ant|chain|core|port|path)|天线|天線)[ .#-]{0,2}(?:\d{1,2}|[a-d])\b((?: ?[/,&] ?(?:\d|[a-d])\b)*)|\b(?:tx|wf)\d\b"
        );
        text.take(numbered, |parts, typed| {
            let more = parts.get(1).map_or(0, |more| more.len());
            let (first, more) = typed.split_at(typed.len() - more);
            self.antennas.push(first.to_owned());
            self.antennas.extend(
                names(more, &['/', ',', '&'])
                    .iter()
                    .map(|id| sibling(first, id)),
            );
            true
        });
        let numbered = !self.antennas.is_empty();
        let named = pattern!(
            r"\b(?:ant(?:enna)?[ .-]+(?:main|aux|top|bottom|left|right|upper|lower)|(?:main|aux(?:iliary)?|primary|secondary|top|bottom|left|right|upper|lower|sub) ant(?:enna)?|main|aux(?:iliary)?|primary|secondary)\b|[主副]天[线線]"
        );
        text.take(named, |_, typed| {
            // In "Ant 1 (Main)" the second name describes the first.
            if !numbered {
                self.antennas.push(typed.to_owned());
            }
            true
        });
    }

    fn recognise_antenna_cell(&mut self, text: &mut Phrases) {
        let typed = text.typed.clone();
        self.recognise_chains(text);
        let all = text.take_any(pattern!(
            r"^(?:all|both|each|any)(?: (?:antennas?|chains?))?$"
        ));
        if typed.contains('+') && self.antennas.is_empty() {
            (self.mimo, self.total) = (true, true);
        } else if text.rest().len() == text.rest().trim().len() && !self.mimo {
            let listed = names(&typed.replace(" and ", ","), &[',', '/', '&', ';']);
            let short = |name: &str| name.len() == 1 && listed[0].len() > 2;
            self.antennas = listed
                .iter()
                .map(|name| {
                    if short(name) {
                        sibling(&listed[0], name)
                    } else {
                        name.clone()
                    }
                })
                .collect();
        } else if !all {
            self.recognise_antennas(text);
            let rest = text.rest().trim_matches(|c: char| !c.is_alphanumeric());
            if self.antennas.is_empty() && !rest.is_empty() {
                let start = text.rest().find(rest).unwrap_or_default();
                let name = typed.get(start..start + rest.len()).unwrap_or(rest);
                self.antennas.push(name.to_owned());
            }
        }
    }

    fn recognise_states(&mut self, text: &mut Phrases) {
        let states = pattern!(
            r"\b(?:(?:dsi|(?:power )?state|power (?:level|table|set))[ =#-]{0,3}(?:\d{1,2}|[a-f]\d?)|(?:hotspot|receiver|rcv|earpiece|(?:(?:proximity|grip|p|sar)[ -])?sensor|proximity|grip|wwan|cell)[ -](?:on|off|active|inactive)|(?:tablet|laptop|notebook) mode|full power|(?:no |without )?(?:back-? ?off|reduction)|(?:non-?|not )?(?:reduced|dbs|rsdb)|default|normal|hotspot|head|body(?:[ -]worn)?|extremity|limb|standalone|simultaneous)\b"
        );
        let mut found: Vec<String> = Vec::new();
        text.take(states, |_, typed| {
            found.push(typed.to_owned());
            true
        });
        // "Head/Body" lists two states; "Head standalone" is one.
        if found.len() > 1 && !pattern!(r"[/&,]| and ").is_match(text.rest()) {
            found = vec![found.join(" ")];
        }
        self.states = found;
    }

    pub fn is_understood(&self) -> bool {
        self.unknown.is_empty()
    }

    /// Whether it narrows down which transmissions a number is about.
    pub fn selects(&self) -> bool {
        self.narrows() || self.mention.region.is_some()
    }

    /// As [`Self::selects`], leaving "FCC" aside.
    pub fn narrows(&self) -> bool {
        self.modes.selects() || self.spectrum != Spectrum::default() || self.names_transmitter()
    }

    pub fn names_transmitter(&self) -> bool {
        !self.antennas.is_empty()
            || !self.states.is_empty()
            || self.mimo
            || self.other_radio
            || self.is_for_other_regulator()
    }

    pub fn is_tested_radio(&self) -> bool {
        self.wifi || self.modes.is_bluetooth()
    }

    pub fn is_for_other_regulator(&self) -> bool {
        self.mention.region == Some(Region::Other)
    }

    /// Adds what another label says of the same number, or names what they disagree about.
    pub fn join(&mut self, other: &Self) -> Result<(), &'static str> {
        self.modes.join(&other.modes)?;
        self.spectrum.join(&other.spectrum)?;
        spectrum::narrow(&mut self.antennas, &other.antennas).ok_or("antenna")?;
        self.states = match (self.states.as_slice(), other.states.as_slice()) {
            (own, theirs) if theirs.is_empty() || own == theirs => own.to_vec(),
            ([], theirs) => theirs.to_vec(),
            ([own], theirs) => theirs
                .iter()
                .map(|their| format!("{own} {their}"))
                .collect(),
            _ => return Err("power state"),
        };
        self.mimo |= other.mimo;
        self.total |= other.total;
        self.per_chain |= other.per_chain;
        self.wifi |= other.wifi;
        self.other_radio |= other.other_radio;
        if other.mention.region.is_some() && !self.is_for_other_regulator() {
            self.mention = other.mention;
        }
        self.other_unit |= other.other_unit;
        if other.kind.is_some_and(|kind| !kind.is_vague())
            && !self.kind.is_some_and(Kind::is_unused)
            || self.kind.is_none_or(|kind| kind == Kind::Power)
        {
            self.kind = other.kind.or(self.kind);
        }
        self.unit = other.unit.or(self.unit);
        self.tolerance_db = other.tolerance_db.or(self.tolerance_db);
        self.unknown.extend_from_slice(&other.unknown);
        Ok(())
    }

    /// Puts what the user says of a column in place of what its header says.
    pub fn overrule(&mut self, said: &Self) {
        let header = std::mem::replace(self, said.clone());
        self.default_to(&header);
        self.spectrum.borrowed = false;
        self.total |= header.total && said.antennas.is_empty() && !said.per_chain;
        self.unit = said.unit.or(header.unit);
        self.other_unit = header.other_unit && said.unit.is_none();
        self.tolerance_db = header.tolerance_db;
        self.mention.region = Some(Region::Fcc).filter(|_| header.mention.region.is_some());
    }

    /// Takes from a caption whatever this label leaves open.
    pub fn default_to(&mut self, caption: &Self) {
        if !((self.wifi || self.modes.modulation.dsss || self.modes.modulation.ofdm)
            && caption.modes.is_bluetooth())
        {
            self.modes.default_to(&caption.modes);
        }
        self.spectrum.default_to(&caption.spectrum);
        if self.antennas.is_empty() {
            self.antennas.clone_from(&caption.antennas);
        }
        if self.states.is_empty() {
            self.states.clone_from(&caption.states);
        }
        self.mimo |= caption.mimo;
        self.per_chain |= caption.per_chain;
        self.mention.region = self.mention.region.or(caption.mention.region);
    }

    /// The label without what it says about the kind and unit of its number.
    pub fn subject(&self) -> Self {
        Self {
            kind: None,
            unit: None,
            tolerance_db: None,
            wifi: false,
            mention: Mention::default(),
            unknown: Vec::new(),
            ..self.clone()
        }
    }
}

fn names(text: &str, separators: &[char]) -> Vec<String> {
    let parts = text.split(separators).map(str::trim);
    parts
        .filter(|name| name.contains(char::is_alphanumeric) && !name.eq_ignore_ascii_case("n/a"))
        .map(str::to_owned)
        .collect()
}

/// "Ant 2", from "Ant 1" and "2".
fn sibling(first: &str, id: &str) -> String {
    let stem = pattern!(r"(?:\d+|[A-Za-z])$").replace(first, "");
    format!("{stem}{}", id.to_uppercase())
}
