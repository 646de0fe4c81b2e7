//! The roles that a person can play. The switch and the positioner are here.
//!
//! None of them remembers what was done before. A person may have moved anything since, so the
//! caller decides when to ask.

mod dut;
mod meter;
mod power_density;
mod sample;
mod sar_system;
mod signal;

use async_trait::async_trait;

pub use self::dut::DutByHand;
pub(crate) use self::meter::MeterByHand;
pub use self::power_density::PdByHand;
pub use self::sample::Sample;
pub use self::signal::{AntennaSetting, SignalSetting};
use crate::roles::no_raw_lines;
use crate::{
    Answer, Cause, Context, Error, Field, Identity, Instrument, Placement, Positioner, Prompt,
    Request, Result, Switch,
};

#[derive(Clone)]
pub(crate) struct ByHand {
    role: &'static str,
    context: Context,
    /// The serial that the lab gives for its records.
    serial: String,
}

impl ByHand {
    pub fn new(role: &'static str, serial: Option<&str>, context: &Context) -> Self {
        Self {
            role,
            context: context.clone(),
            serial: serial.unwrap_or_default().to_owned(),
        }
    }

    async fn ask(&self, text: String, request: Request, fields: Vec<Field>) -> Result<Answer> {
        let prompt = Prompt {
            text,
            request,
            fields,
        };
        let answer = self.context.operator.ask(prompt.clone()).await?;
        prompt
            .check(&answer)
            .map_err(|problem| Error::new(self.role, Cause::Implausible(problem)))?;
        Ok(answer)
    }
}

#[async_trait]
impl Instrument for ByHand {
    async fn identify(&mut self) -> Result<Identity> {
        Ok(Identity {
            model: "operator".to_owned(),
            serial: self.serial.clone(),
            ..Identity::default()
        })
    }

    async fn self_test(&mut self) -> Result<()> {
        Ok(())
    }

    async fn raw(&mut self, _: &str) -> Result<Option<String>> {
        Err(no_raw_lines(self.role))
    }
}

/// Implements [`Instrument`] for a driver whose [`ByHand`] is its field `person`.
macro_rules! instrument_by_hand {
    ($driver:ty) => {
        #[async_trait::async_trait]
        impl $crate::Instrument for $driver {
            async fn identify(&mut self) -> $crate::Result<$crate::Identity> {
                self.person.identify().await
            }

            async fn self_test(&mut self) -> $crate::Result<()> {
                self.person.self_test().await
            }

            async fn raw(&mut self, line: &str) -> $crate::Result<Option<String>> {
                self.person.raw(line).await
            }
        }
    };
}
use instrument_by_hand;

#[async_trait]
impl Switch for ByHand {
    async fn select(&mut self, port: u8) -> Result<()> {
        if port == 0 {
            return Err(Error::new(
                self.role,
                Cause::Refused("ports count from 1".to_owned()),
            ));
        }
        let text = format!("Connect the meter's cable to port {port}");
        self.ask(text, Request::Cable { port }, Vec::new())
            .await
            .map(drop)
    }
}

#[async_trait]
impl Positioner for ByHand {
    async fn place(&mut self, placement: &Placement) -> Result<()> {
        let text = match placement {
            Placement::Clear => "Take the device or the dipole away".to_owned(),
            Placement::Cabled => "Put the device on the cables".to_owned(),
            Placement::Mounted {
                exposure,
                position,
                seating: 0,
            } => {
                format!("Mount: {exposure}, {position}")
            }
            Placement::Mounted {
                exposure,
                position,
                seating,
            } => {
                format!("Take off and mount afresh: {exposure}, {position} (repeat {seating})")
            }
            Placement::Dipole { calibration_mhz } => {
                format!("Put the {calibration_mhz} MHz dipole under the flat phantom, and feed it")
            }
        };
        let placement = placement.clone();
        self.ask(text, Request::Place { placement }, Vec::new())
            .await
            .map(drop)
    }

    /// A stop cannot wait for a person, so the caller must tell them to cut a dipole's feed.
    async fn stop(&mut self) -> Result<()> {
        Ok(())
    }
}
