//! Reads an exposure.

use sarpilot_core::device::{
    DEFAULT_STATE, Device, Exposure, ExposureKind, InitialPosition, Names,
};
use sarpilot_core::radio::Band;

use super::fields::Field;
use super::positions;
use crate::input::text::InputError;

const KEYS: &[&str] = &[
    "name",
    "kind",
    "state",
    "bands",
    "initial_position",
    "justification",
    "separation_mm",
    "after_hotspot",
    "position",
];

pub(super) fn read(table: Field<'_>, device: &mut Device) -> Result<Exposure, InputError> {
    let fields = table.fields("an exposure", KEYS)?;
    let name = fields
        .require("name")?
        .new_name(&mut device.exposure_names)?;
    let kind = fields
        .require("kind")?
        .choice(&ExposureKind::ALL, ExposureKind::name)?;
    let state = match fields.get("state") {
        Some(state) => state.id_in(&device.state_names)?,
        None => device.state_names.find(DEFAULT_STATE).ok_or_else(|| {
            fields
                .error(format!(
                    "exposure \"{name}\" names no state, and no power row has the default one"
                ))
                .hint(format!(
                    "add state = one of {}",
                    device.states.raw.join(", ")
                ))
        })?,
    };
    let named = fields.optional("bands", |list| list.each(Field::word))?;
    let named: Vec<Band> = named.unwrap_or(Band::ALL.to_vec());
    let mut bands: Vec<Band> = named.into_iter().flat_map(Band::parts).collect();
    if bands.contains(&Band::Unii1) && bands.contains(&Band::Unii2A) {
        bands.push(Band::Unii1And2A);
    }
    bands.sort();
    bands.dedup();
    let usual = if kind.has_initial_position() {
        InitialPosition::AreaScan
    } else {
        InitialPosition::Off
    };
    let initial_position = fields.optional("initial_position", |field| {
        field.choice(&InitialPosition::ALL, InitialPosition::name)
    })?;
    let justification = fields.optional("justification", Field::text)?;
    let mut position_names = Names::new("position");
    let positions = positions::read(&fields, &name, kind, device, &mut position_names)?;
    Ok(Exposure {
        name,
        kind,
        state: device.states[state].clone(),
        bands,
        initial_position: initial_position.unwrap_or(usual),
        justification: justification
            .filter(|text| !text.is_empty())
            .map(str::to_owned),
        positions: positions.into(),
        position_names,
        has_usual_positions: fields.get("position").is_none(),
        after_hotspot: None,
    })
}

/// Once every exposure is read, since the one that is named may come later.
pub(super) fn read_after_hotspot(
    tables: Vec<Field<'_>>,
    device: &mut Device,
) -> Result<(), InputError> {
    for (index, table) in device.exposures.indices().zip(tables) {
        let Some(field) = table.fields("an exposure", KEYS)?.get("after_hotspot") else {
            continue;
        };
        if device.exposures[index].kind != ExposureKind::Extremity {
            return Err(field.error("only an exposure of the kind extremity takes after_hotspot"));
        }
        let hotspot = field.id_in(&device.exposure_names)?;
        let Exposure { name, kind, .. } = &device.exposures[hotspot];
        if *kind != ExposureKind::Hotspot {
            return Err(field.error(format!(
                "after_hotspot must name an exposure of the kind hotspot, and \"{name}\" is of the kind {}",
                kind.name()
            )));
        }
        device.exposures[index].after_hotspot = Some(hotspot);
    }
    Ok(())
}
