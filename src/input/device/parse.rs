//! Reads a device profile, and refuses any slip that could mean fewer tests.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;
use sarpilot_core::device::{
    Antenna, AntennaId, DEFAULT_STATE, Device, ExclusionRule, Exposure, Format, Names, StateId,
};
use sarpilot_core::radio::{Band, Channel};
use sarpilot_core::rules::{RuleSet, TestPlan, Thresholds};
use sarpilot_core::words::name_key;
use toml::de::DeTable;

use super::fields::{Document, Field, Fields};
use super::power::Rows;
use super::{exposure, limits, mimo_limits, positions, simultaneous, table, variants};
use crate::input::Files;
use crate::input::text::InputError;
use crate::input::tuneup::Leniency;

const MAX_ANTENNAS: usize = 250;

const KEYS: &[&str] = &[
    "format",
    "name",
    "serial",
    "power_serial",
    "rules",
    "exclusion",
    "antennas",
    "disabled_channels",
    "disabled_channels_6ghz",
    "aggregate_band_gap",
    "antenna_gain_dbi",
    "antenna_chain",
    "antenna_port",
    "antenna_location_mm",
    "antenna_to_side_mm",
    "size_mm",
    "beamforming",
    "supports_80_plus_80",
    "estimate_factor",
    "bluetooth_duty_pct",
    "pd_uncertainty_db",
    "power_table",
    "power_table_options",
    "power_table_antennas",
    "power",
    "exposure",
    "variant",
    "radio",
    "simultaneous",
    "filing",
];

/// `name` is the file's, for messages; `files` supplies the tune-up table that the profile may name.
pub fn parse(name: &str, text: &str, files: &mut dyn Files) -> Result<TestPlan, InputError> {
    limits::check_text(name, text)?;
    let (device, rule_set, newer_refusal) =
        table::or_as_earlier_release(false, |leniency| read(name, text, files, leniency))?;
    limits::check_device(name, &device)?;
    newer_refusal.map_or_else(|| Ok(TestPlan::new(device, rule_set)), Err)
}

/// As [`parse`], for a stored run: what an earlier release accepted must still open, so newer
/// refusals are only listed in [`Device::refusals`].
pub fn parse_stored(name: &str, text: &str, files: &mut dyn Files) -> Result<Device, InputError> {
    let (mut device, _, newer_refusal) =
        table::or_as_earlier_release(true, |leniency| read(name, text, files, leniency))?;
    device
        .refusals
        .extend(newer_refusal.map(|error| error.to_string()));
    Ok(device)
}

fn read(
    name: &str,
    text: &str,
    files: &mut dyn Files,
    leniency: Leniency,
) -> Result<table::Parsed, InputError> {
    let text = text.trim_start_matches('\u{feff}');
    let toml = DeTable::parse(text).map_err(|error| InputError::from_toml(name, text, &error))?;
    let document = Document { file: name, text };
    let top = Fields::new(document, 0, toml.get_ref(), "the device profile", KEYS)?;
    let mut device = heading(&top)?;
    top.optional("filing", super::filing::read)?;
    let rule_set = top.optional("rules", |field| field.choice(RuleSet::ALL, RuleSet::name))?;

    let mut rows = Rows::new(document);
    for row in top.list("power") {
        rows.read(row, &mut device)?;
    }
    let mimo_limits = table::read(&top, files, &mut rows, &mut device, leniency)?;
    device.limits = rows.settle(&device)?;
    device.with_bluetooth_rows = rows.with_bluetooth();
    device.unusable.append(&mut rows.unusable);
    device.states = device.state_names.list().clone();
    let bands = bands_by_antenna_and_state(&device);
    check_antennas(&top, &device, "no power row", |antenna| {
        rows.with_newer_bands.contains(&antenna) || bands.keys().any(|key| key.0 == antenna)
    })?;

    top.require("exposure")?.each(|table| {
        let exposure = exposure::read(table, &mut device)?;
        check_state_has_bands(table, &mut device, &exposure, &bands)?;
        device.exposures.push(exposure);
        Ok(())
    })?;
    exposure::read_after_hotspot(top.list("exposure"), &mut device)?;
    variants::read(&top, &mut device)?;
    check_antennas(&top, &device, "no position in any exposure", |antenna| {
        device
            .exposures
            .iter()
            .any(|exposure| exposure.tests(antenna))
    })?;
    simultaneous::read(&top, files, &mut device, &bands)?;
    check_misspelt_states(&device, &rows, document)?;
    let refusal = mimo_limits::check(&device, &mimo_limits).err();
    Ok((device, rule_set.unwrap_or(RuleSet::Published), refusal))
}

