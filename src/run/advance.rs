//! Does the next thing that an action needs: a check, a sample, a placement, or the measurement.
//!
//! Any of these may take a night, so after each one the run looks at everything again.

use sarpilot_core::measurement::Kind;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::schedule::{Action, Job, place_of};
use sarpilot_drivers::Placement;

use super::checks::{self, CheckStatus};
use super::choice::ChoiceCache;
use super::errors::StepError;
use super::health::InstrumentHealth;
use super::prompts::liquid;
use super::renewal::{Renewals, RequiredValidity};
use super::running_step::RunningStep;
use super::safety::Needs;
use super::silence::Purpose;
use super::step_context::StepContext;
use super::{BenchSession, placement, power, power_density, power_table, samples, scans, staff};
use crate::journal::{Checked, LiquidCheck};
use crate::role::Role;

const DIPOLE_SCAN_S: f64 = 1200.0;

pub(super) struct Advance<'a> {
    pub session: &'a mut BenchSession,
    pub context: StepContext<'a>,
    pub health: &'a mut InstrumentHealth,
    pub renewals: &'a mut Renewals,
    pub cache: &'a mut ChoiceCache,
}

enum DailyChecks {
    /// With the temperature at which the liquid was characterised.
    Valid { liquid_c: Option<f64> },
    /// Something had to be done for them.
    UnderWay,
}

impl Advance<'_> {
    /// Says whether that completed the action.
    pub async fn towards(mut self, action: &Action, purpose: &Purpose) -> Result<bool, StepError> {
        let DailyChecks::Valid { liquid_c } = self.daily_checks(action).await? else {
            return Ok(false);
        };
        let Action::Measure(job) = action else {
            return Ok(true);
        };
        if self.prepare(job).await? {
            return Ok(false);
        }
        self.measure(job, purpose, liquid_c).await.map(|()| true)
    }

    async fn daily_checks(&mut self, action: &Action) -> Result<DailyChecks, StepError> {
        let context = self.context;
        let (points, validity): (Vec<CalibrationPoint>, _) = match action {
            Action::Measure(job) => (
                job.calibration_points(context.plan).collect(),
                Some(RequiredValidity::of(context, job)?),
            ),
            Action::Check(point) => (vec![*point], None),
        };
        let now_c = match points.is_empty() {
            true => None,
            false => {
                self.session
                    .instruments
                    .safety
                    .read_interlocks()
                    .await?
                    .liquid_c
            }
        };
        let mut liquid_c = None;
        for point in points {
            let now = self.session.context().now();
            let as_of = validity.as_ref().map_or(now, |it| it.as_of(now));
            match context.check_status(point, as_of, now_c) {
                CheckStatus::External => {}
                CheckStatus::Valid { liquid, .. } => liquid_c = liquid.check.temperature_c,
                CheckStatus::Failed(problem) => return Err(StepError::Hold(problem.to_owned())),
                CheckStatus::NeedsLiquid => {
                    if let Some(validity) = &validity {
                        self.renewals.allow(context, validity, point, now)?;
                    }
                    self.check_liquid(point).await?;
                    if let Some(validity) = &validity {
                        self.renewals.note(validity, point);
                    }
                    return Ok(DailyChecks::UnderWay);
                }
                CheckStatus::NeedsDipole(liquid) => {
                    self.check_dipole(liquid).await?;
                    return Ok(DailyChecks::UnderWay);
                }
            }
        }
        Ok(DailyChecks::Valid { liquid_c })
    }

    async fn check_liquid(&mut self, point: CalibrationPoint) -> Result<(), StepError> {
        let session = &mut *self.session;
        session.announce(format!("Liquid check at {} MHz", point.0));
        let safety = session.instruments.safety.clone();
        let needs = Needs {
            liquid: true,
            ..Needs::default()
        };
        safety.require_clear(needs).await?;
        session.instruments.rf_off().await?;
        let check = liquid::obtain_liquid(&session.instruments, &session.recorder, point).await?;
        // Typed values must not be lost to a monitor's bad moment; each scan compares again.
        let now_c = (safety.read_interlocks().await.ok()).and_then(|reading| reading.liquid_c);
        let now = session.context().now();
        session.record(&checks::judge_liquid(self.context, check, now, now_c))?;
        Ok(())
    }

    async fn check_dipole(&mut self, liquid: &Checked<LiquidCheck>) -> Result<(), StepError> {
        let (session, bench) = (&mut *self.session, self.context.bench);
        let is_away = |role| self.health.is_away(role);
        if bench.generator.is_some() && (is_away(Role::Meter) || is_away(Role::Switch)) {
            return Err(StepError::Absent(self.health.absences().join("\n")));
        }
        if staff::wait_for(&mut session.instruments, staff::work_in_system_check(bench)).await? {
            return Ok(());
        }
        let calibration_mhz = liquid.check.calibration_mhz.0;
        placement::bring(session, &Placement::Dipole { calibration_mhz }, None).await?;
        session.announce(format!("System check: the {calibration_mhz} MHz dipole"));
        let needs = Needs {
            liquid: true,
            liquid_c: liquid.check.temperature_c,
            likely_seconds: DIPOLE_SCAN_S,
            battery: false,
        };
        let safety = session.instruments.safety.clone();
        let (instruments, recorder) = (&mut session.instruments, &session.recorder);
        let check = checks::check_dipole(instruments, recorder, self.context, liquid);
        safety.watch_over(needs, check).await
    }

    /// Sees to the sample, its placement and the staff, and says whether anything had to be done.
    async fn prepare(&mut self, job: &Job) -> Result<bool, StepError> {
        let (session, StepContext { plan, bench, .. }) = (&mut *self.session, self.context);
        if samples::bring(session, samples::needed_by(plan, job)).await? {
            self.health.doubt_radios(bench);
            return Ok(true);
        }
        let separation_mm = place_of(plan, &job.task).and_then(|(_, at)| at.separation_mm);
        let was_placed = match job.task.kind {
            Kind::Pd => power_density::bring_into_air(session, job).await?,
            _ => placement::bring(session, &placement::needed_by(job), separation_mm).await?,
        };
        let work = staff::work_in(bench, job);
        Ok(was_placed || staff::wait_for(&mut session.instruments, work).await?)
    }

    async fn measure(
        self,
        job: &Job,
        purpose: &Purpose,
        liquid_c: Option<f64>,
    ) -> Result<(), StepError> {
        let Self {
            session,
            context,
            cache,
            ..
        } = self;
        session.recorder.dialogue.measures([&job.task]);
        session.announce(match purpose {
            Purpose::CrossCheck => format!("To see that the transmitter works: {}", job.task),
            _ => job.task.to_string(),
        });
        let needs = Needs {
            battery: true,
            liquid: job.is_in_liquid(),
            liquid_c,
            likely_seconds: match job.task.kind {
                Kind::Pd => context.bench.timings().pd_s,
                _ => job.likely_seconds(context.plan),
            },
        };
        let safety = session.instruments.safety.clone();
        let step = &mut RunningStep {
            instruments: &mut session.instruments,
            recorder: &session.recorder,
            context,
            job,
        };
        let measure = async {
            if job.task.kind == Kind::Pd {
                power_density::measure(step).await
            } else if job.task.kind.is_scan() {
                scans::measure(step, purpose).await
            } else if power_table::is_used_on(context.bench)
                && let Some(person) = power::person_for(step.instruments, context, &job.task)
            {
                power_table::measure(step, person, &cache.unread(context)).await?;
                cache.readings.clear();
                Ok(())
            } else {
                power::measure(step).await
            }
        };
        safety.watch_over(needs, measure).await
    }
}
