//! One trait per role on the bench.
//!
//! Every method has a deadline and may be cancelled by dropping its future: the next call
//! resynchronises first. A driver connects on first use, and repeats an exchange that a
//! passing fault spoiled wherever that is safe.

use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use crate::error::Attempt;
use crate::{Cause, DutyTrace, Error, RadioSignal, Result};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub maker: String,
    pub model: String,
    pub serial: String,
    pub firmware: String,
}

#[async_trait]
pub trait Instrument: Send {
    async fn identify(&mut self) -> Result<Identity>;
    /// Never transmits and never moves.
    async fn self_test(&mut self) -> Result<()>;
    /// Sends one line of the user's, once, and returns the reply if it is a query. No limit is
    /// checked. The driver restores its own settings before its next call.
    async fn raw(&mut self, _line: &str) -> Result<Option<String>> {
        Err(no_raw_lines("instrument"))
    }
}

pub(crate) fn no_raw_lines(role: &str) -> Error {
    let reason = "its driver takes no raw commands".to_owned();
    Error::new(role, Cause::Refused(reason))
}

pub(crate) fn check_raw_line(line: &str) -> Attempt<()> {
    if line.trim().is_empty() || line.trim().contains(char::is_control) {
        return Err(Cause::Refused(
            "a raw command is one line of text".to_owned(),
        ));
    }
    Ok(())
}

/// As seen at the sensor: the caller adds the path loss.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PowerReading {
    /// The average over the burst.
    pub burst_dbm: f64,
    pub duty_pct: f64,
}

#[async_trait]
pub trait Meter: Instrument {
    /// RF must be off.
    async fn zero(&mut self) -> Result<()>;
    /// `expected_dbm` is the level expected at the sensor, from which the trigger is set.
    async fn read(&mut self, frequency_mhz: f64, expected_dbm: f64) -> Result<PowerReading>;
    /// The power in dBm of a signal without gaps, such as a generator's.
    async fn read_carrier(&mut self, _frequency_mhz: f64, _expected_dbm: f64) -> Result<f64> {
        let reason = "its driver cannot read a carrier".to_owned();
        Err(Error::new("meter", Cause::Refused(reason)))
    }
}

/// Feeds the dipole.
#[async_trait]
pub trait Generator: Instrument {
    /// Sends an unmodulated carrier, or changes the one that is being sent.
    async fn send(&mut self, frequency_mhz: f64, level_dbm: f64) -> Result<()>;
    /// Switches the output off, like [`Dut::stop`].
    async fn stop(&mut self) -> Result<()>;
}

/// What a spectrum analyser saw of a transmission.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observation {
    pub centre_mhz: f64,
    /// 15 dB below the peak.
    pub width_mhz: f64,
    pub duty_pct: f64,
    pub trace: DutyTrace,
}

#[async_trait]
pub trait Analyser: Instrument {
    /// Fails unless the signal fills its channel, or its resource unit, and no other. `expected_dbm`
    /// is the level at the power sensor.
    async fn observe_signal(
        &mut self,
        signal: &RadioSignal,
        expected_dbm: f64,
    ) -> Result<Observation>;
}

