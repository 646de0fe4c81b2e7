//! How large a new device profile may be. A stored run's profile is never held to these limits.

use std::collections::HashSet;

use sarpilot_core::device::{Combination, Device, WifiMember};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::fields::Document;
use crate::input::text::InputError;

type Value<'a> = Spanned<DeValue<'a>>;

const STATES: usize = 64;
/// The most that 802.11 sends at once.
const CHAINS: usize = 8;
const TEXT_CHARS: usize = 4000;

/// The keys that lead to a list, the most items that it may have, and what they are.
const LISTS: [(&[&str], usize, &str); 10] = [
    (&["variant"], 64, "variants"),
    (&["antennas"], 64, "antennas"),
    (&["power"], 20_000, "power rows"),
    (&["exposure"], 64, "exposures"),
    (&["exposure", "position"], 100, "positions in one exposure"),
    (&["radio"], 64, "radios"),
    (&["radio", "sar"], 2000, "SAR values of one radio"),
    (&["simultaneous"], 256, "combinations"),
    (
        &["simultaneous", "wifi"],
        CHAINS,
        "Wi-Fi members in one combination",
    ),
    (
        &["simultaneous", "wifi", "antenna"],
        CHAINS,
        "chains in one Wi-Fi member",
    ),
];

/// Counts that are each within their limit can still multiply to a plan that takes hours.
const ANTENNA_POSITIONS: usize = 2500;
const SETS_IN_ONE_EXPOSURE: usize = 512;
const SUMS: usize = 50_000;

const WHERE_STATED: &str =
    "the page \"Device profiles and results\" of the manual lists every limit";

/// Only counts, so that a profile of any size is refused quickly. Its slips are the parser's matter.
pub(super) fn check_text(file: &str, text: &str) -> Result<(), InputError> {
    let text = text.trim_start_matches('\u{feff}');
    let document = Document { file, text };
    if file.chars().count() > TEXT_CHARS {
        let cause = format!("its file name has more than {TEXT_CHARS} characters");
        return Err(InputError::new("the device profile", cause));
    }
    let Ok(top) = DeTable::parse(text) else {
        return Ok(());
    };
    let top = Spanned::new(top.span(), DeValue::Table(top.into_inner()));
    for (keys, most, what) in LISTS {
        for list in values_at(&top, keys) {
            if let Some(extra) = items(list).get(most) {
                let cause = too_many(items(list).len(), most, what);
                return Err(document.error(extra.span().start, cause).hint(WHERE_STATED));
            }
        }
    }
    let states = values_at(&top, &["power", "state"])
        .into_iter()
        .flat_map(items);
    let states = states.filter_map(|state| Some(state.get_ref().as_str()?.trim().to_lowercase()));
    check_count(
        file,
        states.collect::<HashSet<_>>().len(),
        STATES,
        "power states",
        WHERE_STATED,
    )?;
    match too_long_text(&top) {
        Some(text) => Err(document.error(
            text.span().start,
            format!("this text is longer than the limit of {TEXT_CHARS} characters"),
        )),
        None => Ok(()),
    }
}

/// What only the parsed device shows.
pub(super) fn check_device(file: &str, device: &Device) -> Result<(), InputError> {
    // A tune-up table may have added some.
    check_count(
        file,
        device.states.len(),
        STATES,
        "power states",
        WHERE_STATED,
    )?;
    let positions = device
        .exposures
        .iter()
        .flat_map(|exposure| &exposure.positions);
    let pairs = positions.flat_map(|position| position.distance_mm.iter().flatten());
    check_count(
        file,
        pairs.count(),
        ANTENNA_POSITIONS,
        "pairs of an antenna and a position",
        WHERE_STATED,
    )?;

    let hint = "name each Wi-Fi member's band and each combination's exposures, and list only the chains that transmit together";
    let mut sums = 0;
    for (index, exposure) in device.exposures.iter_enumerated() {
        let here = device
            .combinations
            .iter()
            .filter(|combination| combination.exposures.contains(&index));
        let sets = here.map(transmitter_sets).sum();
        let what = format!("sets of transmitters in exposure \"{}\"", exposure.name);
        check_count(file, sets, SETS_IN_ONE_EXPOSURE, &what, hint)?;
        sums += sets * exposure.positions.len();
    }
    check_count(
        file,
        sums,
        SUMS,
        "pairs of a set of transmitters and a position",
        hint,
    )
}

/// A member transmits in each of its bands, alone or on any two or more of its chains.
fn transmitter_sets(combination: &Combination) -> usize {
    let ways = |member: &WifiMember| {
        let chains = member.antennas.len();
        member.bands.len() * ((1 << chains) - chains - 1).max(1)
    };
    combination.wifi.iter().map(ways).product()
}

fn check_count(
    file: &str,
    count: usize,
    most: usize,
    what: &str,
    hint: &str,
) -> Result<(), InputError> {
    match count > most {
        true => Err(InputError::new(file, too_many(count, most, what)).hint(hint)),
        false => Ok(()),
    }
}

fn too_many(count: usize, most: usize, what: &str) -> String {
    format!("there are {count} {what}, and the limit is {most}")
}

/// A list's items, or the one value that stands for a list.
fn items<'a, 'text>(value: &'a Value<'text>) -> &'a [Value<'text>] {
    value
        .get_ref()
        .as_array()
        .map_or(std::slice::from_ref(value), |list| list)
}

fn values_at<'a, 'text>(top: &'a Value<'text>, keys: &[&str]) -> Vec<&'a Value<'text>> {
    keys.iter().fold(vec![top], |values, wanted| {
        let tables = values
            .into_iter()
            .flat_map(items)
            .filter_map(|item| item.get_ref().as_table());
        let fields = tables
            .flatten()
            .filter(|(key, _)| key.get_ref().eq_ignore_ascii_case(wanted));
        fields.map(|(_, value)| value).collect()
    })
}

fn too_long_text<'a, 'text>(value: &'a Value<'text>) -> Option<&'a Value<'text>> {
    match value.get_ref() {
        DeValue::String(text) => (text.chars().count() > TEXT_CHARS).then_some(value),
        DeValue::Array(list) => list.iter().find_map(too_long_text),
        DeValue::Table(table) => table.values().find_map(too_long_text),
        _ => None,
    }
}
