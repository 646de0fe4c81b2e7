//! A task in the catalog's numbers.

use super::catalog::Catalog;
use super::ids::{EntryId, PlaceId};
use crate::device::{Device, RadioId, VariantId};
use crate::measurement::{Kind, Task};
use crate::radio::Signal;

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TaskKey {
    pub kind: Kind,
    pub place: Option<PlaceId>,
    pub entry: EntryId,
    pub with: Vec<EntryId>,
    pub radios: Vec<RadioId>,
    pub variant: Option<VariantId>,
}

impl TaskKey {
    pub fn power(entry: EntryId) -> Self {
        Self {
            kind: Kind::Power,
            place: None,
            entry,
            with: Vec::new(),
            radios: Vec::new(),
            variant: None,
        }
    }

    pub fn scan(kind: Kind, entry: EntryId, place: PlaceId) -> Self {
        Self {
            kind,
            place: Some(place),
            ..Self::power(entry)
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = EntryId> + Clone {
        std::iter::once(self.entry).chain(self.with.iter().copied())
    }

    /// The device's own reading for one of this scan's transmitters.
    pub fn reading_of(&self, entry: EntryId) -> Self {
        if self.kind.scaled_by(!self.with.is_empty()) == Kind::Power {
            return Self::power(entry);
        }
        let mut with: Vec<EntryId> = self.entries().filter(|&other| other != entry).collect();
        with.sort_unstable();
        Self {
            kind: Kind::ChainPower,
            with,
            ..Self::power(entry)
        }
    }

    pub fn is_alone(&self) -> bool {
        self.with.is_empty() && self.radios.is_empty()
    }

    /// The same transmitters at the same place, for another kind of result.
    pub fn as_kind(&self, kind: Kind) -> Self {
        Self {
            kind,
            ..self.clone()
        }
    }

    /// The same with a variant, or with the device itself.
    pub fn with_variant(&self, variant: Option<VariantId>) -> Self {
        Self {
            variant,
            ..self.clone()
        }
    }

    /// `None` if the device has no such task.
    pub fn of(task: &Task, device: &Device, catalog: &Catalog) -> Option<Self> {
        let state = device.state_id(&task.state).ok()?;
        let entry = |antenna: &str, signal: Signal| {
            let antenna = device.antenna_id(antenna).ok()?;
            catalog.entry(
                antenna,
                device.state_of(antenna, state, signal.mode),
                signal,
            )
        };
        let variant = task.variant.as_ref().map(|name| device.variant_id(name));
        let mut key = Self {
            kind: task.kind,
            variant: variant.transpose().ok()?,
            ..Self::power(entry(&task.antenna, task.signal)?)
        };
        key.with = task
            .with
            .iter()
            .map(|other| entry(&other.antenna, other.signal))
            .collect::<Option<_>>()?;
        key.with.sort_unstable();
        key.radios = task
            .radios
            .iter()
            .map(|radio| device.radio_id(radio).ok())
            .collect::<Option<_>>()?;
        key.radios.sort_unstable();
        if task.kind.is_scan() {
            let (exposure, position) = task.place()?;
            let exposure = device.exposure_id(exposure).ok()?;
            let position = device.exposures[exposure].position_id(position).ok()?;
            key.place = Some(catalog.places_of[exposure][position]);
        }
        (key.is_alone() || !matches!(key.kind, Kind::Power | Kind::Area | Kind::Sar | Kind::Pd))
            .then_some(key)
    }
}
