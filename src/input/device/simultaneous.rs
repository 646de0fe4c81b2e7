//! Reads the other radios, and the combinations of transmitters.

use sarpilot_core::device::{
    AntennaId, ColocatedGroup, Combination, CombinationId, Device, ExclusionRule, ModeInBand,
    Names, Peak, Radio, RadioId, RadioSar, StateId, WifiMember,
};
use sarpilot_core::radio::{Band, Mode};
use sarpilot_core::words::excerpt;

use super::fields::{Field, Fields};
use super::parse::{Bands, is_5_9_or_6_ghz, refuse_or_list};
use super::radio_table;
use crate::input::Files;
use crate::input::text::InputError;

/// The most sets of transmitters, over bands and chain subsets, that one combination may stand for.
const MAX_SETS: f64 = 4096.0;

pub(super) fn read(
    top: &Fields<'_>,
    files: &mut dyn Files,
    device: &mut Device,
    bands: &Bands,
) -> Result<(), InputError> {
    for table in top.list("radio") {
        let radio = radio(table, files, device)?;
        device.radios.push(radio);
    }
    let mut names = Names::new("combination");
    for table in top.list("simultaneous") {
        let mut unusable = std::mem::take(&mut device.unusable);
        let combination = combination(table, device, bands, &mut names, &mut unusable)?;
        device.unusable = unusable;
        device.combinations.push(combination);
    }
    for (index, table) in device.radios.indices().zip(top.list("radio")) {
        if !device
            .combinations
            .iter()
            .any(|combination| combination.radios.contains(&index))
        {
            return Err(table
                .error(format!(
                    "radio \"{}\" is in no combination",
                    device.radios[index].name
                ))
                .hint("name it under radios in a [[simultaneous]] table"));
        }
    }
    if device.exclusion == ExclusionRule::Section1307
        && device.estimate_factor.is_none()
        && !device.combinations.is_empty()
    {
        return Err(top
            .require("exclusion")?
            .error("simultaneous transmission under exclusion \"1.1307\" needs estimate_factor")
            .hint("give the 1-g SAR in W/kg that your guidance assigns to a transmitter at the exemption threshold"));
    }
    Ok(())
}

fn radio(
    table: Field<'_>,
    files: &mut dyn Files,
    device: &mut Device,
) -> Result<Radio, InputError> {
    let fields = table.fields(
        "a radio",
        &[&["name", "sar"][..], &radio_table::KEYS].concat(),
    )?;
    let name = fields.require("name")?.new_name(&mut device.radio_names)?;
    let mut sar = match fields.get("sar") {
        None if fields.get("sar_table").is_some() => Vec::new(),
        _ => typed_sar(&name, fields.require("sar")?, device)?,
    };
    radio_table::read(&name, &fields, files, device, &mut sar)?;
    Ok(Radio { name, sar })
}

fn typed_sar(name: &str, list: Field<'_>, device: &Device) -> Result<Vec<RadioSar>, InputError> {
    let mut sar: Vec<RadioSar> = Vec::new();
    list.each(|table| {
        let entry = table.fields(
            "a radio's SAR",
            &[
                "exposure",
                "position",
                "reported_w_kg",
                "peak_mm",
                "accepted_by",
                "accepted_reason",
            ],
        )?;
        let exposure = entry.require("exposure")?.id_in(&device.exposure_names)?;
        let position = entry.optional("position", |name| {
            name.id_in(&device.exposures[exposure].position_names)
        })?;
        let peak = entry.optional("peak_mm", peak)?;
        if peak.is_some() && position.is_none() {
            return Err(entry
                .error("peak_mm needs a position, since each position has its own coordinates"));
        }
        if sar
            .iter()
            .any(|other| (other.exposure, other.position) == (exposure, position))
        {
            return Err(entry.error(format!("radio \"{name}\" has two entries for one place")));
        }
        let reported_w_kg = entry.require("reported_w_kg")?.number_in(0.0, 100.0)?;
        let by = entry.optional("accepted_by", Field::name)?;
        let reason = entry.optional("accepted_reason", Field::text)?;
        let reason = reason.filter(|reason| !reason.is_empty());
        if by.is_some() != reason.is_some() {
            return Err(entry.error("an acceptance needs both accepted_by and accepted_reason"));
        }
        sar.push(RadioSar {
            exposure,
            position,
            reported_w_kg,
            peak,
            accepted: by.map(str::to_owned).zip(reason.map(str::to_owned)),
        });
        Ok(())
    })?;
    Ok(sar)
}

fn peak(field: Field<'_>) -> Result<Peak, InputError> {
    let shape = "[x, y] or [x, y, z]";
    let with_z = field
        .lengths(-5000.0, shape)
        .map(|[x, y, z]| (x, y, Some(z)));
    let (x, y, z) = with_z.or_else(|_| field.lengths(-5000.0, shape).map(|[x, y]| (x, y, None)))?;
    Ok(Peak { x, y, z })
}

