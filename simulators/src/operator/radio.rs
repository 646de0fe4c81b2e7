//! The operator at the maker's program for the device, and at the power meter.

use serde::Deserialize;

use super::{SimulatedOperator, rounded};
use crate::clock::seconds;
use crate::model::{Framing, Waveform, to_db};
use crate::world::Emission;
use crate::{Abuse, Mode, Rate};

const SETTING_S: f64 = 30.0;
const READING_S: f64 = 15.0;
/// What the meter shows with no signal.
const NOISE_DBM: f64 = -70.0;
/// A duty as high as a test mode gives.
const FRAMING: Framing = Framing {
    bytes: 4000.0,
    gap_us: 20.0,
};

#[derive(Deserialize)]
pub(super) struct Setting {
    mode: String,
    rate: String,
    bandwidth_mhz: u16,
    channel: u8,
    #[serde(default)]
    is_6_ghz: bool,
    ru_tones: Option<u16>,
    antennas: Vec<Antenna>,
    state: String,
}

#[derive(Deserialize)]
struct Antenna {
    chain: usize,
    power_dbm: f64,
}

impl Setting {
    fn signal(&self, states: &[String]) -> Option<Waveform> {
        let mode = self.mode.trim_start_matches("802.11").to_lowercase();
        let mode = Mode::deserialize(serde_json::Value::from(mode)).ok()?;
        let rate = match self.rate.strip_prefix("MCS") {
            _ if mode.is_bluetooth() => mode.lowest_rate(),
            Some(mcs) => Rate::Mcs(mcs.parse().ok()?),
            None => Rate::Mbps(self.rate.strip_suffix(" Mb/s")?.parse().ok()?),
        };
        let signal = Waveform {
            state: states.iter().position(|state| *state == self.state)?,
            mode,
            rate,
            bandwidth_mhz: self.bandwidth_mhz,
            channel: self.channel,
            is_6_ghz: self.is_6_ghz,
            ru_tones: self.ru_tones,
            variant: None,
            chains: (self.antennas.iter())
                .map(|antenna| (antenna.chain, antenna.power_dbm))
                .collect(),
        };
        signal.exists().then_some(signal)
    }
}

impl SimulatedOperator {
    pub(super) async fn transmit(&self, setting: &Setting) -> Result<(), String> {
        self.spend(SETTING_S).await;
        let mut world = self.world.lock();
        let signal = setting.signal(&world.model.device.states).ok_or_else(|| {
            let Setting { mode, state, .. } = setting;
            format!("the device has no such {mode} signal in the state {state:?}")
        })?;
        let framing = match signal.mode {
            mode if mode.is_bluetooth() => Framing::bluetooth(&signal, u8::MAX),
            Mode::B => Framing {
                bytes: Framing::default().bytes,
                ..FRAMING
            },
            _ => FRAMING,
        };
        // A person ends what they have set before they set the next.
        if world.air.is_set_by_hand {
            world.emit(None);
        }
        world.emit(Some(Emission {
            signal,
            framing,
            frames: 0,
        }));
        world.air.is_set_by_hand = true;
        Ok(())
    }

    pub(super) async fn zero(&self) {
        self.spend(READING_S).await;
        let mut world = self.world.lock();
        if world.has_source_on() {
            world.complain(Abuse::ZeroedUnderPower);
        }
    }

    /// Each field's name ends in `suffix`.
    pub(super) async fn read_meter(&self, suffix: &str) -> Vec<(String, f64)> {
        self.spend(READING_S).await;
        let burst = self.world.lock().burst_at_sensor();
        let (dbm, share) = burst.map_or((NOISE_DBM, 1.0), |burst| {
            (to_db(burst.mw), burst.on_s / burst.period_s)
        });
        let shown = [
            ("burst_dbm", dbm),
            ("average_dbm", dbm + to_db(share)),
            ("duty_pct", 100.0 * share),
        ];
        let typed = |(name, value)| (format!("{name}{suffix}"), rounded(value, 3));
        shown.map(typed).into()
    }

    pub(super) async fn spend(&self, takes_s: f64) {
        let clock = self.world.lock().clock.clone();
        clock.sleep(seconds(takes_s)).await;
    }
}
