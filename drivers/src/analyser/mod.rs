//! An R&S FSV or FSW spectrum analyser: one sweep finds the channel, and one in zero span the duty.
//!
//! The commands are those of R&S's FSW example (Rohde-Schwarz/Examples) and of its `rssd` library.
//! Only traces are read, so the arithmetic is ours and no option is needed.

mod duty;
mod spectrum;

use std::time::Duration;

use async_trait::async_trait;

pub use self::duty::DutyTrace;
use self::spectrum::Occupied;
pub(crate) use self::spectrum::span_mhz;
use crate::error::Attempt;
use crate::link::retry;
use crate::scpi::{Scpi, reply, scpi_instrument};
use crate::{Analyser, AnalyserSettings, Cause, Context, Error, Observation, RadioSignal, Result};

const ROLE: &str = "analyser";
const RESET_TIMEOUTS: u32 = 10;
/// Room for OFDM's peaks, and for a device that gives more than it is asked for.
const HEADROOM_DB: f64 = 15.0;
const REFERENCE_DBM: (f64, f64) = (-60.0, 30.0);
/// In `STAT:QUES:POW:COND?`: the input, and the IF stage.
const OVERLOADED: u32 = 1 | 4;
/// A wider filter shows more of the signal than the spectrum did, but an average shows less.
const MOST_BELOW_SPECTRUM_DB: f64 = 15.0;

#[derive(Clone, Copy)]
struct Sweep {
    centre_hz: f64,
    span_hz: f64,
    reference_dbm: f64,
    rbw_hz: f64,
    detector: &'static str,
    points: usize,
    seconds: f64,
}

pub(crate) struct Fsv {
    scpi: Scpi,
    settings: AnalyserSettings,
}

scpi_instrument!(Fsv);

impl Fsv {
    pub fn new(settings: &AnalyserSettings, context: &Context) -> Result<Self> {
        Ok(Self {
            scpi: Scpi::new(ROLE, settings.link(), context)?,
            settings: settings.clone(),
        })
    }

    async fn set_up(&mut self, sweep: Sweep) -> Attempt<()> {
        self.scpi.ready().await?;
        if !self.scpi.configured {
            let allowed = self.scpi.link.slow_timeout(RESET_TIMEOUTS);
            self.scpi.perform("*RST", allowed).await?;
            self.scpi.configured = true;
        }
        let Sweep {
            centre_hz,
            span_hz,
            reference_dbm,
            rbw_hz,
            detector,
            points,
            seconds,
        } = sweep;
        // After a reset the span is full, and the centre cannot move until it is narrowed.
        let settings = format!(
            "INIT:CONT OFF;:FORM ASC;:DISP:TRAC:MODE WRIT;:FREQ:SPAN {span_hz};\
             :FREQ:CENT {centre_hz};:DISP:TRAC:Y:RLEV {reference_dbm:.1};:BAND:RES {rbw_hz};\
             :BAND:VID {rbw_hz};:DET {detector};:SWE:POIN {points};:SWE:TIME {seconds}"
        );
        let scpi = &mut self.scpi;
        scpi.set(&settings).await?;
        // A trace does not say what its axis is.
        scpi.confirm("FREQ:CENT?", "the centre in Hz", centre_hz, 1e3)
            .await?;
        scpi.confirm("FREQ:SPAN?", "the span in Hz", span_hz, 1e3)
            .await?;
        scpi.confirm("SWE:TIME?", "the sweep time in s", seconds, seconds / 100.0)
            .await
    }

    /// The level of each point, in dBm.
    async fn sweep_once(&mut self, sweep: Sweep) -> Attempt<Vec<f64>> {
        const TRACE: &str = "TRAC? TRACE1";
        self.set_up(sweep).await?;
        let allowed = self.scpi.link.timeout() + Duration::from_secs_f64(sweep.seconds);
        self.scpi.perform("INIT:IMM", allowed).await?;
        if self.scpi.number("STAT:QUES:POW:COND?").await? as u32 & OVERLOADED != 0 {
            let reason = "its input is overloaded: check `loss_db`, or add attenuation";
            return Err(Cause::Implausible(reason.to_owned()));
        }
        let trace = self.scpi.query(TRACE).await?;
        let level = |field| Ok(reply::numbers::<1>(TRACE, field)?[0]);
        let levels = trace.split(',').map(level).collect::<Attempt<Vec<f64>>>()?;
        if levels.len() != sweep.points {
            let found = levels.len().to_string();
            return Err(Cause::not_applied(
                "the number of points",
                sweep.points,
                &found,
            ));
        }
        Ok(levels)
    }
}

#[async_trait]
impl Analyser for Fsv {
    async fn observe_signal(
        &mut self,
        signal: &RadioSignal,
        expected_dbm: f64,
    ) -> Result<Observation> {
        let (frequency_mhz, ru_tones) = (signal.frequency_mhz(), signal.ru_tones());
        if !(frequency_mhz.is_normal() && expected_dbm.is_finite()) {
            let reason = format!("cannot look for {expected_dbm} dBm at {frequency_mhz} MHz");
            return Err(Error::new(ROLE, Cause::Refused(reason)));
        }
        let implausible = |why: String| Error::new(ROLE, Cause::Implausible(why));
        let bandwidth_mhz = f64::from(signal.bandwidth_mhz());
        let span_mhz = span_mhz(frequency_mhz, bandwidth_mhz);
        let reference_dbm = expected_dbm - self.settings.loss_db + HEADROOM_DB;
        // Each point lasts a millisecond, so its peak bridges the gaps between frames.
        let wide = Sweep {
            centre_hz: (frequency_mhz * 1e6).round(),
            span_hz: span_mhz * 1e6,
            reference_dbm: reference_dbm.clamp(REFERENCE_DBM.0, REFERENCE_DBM.1),
            rbw_hz: if spectrum::is_narrow(bandwidth_mhz) {
                1e5
            } else {
                1e6
            },
            detector: "POS",
            points: 1001,
            // Bluetooth's gaps can be longer than that.
            seconds: if spectrum::is_narrow(bandwidth_mhz) {
                4.0
            } else {
                1.0
            },
        };
        let levels = retry!(self.scpi.link, self.sweep_once(wide).await)?;
        let occupied = Occupied::in_trace(&levels, frequency_mhz, span_mhz).map_err(implausible)?;
        let (required, filled_at_mhz) = match ru_tones {
            Some(tones) => (
                occupied.require_unit(frequency_mhz, bandwidth_mhz, tones),
                occupied.filled_at_mhz,
            ),
            None => (
                occupied.require(frequency_mhz, bandwidth_mhz),
                frequency_mhz,
            ),
        };
        required.map_err(implausible)?;

        let zero_span = Sweep {
            centre_hz: (filled_at_mhz * 1e6).round(),
            span_hz: 0.0,
            rbw_hz: (self.settings.rbw_mhz * 1e6).round(),
            detector: "RMS",
            points: 10_001,
            seconds: self.settings.capture_ms / 1e3,
            ..wide
        };
        let levels = retry!(self.scpi.link, self.sweep_once(zero_span).await)?;
        let least_dbm = occupied.peak_dbm - MOST_BELOW_SPECTRUM_DB;
        let (duty_pct, trace) =
            duty::measure(&levels, zero_span.seconds, least_dbm).map_err(implausible)?;
        Ok(Observation {
            centre_mhz: occupied.centre_mhz,
            width_mhz: occupied.width_mhz,
            duty_pct,
            trace,
        })
    }
}
