//! How the core's types are stored. Each is spelt out here, so that a change to one of them fails
//! to compile instead of changing what a store holds.

use sarpilot_core::measurement::{Kind, Measurement, Task, Transmitter};
use sarpilot_core::radio::{Bandwidth, Channel, Mode, Rate, Signal, Tones};
use sarpilot_core::sar::LiquidSample;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A module for `#[serde(with)]` on a list of a stored type.
macro_rules! list {
    ($module:ident, $item:ty, $stored:literal) => {
        pub(super) mod $module {
            use super::*;

            #[derive(Serialize, Deserialize)]
            struct Item(#[serde(with = $stored)] $item);

            pub fn serialize<S: Serializer>(all: &[$item], to: S) -> Result<S::Ok, S::Error> {
                to.collect_seq(all.iter().cloned().map(Item))
            }

            pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Vec<$item>, D::Error> {
                let all = Vec::<Item>::deserialize(from)?;
                Ok(all.into_iter().map(|item| item.0).collect())
            }
        }
    };
}

list!(transmitters, Transmitter, "StoredTransmitter");
list!(liquid_samples, LiquidSample, "StoredLiquidSample");

#[derive(Serialize, Deserialize)]
#[serde(remote = "Kind", rename_all = "kebab-case")]
enum StoredKind {
    Power,
    ChainPower,
    Area,
    Sar,
    Repeat,
    Combined,
    Volume,
    Pd,
}

#[derive(Serialize, Deserialize)]
struct StoredSignal {
    mode: Mode,
    bandwidth_mhz: u16,
    channel: u16,
    rate: Rate,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ru_tones: Option<u16>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    at_6_ghz: bool,
}

mod signal {
    use super::*;

    pub fn serialize<S: Serializer>(signal: &Signal, to: S) -> Result<S::Ok, S::Error> {
        let &Signal {
            mode,
            bandwidth,
            channel,
            rate,
            ru_tones,
        } = signal;
        let stored = StoredSignal {
            mode,
            bandwidth_mhz: bandwidth.0,
            channel: channel.number(),
            rate,
            ru_tones: ru_tones.map(|tones| tones.0),
            at_6_ghz: channel.is_6_ghz(),
        };
        stored.serialize(to)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Signal, D::Error> {
        let stored = StoredSignal::deserialize(from)?;
        Ok(Signal {
            mode: stored.mode,
            bandwidth: Bandwidth(stored.bandwidth_mhz),
            channel: Channel::numbered(stored.channel, stored.mode, stored.at_6_ghz),
            rate: stored.rate,
            ru_tones: stored.ru_tones.map(Tones),
        })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Transmitter")]
struct StoredTransmitter {
    antenna: String,
    #[serde(flatten, with = "signal")]
    signal: Signal,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Task")]
pub(super) struct StoredTask {
    #[serde(with = "StoredKind")]
    kind: Kind,
    antenna: String,
    state: String,
    #[serde(flatten, with = "signal")]
    signal: Signal,
    #[serde(skip_serializing_if = "Option::is_none")]
    exposure: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "transmitters")]
    with: Vec<Transmitter>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    radios: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    variant: Option<String>,
}

/// A measurement is its task and these values, each left out where there is none.
macro_rules! stored_measurement {
    ($($field:ident: $value:ty,)*) => {
        #[derive(Serialize, Deserialize)]
        #[serde(remote = "Measurement")]
        pub(super) struct StoredMeasurement {
            #[serde(flatten, with = "StoredTask")]
            task: Task,
            $(#[serde(default, skip_serializing_if = "Option::is_none")] $field: Option<$value>,)*
        }
    };
}

stored_measurement! {
    power_dbm: f64,
    duty_pct: f64,
    sar_w_kg: f64,
    peak_x_mm: f64,
    peak_y_mm: f64,
    peak_z_mm: f64,
    drift_pct: f64,
    drift_db: f64,
    date: String,
    reference: String,
    sar_1g_w_kg: f64,
    sar_10g_w_kg: f64,
    apd_w_m2: f64,
    pd_w_m2: f64,
    accepted_by: String,
    accepted_reason: String,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LiquidSample")]
struct StoredLiquidSample {
    frequency_mhz: f64,
    permittivity: f64,
    conductivity_s_m: f64,
}
