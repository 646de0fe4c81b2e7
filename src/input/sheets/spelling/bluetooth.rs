//! Bluetooth's modes, which tables give by name, by modulation, by packet type or by rate.

use std::collections::BTreeSet;

use sarpilot_core::radio::{Mode, Rate};

use super::Phrases;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bluetooth {
    /// Whether some word is Bluetooth's alone.
    pub named: bool,
    /// BR, EDR and LE by name.
    families: BTreeSet<Mode>,
    /// BR and EDR by modulation or packet type, which say more than "BR/EDR" does.
    modulations: BTreeSet<Mode>,
}

impl Bluetooth {
    pub fn recognise(&mut self, text: &mut Phrases) {
        let word = text.take_any(pattern!(
            r"\b(?:bluetooth|bt)(?:[ -]?v?(?:2\.[01]|[3-6]\.[0-4]|[456]))?\b|蓝牙|藍牙"
        ));
        let low_energy = pattern!(
            r"\b(?P<only>(?:bt|b)?le(?:[ -]?v?[45]\.[0-4])?|low energy|(?:125|500) ?k(?:bps)?)(?:\b|[12]m)"
        );
        let families = [
            (low_energy, &[Mode::Le][..]),
            (pattern!(r"\bclassic\b|\+ ?edr\b"), &[Mode::Br, Mode::Edr]),
            (pattern!(r"\b(?:bd?r|basic rate)\b"), &[Mode::Br]),
            (pattern!(r"\b(?:edr|enhanced data rate)\b"), &[Mode::Edr]),
        ];
        for (pattern, modes) in families {
            if text.take_any(pattern) {
                self.families.extend(modes);
            }
        }
        let phase_shift = text.take_any(pattern!(
            r"(?:(?:[πΠ∏п]|pi)? ?/ ?4|\b4)[ -]?d?qpsk\b|\b8[ -]?dpsk\b|\b[23][ -]?dh[135]\b"
        ));
        let frequency_shift = text.take_any(pattern!(r"\b(?:gfsk|(?:1[ -]?)?dh[135])\b"));
        // 802.11b has a DQPSK too.
        if phase_shift || pattern!(r"\bdqpsk\b").is_match(text.rest()) {
            self.modulations.insert(Mode::Edr);
        }
        self.modulations.extend(frequency_shift.then_some(Mode::Br));
        self.named |= word || phase_shift || frequency_shift || !self.families.is_empty();
        if self.named {
            text.take_any(pattern!(r"\b(?:coded|long range|s ?=? ?[28]|phy|fhss)\b"));
        }
        // "WLAN/BT" heads the rows of both.
        if pattern!(r"wlan|wi-?fi|802[.,]11").is_match(text.rest()) {
            *self = Self::default();
        }
    }

    /// Empty if nothing says which modes are meant.
    pub fn modes(&self, rates: &[Rate]) -> Vec<Mode> {
        let has = |mbps: u32| rates.contains(&Rate::Kbps(mbps * 1000));
        let is_le = self.families.contains(&Mode::Le);
        let classic: Vec<Mode> = (self.families.iter().copied())
            .filter(|&mode| mode != Mode::Le)
            .collect();
        let by_rate = [(has(1), Mode::Br), (has(2) || has(3), Mode::Edr)];
        let mut modes: Vec<Mode> = match () {
            () if is_le && classic.is_empty() => Vec::new(),
            () if !self.modulations.is_empty() => self.modulations.iter().copied().collect(),
            () if rates.is_empty() => classic,
            () => (by_rate.iter())
                .filter_map(|&(given, mode)| given.then_some(mode))
                .collect(),
        };
        modes.extend((is_le && (has(1) || !has(2))).then_some(Mode::Le));
        modes.extend((is_le && has(2)).then_some(Mode::Le2M));
        modes
    }

    /// `None` if the two name different modes.
    pub fn join(&mut self, other: &Self) -> Option<()> {
        self.named |= other.named;
        self.modulations.extend(&other.modulations);
        if self.families.is_empty() {
            self.families.clone_from(&other.families);
        } else if !other.families.is_empty() {
            self.families.retain(|mode| other.families.contains(mode));
            self.families.first()?;
        }
        Some(())
    }

    pub fn default_to(&mut self, caption: &Self) {
        self.named |= caption.named;
        if self.families.is_empty() {
            self.families.clone_from(&caption.families);
            if self.modulations.is_empty() {
                self.modulations.clone_from(&caption.modulations);
            }
        }
    }
}
