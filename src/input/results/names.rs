//! Finds the profile's antennas, states, variants and positions under a lab's names for them.

use sarpilot_core::device::{
    AntennaId, DEFAULT_STATE, Device, Exposure, ExposureId, ExposureKind, PositionId, Quantity,
    StateId,
};
use sarpilot_core::radio::{Dbm, Signal};
use sarpilot_core::words::{excerpt, plain};

use super::column::Figure;
use super::entry::{Entry, Sample};
use super::places::{Position, exposure_kinds, is_at_the_ear};
use super::words::Words;
use crate::input::sheets::pattern;

/// Why a row does not fit the profile, as a sentence without a capital or a full stop.
#[derive(Debug, Clone, PartialEq)]
pub enum Mismatch {
    /// It is understood, but the profile has no such exposure or position.
    Absent(String),
    /// It is a second row for one scan.
    Twice(String),
    Other(String),
}

impl Mismatch {
    pub fn cause(&self) -> &str {
        let (Self::Absent(cause) | Self::Twice(cause) | Self::Other(cause)) = self;
        cause
    }
}

impl From<String> for Mismatch {
    fn from(cause: String) -> Self {
        Self::Other(cause)
    }
}

/// The same for "Ant 6", "ANT6" and "6", and for "Main antenna" and "Main".
pub fn antenna_key(name: &str) -> String {
    let words = Words::of(name).without("ant|antenna|no|siso|wlan|wifi|wi|fi");
    words.joined().replace("auxiliary", "aux")
}

/// The antennas that were on.
#[derive(Debug, Clone)]
pub struct Chains {
    pub all: Vec<AntennaId>,
    /// The one whose power the row gives, if it says.
    pub powered: Option<AntennaId>,
}

pub fn chains(entry: &Entry, device: &Device) -> Result<Chains, String> {
    let alone = |antenna| Chains {
        all: vec![antenna],
        powered: Some(antenna),
    };
    let Some(typed) = entry.antenna_text() else {
        return match device.antennas.len() {
            1 if !entry.is_ours => Ok(alone(AntennaId::new(0))),
            _ => Err(format!(
                "the row names no antenna; give it a column headed Antenna, with one of {}",
                quoted(device.antennas.iter().map(|it| it.name.as_str()), ", ")
            )),
        };
    };
    let unknown = match antenna(&typed, device) {
        Ok(antenna) => return Ok(alone(antenna)),
        Err(unknown) => unknown,
    };
    let typed = plain(&typed);
    if device.antennas.len() == 2 && Words::of(&typed).joined() == "mimo" {
        let (all, powered) = (device.antennas.indices().collect(), None);
        return Ok(Chains { all, powered });
    }
    // In "Ant 1+2(1)", the row's power is that of Ant 1.
    let typed = pattern!(r"(?i)\(?\b(?:mimo|cdd)\b\)?").replace_all(&typed, "");
    let (list, own) = match typed
        .trim()
        .strip_suffix(')')
        .and_then(|it| it.rsplit_once('('))
    {
        Some((list, own)) => (list, Some(own)),
        None => (&*typed, None),
    };
    if !list.contains('+') {
        return Err(unknown);
    }
    Ok(Chains {
        all: (list.split('+').map(|name| antenna(name.trim(), device)))
            .collect::<Result<_, _>>()?,
        powered: own.map(|name| antenna(name, device)).transpose()?,
    })
}

fn antenna(typed: &str, device: &Device) -> Result<AntennaId, String> {
    let unknown = match device.antenna_id(typed) {
        Ok(antenna) => return Ok(antenna),
        Err(unknown) => unknown.to_string(),
    };
    // "Ant 1 (Main)" has two names, and a bare "0" may be "Chain 0".
    let keys = Vec::from_iter(
        typed
            .split(['(', ')'])
            .map(antenna_key)
            .filter(|it| !it.is_empty()),
    );
    let is_it = |&id: &AntennaId| {
        let own = antenna_key(&device.antennas[id].name);
        let number = Words::of(&own).without("chain|core|port|tx").joined();
        keys.contains(&own) || typed.trim() == number
    };
    match Vec::from_iter(device.antennas.indices().filter(is_it))[..] {
        [one] if !typed.contains('+') => Ok(one),
        [first, second, ..] if !typed.contains('+') => Err(format!(
            "antenna {} could be {} or {}; write the profile's name",
            excerpt(typed),
            excerpt(&device.antennas[first].name),
            excerpt(&device.antennas[second].name)
        )),
        _ => Err(unknown),
    }
}

