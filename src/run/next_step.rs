//! Chooses what a run does next, and does the next thing that it needs.

use sarpilot_core::measurement::Kind;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::{Progress, Verdict};
use sarpilot_core::schedule::{Action, Job, place_of};
use sarpilot_drivers::Placement;

use super::campaign::{Campaign, Ending, Pace};
use super::checks::{self, CheckStatus};
use super::errors::StepError;
use super::health::ROLL_CALL_S;
use super::prompts::liquid;
use super::renewal::RequiredValidity;
use super::safety::Needs;
use super::signals::StepContext;
use super::silence::Purpose;
use super::{BenchSession, placement, power, power_density, power_table, samples, scans};
use crate::input::bench::PdDriver;
use crate::journal::{Event, RunState};
use crate::role::Role;
use crate::suggestion::command;

const DIPOLE_SCAN_S: f64 = 1200.0;
/// How many held steps an ending spells out.
const HOLDS_SHOWN: usize = 8;

impl Campaign {
    pub(super) async fn next_step(&mut self, pace: Pace) -> Result<Option<Ending>, StepError> {
        self.session.recorder.writer.store.require_in_place()?;
        if let Some(latch) = self.session.recorder.writer.store.latch()? {
            tracing::warn!(
                "the emergency stop is latched; `{}` releases it",
                command("unlatch")
            );
            let reason = format!("the emergency stop was latched by {}", latch.who);
            return Ok(Some(Ending::new(RunState::Paused, reason)));
        }
        if self.session.instruments.reminder().is_some() {
            self.session.instruments.rf_off().await?;
        }
        let ending = self.choose_and_advance(pace).await?;
        if ending.is_some() {
            self.session.instruments.rf_off_by_hand().await?;
        }
        Ok(ending)
    }

    async fn choose_and_advance(&mut self, pace: Pace) -> Result<Option<Ending>, StepError> {
        self.refresh()?;
        self.health
            .roll_call(&mut self.session, &self.log.equipment)
            .await?;
        self.refresh()?;
        if let Some(reading) = self.next_reading() {
            return self.work_towards(&reading, pace).await;
        }
        let progress = self.progress();
        let is_complete = progress.rules.required.is_empty();
        if self.stops_on_fail && progress.rules.has_failed && !is_complete {
            return Ok(Some(Ending::new(
                RunState::Blocked,
                "stopped at the first result over the limit, as asked",
            )));
        }
        // The list of runs shows a failure at once, not only when the run ends.
        let verdict = match progress.rules.has_failed {
            true => Verdict::Fail,
            false => Verdict::Incomplete,
        };
        let verdict = verdict.name().to_owned();
        if !is_complete && self.log.verdict.as_ref() != Some(&verdict) {
            self.session.record(&Event::Assessed { verdict })?;
        }
        let (ready, suspended): (Vec<Job>, Vec<Job>) = self
            .unheld_jobs(&progress.rules)?
            .into_iter()
            .partition(|job| self.health.allows(&job.task));
        let Some(action) = self.choose(ready, progress).await? else {
            if suspended.is_empty() {
                self.session.park().await;
                return Ok(Some(self.standstill()));
            }
            let absences = self.health.absences().join("\n");
            return Ok(self.wait(absences, ROLL_CALL_S).await);
        };
        self.work_towards(&action, pace).await
    }

    async fn work_towards(
        &mut self,
        action: &Action,
        pace: Pace,
    ) -> Result<Option<Ending>, StepError> {
        (self.session.recorder.dialogue).works_towards(action, self.log.last_entry);
        let silence = self.recovery.silence.as_ref();
        let (next, purpose) = match (action, silence) {
            (Action::Measure(job), Some(silence)) if silence.task == job.task => {
                let (job, purpose) = silence.next_scan(job);
                (Action::Measure(job), purpose)
            }
            _ => (action.clone(), Purpose::Result),
        };
        if !self.advance(&next, &purpose).await? {
            return Ok(None);
        }
        if let (Purpose::CrossCheck, Some(silence)) = (purpose, &mut self.recovery.silence) {
            silence.cross_check_saw_a_field();
            return Ok(None);
        }
        self.intent = None;
        self.recovery.succeeded();
        let stepped = pace == Pace::OneStep && matches!(action, Action::Measure(_));
        if !stepped {
            return Ok(None);
        }
        self.refresh()?;
        Ok(Some(match self.assessment().complete {
            true => self.standstill(),
            false => Ending::new(RunState::Paused, "after a single step"),
        }))
    }

