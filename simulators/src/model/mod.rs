//! The physics: pure functions of the setup. Nothing here changes while a bench runs.

mod cube;
mod field;
mod liquid;
mod power;
mod probe;
mod signal;
mod sources;
mod surface;
mod tanks;

pub use cube::TrueSar;
pub(crate) use field::Field;
pub use field::Spot;
pub use liquid::Liquid;
pub use power::TruePower;
pub(crate) use power::{from_db, path_loss_db, path_loss_table, to_db};
pub(crate) use probe::{microvolts, noisy, sar_from};
pub(crate) use signal::{
    CCK_MBPS, Framing, OFDM_MBPS, Waveform, channel_mhz, is_6_ghz_channel, is_channel, mhz_at_6_ghz,
};
pub use signal::{Mode, Rate, Signal};
pub(crate) use sources::Seat;
pub(crate) use tanks::{Tanks, between, distance_mm};

use crate::draw::Draw;
use crate::{Device, Pin, ScenarioRow, Setup};

#[derive(Debug)]
pub(crate) struct Model {
    pub device: Device,
    pub tanks: Tanks,
    pub seed: Draw,
    scenario: Option<Vec<ScenarioRow>>,
}

impl Model {
    pub fn new(setup: &Setup) -> Self {
        Self {
            device: setup.device.clone(),
            tanks: Tanks::around(&setup.device),
            seed: Draw::new(setup.seed),
            scenario: setup.scenario.clone().map(|pins| {
                let rows = pins.into_iter().map(ScenarioRow::from);
                rows.chain(setup.scenario_rows.clone()).collect()
            }),
        }
    }

    pub fn has_scenario(&self) -> bool {
        self.scenario.is_some()
    }

    fn pins(&self) -> &[ScenarioRow] {
        self.scenario.as_deref().unwrap_or_default()
    }

    /// The pins for this state, mode, rate and channel, whatever their antennas and their variant.
    fn pins_of<'a>(
        &'a self,
        signal: &'a Waveform,
    ) -> impl Iterator<Item = &'a ScenarioRow> + Clone {
        let state = (self.device.states.get(signal.state)).map_or("default", String::as_str);
        self.pins().iter().filter(move |pin| {
            pin.channel == signal.channel
                && pin.is_6_ghz == signal.is_6_ghz
                && pin.ru_tones == signal.ru_tones
                && pin.mode == signal.mode
                && pin.bandwidth_mhz == signal.bandwidth_mhz
                && pin.rate.unwrap_or(pin.mode.lowest_rate()) == signal.rate
                && (pin.state == state || pin.state.is_empty() && state == "default")
        })
    }

    fn antenna_name(&self, chain: usize) -> &str {
        self.device.antennas.get(chain).map_or("", |a| &a.name)
    }

    fn is_for_one(&self, pin: &Pin, chain: usize) -> bool {
        pin.chains.len() < 2 && pin.antenna == self.antenna_name(chain)
    }

    fn is_for_all(&self, pin: &Pin, signal: &Waveform) -> bool {
        let is_listed = |chain| pin.chains.iter().any(|c| c == self.antenna_name(chain));
        pin.chains.len() >= 2
            && pin.chains.len() == signal.chains.len()
            && signal.chains.iter().all(|(chain, _)| is_listed(*chain))
    }
}

/// Linear between the points of `table`, and level beyond its ends.
fn interpolate(table: &[(f64, f64)], x: f64) -> f64 {
    let above = table.partition_point(|point| point.0 < x);
    let (x0, y0) = table[above.saturating_sub(1)];
    let (x1, y1) = table[above.min(table.len() - 1)];
    if x1 > x0 {
        y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    } else {
        y0
    }
}