/// Everything but the power rows, exposures and combinations.
fn heading(top: &Fields<'_>) -> Result<Device, InputError> {
    let format = top
        .require("format")
        .map_err(|error| error.hint("begin the file with format = 2"))?;
    let format = match format.number()? {
        1.0 => Format::One,
        2.0 => Format::Two,
        _ => {
            return Err(format.error(format!(
                "format {} is not known to this version, which reads formats 1 and 2",
                format.text()?
            )));
        }
    };
    let exclusions = [
        ExclusionRule::Kdb447498,
        ExclusionRule::Section1307,
        ExclusionRule::None,
    ];
    let exclusion = top.optional("exclusion", |field| {
        field.choice(&exclusions, ExclusionRule::name)
    })?;
    let mut antenna_names = Names::new("antenna");
    let list = top.require("antennas")?;
    if list.each(|field| field.new_name(&mut antenna_names))?.len() > MAX_ANTENNAS {
        return Err(list.error(format!("more than {MAX_ANTENNAS} antennas")));
    }
    let antennas = antennas(top, &antenna_names)?;
    if exclusion == Some(ExclusionRule::Section1307)
        && let Some(antenna) = antennas.iter().find(|antenna| antenna.gain_dbi.is_none())
    {
        return Err(top
            .require("exclusion")?
            .error(format!(
                "exclusion \"1.1307\" needs the gain of antenna {}",
                antenna.name
            ))
            .hint(format!(
                "add antenna_gain_dbi = {{ \"{}\" = … }}",
                antenna.name
            )));
    }
    let mut disabled_channels = Vec::new();
    for (key, at_6_ghz) in [
        ("disabled_channels", false),
        ("disabled_channels_6ghz", true),
    ] {
        for field in top.list(key) {
            disabled_channels.push(existing_channel(field, at_6_ghz)?);
        }
    }
    let serial = |key: &str| top.optional(key, |field| field.name().map(str::to_owned));
    let bluetooth_duty_pct = top.optional("bluetooth_duty_pct", |pct| {
        pct.number_in(Thresholds::LOWEST_BLUETOOTH_DUTY_PCT, 100.0)
    })?;
    Ok(Device {
        format,
        serial: serial("serial")?,
        power_serial: serial("power_serial")?,
        name: top
            .optional("name", Field::name)?
            .unwrap_or("Unnamed device")
            .to_owned(),
        exclusion: exclusion.unwrap_or(ExclusionRule::Kdb447498),
        antennas,
        states: IndexVec::new(),
        exposures: IndexVec::new(),
        size_mm: top.optional("size_mm", |size| {
            size.lengths(0.1, "[width, height, thickness]")
        })?,
        disabled_channels,
        aggregate_band_gap: top
            .optional("aggregate_band_gap", Field::flag)?
            .unwrap_or(true),
        beamforming: top.optional("beamforming", Field::flag)?.unwrap_or(false),
        supports_80_plus_80: top
            .optional("supports_80_plus_80", Field::flag)?
            .unwrap_or(false),
        rows_80_plus_80: Vec::new(),
        switched_off: BTreeSet::new(),
        fully_listed: BTreeSet::new(),
        declares_combinations: top.get("simultaneous").is_some(),
        radios: IndexVec::new(),
        combinations: IndexVec::new(),
        estimate_factor: top.optional("estimate_factor", |factor| factor.number_in(0.1, 1.6))?,
        bluetooth_duty_pct: bluetooth_duty_pct.unwrap_or(100.0),
        pd_uncertainty_db: top.optional("pd_uncertainty_db", |db| db.number_in(0.0, 10.0))?,
        variants: IndexVec::new(),
        with_bluetooth_rows: BTreeSet::new(),
        unusable: Vec::new(),
        table_notes: Vec::new(),
        refusals: Vec::new(),
        limits: BTreeMap::new(),
        antenna_names,
        state_names: Names::new("power state"),
        exposure_names: Names::new("exposure"),
        radio_names: Names::new("radio"),
        variant_names: Names::new("variant"),
    })
}