    /// What the rules require or a person asked to have read again, less what is held.
    fn unheld_jobs(&mut self, progress: &Progress) -> Result<Vec<Job>, StepError> {
        let required = progress
            .required
            .iter()
            .filter(|step| step.held.is_none() && !self.log.holds.contains_key(&step.task))
            .map(Job::required);
        let out_of_range = progress.readings_out_of_range.iter();
        let again = out_of_range
            .map(|&index| &self.log.recorded[index])
            .filter(|reading| {
                reading.entry < self.log.released
                    && !self.log.holds.contains_key(&reading.measurement.task)
            });
        let again = again.map(|reading| Job::new(reading.measurement.task.clone(), "R3"));
        let context = self.session.context();
        let step_context = StepContext {
            plan: &self.plan,
            bench: &context.bench,
            log: &self.log,
        };
        let mut jobs = Vec::new();
        for job in again.chain(required) {
            let gap = self.reach.gap(&self.plan, &context.bench, &job.task);
            match gap.or_else(|| step_context.obstacle(&job, context.now())) {
                Some(reason) => drop(self.session.record(&Event::Held {
                    task: job.task,
                    reason,
                })?),
                None => jobs.push(job),
            }
        }
        self.refresh()?;
        Ok(jobs)
    }

    /// Does one thing towards `action`, and says whether that completed it.
    async fn advance(&mut self, action: &Action, purpose: &Purpose) -> Result<bool, StepError> {
        let bench = self.session.context().bench.clone();
        let step_context = StepContext {
            plan: &self.plan,
            bench: &bench,
            log: &self.log,
        };
        let session = &mut self.session;
        let safety = session.instruments.safety.clone();
        let (points, validity): (Vec<CalibrationPoint>, _) = match action {
            Action::Measure(job) => (
                job.calibration_points(step_context.plan).collect(),
                Some(RequiredValidity::of(step_context, job)?),
            ),
            Action::Check(point) => (vec![*point], None),
        };
        let liquid_c = if points.is_empty() {
            None
        } else {
            safety.read_interlocks().await?.liquid_c
        };
        let mut characterised_c = None;
        for point in points {
            let now = session.context().now();
            let as_of = validity
                .as_ref()
                .map_or(now, |validity| validity.as_of(now));
            match step_context.check_status(point, as_of, liquid_c) {
                CheckStatus::External => {}
                CheckStatus::Valid { liquid, .. } => characterised_c = liquid.check.temperature_c,
                CheckStatus::Failed(problem) => return Err(StepError::Hold(problem.to_owned())),
                CheckStatus::NeedsLiquid => {
                    let renewals = &mut self.recovery.renewals;
                    if let Some(validity) = &validity {
                        renewals.allow(step_context, validity, point, now)?;
                    }
                    session.check_liquid(step_context, point).await?;
                    if let Some(validity) = &validity {
                        renewals.note(validity, point);
                    }
                    return Ok(false);
                }
                CheckStatus::NeedsDipole(liquid) => {
                    let is_away = |role| self.health.is_away(role);
                    if bench.generator.is_some() && (is_away(Role::Meter) || is_away(Role::Switch))
                    {
                        return Err(StepError::Absent(self.health.absences().join("\n")));
                    }
                    session
                        .bring(
                            &Placement::Dipole {
                                calibration_mhz: point.0,
                            },
                            None,
                        )
                        .await?;
                    session.announce(format!("System check: the {} MHz dipole", point.0));
                    let needs = Needs {
                        liquid: true,
                        liquid_c: liquid.check.temperature_c,
                        likely_seconds: DIPOLE_SCAN_S,
                        battery: false,
                    };
                    let check = checks::check_dipole(
                        &mut session.instruments,
                        &session.recorder,
                        step_context,
                        liquid,
                    );
                    return safety.watch_over(needs, check).await.map(|()| false);
                }
            }
        }
        let job = match action {
            Action::Measure(job) => job,
            Action::Check(_) => return Ok(true),
        };
        if session
            .bring_sample(samples::needed_by(&self.plan, job))
            .await?
        {
            self.health.doubt(session.radios());
            return Ok(false);
        }
        let is_pd = job.task.kind == Kind::Pd;
        let separation_mm = place_of(&self.plan, &job.task).and_then(|(_, at)| at.separation_mm);
        let was_placed = match is_pd {
            true => session.bring_into_air(job).await?,
            false => {
                session
                    .bring(&placement::needed_by(job), separation_mm)
                    .await?
            }
        };
        // Placing may take a night, after which the checks must be looked at again.
        if was_placed || session.await_staff(job).await? {
            return Ok(false);
        }
        session.recorder.dialogue.measures([&job.task]);
        session.announce(match purpose {
            Purpose::CrossCheck => format!("To see that the transmitter works: {}", job.task),
            _ => job.task.to_string(),
        });
        let needs = Needs {
            battery: true,
            liquid: job.is_in_liquid(),
            liquid_c: characterised_c,
            likely_seconds: match is_pd {
                true => bench.timings().pd_s,
                false => job.likely_seconds(step_context.plan),
            },
        };
        let BenchSession {
            instruments,
            recorder,
        } = session;
        if is_pd {
            let pd = power_density::measure(instruments, recorder, step_context, job);
            safety.watch_over(needs, pd).await?;
        } else if job.task.kind.is_scan() {
            safety
                .watch_over(
                    needs,
                    scans::measure(instruments, recorder, step_context, job, purpose),
                )
                .await?;
        } else if power_table::is_used_on(&bench)
            && let Some(person) = instruments.person_for(step_context, &job.task)
        {
            let others = self.cache.unread(step_context);
            let table =
                power_table::measure(instruments, recorder, step_context, person, (job, &others));
            safety.watch_over(needs, table).await?;
            self.cache.readings.clear();
        } else {
            safety
                .watch_over(
                    needs,
                    power::measure(instruments, recorder, step_context, job),
                )
                .await?;
        }
        Ok(true)
    }

