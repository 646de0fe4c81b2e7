//! Feeds the dipole from the generator, at the forward power that the meter reads.

use sarpilot_core::radio::{Dbm, round_half_up};
use sarpilot_drivers::{
    Cause, Error, GeneratorSettings, ScanDetails, ScanOutcome, ScanRequest, Verdict,
};

use super::errors::StepError;
use super::instruments::Instruments;
use super::power::safe_path_loss_db;
use super::reach::beyond;
use crate::input::bench::{Bench, Dipole};
use crate::role::Role;

/// The amplifier's gain is not known before the first reading, so that is taken well below the most.
const START_BELOW_MAX_DB: f64 = 15.0;
/// The SAR is divided by the power as it was read, so this need only be near.
const LEVELLED_DB: f64 = 0.1;
const MOST_STEPS: usize = 6;
/// 5 %, as for a device.
pub(super) const MOST_DRIFT_DB: f64 = 0.21;

/// The dipole's forward power, and the loss from there to the sensor.
#[derive(Clone, Copy)]
pub(super) struct Feed {
    mhz: f64,
    wanted_dbm: f64,
    path_loss_db: f64,
}

impl Feed {
    /// Fails if an instrument or the coupler's port lacks that frequency, or would overload the sensor.
    pub fn of(
        bench: &Bench,
        generator: &GeneratorSettings,
        dipole: &Dipole,
    ) -> Result<Self, String> {
        let (mhz, wanted_dbm) = (dipole.mhz(), 10.0 * dipole.input_mw.log10());
        if let Some(why) = beyond("generator", generator.max_mhz, mhz)
            .or_else(|| beyond("meter", bench.meter.max_mhz, mhz))
        {
            return Err(why);
        }
        Ok(Self {
            mhz,
            wanted_dbm,
            path_loss_db: safe_path_loss_db(bench, generator.port, mhz, wanted_dbm)?,
        })
    }
}

/// Scans the dipole, which is in place. With it comes the forward power in mW, if that was read.
pub(super) async fn scan_dipole(
    instruments: &mut Instruments,
    dipole: &Dipole,
    request: &ScanRequest,
) -> Result<(ScanOutcome, Option<f64>), StepError> {
    let bench = instruments.context.bench.clone();
    let Some(generator) = &bench.generator else {
        return Ok((
            instruments
                .scan(request, ScanDetails::default())
                .await?
                .outcome,
            None,
        ));
    };
    let feed = Feed::of(&bench, generator, dipole).map_err(StepError::Hold)?;
    instruments.prepare_meter(generator.port).await?;
    let before_dbm = match level(instruments, feed, generator.max_dbm).await {
        Ok(dbm) => dbm,
        Err(error) => {
            instruments.doubt_meter_path();
            let outcome = ScanOutcome {
                verdict: Verdict::Redo(implausibility(error)?),
                passes: Vec::new(),
            };
            return Ok((outcome, None));
        }
    };
    let mut outcome = instruments
        .scan(request, ScanDetails::default())
        .await?
        .outcome;
    let problem = match read_forward(instruments, feed).await {
        Ok(after_dbm) if (after_dbm - before_dbm).abs() <= MOST_DRIFT_DB => {
            let mean_mw = Dbm(f64::midpoint(before_dbm, after_dbm)).mw().0;
            return Ok((outcome, Some(round_half_up(mean_mw, 2))));
        }
        Ok(after_dbm) => format!(
            "the forward power went from {before_dbm:.2} to {after_dbm:.2} dBm during the scan"
        ),
        Err(error) => implausibility(error)?,
    };
    if !matches!(outcome.verdict, Verdict::Held(_)) {
        outcome.verdict = Verdict::Redo(problem);
    }
    Ok((outcome, None))
}

/// Returns the forward power in dBm. A reading that calls for more than `max_dbm` raises nothing.
async fn level(instruments: &mut Instruments, feed: Feed, max_dbm: f64) -> Result<f64, Error> {
    let implausible = |why| Error::new(Role::Generator.name(), Cause::Implausible(why));
    let wanted_dbm = feed.wanted_dbm;
    let mut level_dbm = max_dbm - START_BELOW_MAX_DB;
    for _ in 0..MOST_STEPS {
        instruments.safety.send_carrier(feed.mhz, level_dbm).await?;
        let forward_dbm = read_forward(instruments, feed).await?;
        if (wanted_dbm - forward_dbm).abs() <= LEVELLED_DB {
            return Ok(forward_dbm);
        }
        let next_dbm = round_half_up(level_dbm + wanted_dbm - forward_dbm, 1);
        if next_dbm > max_dbm {
            return Err(implausible(format!(
                "the forward power is {forward_dbm:.1} dBm with the generator at {level_dbm:.1} dBm, \
                     so {wanted_dbm:.1} dBm would take more than its `max_dbm` of {max_dbm}: check the \
                     amplifier, the coupler and their cables"
            )));
        }
        level_dbm = next_dbm;
    }
    Err(implausible(format!(
        "the forward power did not settle at {wanted_dbm:.1} dBm in {MOST_STEPS} steps"
    )))
}

async fn read_forward(instruments: &mut Instruments, feed: Feed) -> Result<f64, Error> {
    let expected_dbm = feed.wanted_dbm - feed.path_loss_db;
    let reading = instruments.meter.read_carrier(feed.mhz, expected_dbm).await;
    Ok(reading.inspect_err(|_| instruments.doubt_meter_path())? + feed.path_loss_db)
}

/// A reading that cannot be true fails the check. Any other error is the step's to recover from.
fn implausibility(error: Error) -> Result<String, Error> {
    match error.cause {
        Cause::Implausible(why) => Ok(why),
        _ => Err(error),
    }
}