/// `None` where the row leaves it to its exposure.
pub fn state(entry: &Entry, device: &Device) -> Result<Option<StateId>, String> {
    let Some(typed) = &entry.state else {
        return Ok(state_in_caption(entry, device));
    };
    let unknown = match device.state_id(typed) {
        Ok(state) => return Ok(Some(state)),
        Err(unknown) => unknown.to_string(),
    };
    let (words, heading) = (Words::of(typed), Words::of(&entry.state_heading));
    let is_reduction = heading.has("reduction|backoff") || heading.has_phrase("back off");
    let usual = match words.clone().without("power").joined().as_str() {
        "full" | "max" | "maximum" | "normal" | "default" => DEFAULT_STATE,
        "off" | "no" | "w o" if is_reduction => DEFAULT_STATE,
        "on" | "yes" | "w" if is_reduction => "reduced",
        "reduced" => "reduced",
        _ => "",
    };
    // Under "DSI", 2 is the state "DSI 2".
    let names = [&format!("{} {typed}", entry.state_heading), usual];
    let found = names.iter().find_map(|name| device.state_names.find(name));
    found.map(Some).ok_or(unknown)
}

fn state_in_caption(entry: &Entry, device: &Device) -> Option<StateId> {
    let is_only_a_state = |name: &str| exposure_kinds(name).is_empty() && name.len() > 3;
    let captions = entry
        .captions
        .iter()
        .filter(|_| entry.state_heading.is_empty());
    captions.map(|text| Words::of(text)).find_map(|caption| {
        let states = device.states.iter_enumerated();
        let named = states.filter(|(_, name)| is_only_a_state(name) && caption.has_phrase(name));
        Some(named.max_by_key(|(_, name)| name.len())?.0)
    })
}

/// Whether a cell under "Headset" or "Variant" says that there is none.
pub fn is_plain_sample(text: &str) -> bool {
    let words = Words::of(text);
    words.are_among("no|none|standard|default|original|device|itself")
        || words.has("without")
        || words.has_phrase("w o")
}

pub fn variant_named(text: &str, device: &Device) -> Option<String> {
    let words = Words::of(text);
    let variants = device.variants.iter();
    let named = variants.clone().filter(|it| words.has_phrase(&it.name));
    let headsets = Vec::from_iter(variants.filter(|it| it.is_headset));
    let headset = match headsets[..] {
        [only] if words.has("headset|earphone") && !is_plain_sample(text) => Some(only),
        _ => None,
    };
    let found = device
        .variant(text)
        .or(named.max_by_key(|it| it.name.len()));
    Some(found.or(headset)?.name.clone())
}

pub fn variant_of_sample(Sample { heading, text }: &Sample, device: &Device) -> Option<String> {
    let whole = format!("{heading} {text}");
    let as_part = device
        .variants
        .iter()
        .filter(|it| Words::of(&it.name).has_phrase(&whole));
    let only_part = match Vec::from_iter(as_part)[..] {
        [only] => Some(only.name.clone()),
        _ => None,
    };
    let found = variant_named(text, device).or_else(|| variant_named(&whole, device));
    found.or(only_part).filter(|_| !is_plain_sample(text))
}

/// What is known of a row's transmitter, to tell one exposure from another.
#[derive(Debug, Clone, Copy, Default)]
pub struct PlaceHints {
    pub state: Option<StateId>,
    pub sender: Option<(AntennaId, Signal)>,
    pub is_power_density: bool,
}

