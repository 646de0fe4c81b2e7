//! Conducted power and duty at each antenna port, and the loss from there to the meter.

use super::{Framing, Model, Waveform, interpolate};
use crate::{PinKind, ScenarioRow};

/// Together under half a dB, so that a setting rounded to a whole dB stays in tolerance.
const CONFIGURATION_ERROR_DB: f64 = 0.2;
const WIDE_CHANNEL_ERROR_DB: f64 = 0.28;
/// Keeps a configuration's channels within 0.25 dB, where the rules rank them differently.
const NARROW_CHANNEL_ERROR_DB: f64 = 0.09;

#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TruePower {
    /// The average over the burst.
    pub dbm: f64,
    pub duty_pct: f64,
}

pub(crate) fn from_db(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

pub(crate) fn to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// A 10 dB pad, and a cable that is a little longer at each port.
pub(crate) fn path_loss_table(port: u8) -> [(f64, f64); 6] {
    let extra = f64::from(port % 8);
    [
        (2400.0, 1090.0 + 20.0 * extra),
        (2500.0, 1095.0 + 21.0 * extra),
        (5150.0, 1170.0 + 32.0 * extra),
        (5500.0, 1185.0 + 33.0 * extra),
        (5925.0, 1210.0 + 35.0 * extra),
        (7200.0, 1275.0 + 40.0 * extra),
    ]
    .map(|(mhz, hundredths)| (mhz, hundredths / 100.0))
}

pub(crate) fn path_loss_db(port: u8, mhz: f64) -> f64 {
    interpolate(&path_loss_table(port), mhz)
}

impl Model {
    /// `None` if that chain is off.
    pub fn power(&self, signal: &Waveform, framing: Framing, chain: usize) -> Option<TruePower> {
        let (_, setting_dbm) = signal.chains.iter().find(|(on, _)| *on == chain)?;
        let pin = self.power_pin(signal, chain);
        let burst_us = signal.burst_us(framing);
        Some(TruePower {
            dbm: (pin.and_then(|pin| pin.power_dbm))
                .unwrap_or_else(|| setting_dbm + self.power_error_db(signal, chain)),
            duty_pct: (pin.and_then(|pin| pin.duty_pct))
                .unwrap_or(100.0 * burst_us / (burst_us + framing.gap_us)),
        })
    }

    /// Chains send in step, so the first one's duty is the field's.
    pub fn duty_pct(&self, signal: &Waveform, framing: Framing) -> f64 {
        let first = signal.chains.first();
        (first.and_then(|(chain, _)| self.power(signal, framing, *chain)))
            .map_or(100.0, |power| power.duty_pct)
    }

    /// A later row replaces an earlier one, as in a results file.
    fn power_pin<'a>(&'a self, signal: &'a Waveform, chain: usize) -> Option<&'a ScenarioRow> {
        let pins = (self.pins_of(signal).filter(|pin| pin.variant.is_none()))
            .filter(|pin| pin.kind == PinKind::Power && pin.antenna == self.antenna_name(chain));
        let together = pins.clone().filter(|pin| self.is_for_all(pin, signal));
        (together.last()).or_else(|| pins.filter(|pin| self.is_for_one(pin, chain)).last())
    }

    fn power_error_db(&self, signal: &Waveform, chain: usize) -> f64 {
        let radio = (self.seed.named("power").with(chain as u64))
            .with(signal.band())
            .with(signal.bandwidth_mhz.into());
        let configuration = radio.with(signal.mode as u64);
        let by_channel = if radio.named("spread").unit() < 0.4 {
            NARROW_CHANNEL_ERROR_DB
        } else {
            WIDE_CHANNEL_ERROR_DB
        };
        configuration.within(CONFIGURATION_ERROR_DB)
            + configuration.with(signal.channel.into()).within(by_channel)
    }
}
