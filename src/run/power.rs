//! Conducted power readings.

use sarpilot_core::measurement::{Measurement, Task};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::schedule::Job;
use sarpilot_drivers::{Cause, DutByHand, Error, Observation, PowerReading, RadioSignal};

use super::errors::StepError;
use super::instruments::Instruments;
use super::power_table::{Row, read_table};
use super::running_step::RunningStep;
use super::step_context::{Settings, StepContext};
use crate::input::bench::Bench;
use crate::journal::{Event, Provenance};
use crate::role::Role;

/// A device may give this much more than it is asked for.
const OVERSHOOT_DB: f64 = 3.0;
/// Further from the setting than this is no tolerance: it is leakage, or the wrong path.
const IMPLAUSIBLE_DB: f64 = 12.0;
/// In percentage points. If the meter's duty is further from the analyser's, one of them is wrong.
const DUTIES_AGREE_PCT: f64 = 3.0;
/// Stepping stops inside this range below the limit, clear of both ends of rule R3's.
const STEPPED_BELOW_LIMIT_DB: std::ops::RangeInclusive<f64> = 0.1..=1.9;
const MOST_STEPS: usize = 6;
const LARGEST_STEP_DB: f64 = 3.0;
/// Stepping never asks for more than this above the limit, whatever the meter says.
const MOST_ABOVE_LIMIT_DB: f64 = 3.0;

/// The path loss, if `dbm` from the device is safe for the sensor.
pub(super) fn safe_path_loss_db(
    bench: &Bench,
    port: u8,
    mhz: f64,
    dbm: f64,
) -> Result<f64, String> {
    let path = bench
        .ports
        .get(&port)
        .ok_or_else(|| format!("the bench profile has no [[port]] number {port}"))?;
    let [low, high] = path.range_mhz();
    let loss_db = path.db_at(mhz).ok_or_else(|| {
        format!("port {port}'s path loss is known from {low} to {high} MHz, not at {mhz} MHz")
    })?;
    let (at_sensor, most) = (dbm + OVERSHOOT_DB - loss_db, bench.power.sensor_max_dbm);
    if at_sensor > most {
        return Err(format!(
            "{dbm:.1} dBm on port {port}, with {OVERSHOOT_DB} dB of margin and {loss_db:.1} dB of loss, would \
             overload the sensor ({at_sensor:.1} dBm against {most} dBm): add an attenuator"
        ));
    }
    Ok(loss_db)
}

pub(super) struct PortReading {
    /// At the antenna's port.
    pub power_dbm: f64,
    pub duty_pct: f64,
    pub path_loss_db: f64,
    pub chipset_setting: String,
    at_sensor: PowerReading,
    observation: Option<Box<Observation>>,
}

impl PortReading {
    pub fn new(reading: PowerReading, path_loss_db: f64, chipset_setting: String) -> Self {
        Self {
            power_dbm: round_half_up(reading.burst_dbm + path_loss_db, 2),
            duty_pct: round_half_up(reading.duty_pct, 2),
            path_loss_db,
            chipset_setting,
            at_sensor: reading,
            observation: None,
        }
    }

    /// The meter read the average, and took it for that of a signal with another duty.
    pub fn with_duty(self, duty_pct: Option<f64>) -> Self {
        let Some(duty_pct) = duty_pct else {
            return self;
        };
        let mut reading = self.at_sensor;
        reading.burst_dbm += 10.0 * (reading.duty_pct / duty_pct).log10();
        reading.duty_pct = duty_pct;
        Self::new(reading, self.path_loss_db, self.chipset_setting)
    }

    /// Takes the analyser's duty. If the meter read only the average, the burst's power follows from it.
    fn with_observation(mut self, seen: Observation, is_average: bool) -> Result<Self, Error> {
        if !is_average {
            let own_pct = std::mem::replace(&mut self.at_sensor.duty_pct, seen.duty_pct);
            if (own_pct - seen.duty_pct).abs() > DUTIES_AGREE_PCT {
                let why = format!(
                    "it finds a duty of {:.1} %, and the meter one of {own_pct:.1} %",
                    seen.duty_pct
                );
                return Err(Error::new(Role::Analyser.name(), Cause::Implausible(why)));
            }
        }
        let reading = self.with_duty(Some(seen.duty_pct));
        Ok(Self {
            observation: Some(Box::new(seen)),
            ..reading
        })
    }

    pub fn require_near(&self, port: u8, setting_dbm: f64) -> Result<(), Error> {
        if (self.power_dbm - setting_dbm).abs() <= IMPLAUSIBLE_DB {
            return Ok(());
        }
        let why = format!(
            "{:.1} dBm on port {port} where {setting_dbm:.1} dBm was asked for: the switch, a cable or the transmitter is at fault",
            self.power_dbm
        );
        Err(Error::new(Role::Meter.name(), Cause::Implausible(why)))
    }

    pub fn into_event(
        self,
        plan: &TestPlan,
        job: &Job,
        settings_dbm: Settings,
    ) -> Result<Event, StepError> {
        let measurement = Measurement::power(job.task.clone(), self.power_dbm, self.duty_pct);
        Ok(Event::Measured {
            measurement: measurement.checked(plan).map_err(StepError::Hold)?,
            provenance: Provenance {
                rule: job.rule.clone(),
                ahead: job.ahead,
                settings_dbm,
                chipset_setting: self.chipset_setting,
                path_loss_db: Some(self.path_loss_db),
                observation: self.observation,
                ..Provenance::default()
            },
        })
    }
}