/// Each name must be that of one of the combination's own transmitters, and stand once.
fn colocated(
    list: Field<'_>,
    device: &Device,
    wifi: &[WifiMember],
    has_bluetooth: bool,
    radios: &[RadioId],
) -> Result<Vec<ColocatedGroup>, InputError> {
    let mut seen = Vec::new();
    list.each(|names| {
        if !list.is_list() || !names.is_list() {
            return Err(names.error("colocated must be a list of groups").hint(
                "put each group in brackets of its own: colocated = [[\"Main\", \"Bluetooth\"]]",
            ));
        }
        let mut group = ColocatedGroup::default();
        names.each(|field| {
            let name = field.text()?;
            let is_on =
                |antenna: &AntennaId| wifi.iter().any(|member| member.antennas.contains(antenna));
            let antenna = device.antenna_names.find(name).filter(is_on);
            let radio = device
                .radio_names
                .find(name)
                .filter(|radio| radios.contains(radio));
            let refuse =
                |complaint: &str| Err(field.error(format!("{} {complaint}", excerpt(name))));
            let is_bluetooth = has_bluetooth && name.parse() == Ok(Band::Bluetooth);
            let transmitter = (antenna, radio, is_bluetooth);
            match transmitter {
                (None, None, false) => return refuse("is no antenna or radio of this combination"),
                (Some(_), Some(_), _) => return refuse("is the name of both an antenna and a radio"),
                (Some(_), _, true) | (_, Some(_), true) => {
                    return refuse("could mean this combination's Bluetooth, or the antenna or radio of that name; rename that one");
                }
                _ if seen.contains(&transmitter) => return refuse("stands twice under colocated"),
                _ => seen.push(transmitter),
            }
            group.has_bluetooth |= is_bluetooth;
            group.antennas.extend(antenna);
            group.radios.extend(radio);
            Ok(())
        })?;
        Ok(group)
    })
}

fn combination(
    table: Field<'_>,
    device: &Device,
    bands: &Bands,
    names: &mut Names<CombinationId>,
    unusable: &mut Vec<String>,
) -> Result<Combination, InputError> {
    let fields = table.fields(
        "a combination",
        &[
            "name",
            "exposures",
            "state",
            "wifi",
            "bluetooth",
            "radios",
            "colocated",
        ],
    )?;
    let name = fields.require("name")?.new_name(names)?;
    let exposures = fields
        .optional("exposures", |list| list.ids_in(&device.exposure_names))?
        .unwrap_or_else(|| device.exposures.indices().collect());
    let state = fields.optional("state", |name| name.id_in(&device.state_names))?;
    let bluetooth = fields.optional("bluetooth", |list| bluetooth(list, device, bands))?;
    let bluetooth = bluetooth.unwrap_or_default();
    let wifi = match fields.get("wifi") {
        None if !bluetooth.is_empty() => Vec::new(),
        _ => {
            (fields.require("wifi")?).each(|table| member(table, device, bands, state, unusable))?
        }
    };
    let radios = fields
        .optional("radios", |list| list.ids_in(&device.radio_names))?
        .unwrap_or_default();

    if radios.len()
        + bluetooth.len()
        + wifi
            .iter()
            .map(|member| member.antennas.len())
            .sum::<usize>()
        < 2
    {
        return Err(fields.error(format!("combination \"{name}\" has only one transmitter")));
    }
    let sets = |member: &WifiMember| {
        // Format 1 did not count 5.9 and 6 GHz here; the limits on new profiles do.
        let bands = member.bands.iter().filter(|&&band| !is_5_9_or_6_ghz(band));
        bands.count().max(1) as f64 * (2f64.powi(member.antennas.len() as i32) - 1.0)
    };
    if wifi.iter().map(sets).product::<f64>() > MAX_SETS {
        return Err(fields
            .error(format!(
                "combination \"{name}\" stands for more than {MAX_SETS} sets of transmitters"
            ))
            .hint("name each member's band, or split the combination"));
    }
    // The results file joins the names of transmitters in this way.
    let antenna_names = wifi
        .iter()
        .flat_map(|member| &member.antennas)
        .chain(&bluetooth)
        .map(|&antenna| &device.antennas[antenna].name);
    let mut transmitters =
        antenna_names.chain(radios.iter().map(|&radio| &device.radios[radio].name));
    if let Some(bad) = transmitters.find(|name| format!(" {name} ").contains(" + ")) {
        return Err(fields.error(format!(
            "the name \"{bad}\" cannot hold a + between spaces, since it is in a combination"
        )));
    }
    for (radio, &index) in radios
        .iter()
        .flat_map(|&radio| exposures.iter().map(move |index| (radio, index)))
    {
        let (radio, exposure) = (&device.radios[radio], &device.exposures[index]);
        if let Some(position) = exposure
            .positions
            .indices()
            .find(|&position| radio.at(index, position).is_none())
        {
            let position = &exposure.positions[position].name;
            return Err(fields
                .error(format!(
                    "radio \"{}\" has no SAR for {}, {position}",
                    radio.name, exposure.name
                ))
                .hint(
                    "add it to the radio, or list the exposures that this combination applies in",
                ));
        }
    }
    let colocated = match fields.list("colocated").is_empty() {
        true => Vec::new(),
        false => colocated(
            fields.require("colocated")?,
            device,
            &wifi,
            !bluetooth.is_empty(),
            &radios,
        )?,
    };
    Ok(Combination {
        name,
        colocated,
        exposures,
        state: state.map(|state| device.states[state].clone()),
        wifi,
        bluetooth,
        radios,
    })
}

