//! Single steps by hand, under the same limits and journal as a run. None yields a result
//! that counts in one.

mod check;
mod check_liquid;
mod command;
mod marker;
mod steps;

use std::panic::AssertUnwindSafe;

pub use command::{Manual, ManualReply, Transmit};
use futures_util::FutureExt;
pub use marker::ManualMarker;
use sarpilot_drivers::{Cause, Error, Pass};
use serde_json::json;

use super::errors::StepError;
use super::safety::{Needs, Scope};
use super::{BenchSession, Control, INTERNAL_ERROR, Interrupt, Refusal};
use crate::journal::Event;
use crate::role::Role;

const MANUAL_SCAN_S: f64 = 1500.0;

impl Manual {
    /// As on the command line, such as "robot move".
    pub fn name(&self) -> String {
        json!(self)["command"]
            .as_str()
            .unwrap_or_default()
            .replace('-', " ")
    }

    /// Whether it may transmit or move: that is, whether latch and interlocks forbid it.
    pub fn is_active(&self) -> bool {
        use Manual::*;
        matches!(
            self,
            MeterRead { .. }
                | DutTx { .. }
                | Place { .. }
                | RobotHome
                | RobotMove { .. }
                | Scan { .. }
                | ProbeRead {
                    transmit: Some(_),
                    ..
                }
        )
    }

    fn needs(&self) -> Needs {
        let likely_seconds = match self {
            Self::DutTx { seconds, .. } => *seconds,
            Self::Scan { .. } => MANUAL_SCAN_S,
            _ => 0.0,
        };
        Needs {
            likely_seconds,
            liquid: matches!(self, Self::Scan { .. }),
            ..Needs::default()
        }
    }
}

impl BenchSession {
    /// Carries out one command, and leaves RF off whatever happens.
    pub async fn perform(
        &mut self,
        command: &Manual,
        control: &Control,
    ) -> Result<ManualReply, Refusal> {
        self.obey(control);
        // A stop must work whatever has become of the store.
        if command.is_active()
            && let Some(latch) = self.recorder.writer.store.latch()?
        {
            let why = format!(
                "the emergency stop was latched by {}; `{}` releases it",
                latch.who,
                crate::suggestion::command("unlatch")
            );
            return Err(Refusal::Failed(why));
        }
        let mut passes = Vec::new();
        let outcome = tokio::select! {
            biased;
            order = control.next() => Err(order),
            done = AssertUnwindSafe(self.attempt(command, &mut passes)).catch_unwind() => Ok(done),
        };
        let scope = (outcome.as_ref().err()).map_or(Scope::Step, Interrupt::scope);
        let mut result = match outcome {
            Ok(Ok(result)) => result.map_err(refusal),
            Ok(Err(_)) => Err(Refusal::Failed(INTERNAL_ERROR.to_owned())),
            Err(_) => Err(Refusal::Failed("the command was stopped".to_owned())),
        };
        if scope == Scope::Everything || (command.is_active() && result.is_err()) {
            for failure in self.instruments.make_safe(scope).await {
                tracing::error!(%failure, "a stop was not confirmed");
                result = result.map_err(|why| {
                    Refusal::Failed(format!(
                        "{why}\nA stop was not confirmed, so check the bench: {failure}"
                    ))
                });
            }
            if let Some(reminder) = self.instruments.reminder() {
                result = result.map_err(|why| match why {
                    Refusal::Failed(why) => Refusal::Failed(format!("{why}\n{reminder}")),
                    other => other,
                });
            }
        }
        {
            let mut live = self.instruments.live.state();
            (live.step, live.scan) = (None, None);
        }
        let outcome = result.as_ref().map_or_else(
            |why| json!({ "error": why.to_string() }),
            |reply| reply.values.clone(),
        );
        self.recorder.write(
            &self.instruments,
            &Event::Manual {
                command: json!(command),
                outcome,
            },
            &passes,
        )?;
        result
    }