/// Every place in the profile that the row may be at; at least one.
pub fn places(
    entry: &Entry,
    device: &Device,
    hints: PlaceHints,
) -> Result<Vec<(ExposureId, PositionId)>, Mismatch> {
    let Some(typed) = entry.position.as_deref() else {
        return Err(Mismatch::Other(
            "a scan needs an exposure and a position".to_owned(),
        ));
    };
    let exact = (entry.exposure.as_ref()).and_then(|name| device.exposure_names.find(name));
    if let Some(exposure) = exact.filter(|_| entry.is_ours)
        && let Some(position) = device.exposures[exposure].position_names.find(typed)
    {
        return Ok(vec![(exposure, position)]);
    }
    let spelt = entry.spelt_position();
    let (exposures, said) = match exact.filter(|_| entry.is_ours) {
        Some(exposure) => (vec![exposure], None),
        None => exposures(entry, &spelt, device)?,
    };
    let mut found = Vec::new();
    for &exposure in &exposures {
        let positions = positions(typed, &spelt, &device.exposures[exposure], hints);
        found.extend(positions.into_iter().map(|position| (exposure, position)));
    }
    if found.is_empty() {
        let mut all = exposures
            .iter()
            .flat_map(|&it| &device.exposures[it].positions);
        let mut names: Vec<&str> = Vec::new();
        while let Some(position) = all.find(|it| !names.contains(&it.name.as_str())) {
            names.push(&position.name);
        }
        let within = exposures
            .iter()
            .map(|&it| device.exposures[it].name.as_str());
        let cause = format!(
            "unknown position {}; in {}, the profile has {}",
            excerpt(typed),
            quoted(within, " and "),
            quoted(names.into_iter().take(20), ", ")
        );
        return Err(match spelt.is_usual() {
            true => Mismatch::Absent(cause),
            false => Mismatch::Other(cause),
        });
    }
    narrow(&mut found, entry, device, hints, said.as_deref());
    Ok(found)
}

/// Those that the row's nearest words on its exposure allow, and those words.
fn exposures(
    entry: &Entry,
    spelt: &Position,
    device: &Device,
) -> Result<(Vec<ExposureId>, Option<String>), Mismatch> {
    let all = device.exposures.iter_enumerated();
    let in_position = entry.position.iter().filter(|_| !spelt.kinds.is_empty());
    for text in entry
        .exposure
        .iter()
        .chain(in_position)
        .chain(entry.captions.iter())
    {
        let is_own_cell = entry.exposure.as_ref() == Some(text);
        let is_position = entry.position.as_ref() == Some(text) && !is_own_cell;
        let words = Words::of(text);
        let kinds = match is_position {
            true => spelt.kinds.clone(),
            false => exposure_kinds(text),
        };
        // A plain "body" is anything but the head, and "tablet" may only describe the device.
        let is_loose = !words.has("worn|bodyworn")
            && !kinds.is_empty()
            && (kinds.iter()).all(|it| matches!(it, ExposureKind::Body | ExposureKind::Tablet));
        let fits = |exposure: &Exposure| {
            let is_off_the_head =
                exposure.kind != ExposureKind::Head && exposure.quantity() == entry.quantity();
            let is_named = words.has_phrase(&exposure.name)
                && (is_own_cell || kinds.is_empty() || exposure_kinds(&exposure.name).is_empty());
            kinds.contains(&exposure.kind) || is_named || (is_loose && is_off_the_head)
        };
        let found = Vec::from_iter(all.clone().filter(|it| fits(it.1)).map(|it| it.0));
        if !found.is_empty() {
            return Ok((found, Some(text.clone())));
        } else if is_own_cell || (!kinds.is_empty() && !is_loose) {
            let cause = format!(
                "unknown exposure {}; the profile has {}",
                excerpt(text),
                quoted(all.map(|it| it.1.name.as_str()), ", ")
            );
            return Err(match kinds.is_empty() {
                true => Mismatch::Other(cause),
                false => Mismatch::Absent(cause),
            });
        }
    }
    Ok((all.map(|it| it.0).collect(), None))
}