/// Transmits for one reading at `port`, where `setting_dbm` is expected.
pub(super) async fn read_port(
    instruments: &mut Instruments,
    port: u8,
    mhz: f64,
    setting_dbm: f64,
    transmission: &RadioSignal,
) -> Result<PortReading, StepError> {
    let path_loss_db = safe_path_loss_db(&instruments.context.bench, port, mhz, setting_dbm)
        .map_err(StepError::Hold)?;
    instruments.senders.of(transmission)?;
    let bench = instruments.context.bench.clone();
    let duty_pct = bench
        .entered_duty_pct(transmission)
        .map_err(StepError::Hold)?;
    instruments.prepare_meter(port).await?;
    let path = (instruments.port, instruments.zeroed_at);
    let row = Row {
        transmission: transmission.clone(),
        setting_dbm,
        path_loss_db,
        duty_pct,
    };
    let mut reading = transmit_and_read(instruments, port, mhz, row).await?;
    reading.require_near(port, setting_dbm)?;
    (instruments.port, instruments.zeroed_at) = path;
    if let Some(analyser) = &mut instruments.analyser
        && bench.analyser_sees(transmission)
    {
        let seen = analyser.observe_signal(transmission, setting_dbm - path_loss_db);
        let is_average = bench.meter.reads_only_the_average();
        reading = reading.with_observation(seen.await?, is_average)?;
    }
    instruments.end_transmission().await?;
    Ok(reading)
}

/// Leaves the meter's path in doubt, until the caller has judged the reading.
async fn transmit_and_read(
    instruments: &mut Instruments,
    port: u8,
    mhz: f64,
    row: Row,
) -> Result<PortReading, StepError> {
    if let Some(person) = instruments.senders.person_for(&row.transmission)
        && instruments.context.bench.reads_power_by_hand()
    {
        let reading = read_table(instruments, person, port, &[row])
            .await?
            .pop()
            .flatten();
        instruments.doubt_meter_path();
        return reading.ok_or_else(|| StepError::Hold("no reading was typed".to_owned()));
    }
    let chipset_setting = instruments.transmit(&row.transmission).await?;
    let reading = instruments
        .meter
        .read(mhz, row.setting_dbm - row.path_loss_db)
        .await;
    instruments.doubt_meter_path();
    Ok(PortReading::new(reading?, row.path_loss_db, chipset_setting).with_duty(row.duty_pct))
}

/// `Some` if a person sets the device for this task.
pub(super) fn person_for(
    instruments: &Instruments,
    step_context: StepContext<'_>,
    task: &Task,
) -> Option<DutByHand> {
    instruments
        .senders
        .person_for(&step_context.at_0_dbm(task).ok()?)
}

pub(super) fn power_step_db(
    instruments: &Instruments,
    step_context: StepContext<'_>,
    task: &Task,
) -> Result<f64, StepError> {
    Ok(instruments
        .senders
        .power_step_db(&step_context.at_0_dbm(task)?))
}

/// The power that each antenna is asked for in `task`'s reading, before any stepping.
pub(super) fn first_settings(
    step_context: StepContext<'_>,
    task: &Task,
    step_db: f64,
) -> Result<Settings, StepError> {
    let limit_dbm = step_context.limit_dbm(task, &task.antenna)?;
    let mut settings = step_context.settings(task)?;
    if step_context.scanned_setting(task, &task.antenna).is_none() {
        settings
            .entry(task.antenna.clone())
            .and_modify(|dbm| *dbm = settable(*dbm, step_db).min(limit_dbm));
    }
    Ok(settings)
}

/// The driver rounds down, which with whole decibels would use up the room below the limit.
pub(super) fn settable(dbm: f64, step_db: f64) -> f64 {
    (dbm / step_db).round() * step_db
}

pub(super) async fn measure(step: &mut RunningStep<'_>) -> Result<(), StepError> {
    let (instruments, recorder) = (&mut *step.instruments, step.recorder);
    let (step_context, job) = (step.context, step.job);
    let task = &job.task;
    let (port, mhz) = (
        step_context.antenna(&task.antenna)?.port,
        task.signal.channel.centre().0,
    );
    let limit_dbm = step_context.limit_dbm(task, &task.antenna)?;
    let scans_rest_on_it = step_context.scanned_setting(task, &task.antenna).is_some();
    let may_step = step_context.bench.power.step_to_tolerance && !scans_rest_on_it;
    let mut steps_left = if may_step { MOST_STEPS } else { 0 };
    let step_db = power_step_db(instruments, step_context, task)?;
    let mut settings = first_settings(step_context, task, step_db)?;
    let reading = loop {
        let setting = settings[&task.antenna];
        let reading = read_port(
            instruments,
            port,
            mhz,
            setting,
            &step_context.transmission(task, &settings)?,
        )
        .await?;
        let below_db = limit_dbm - reading.power_dbm;
        let middle_db = (STEPPED_BELOW_LIMIT_DB.start() + STEPPED_BELOW_LIMIT_DB.end()) / 2.0;
        let next = settable(
            setting + (below_db - middle_db).clamp(-LARGEST_STEP_DB, LARGEST_STEP_DB),
            step_db,
        )
        .min(limit_dbm + MOST_ABOVE_LIMIT_DB);
        if steps_left == 0 || STEPPED_BELOW_LIMIT_DB.contains(&below_db) || next == setting {
            break reading;
        }
        steps_left -= 1;
        settings.insert(task.antenna.clone(), next);
    };
    let event = reading.into_event(step_context.plan, job, settings)?;
    recorder.write(instruments, &event, &[])?;
    Ok(())
}