fn bluetooth(
    list: Field<'_>,
    device: &Device,
    bands: &Bands,
) -> Result<Vec<AntennaId>, InputError> {
    let antennas = list.ids_in(&device.antenna_names)?;
    let has_it = |antenna: AntennaId| {
        (bands.iter()).any(|(key, bands)| key.0 == antenna && bands.contains(&Band::Bluetooth))
    };
    match antennas.iter().find(|&&antenna| !has_it(antenna)) {
        Some(&antenna) => Err(list
            .error(format!("antenna {} has no power row for Bluetooth", device.antennas[antenna].name))
            .hint("add a row such as { mode = \"BR\", max_dbm = 12 }, or name the antenna that sends Bluetooth")),
        None => Ok(antennas),
    }
}

fn member(
    table: Field<'_>,
    device: &Device,
    bands: &Bands,
    state: Option<StateId>,
    unusable: &mut Vec<String>,
) -> Result<WifiMember, InputError> {
    let fields = table.fields("a Wi-Fi member", &["antenna", "band", "mode"])?;
    let antennas = fields.require("antenna")?.ids_in(&device.antenna_names)?;
    let modes = fields
        .optional("mode", |list| list.each(Field::word))?
        .unwrap_or(Mode::WIFI.to_vec());
    let has = |antenna: AntennaId, band: Band, state: Option<StateId>| {
        let mut states = bands.iter().filter(|(key, _)| key.0 == antenna);
        states.any(|(key, bands)| {
            state.is_none_or(|state| state == key.1)
                && band.parts().any(|part| bands.contains(&part))
        })
    };
    // With no band named, a band counts wherever enough chains have it to transmit together.
    let shared = |band: &Band| {
        antennas
            .iter()
            .filter(|&&antenna| has(antenna, *band, None))
            .count()
            >= antennas.len().min(2)
    };
    let named: Option<Vec<Band>> = fields.optional("band", |list| list.each(Field::word))?;
    let is_bluetooth = named.iter().flatten().any(|&band| band == Band::Bluetooth);
    if is_bluetooth || modes.iter().any(|mode| mode.is_bluetooth()) {
        return Err(fields
            .error("Bluetooth is no Wi-Fi member")
            .hint("name its antenna beside wifi, as in bluetooth = \"Main\""));
    }
    let usual = || {
        Band::BELOW_6_GHZ
            .into_iter()
            .chain([Band::Ghz6])
            .filter(shared)
            .collect()
    };
    let member_bands: Vec<Band> = named.clone().unwrap_or_else(usual);
    let mut member_bands: Vec<Band> = member_bands.into_iter().map(Band::whole).collect();
    if member_bands.is_empty() {
        return Err(fields.error("these antennas have no band in common"));
    }
    for &band in &member_bands {
        for &antenna in antennas
            .iter()
            .filter(|&&antenna| named.is_some() || has(antenna, band, None))
        {
            let is_off = |off: &ModeInBand| {
                (off.antenna, Some(off.state), off.band.whole()) == (antenna, state, band)
            };
            if !has(antenna, band, state) && !device.switched_off.iter().any(is_off) {
                let in_state = state
                    .map(|state| format!(" in state \"{}\"", device.states[state]))
                    .unwrap_or_default();
                let antenna = &device.antennas[antenna].name;
                let slip = fields
                    .error(format!(
                        "antenna {antenna} has no power row for {}{in_state}",
                        band.label()
                    ))
                    .hint("add the rows, or list the bands that this member uses");
                refuse_or_list(device.format, band, slip, unusable)?;
            }
        }
    }
    if member_bands.contains(&Band::Unii1) && member_bands.contains(&Band::Unii2A) {
        member_bands.push(Band::Unii1And2A);
    }
    member_bands.sort();
    member_bands.dedup();
    Ok(WifiMember {
        antennas,
        bands: member_bands,
        modes,
    })
}
