//! The door, liquid and battery sensors, in sarpilot's own dialect: see docs/dialect.md.

use async_trait::async_trait;

use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::{Scpi, reply, scpi_instrument};
use crate::{Cause, Context, Interlocks, Monitor, MonitorSettings, Result};

const QUERY: &str = "MEAS:ALL?";

pub(crate) struct ScpiMonitor {
    scpi: Scpi,
    /// Which sensors have ever given a value.
    fitted: [bool; 3],
}

scpi_instrument!(ScpiMonitor);

impl ScpiMonitor {
    pub fn new(settings: &MonitorSettings, context: &Context) -> Result<Self> {
        Ok(Self {
            scpi: Scpi::new("monitor", settings.link(), context)?,
            fitted: [false; 3],
        })
    }

    async fn read_once(&mut self) -> Attempt<Interlocks> {
        self.scpi.ready().await?;
        let line = self.scpi.query(QUERY).await?;
        let values = reply::optional_numbers::<3>(QUERY, line)?;
        let [door, liquid_c, battery_pct] = values;
        if !(door.is_none_or(|door| door == 0.0 || door == 1.0)
            && liquid_c.is_none_or(|celsius| (-50.0..=150.0).contains(&celsius))
            && battery_pct.is_none_or(|pct| (0.0..=100.0).contains(&pct)))
        {
            return Err(Cause::Implausible(format!(
                "`{QUERY}` gave {line}, which cannot be true"
            )));
        }
        // A sensor that fails must not pass for one that was never there.
        for (index, name) in ["door", "liquid", "battery"].into_iter().enumerate() {
            if self.fitted[index] && values[index].is_none() {
                return Err(Cause::Implausible(format!(
                    "the {name} sensor no longer gives a value"
                )));
            }
        }
        self.fitted = values.map(|value| value.is_some());
        Ok(Interlocks {
            door_closed: door.map(|door| door == 1.0),
            liquid_c,
            battery_pct,
        })
    }
}

#[async_trait]
impl Monitor for ScpiMonitor {
    async fn read(&mut self) -> Result<Interlocks> {
        retry!(self.scpi.link, self.read_once().await)
    }
}