    async fn attempt(
        &mut self,
        command: &Manual,
        passes: &mut Vec<Pass>,
    ) -> Result<ManualReply, StepError> {
        self.announce(format!("Manual step: {}", command.name()));
        self.recorder.dialogue.begins_a_manual_step(match command {
            Manual::Place { separation_mm, .. } => *separation_mm,
            _ => None,
        });
        let safety = self.instruments.safety.clone();
        let instruments = &mut self.instruments;
        let step = match command {
            Manual::Check => return Ok(check::check(self).await),
            Manual::Scpi { role, line } => return self.scpi(&role.to_lowercase(), line).await,
            Manual::MeterRead { transmit } => steps::meter_read(instruments, transmit).boxed(),
            Manual::MeterZero => steps::meter_zero(instruments).boxed(),
            Manual::SwitchSelect { port } => steps::switch_select(instruments, *port).boxed(),
            Manual::DutTx { transmit, seconds } => {
                steps::dut_tx(instruments, transmit, *seconds).boxed()
            }
            Manual::DutStop => steps::dut_stop(instruments).boxed(),
            Manual::DutOff => return steps::dut_off(instruments),
            Manual::Place {
                placement,
                separation_mm,
            } => steps::place(instruments, placement, *separation_mm).boxed(),
            Manual::RobotHome => steps::robot_home(instruments).boxed(),
            Manual::RobotMove { to_mm, relative } => {
                steps::robot_move(instruments, *to_mm, *relative).boxed()
            }
            Manual::RobotWhere => steps::robot_where(instruments).boxed(),
            Manual::RobotStop => steps::robot_stop(instruments).boxed(),
            Manual::ProbeRead { transmit, duty_pct } => {
                steps::probe_read(instruments, transmit.as_ref(), *duty_pct).boxed()
            }
            Manual::Scan {
                transmit,
                duty_pct,
                outline_mm,
                phantom,
                area_only,
            } => {
                let scan = steps::Scan {
                    transmit,
                    duty_pct: *duty_pct,
                    outline_mm: *outline_mm,
                    phantom: phantom.as_deref(),
                    area_only: *area_only,
                };
                steps::scan(instruments, &self.recorder, scan, passes).boxed()
            }
        };
        match command.is_active() {
            true => safety.watch_over(command.needs(), step).await,
            false => step.await,
        }
    }

    async fn scpi(&mut self, name: &str, line: &str) -> Result<ManualReply, StepError> {
        let mut roles = self.instruments.safety.roles().into_iter();
        let role = roles.find(|role| role.name() == name).ok_or_else(|| {
            Error::new(
                "scpi",
                Cause::Refused(format!("this bench has no instrument {name:?}")),
            )
        })?;
        let is_query = |unit: &str| {
            unit.split_whitespace()
                .next()
                .is_some_and(|header| header.ends_with('?'))
        };
        if line.contains(char::is_control) || !line.split(';').all(is_query) {
            if matches!(role, Role::Robot | Role::Positioner) {
                return Err(role.refused("takes only queries here, since a raw command would bypass the workspace's limits").into());
            }
            if role == Role::Generator {
                let why = "takes only queries here, since a raw command would bypass `max_dbm` and leave RF on";
                return Err(role.refused(why).into());
            }
            // The command may switch or zero.
            self.instruments.rf_off().await?;
            (self.instruments.port, self.instruments.zeroed_at) = (None, None);
        }
        let line = line.to_owned();
        let sent = self.instruments.with_instrument(role, move |instrument| {
            Box::pin(async move { instrument.raw(&line).await })
        });
        let reply = sent.await?;
        Ok(ManualReply::new(
            reply.as_deref().unwrap_or("Done."),
            json!({ "reply": reply }),
        ))
    }
}

fn refusal(error: StepError) -> Refusal {
    match error {
        StepError::Store(error) => error.into(),
        StepError::Instrument(error) if matches!(error.cause, Cause::Refused(_)) => {
            Refusal::Invalid(error.to_string())
        }
        other => Refusal::Failed(other.to_string()),
    }
}
