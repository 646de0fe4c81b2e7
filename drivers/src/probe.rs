//! A field probe that speaks sarpilot's own dialect: see docs/dialect.md.

use async_trait::async_trait;

use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::{Scpi, reply, scpi_instrument};
use crate::{Cause, Context, Probe, ProbeOutput, ProbeReading, ProbeSettings, ProbeUse, Result};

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
            ProbeOutput::Microvolts => ProbeReading::Microvolts(self.measure("MEAS:VOLT?").await?),
            ProbeOutput::Sar => ProbeReading::SarWKg(self.measure::<1>("MEAS:SAR?").await?[0]),
        })
    }

    async fn measure<const N: usize>(&mut self, query: &str) -> Attempt<[f64; N]> {
        let values = reply::numbers(query, self.scpi.query_tagged(query).await?)?;
        if values.iter().any(|value| *value < 0.0) {
            return Err(Cause::Implausible(format!(
                "`{query}` gave a negative reading, {values:?}"
            )));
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