fn positions(
    typed: &str,
    spelt: &Position,
    exposure: &Exposure,
    hints: PlaceHints,
) -> Vec<PositionId> {
    if let Some(position) = exposure.position_names.find(typed) {
        return vec![position];
    }
    let keys = Vec::from_iter(
        (exposure.positions.iter_enumerated()).map(|(id, it)| (id, Position::of(&it.name).key)),
    );
    let where_key = |fits: &dyn Fn(&str) -> bool| {
        Vec::from_iter(
            keys.iter()
                .filter(|(_, key)| !key.is_empty() && fits(key))
                .map(|it| it.0),
        )
    };
    let found = where_key(&|key| key == spelt.key);
    match () {
        () if !found.is_empty() => found,
        // Rule H7: for the head, power density is measured at the front face.
        () if hints.is_power_density && spelt.key == "front" => where_key(&is_at_the_ear),
        () => where_key(&|key| spelt.other_meanings().contains(&key)),
    }
}

/// Each clue counts only if some place fits it. What then fits none is found by the checks that follow.
fn narrow(
    found: &mut Vec<(ExposureId, PositionId)>,
    entry: &Entry,
    device: &Device,
    hints: PlaceHints,
    said: Option<&str>,
) {
    let mut keep = |fits: &dyn Fn(&Exposure, PositionId) -> bool| {
        let fits = |&(exposure, position): &_| fits(&device.exposures[exposure], position);
        if found.iter().any(fits) {
            found.retain(fits);
        }
    };
    let words = Words::of(said.unwrap_or_default());
    let has_own_mass = |quantity: Quantity| match entry.figure_for(quantity) {
        Figure::Sar => entry.has(Figure::Sar) && entry.mass.is_none_or(|mass| mass == quantity),
        _ => true,
    };
    let named = device
        .exposures
        .iter()
        .filter(|it| words.has_phrase(&it.name));
    let longest = named.map(|it| it.name.len()).max();
    let is_named = |it: &Exposure| words.has_phrase(&it.name) && Some(it.name.len()) == longest;
    let kinds = exposure_kinds(said.unwrap_or_default());
    // A name that only repeats its kind, such as "head", may stand for every exposure of that kind.
    let kind_words = "head|body|worn|bodyworn|hotspot|umpc|extremity|limb|phablet|tablet|laptop";
    keep(&|exposure, _| is_named(exposure) && !Words::of(&exposure.name).are_among(kind_words));
    keep(&|exposure, _| has_own_mass(exposure.quantity()));
    keep(&|exposure, _| {
        let own = device.state_names.find(&exposure.state);
        // Bluetooth may run in the default state while the exposure has another.
        let in_force = (own.zip(hints.sender))
            .map(|(state, (antenna, signal))| device.state_of(antenna, state, signal.mode));
        hints.state.is_some() && [own, in_force].contains(&hints.state)
    });
    let gap_mm = entry.gap().filter(|_| !hints.is_power_density);
    if let Some(gap_mm) = gap_mm {
        let separation = |exposure: &Exposure, at: PositionId| exposure.positions[at].separation_mm;
        keep(&|exposure, at| separation(exposure, at) == Some(gap_mm));
        keep(&|exposure, at| separation(exposure, at).is_none());
    }
    if let Some((antenna, signal)) = hints.sender {
        let limit = |exposure: &Exposure| {
            let limit = device.limit(&device.antennas[antenna].name, &exposure.state, signal);
            limit.map(Dbm::hundredths)
        };
        let printed = entry.limit_dbm.map(|it| Dbm(it.value).hundredths());
        keep(&|exposure, _| {
            signal
                .channel
                .band()
                .is_some_and(|band| exposure.covers(band))
        });
        keep(&|exposure, _| printed.is_some() && limit(exposure) == printed);
        keep(&|exposure, at| {
            let distance_mm = exposure.positions[at].distance_mm[antenna];
            distance_mm.is_some_and(|mm| gap_mm.is_none_or(|gap_mm| gap_mm <= mm))
        });
    }
    keep(&|exposure, _| kinds.contains(&exposure.kind) || words.has_phrase(&exposure.name));
    if kinds.len() < 2 && hints.sender.is_some() {
        keep(&|exposure, _| is_named(exposure));
    }
}

pub fn quoted<'a>(names: impl Iterator<Item = &'a str>, between: &str) -> String {
    Vec::from_iter(names.map(excerpt)).join(between)
}
