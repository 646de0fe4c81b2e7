//! One antenna's power readings in one prompt, where a person both sets the device and reads the meter.

use sarpilot_core::schedule::Job;
use sarpilot_drivers::{DutByHand, RadioSignal};

use super::errors::StepError;
use super::instruments::Instruments;
use super::power::{self, PortReading, safe_path_loss_db};
use super::running_step::RunningStep;
use crate::input::bench::Bench;
use crate::journal::Event;

/// What is typed is kept only once the table is sent, so a table must not be endless.
const MOST_ROWS: usize = 200;

/// Whether readings are asked for in tables. Stepping must see each reading before the next setting.
pub(super) fn is_used_on(bench: &Bench) -> bool {
    bench.reads_power_by_hand() && !bench.power.step_to_tolerance
}

pub(super) struct Row {
    pub transmission: RadioSignal,
    pub setting_dbm: f64,
    pub path_loss_db: f64,
    /// Takes the place of the meter's own `duty_pct`.
    pub duty_pct: Option<f64>,
}

/// The first row always has a reading. `port` is selected, and the sensor is zeroed.
pub(super) async fn read_table(
    instruments: &mut Instruments,
    person: DutByHand,
    port: u8,
    rows: &[Row],
) -> Result<Vec<Option<PortReading>>, StepError> {
    instruments.end_transmission().await?;
    let signals = rows.iter().map(|row| person.setting(&row.transmission));
    let signals = signals.collect::<Result<Vec<_>, _>>()?;
    let (meter, asked) = (instruments.context.bench.meter.clone(), signals.clone());
    let table = async move { person.read_table(&meter, port, asked).await };
    let readings = instruments.safety.transmit_by_hand(table).await?;
    let at_port = readings.into_iter().zip(rows).zip(signals);
    Ok(at_port
        .map(|((reading, row), signal)| {
            Some(
                PortReading::new(reading?, row.path_loss_db, signal.powers())
                    .with_duty(row.duty_pct),
            )
        })
        .collect())
}

/// Reads the job, and as many of its antenna's `others` as the person fills in.
pub(super) async fn measure(
    step: &mut RunningStep<'_>,
    person: DutByHand,
    others: &[Job],
) -> Result<(), StepError> {
    let (instruments, recorder) = (&mut *step.instruments, step.recorder);
    let (step_context, job) = (step.context, step.job);
    let port = step_context.antenna(&job.task.antenna)?.port;
    let prepare = |job: &Job| {
        let task = &job.task;
        let step_db = power::power_step_db(instruments, step_context, task)?;
        let settings = power::first_settings(step_context, task, step_db)?;
        let (setting_dbm, mhz) = (settings[&task.antenna], task.signal.channel.centre().0);
        let transmission = step_context.transmission(task, &settings)?;
        let row = Row {
            duty_pct: (step_context.bench.entered_duty_pct(&transmission))
                .map_err(StepError::Hold)?,
            transmission,
            setting_dbm,
            path_loss_db: safe_path_loss_db(step_context.bench, port, mhz, setting_dbm)
                .map_err(StepError::Hold)?,
        };
        person.setting(&row.transmission)?;
        Ok::<_, StepError>(((job.clone(), settings), row))
    };
    // One that cannot be asked for is held with its reason when its own turn comes.
    let is_by_hand = |job: &&Job| power::person_for(instruments, step_context, &job.task).is_some();
    let more = others
        .iter()
        .filter(is_by_hand)
        .filter_map(|job| prepare(job).ok());
    let (jobs, rows): (Vec<_>, Vec<_>) = [prepare(job)?]
        .into_iter()
        .chain(more.take(MOST_ROWS - 1))
        .unzip();
    (recorder.dialogue).measures(jobs.iter().map(|(job, _)| &job.task));
    instruments.prepare_meter(port).await?;
    let readings = read_table(instruments, person, port, &rows).await?;

    let mut outcome = Ok(());
    for (((read, settings), row), reading) in jobs.into_iter().zip(rows).zip(readings) {
        let Some(reading) = reading else { continue };
        let judged = (reading.require_near(port, row.setting_dbm))
            .map_err(StepError::from)
            .and_then(|()| reading.into_event(step_context.plan, &read, settings));
        let event = judged.unwrap_or_else(|error| {
            let (what, reason) = (read.task.to_string(), error.to_string());
            if read == *job {
                instruments.doubt_meter_path();
                outcome = Err(error);
            }
            Event::Rejected { what, reason }
        });
        recorder.write(instruments, &event, &[])?;
    }
    outcome
}