    /// The ending of a run that has nothing left that it can do.
    fn standstill(&self) -> Ending {
        let assessment = self.assessment();
        if assessment.complete {
            return Ending::new(RunState::Finished, assessment.review.join("\n"));
        }
        let mut reasons: Vec<(&str, usize)> = Vec::new();
        for held in assessment
            .required
            .iter()
            .filter_map(|step| step.held.as_deref())
        {
            match reasons.iter_mut().find(|(reason, _)| *reason == held) {
                Some((_, count)) => *count += 1,
                None => reasons.push((held, 1)),
            }
        }
        let mut lines: Vec<String> = reasons
            .iter()
            .take(HOLDS_SHOWN)
            .map(|(reason, count)| format!("{count} held: {reason}"))
            .collect();
        if reasons.len() > HOLDS_SHOWN {
            lines.push(format!(
                "and others, for {} more reasons",
                reasons.len() - HOLDS_SHOWN
            ));
        }
        Ending::new(RunState::Blocked, lines.join("\n"))
    }
}

impl BenchSession {
    pub(super) fn announce(&self, step: String) {
        tracing::info!(step, "starting");
        let mut live = self.instruments.live.state();
        (live.step, live.waiting, live.scan) = (Some(step), None, None);
    }

    /// Lifts the probe clear, unless an interlock forbids it: the run need not wait for that.
    async fn park(&mut self) {
        if !self.instruments.probe_down {
            return;
        }
        let safety = self.instruments.safety.clone();
        let park = async {
            self.instruments.park().await;
            Ok(())
        };
        if let Err(step_error) = safety.watch_over(Needs::default(), park).await {
            tracing::warn!(error = %step_error, "the probe was not lifted clear");
        }
    }

    /// Where a measurement needs a person, the device must not transmit while nobody is there.
    /// Says whether it had to wait.
    async fn await_staff(&mut self, job: &Job) -> Result<bool, StepError> {
        let context = self.context().clone();
        let bench = &context.bench;
        let timings = bench.timings();
        let work = match job.task.kind {
            Kind::Pd if bench.power_density == Some(PdDriver::Operator) => "measure power density",
            _ if job.is_in_liquid() && bench.scans_by_hand() => "run the scans",
            Kind::Power | Kind::ChainPower if bench.meter.is_by_hand() => "read the meter",
            _ if bench.dut.is_by_hand() || timings.is_set_by_hand(job) => "set the device",
            _ => return Ok(false),
        };
        let staffing = timings.staffing;
        let absent_s = || {
            let now = context.now();
            staffing.next_present(now).duration_since(now).as_secs_f64()
        };
        if absent_s() <= 0.0 {
            return Ok(false);
        }
        self.instruments.rf_off_by_hand().await?;
        self.instruments.live.state().waiting = Some(format!("the staff, who {work}"));
        context.idle(absent_s()).await;
        Ok(true)
    }

    async fn check_liquid(
        &mut self,
        step_context: StepContext<'_>,
        point: CalibrationPoint,
    ) -> Result<(), StepError> {
        self.announce(format!("Liquid check at {} MHz", point.0));
        self.instruments
            .safety
            .require_clear(Needs {
                liquid: true,
                ..Needs::default()
            })
            .await?;
        self.instruments.rf_off().await?;
        let check = liquid::obtain_liquid(&self.instruments, &self.recorder, point).await?;
        // Typed values must not be lost to a monitor's bad moment; each scan compares again.
        let liquid_c = self
            .instruments
            .safety
            .read_interlocks()
            .await
            .ok()
            .and_then(|reading| reading.liquid_c);
        self.record(&checks::judge_liquid(
            step_context,
            check,
            self.context().now(),
            liquid_c,
        ))?;
        Ok(())
    }
}
