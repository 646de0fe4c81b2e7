//! A field probe that speaks sarpilot's own dialect: see docs/dialect.md.

use async_trait::async_trait;

use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::{Scpi, reply, scpi_instrument};
use crate::{Cause, Context, Probe, ProbeOutput, ProbeReading, ProbeSettings, ProbeUse, Result};

/// Noise makes weak readings negative, and clipping them would bias the average. The floor is
/// about 1 mW/kg or 2 µV; fifty times that is a fault.
pub(crate) const LOWEST_W_KG: f64 = -0.05;
const LOWEST_MICROVOLTS: f64 = -100.0;

pub(crate) struct ScpiProbe {
    scpi: Scpi,
    output: ProbeOutput,
    /// The line that restores the settings after any mishap.
    setup: Option<String>,
}

scpi_instrument!(ScpiProbe);

impl ScpiProbe {
    pub fn new(settings: &ProbeSettings, context: &Context) -> Result<Self> {
        Ok(Self {
            scpi: Scpi::new("probe", settings.link(), context)?,
            output: settings.output,
            setup: None,
        })
    }

    async fn ready(&mut self) -> Attempt<()> {
        let Some(setup) = &self.setup else {
            return Err(Cause::Refused(
                "it must be configured before it is read".to_owned(),
            ));
        };
        self.scpi.ready().await?;
        if !self.scpi.configured {
            // After the reset, a setting that did not take makes readings fail, not go wrong.
            self.scpi.set("*RST").await?;
            self.scpi.set(setup).await?;
            self.scpi.configured = true;
        }
        Ok(())
    }

    async fn read_once(&mut self) -> Attempt<ProbeReading> {
        self.ready().await?;
        Ok(match self.output {
            ProbeOutput::Microvolts => {
                ProbeReading::Microvolts(self.measure("MEAS:VOLT?", LOWEST_MICROVOLTS).await?)
            }
            ProbeOutput::Sar => {
                ProbeReading::SarWKg(self.measure::<1>("MEAS:SAR?", LOWEST_W_KG).await?[0])
            }
        })
    }

    async fn measure<const N: usize>(&mut self, query: &str, lowest: f64) -> Attempt<[f64; N]> {
        let values = reply::numbers(query, self.scpi.query(query).await?)?;
        if values.iter().any(|value| *value < lowest) {
            let reason = format!("`{query}` gave {values:?}, which is too negative to be noise");
            return Err(Cause::Implausible(reason));
        }
        Ok(values)
    }
}

#[async_trait]
impl Probe for ScpiProbe {
    async fn configure(
        &mut self,
        usage: ProbeUse,
        calibration_mhz: u16,
        duty_pct: f64,
    ) -> Result<()> {
        self.setup = None;
        if !(duty_pct > 0.0 && duty_pct <= 100.0) {
            let reason = format!("a duty of {duty_pct} % is not possible");
            return Err(self.scpi.link.error(Cause::Refused(reason)));
        }
        let scan = match usage {
            ProbeUse::Area => "AREA",
            ProbeUse::Zoom => "ZOOM",
        };
        let hz = u64::from(calibration_mhz) * 1_000_000;
        self.setup = Some(format!(
            "SENS:SCAN {scan};:SENS:FREQ {hz};:SENS:DCYC {duty_pct}"
        ));
        self.scpi.configured = false;
        retry!(self.scpi.link, self.ready().await)
    }

    async fn read(&mut self) -> Result<ProbeReading> {
        retry!(self.scpi.link, self.read_once().await)
    }
}
