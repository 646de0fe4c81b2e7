//! Exposure conditions and their test positions.

use serde::{Deserialize, Serialize};

use super::fields::Field;
use super::names::{Names, UnknownName};
use super::{DEFAULT_STATE, Device};
use crate::text::InputError;
use crate::wifi::Band;

const FARTHEST_MM: f64 = 10_000.0;

#[derive(Debug, Clone)]
pub struct Exposure {
    pub name: String,
    pub kind: ExposureKind,
    /// The power state in this exposure.
    pub state: String,
    /// Holds channel 50's band wherever it holds both U-NII-1 and U-NII-2A.
    pub bands: Vec<Band>,
    pub initial_position: InitialPosition,
    pub justification: Option<String>,
    pub positions: Vec<Position>,
    pub(super) position_names: Names,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    pub name: String,
    /// Antenna to phantom, in the order of `Device::antennas`. `None`: not tested here.
    pub distance_mm: Vec<Option<f64>>,
    /// The extent in x and y of the side that is turned to the phantom.
    pub outline_mm: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ExposureKind {
    Head,
    Hotspot,
    Umpc,
    Body,
    Extremity,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InitialPosition {
    AreaScan,
    Distance,
    Listed,
    /// Every position is a fixed position, and a scope of its own.
    Off,
}

/// A side of the device.
#[derive(Clone, Copy)]
enum Face {
    Front,
    Back,
    Top,
    Bottom,
    Left,
    Right,
}

impl ExposureKind {
    const ALL: [Self; 5] = [
        Self::Head,
        Self::Hotspot,
        Self::Umpc,
        Self::Body,
        Self::Extremity,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Head => "head",
            Self::Hotspot => "hotspot",
            Self::Umpc => "umpc",
            Self::Body => "body",
            Self::Extremity => "extremity",
        }
    }

    /// Whether KDB 248227 lists this kind for the initial test position procedure.
    pub fn has_initial_position(self) -> bool {
        matches!(self, Self::Head | Self::Hotspot | Self::Umpc)
    }
}

impl InitialPosition {
    const ALL: [Self; 4] = [Self::AreaScan, Self::Distance, Self::Listed, Self::Off];

    pub fn name(self) -> &'static str {
        match self {
            Self::AreaScan => "area-scan",
            Self::Distance => "distance",
            Self::Listed => "listed",
            Self::Off => "off",
        }
    }
}

impl Face {
    /// "left" and "left edge" are an edge; "left cheek" and "bottom face" are not.
    fn named(name: &str, kind: ExposureKind) -> Option<Self> {
        let name = name.to_lowercase();
        let has = |wanted: &[&str]| {
            name.split(|c: char| !c.is_alphabetic())
                .any(|word| wanted.contains(&word))
        };
        if kind == ExposureKind::Head
            || has(&["cheek", "tilt", "tilted", "touch", "front", "screen"])
        {
            return Some(Self::Front);
        }
        if has(&["back", "rear", "face", "surface"]) {
            return Some(Self::Back);
        }
        let edges = [
            ("top", Self::Top),
            ("bottom", Self::Bottom),
            ("left", Self::Left),
            ("right", Self::Right),
        ];
        let mut named = edges.into_iter().filter(|(word, _)| has(&[word]));
        let (_, edge) = named.next()?;
        named.next().is_none().then_some(edge)
    }

    fn outline(self, [width, height, thickness]: [f64; 3]) -> [f64; 2] {
        match self {
            Self::Front | Self::Back => [width, height],
            Self::Top | Self::Bottom => [width, thickness],
            Self::Left | Self::Right => [thickness, height],
        }
    }
}

impl Exposure {
    /// The averaging mass.
    pub fn grams(&self) -> u8 {
        if self.kind == ExposureKind::Extremity {
            10
        } else {
            1
        }
    }

    pub fn covers(&self, band: Band) -> bool {
        self.bands.contains(&band)
    }

    /// Whether any position has a distance for this antenna.
    pub fn tests(&self, antenna: usize) -> bool {
        self.positions
            .iter()
            .any(|position| position.distance_mm[antenna].is_some())
    }

    pub fn position_index(&self, name: &str) -> Result<usize, UnknownName> {
        self.position_names.require(name)
    }

    pub fn position(&self, name: &str) -> Option<&Position> {
        self.position_names
            .find(name)
            .map(|index| &self.positions[index])
    }
}

pub(super) fn read(table: Field<'_>, device: &mut Device) -> Result<Exposure, InputError> {
    let keys = [
        "name",
        "kind",
        "state",
        "bands",
        "initial_position",
        "justification",
        "position",
    ];
    let fields = table.fields("an exposure", &keys)?;
    let name = fields
        .require("name")?
        .new_name(&mut device.exposure_names)?;
    let kind = fields
        .require("kind")?
        .choice(&ExposureKind::ALL, ExposureKind::name)?;
    let state = match fields.get("state") {
        Some(state) => state.index_in(&device.state_names)?,
        None => device.state_names.find(DEFAULT_STATE).ok_or_else(|| {
            fields
                .error(format!(
                    "exposure \"{name}\" names no state, and no power row has the default one"
                ))
                .hint(format!("add state = one of {}", device.states.join(", ")))
        })?,
    };
    let mut bands = fields
        .optional("bands", |list| list.each(Field::word))?
        .unwrap_or(Band::EVALUATED.to_vec());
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
    let positions = fields
        .require("position")?
        .each(|table| position(table, kind, device, &mut position_names))?;
    Ok(Exposure {
        name,
        kind,
        state: device.states[state].clone(),
        bands,
        initial_position: initial_position.unwrap_or(usual),
        justification: justification
            .filter(|text| !text.is_empty())
            .map(str::to_owned),
        positions,
        position_names,
    })
}

fn position(
    table: Field<'_>,
    kind: ExposureKind,
    device: &Device,
    names: &mut Names,
) -> Result<Position, InputError> {
    let fields = table.fields("a position", &["name", "distance_mm", "outline_mm"])?;
    let name = fields.require("name")?.new_name(names)?;
    let distance_mm = fields
        .require("distance_mm")?
        .per_antenna(&device.antenna_names, |mm| mm.number_in(0.0, FARTHEST_MM))?;
    let outline_mm = fields
        .optional("outline_mm", |outline| outline.lengths(0.1, "[x, y]"))?
        .or_else(|| Some(Face::named(&name, kind)?.outline(device.size_mm?)));
    Ok(Position {
        name,
        distance_mm,
        outline_mm,
    })
}