fn antennas(
    top: &Fields<'_>,
    names: &Names<AntennaId>,
) -> Result<IndexVec<AntennaId, Antenna>, InputError> {
    fn pick<T: Clone>(values: &Option<IndexVec<AntennaId, Option<T>>>, index: u8) -> Option<T> {
        values.as_ref()?[usize::from(index)].clone()
    }
    let location = |field: Field<'_>| {
        let shape = "[x, y] or [x, y, z]";
        field
            .lengths(-5000.0, shape)
            .or_else(|_| field.lengths(-5000.0, shape).map(|[x, y]| [x, y, 0.0]))
    };
    let gains = top.optional("antenna_gain_dbi", |field| {
        field.per_antenna(names, |dbi| dbi.number_in(-40.0, 40.0))
    })?;
    let chains = top.optional("antenna_chain", |field| {
        field.per_antenna(names, |chain| chain.whole_in(0, 31))
    })?;
    let ports = top.optional("antenna_port", |field| {
        field.per_antenna(names, |port| port.whole_in(1, u8::MAX))
    })?;
    let locations = top.optional("antenna_location_mm", |field| {
        field.per_antenna(names, location)
    })?;
    let sides = top.optional("antenna_to_side_mm", |field| {
        field.per_antenna(names, positions::distances_to_sides)
    })?;
    let antennas: Vec<Antenna> = (0..=u8::MAX)
        .zip(names.list())
        .map(|(index, name)| Antenna {
            name: name.clone(),
            chain: pick(&chains, index).unwrap_or(index),
            port: pick(&ports, index).unwrap_or(index + 1),
            gain_dbi: pick(&gains, index),
            location_mm: pick(&locations, index),
            to_side_mm: pick(&sides, index).unwrap_or_default(),
        })
        .collect();
    for (index, antenna) in antennas.iter().enumerate() {
        // The test mode could not tell the two apart, and one would go unmeasured.
        if let Some(other) = antennas[..index]
            .iter()
            .find(|other| other.chain == antenna.chain)
        {
            let cause = format!(
                "antennas {} and {} are both on chain {}",
                other.name, antenna.name, antenna.chain
            );
            return Err(top
                .require("antenna_chain")?
                .error(cause)
                .hint("give each antenna its own chain"));
        }
    }
    Ok(antennas.into())
}

fn existing_channel(field: Field<'_>, at_6_ghz: bool) -> Result<Channel, InputError> {
    let typed: Channel = field.word()?;
    let (channel, range) = match at_6_ghz {
        true => (Channel::at_6_ghz(typed.number()), "6 GHz"),
        false => (typed, "2.4 or 5 GHz"),
    };
    (channel.band().map(|_| channel))
        .ok_or_else(|| field.error(format!("there is no channel {channel} at {range}")))
}

/// Format 1 took any row at 5.9 or 6 GHz, and its profiles must still open. So a slip there is listed
/// in `unusable`, which keeps the verdict from `pass`. Every other slip is refused.
pub(super) fn refuse_or_list(
    format: Format,
    band: Band,
    slip: InputError,
    unusable: &mut Vec<String>,
) -> Result<(), InputError> {
    if format != Format::One || !is_5_9_or_6_ghz(band) {
        return Err(slip);
    }
    // A row makes the same slip on each of its channels.
    let location = slip.location() + ":";
    if !unusable.iter().any(|listed| listed.starts_with(&location)) {
        unusable.push(slip.to_string());
    }
    Ok(())
}

