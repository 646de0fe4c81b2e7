//! Power meters. Every reading sends all of its settings and starts a new measurement, so a
//! reboot or a hand on the front panel cannot leave a stale or misconfigured one.

mod keysight;
mod nrp;

use std::time::Duration;

use async_trait::async_trait;

use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::{Scpi, scpi_instrument};
use crate::{Cause, Context, Meter, MeterDriver, MeterSettings, PowerReading, Result};

/// What any of these sensors can read; outside it, the unit is wrong.
const SENSOR_RANGE_DBM: std::ops::RangeInclusive<f64> = -80.0..=50.0;

/// How long a trigger may take, and each average after it: 20 readings a second, with margin.
const TRIGGER_WAIT: Duration = Duration::from_secs(3);
const WAIT_PER_AVERAGE: Duration = Duration::from_millis(150);

pub(crate) struct ScpiMeter {
    scpi: Scpi,
    settings: MeterSettings,
}

scpi_instrument!(ScpiMeter);

impl ScpiMeter {
    pub fn new(settings: &MeterSettings, context: &Context) -> Result<Self> {
        Ok(Self {
            scpi: Scpi::new("meter", settings.link(), context)?,
            settings: settings.clone(),
        })
    }

    /// `*RST` keeps the zero.
    async fn ready(&mut self) -> Attempt<()> {
        self.scpi.ready().await?;
        if !self.scpi.configured {
            self.scpi.set("*RST;*CLS").await?;
            self.scpi.configured = true;
        }
        Ok(())
    }

    async fn zero_once(&mut self) -> Attempt<()> {
        self.ready().await?;
        let command = match self.settings.driver {
            MeterDriver::Keysight => format!("CAL{}:ZERO:AUTO ONCE", self.settings.input),
            MeterDriver::Nrp => "CAL:ZERO:AUTO ONCE".to_owned(),
        };
        self.scpi
            .perform(&command, self.scpi.link.slow_timeout(10))
            .await
    }

    async fn read_once(&mut self, frequency_mhz: f64, expected_dbm: f64) -> Attempt<PowerReading> {
        if !(frequency_mhz > 0.0 && frequency_mhz.is_finite() && expected_dbm.is_finite()) {
            let reason = format!("cannot read {expected_dbm} dBm at {frequency_mhz} MHz");
            return Err(Cause::Refused(reason));
        }
        self.ready().await?;
        let hz = (frequency_mhz * 1e6).round();
        let trigger_dbm = expected_dbm - self.settings.trigger_below_db;
        let reading = match self.settings.driver {
            MeterDriver::Keysight => self.read_keysight(hz, trigger_dbm).await?,
            MeterDriver::Nrp => self.read_nrp(hz, trigger_dbm).await?,
        };
        let PowerReading {
            burst_dbm,
            duty_pct,
        } = reading;
        if !(SENSOR_RANGE_DBM.contains(&burst_dbm) && duty_pct > 0.0 && duty_pct <= 100.0) {
            let reason = format!("{burst_dbm:.2} dBm at a duty of {duty_pct:.1} % cannot be true");
            return Err(Cause::Implausible(reason));
        }
        Ok(reading)
    }

    /// A wrong frequency or unit would give a number that looks right.
    async fn confirm(&mut self, sense: &str, hz: f64, unit_query: &str, unit: &str) -> Attempt<()> {
        let found_hz = self.scpi.number(&format!("{sense}:FREQ?")).await?;
        if (found_hz - hz).abs() > 1e4 {
            return Err(Cause::not_applied(
                "the frequency in Hz",
                hz,
                &found_hz.to_string(),
            ));
        }
        let found = self.scpi.query(unit_query).await?;
        if !found.eq_ignore_ascii_case(unit) {
            return Err(Cause::not_applied("the unit", unit, found));
        }
        Ok(())
    }

    /// Polls for the end of the measurement: `*OPC?` would block for ever without a trigger.
    async fn measure(&mut self, init: &str) -> Attempt<()> {
        self.scpi.set(&format!("*CLS;:{init};*OPC")).await?;
        let allowed = TRIGGER_WAIT + WAIT_PER_AVERAGE * u32::from(self.settings.averages);
        let mut waited = Duration::ZERO;
        while waited <= allowed {
            let events = self.scpi.number("*ESR?").await?;
            if events as u8 & 1 == 1 {
                return Ok(());
            }
            let pause = (waited / 2).clamp(Duration::from_millis(100), Duration::from_secs(1));
            self.scpi.link.context().clock.sleep(pause).await;
            waited += pause;
        }
        self.scpi.set("ABOR").await?;
        Err(Cause::NoSignal)
    }
}

fn from_average(average_dbm: f64, duty_pct: f64) -> PowerReading {
    PowerReading {
        burst_dbm: average_dbm - 10.0 * (duty_pct / 100.0).log10(),
        duty_pct,
    }
}

/// One error code covers several causes, which differ in their text.
fn named(cause: Cause) -> Cause {
    let Cause::Rejected { text, .. } = &cause else {
        return cause;
    };
    let text = text.to_ascii_lowercase();
    if text.contains("overload") {
        Cause::Overload
    } else if text.contains("please zero") {
        Cause::NeedsZero
    } else if text.contains("zero error") {
        Cause::Implausible("zeroing failed (ZERO ERROR): is RF present at the sensor?".to_owned())
    } else {
        cause
    }
}

#[async_trait]
impl Meter for ScpiMeter {
    async fn zero(&mut self) -> Result<()> {
        retry!(self.scpi.link, self.zero_once().await.map_err(named))
    }

    async fn read(&mut self, frequency_mhz: f64, expected_dbm: f64) -> Result<PowerReading> {
        retry!(
            self.scpi.link,
            self.read_once(frequency_mhz, expected_dbm)
                .await
                .map_err(named)
        )
    }
}
