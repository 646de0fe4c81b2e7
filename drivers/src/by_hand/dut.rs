//! A person who sets the device, with its maker's own program.

use async_trait::async_trait;

use super::{AntennaSetting, ByHand, MeterByHand, SignalSetting, instrument_by_hand};
use crate::dut::Signal;
use crate::{
    Cause, ChannelNaming, Context, DetailedOutcome, Dut, DutSettings, Error, MeterSettings,
    PowerReading, RadioSignal, Request, Result, ScanDetails, ScanRequest, Transmission,
};

const USUAL_STEP_DB: f64 = 0.5;

/// Where the same person scans, or reads the meter, one prompt asks for both jobs.
#[derive(Clone)]
pub struct DutByHand {
    person: ByHand,
    step_db: f64,
}

instrument_by_hand!(DutByHand);

impl DutByHand {
    pub fn new(settings: &DutSettings, context: &Context) -> Self {
        Self {
            person: ByHand::new("dut", settings.serial_number.as_deref(), context),
            step_db: settings.power_step_db.unwrap_or(USUAL_STEP_DB),
        }
    }

    /// What the person is told.
    pub fn setting(&self, transmission: &RadioSignal) -> Result<SignalSetting> {
        let mode = transmission.mode_name();
        let power = |dbm: f64| match dbm.is_finite() {
            true => Ok(0),
            false => Err(format!("{dbm} dBm is no power")),
        };
        Signal::new(transmission, ChannelNaming::Centre, power).map_err(|reason| {
            let channel = transmission.channel;
            let message = format!("{mode} cannot be sent on channel {channel}: {reason}");
            Error::new("dut", Cause::Refused(message))
        })?;
        let antennas = transmission.chains.iter().map(|chain| {
            let name = self.person.context.antennas.get(&chain.index).cloned();
            // A setting that is a whole number of steps must not lose one to the division.
            let steps = (chain.setting_dbm / self.step_db + 1e-6).floor();
            AntennaSetting {
                antenna: name.unwrap_or_else(|| format!("chain {}", chain.index)),
                chain: chain.index,
                power_dbm: (steps * self.step_db * 1e3).round() / 1e3,
            }
        });
        Ok(SignalSetting {
            mode,
            rate: transmission.rate_name(),
            bandwidth_mhz: transmission.bandwidth_mhz(),
            channel: transmission.channel,
            is_6_ghz: transmission.is_6_ghz(),
            ru_tones: transmission.ru_tones(),
            frequency_mhz: transmission.frequency_mhz(),
            antennas: antennas.collect(),
            state: transmission.state.clone(),
        })
    }

    /// Asks for the setting and its scan together. The device is left transmitting.
    pub async fn scan(
        &self,
        signal: SignalSetting,
        request: &ScanRequest,
        details: ScanDetails,
    ) -> Result<DetailedOutcome> {
        self.person
            .ask_for_scan(request, details, Some(signal))
            .await
    }

    /// Asks for each signal's reading at `port`, in one table. Any row but the first may be left
    /// empty. The device is left transmitting.
    pub async fn read_table(
        &self,
        meter: &MeterSettings,
        port: u8,
        signals: Vec<SignalSetting>,
    ) -> Result<Vec<Option<PowerReading>>> {
        let meter = MeterByHand::new(meter, &self.person.context);
        meter.read_table(port, signals).await
    }
}

#[async_trait]
impl Dut for DutByHand {
    fn supports(&self, transmission: &Transmission) -> Result<()> {
        self.can_send(&transmission.into())
    }

    fn can_send(&self, signal: &RadioSignal) -> Result<()> {
        self.setting(signal).map(drop)
    }

    fn lacks(&self, _: &RadioSignal) -> bool {
        false
    }

    fn power_step_db(&self) -> f64 {
        self.step_db
    }

    async fn transmit(&mut self, transmission: &Transmission) -> Result<String> {
        self.send(&transmission.into()).await
    }

    async fn send(&mut self, signal: &RadioSignal) -> Result<String> {
        let signal = self.setting(signal)?;
        let (powers, antennas) = (signal.powers(), signal.antenna_names());
        let band = if signal.is_6_ghz { "6 GHz " } else { "" };
        let text = format!(
            "Transmit {} on {band}channel {} from {antennas}",
            signal.mode, signal.channel
        );
        let request = Request::Transmit { signal };
        self.person.ask(text, request, Vec::new()).await?;
        Ok(powers)
    }

    async fn stop(&mut self) -> Result<()> {
        let text = "Switch the device's transmitter off".to_owned();
        let asked = self.person.ask(text, Request::TransmitterOff, Vec::new());
        asked.await.map(drop)
    }
}
