//! Reads the variants.

use sarpilot_core::device::{Device, ExposureId, ExposureKind, Variant};

use super::fields::{Field, Fields};
use crate::input::text::InputError;

pub(super) fn read(top: &Fields<'_>, device: &mut Device) -> Result<(), InputError> {
    for table in top.list("variant") {
        let variant = variant(table, device)?;
        device.variants.push(variant);
    }
    Ok(())
}

fn variant(table: Field<'_>, device: &mut Device) -> Result<Variant, InputError> {
    let fields = table.fields(
        "a variant",
        &["name", "kind", "serial", "exposures", "antennas"],
    )?;
    let name = fields
        .require("name")?
        .new_name(&mut device.variant_names)?;
    let kind = fields.optional("kind", |kind| kind.choice(&["headset"], |name| name))?;
    let is_headset = kind.is_some();
    let can_apply = |&exposure: &ExposureId| {
        !is_headset || device.exposures[exposure].kind == ExposureKind::Body
    };
    let exposures = match fields.get("exposures") {
        Some(list) => {
            let named = list.ids_in(&device.exposure_names)?;
            if let Some(&other) = named.iter().find(|exposure| !can_apply(exposure)) {
                return Err(list.error(format!(
                    "a headset is tested only in exposures of the kind body, which \"{}\" is not",
                    device.exposures[other].name
                )));
            }
            named
        }
        None => device.exposures.indices().filter(can_apply).collect(),
    };
    let antennas = fields.optional("antennas", |list| list.ids_in(&device.antenna_names))?;
    Ok(Variant {
        name,
        serial: fields.optional("serial", Field::name)?.map(str::to_owned),
        is_headset,
        exposures,
        antennas: antennas.unwrap_or_else(|| device.antennas.indices().collect()),
    })
}
