//! Rohde & Schwarz NRP sensors that speak SCPI themselves: NRPxxS(N) and NRPxxP.
//!
//! They work in watts, which noise can make negative. Any of them gives the duty as the average
//! over the burst average; a pulse sensor can also take it from a trace.

use super::{ScpiMeter, from_average};
use crate::error::Attempt;
use crate::{Cause, MeterMode, PowerReading};

/// The duty is a ratio of two readings, so their noise can take it a little over 100 %.
const HIGHEST_DUTY_RATIO: f64 = 1.02;

/// The range of the internal trigger, 100 nW to 200 mW.
const TRIGGER_DBM: (f64, f64) = (-40.0, 23.0);

/// A function as it is sent, and the start of its long form.
type Function = (&'static str, &'static str);
const AVERAGE: Function = ("POW:AVG", "POWER:AVG");
const BURST: Function = ("POW:BURS:AVG", "POWER:BURST:AVG");
const TRACE: Function = ("XTIM:POW", "XTIME:POWER");

impl ScpiMeter {
    pub(super) async fn read_nrp(&mut self, hz: f64, trigger_dbm: f64) -> Attempt<PowerReading> {
        let averages = self.settings.averages;
        // The caller adds the path loss, so the sensor's own corrections must be off.
        let setup = format!(
            "INIT:CONT OFF;:SENS:FREQ {hz};:UNIT:POW W;:SENS:CORR:OFFS:STAT OFF;\
             :SENS:AVER:COUN:AUTO OFF;:SENS:AVER:COUN {averages};:SENS:AVER:STAT ON;\
             :SENS:AVER:TCON REP"
        );
        self.scpi.set(&setup).await?;
        self.confirm("SENS", hz, "UNIT:POW?", "W").await?;
        if let Some(duty_pct) = self.settings.duty_pct {
            return Ok(from_average(dbm(self.nrp_average().await?), duty_pct));
        }
        let level_w = 10f64.powf(trigger_dbm.clamp(TRIGGER_DBM.0, TRIGGER_DBM.1) / 10.0) / 1e3;
        // The dropout is shorter than any gap between frames; the preamble's ramp is left out.
        let burst = format!(
            "TRIG:SOUR INT;:TRIG:LEV {level_w:.4e};:SENS:POW:BURS:DTOL 1e-6;\
             :SENS:TIM:EXCL:STAR 20e-6;:SENS:TIM:EXCL:STOP 1e-6"
        );
        self.nrp_measure(BURST, &burst).await?;
        let burst_w = self.nrp_watts().await?;
        let duty_pct = if self.settings.mode == MeterMode::Trace {
            self.nrp_trace_duty().await?
        } else {
            let ratio = self.nrp_average().await? / burst_w;
            100.0
                * if ratio <= HIGHEST_DUTY_RATIO {
                    ratio.min(1.0)
                } else {
                    ratio
                }
        };
        Ok(PowerReading {
            burst_dbm: dbm(burst_w),
            duty_pct,
        })
    }

    async fn nrp_average(&mut self) -> Attempt<f64> {
        self.nrp_measure(AVERAGE, "TRIG:SOUR IMM;:SENS:POW:AVG:APER 0.02")
            .await?;
        self.nrp_watts().await
    }

    async fn nrp_trace_duty(&mut self) -> Attempt<f64> {
        let capture_s = self.settings.capture_ms / 1e3;
        let trace = format!(
            "SENS:TRAC:TIME {capture_s};:SENS:TRAC:MEAS:STAT ON;:SENS:TRAC:MEAS:TIME {capture_s}"
        );
        self.nrp_measure(TRACE, &trace).await?;
        self.scpi.number("SENS:TRAC:MEAS:PULS:DCYC?").await
    }

    async fn nrp_measure(&mut self, (short, long): Function, settings: &str) -> Attempt<()> {
        self.scpi
            .set(&format!("SENS:FUNC \"{short}\";:{settings}"))
            .await?;
        let found = self.scpi.query("SENS:FUNC?").await?.trim_matches('"');
        if !found.eq_ignore_ascii_case(short) && !found.eq_ignore_ascii_case(long) {
            return Err(Cause::not_applied("the function", short, found));
        }
        self.measure("INIT:IMM").await
    }

    async fn nrp_watts(&mut self) -> Attempt<f64> {
        let watts = self.scpi.number("FETC?").await?;
        // Lasting faults, such as an overload, have a list of their own.
        self.scpi.check_list("SYST:SERR?").await?;
        if watts <= 0.0 {
            return Err(Cause::Implausible(format!(
                "the reading of {watts:e} W is zero or negative"
            )));
        }
        Ok(watts)
    }
}

fn dbm(watts: f64) -> f64 {
    10.0 * (watts * 1e3).log10()
}