#[async_trait]
pub trait Switch: Instrument {
    /// RF must be off. Ports count from 1.
    async fn select(&mut self, port: u8) -> Result<()>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WifiMode {
    B,
    A,
    G,
    N,
    Ac,
    Ax,
    Be,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WifiRate {
    Mbps(f64),
    Mcs(u8),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Chain {
    /// Counted from 0.
    pub index: u8,
    /// The power to ask for. The driver turns it into the chipset's own units.
    pub setting_dbm: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Transmission {
    pub mode: WifiMode,
    pub rate: WifiRate,
    pub bandwidth_mhz: u16,
    /// The centre channel: up to 14 at 2.4 GHz, from 36 at 5 GHz.
    pub channel: u8,
    /// More than one for MIMO.
    pub chains: Vec<Chain>,
    /// Picks the bench profile's commands for this power state; never sent itself.
    pub state: String,
}

#[async_trait]
pub trait Dut: Instrument {
    /// Says, without any I/O, why this test mode cannot transmit so.
    fn supports(&self, transmission: &Transmission) -> Result<()>;
    /// The smallest change of `setting_dbm` that has an effect. Settings are rounded down to it.
    fn power_step_db(&self) -> f64;
    /// Starts transmitting, and returns the power setting in the chipset's units, as text.
    async fn transmit(&mut self, transmission: &Transmission) -> Result<String>;
    /// Sends the stop command before anything else, whatever state the link is in, then
    /// confirms it. A [`crate::DutByHand`] waits for a person.
    async fn stop(&mut self) -> Result<()>;
    /// As [`Self::supports`], for any signal.
    fn can_send(&self, signal: &RadioSignal) -> Result<()> {
        self.supports(&plain(signal)?)
    }
    /// As [`Self::transmit`], for any signal.
    async fn send(&mut self, signal: &RadioSignal) -> Result<String> {
        self.transmit(&plain(signal)?).await
    }
    /// Whether it has no commands for this band, mode, width or resource unit, at any power.
    fn lacks(&self, signal: &RadioSignal) -> bool {
        signal.as_transmission().is_none()
    }
    /// False if it sends from one antenna whichever chain is named.
    fn chooses_antenna(&self) -> bool {
        true
    }
    /// Forgets what it knows of the sample, since another may have taken its place. Only the main
    /// sample is held to the settings' `serial_number`.
    fn expect_another_sample(&mut self, _is_the_main_one: bool) {}
}

fn plain(signal: &RadioSignal) -> Result<Transmission> {
    let refusal = || Cause::Refused(format!("its driver cannot transmit {signal}"));
    (signal.as_transmission()).ok_or_else(|| Error::new("dut", refusal()))
}

/// Moves the probe's tip, in mm in the robot's frame; z points up, away from the phantom.
#[async_trait]
pub trait Robot: Instrument {
    /// False after a start, an alarm or a reset, until `home`.
    async fn is_homed(&mut self) -> Result<bool>;
    /// Lifts the probe first.
    async fn home(&mut self) -> Result<()>;
    /// Moves in a straight line, and returns once the robot is confirmed to be there.
    async fn move_to(&mut self, tip_mm: [f64; 3]) -> Result<()>;
    /// Fails with [`Cause::PositionLost`] if the robot is not homed.
    async fn position(&mut self) -> Result<[f64; 3]>;
    /// Sends the stop command before anything else, whatever state the link is in.
    async fn stop(&mut self) -> Result<()>;
}

/// Sets the probe's integration time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProbeUse {
    Area,
    Zoom,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ProbeReading {
    Microvolts([f64; 3]),
    SarWKg(f64),
}

#[async_trait]
pub trait Probe: Instrument {
    /// A probe that gives SAR itself needs the calibration point and the duty.
    async fn configure(
        &mut self,
        usage: ProbeUse,
        calibration_mhz: u16,
        duty_pct: f64,
    ) -> Result<()>;
    async fn read(&mut self) -> Result<ProbeReading>;
}

/// What is under the phantom, or on the cable.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Placement {
    /// The device's antenna ports are on the cables.
    Cabled,
    Mounted {
        exposure: String,
        position: String,
        /// 0, or n for the n-th repeat: a new number means that the device is seated afresh.
        seating: u8,
    },
    /// The reference dipole is under the flat phantom, and is fed.
    Dipole { calibration_mhz: u16 },
    /// Nothing is mounted, and the dipole is not fed.
    Clear,
}

#[async_trait]
pub trait Positioner: Instrument {
    /// The device's RF must be off.
    async fn place(&mut self, placement: &Placement) -> Result<()>;
    /// As [`Self::place`], with this gap between the device and the phantom.
    async fn place_at(&mut self, placement: &Placement, _separation_mm: f64) -> Result<()> {
        self.place(placement).await
    }
    /// Reads back whether `placement` is what it holds now. `None` if it cannot tell.
    async fn holds(&mut self, _placement: &Placement) -> Result<Option<bool>> {
        Ok(None)
    }
    /// Stops moving and cuts the dipole's feed, like [`Robot::stop`].
    async fn stop(&mut self) -> Result<()>;
}

/// `None` where the bench has no such sensor.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Interlocks {
    pub door_closed: Option<bool>,
    pub liquid_c: Option<f64>,
    pub battery_pct: Option<f64>,
}

#[async_trait]
pub trait Monitor: Instrument {
    async fn read(&mut self) -> Result<Interlocks>;
}
