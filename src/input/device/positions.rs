//! An exposure's positions: those that it lists, or else the usual ones of its kind (rule G1).

use std::collections::BTreeMap;

use sarpilot_core::device::{Antenna, Device, ExposureKind, Names, Position, PositionId, Side};
use sarpilot_core::rules::formulas::{usual_positions, usual_separation};

use super::fields::{Field, Fields};
use crate::input::text::InputError;

const FARTHEST_MM: f64 = 10_000.0;

pub(super) fn length(field: Field<'_>) -> Result<f64, InputError> {
    field.number_in(0.0, FARTHEST_MM)
}

pub(super) fn distances_to_sides(table: Field<'_>) -> Result<BTreeMap<Side, f64>, InputError> {
    let fields = table.fields(
        "an antenna's distances to the sides",
        &Side::ALL.map(Side::name),
    )?;
    let given = Side::ALL
        .into_iter()
        .filter_map(|side| Some((side, fields.get(side.name())?)));
    given
        .map(|(side, field)| Ok((side, length(field)?)))
        .collect()
}

pub(super) fn read(
    exposure: &Fields<'_>,
    name: &str,
    kind: ExposureKind,
    device: &Device,
    names: &mut Names<PositionId>,
) -> Result<Vec<Position>, InputError> {
    let separation_mm = exposure.optional("separation_mm", length)?;
    if let Some(list) = exposure.get("position") {
        return list.each(|table| listed(table, kind, separation_mm, device, names));
    }
    let separation_mm = separation_mm.unwrap_or(usual_separation(kind).0);
    let usual = |(position, side): (&str, Side)| {
        let distance = |antenna: &Antenna| {
            match antenna.to_side_mm.get(&side) {
            Some(mm) => Ok(Some(separation_mm + mm)),
            None => Err(exposure
                .error(format!(
                    "exposure \"{name}\" lists no position, and antenna_to_side_mm does not say how far antenna {} is from the {}",
                    antenna.name,
                    side.name()
                ))
                .hint(format!(
                    "give antenna_to_side_mm.\"{}\" = {{ {} = … }} for each side, above the first line that begins with [[, or add [[exposure.position]] tables",
                    antenna.name,
                    side.name()
                ))),
        }
        };
        names.add(position);
        Ok(Position {
            name: position.to_owned(),
            distance_mm: device
                .antennas
                .iter()
                .map(distance)
                .collect::<Result<_, _>>()?,
            separation_mm: Some(separation_mm),
            side: Some(side),
            outline_mm: device.size_mm.map(|size| side.outline(size)),
        })
    };
    usual_positions(kind).into_iter().map(usual).collect()
}

fn listed(
    table: Field<'_>,
    kind: ExposureKind,
    separation_mm: Option<f64>,
    device: &Device,
    names: &mut Names<PositionId>,
) -> Result<Position, InputError> {
    let keys = ["name", "distance_mm", "separation_mm", "outline_mm"];
    let fields = table.fields("a position", &keys)?;
    let name = fields.require("name")?.new_name(names)?;
    let side = side_named(&name, kind);
    let outline_mm = fields.optional("outline_mm", |outline| outline.lengths(0.1, "[x, y]"))?;
    Ok(Position {
        name,
        distance_mm: (fields.require("distance_mm")?).per_antenna(&device.antenna_names, length)?,
        separation_mm: fields.optional("separation_mm", length)?.or(separation_mm),
        side,
        outline_mm: outline_mm.or_else(|| Some(side?.outline(device.size_mm?))),
    })
}

/// "left" and "left edge" are an edge; "left cheek" and "bottom face" are not.
fn side_named(name: &str, kind: ExposureKind) -> Option<Side> {
    let name = name.to_lowercase();
    let has = |wanted: &[&str]| {
        name.split(|c: char| !c.is_alphabetic())
            .any(|word| wanted.contains(&word))
    };
    if kind == ExposureKind::Head || has(&["cheek", "tilt", "tilted", "touch", "front", "screen"]) {
        return Some(Side::Front);
    }
    if has(&["back", "rear", "face", "surface"]) {
        return Some(Side::Back);
    }
    let edges = [Side::Top, Side::Bottom, Side::Left, Side::Right];
    let mut named = edges.into_iter().filter(|edge| has(&[edge.name()]));
    let edge = named.next()?;
    named.next().is_none().then_some(edge)
}