pub(super) fn is_5_9_or_6_ghz(band: Band) -> bool {
    band == Band::Unii4 || band.is_6_ghz()
}

/// The FCC bands of each antenna in each state.
pub(super) type Bands = BTreeMap<(AntennaId, StateId), BTreeSet<Band>>;

fn bands_by_antenna_and_state(device: &Device) -> Bands {
    let mut bands = Bands::new();
    for (antenna, state, signal, _) in device.indexed_limits() {
        bands
            .entry((antenna, state))
            .or_default()
            .extend(signal.channel.band());
    }
    bands
}

fn check_antennas(
    top: &Fields<'_>,
    device: &Device,
    lack: &str,
    is_fine: impl Fn(AntennaId) -> bool,
) -> Result<(), InputError> {
    match device.antennas.indices().find(|&antenna| !is_fine(antenna)) {
        Some(antenna) => Err(top.require("antennas")?.error(format!(
            "antenna {} has {lack}",
            device.antennas[antenna].name
        ))),
        None => Ok(()),
    }
}

fn check_state_has_bands(
    table: Field<'_>,
    device: &mut Device,
    exposure: &Exposure,
    bands: &Bands,
) -> Result<(), InputError> {
    let state = device
        .state_id(&exposure.state)
        .map_err(|unknown| table.error(unknown.cause))?;
    for (&(antenna, other_state), elsewhere) in bands {
        let is_lacking = |&&band: &&Band| {
            let state = match band {
                Band::Bluetooth => device.bluetooth_state(antenna, state),
                _ => state,
            };
            let is_here = (bands.get(&(antenna, state))).is_some_and(|here| here.contains(&band));
            let mut off = device.switched_off.iter();
            let is_off =
                off.any(|off| (off.antenna, off.state, off.band) == (antenna, state, band));
            exposure.covers(band) && !is_here && !is_off
        };
        if let Some(&band) = elsewhere
            .iter()
            .find(is_lacking)
            .filter(|_| exposure.tests(antenna))
        {
            let hint = match band {
                Band::Unii1And2A => {
                    "add a row for channel 50 in that state: an exposure that covers U-NII-1 and U-NII-2A covers it too"
                }
                _ => {
                    "add power rows for that state, or a row with off = true if the band is disabled in it, or leave the band out of the exposure's bands"
                }
            };
            let cause = format!(
                "exposure \"{}\" covers {}, but its state \"{}\" has no power row there for antenna {}, though state \"{}\" has",
                exposure.name,
                band.label(),
                exposure.state,
                device.antennas[antenna].name,
                device.states[other_state],
            );
            let slip = table.error(cause).hint(hint);
            refuse_or_list(device.format, band, slip, &mut device.unusable)?;
        }
    }
    Ok(())
}

/// A row under a misspelt state would drop out of the campaign unseen. A state is taken for
/// misspelt if nothing uses it, and it has fewer signals than a state of nearly the same name.
fn check_misspelt_states(
    device: &Device,
    rows: &Rows<'_>,
    document: Document<'_>,
) -> Result<(), InputError> {
    let size = |state: StateId| device.limits.keys().filter(|key| key.1 == state).count();
    let digits = |name: &str| {
        name.chars()
            .filter(char::is_ascii_digit)
            .collect::<String>()
    };
    for (&state, origin) in &rows.state_origins {
        let name = &device.states[state];
        if name == DEFAULT_STATE || device.uses_state(name) {
            continue;
        }
        let alike = |other: &str| {
            let distance = strsim::damerau_levenshtein(&name_key(name), &name_key(other));
            distance <= usize::from(other.chars().count() >= 5) && digits(name) == digits(other)
        };
        let mut others = device.states.iter_enumerated();
        if let Some((_, meant)) =
            others.find(|&(other, text)| alike(text) && size(other) > size(state))
        {
            let cause = format!("no exposure uses the power state \"{name}\"");
            return Err(origin
                .error(document, cause)
                .hint(format!("did you mean \"{meant}\"?")));
        }
    }
    Ok(())
}
