//! Whether anything radiates: the device's radios, the dipole or its generator. Displays are given a copy.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::locked;
use crate::run::Live;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Rf {
    Off,
    On,
    /// A stop of the device or of the dipole's feed is not confirmed: treat it as on.
    #[default]
    Unknown,
}

/// Each is set to `On` before the command that starts it, and to `Off` once its stop is confirmed.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::run) struct Sources {
    /// As the test mode of `[dut]` drives it.
    pub device: Rf,
    pub bluetooth: Rf,
    /// Whatever a person has set the device to.
    pub by_hand: Rf,
    /// As a person or the positioner feeds it.
    pub dipole: Rf,
    pub generator: Rf,
    /// Only a person can stop the device.
    pub device_is_by_hand: bool,
}

impl Sources {
    pub fn any(self) -> Rf {
        first_on([self.of_the_device(), self.generator, self.dipole])
    }

    pub fn of_the_device(self) -> Rf {
        first_on([self.device, self.bluetooth, self.by_hand])
    }

    /// Whether a test mode, which a trip would stop, may be transmitting.
    pub fn is_driven(self) -> bool {
        self.device != Rf::Off || self.bluetooth != Rf::Off
    }

    /// A stop has gone out, or the process is new, and the person has yet to confirm.
    pub fn awaits_switching_off(self) -> bool {
        self.by_hand == Rf::Unknown
    }

    fn show(self, display: &Live) {
        let mut state = display.state();
        (state.rf, state.switch_off_by_hand) = (self.any(), self.awaits_switching_off());
    }
}

#[derive(Clone)]
pub(super) struct RfState {
    sources: Arc<Mutex<Sources>>,
    display: Live,
}

impl RfState {
    pub fn new(sources: Sources, display: Live) -> Self {
        sources.show(&display);
        Self {
            sources: Arc::new(Mutex::new(sources)),
            display,
        }
    }

    pub fn get(&self) -> Sources {
        *locked(&self.sources)
    }

    pub fn change(&self, change: impl FnOnce(&mut Sources)) {
        let mut sources = locked(&self.sources);
        change(&mut sources);
        sources.show(&self.display);
    }

    /// A feed that was known to be off stays so: nothing but a placement starts it.
    pub fn dipole_stopped(&self, confirmed: bool) {
        self.change(|rf| rf.dipole = after_a_stop(rf.dipole, confirmed));
    }

    pub fn generator_stopped(&self, confirmed: bool) {
        self.change(|rf| rf.generator = after_a_stop(rf.generator, confirmed));
    }
}

fn first_on(sources: [Rf; 3]) -> Rf {
    let mut sources = sources.into_iter();
    sources.find(|rf| *rf != Rf::Off).unwrap_or(Rf::Off)
}

/// For a source that stays off, once it is known to be, until sarpilot asks for it.
pub(super) fn after_a_stop(source: Rf, confirmed: bool) -> Rf {
    match source {
        Rf::On | Rf::Unknown if !confirmed => Rf::Unknown,
        _ => Rf::Off,
    }
}
