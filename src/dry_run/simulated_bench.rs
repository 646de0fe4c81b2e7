//! A simulated bench that is running, with its clock and its operator.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use jiff::Timestamp;
use sarpilot_core::device::Device;
use sarpilot_core::schedule::BenchTimings;
use sarpilot_drivers::{Answer, Cause, Clock, Error, Prompt, Request};
use sarpilot_simulators::{BenchClock, Setup, SimulatedBench as Simulators};

use super::bench_profile::{Describer, Timing};
use super::settings::Operator;
use super::{Simulation, model, rehearsal};
use crate::input::Source;
use crate::input::text::InputError;

const CALM_TIMEOUT_MS: u64 = 3000;
/// Each lost reply costs a timeout of real time.
const FAULTY_TIMEOUT_MS: u64 = 100;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Scenario(#[from] InputError),
    #[error("the simulators could not start: {0}")]
    Failed(std::io::Error),
}

pub struct SimulatedBench {
    bench: Simulators,
    operator_address: SocketAddr,
    simulation: Simulation,
    timings: BenchTimings,
    states: Vec<String>,
    extras: model::Extras,
    duties: model::EnteredDuties,
    timeout_ms: u64,
}

impl SimulatedBench {
    /// Serves on the current runtime, with the clock `seconds_in` past the simulation's start.
    pub async fn start(
        device: &Device,
        simulation: &Simulation,
        seconds_in: f64,
    ) -> Result<Self, StartError> {
        simulation.validate().map_err(StartError::Invalid)?;
        let calm = simulation.fault_probability == 0.0 && simulation.faults.is_empty();
        let reply_ms = simulation.rig.timeout_ms.unwrap_or(if calm {
            CALM_TIMEOUT_MS
        } else {
            FAULTY_TIMEOUT_MS
        });
        // At a set speed the instruments take real time over their replies.
        let timeout_ms = reply_ms
            + simulation
                .speed
                .map_or(0, |speed| (CALM_TIMEOUT_MS as f64 / speed) as u64);
        let timings = simulation.timings();
        let mut setup = Setup::default();
        setup.device = model::device(device);
        setup.seed = simulation.seed;
        if let Some(text) = &simulation.scenario {
            (setup.scenario, setup.scenario_rows) = (Some(Vec::new()), model::pins(device, text)?);
        }
        let duties = model::EnteredDuties::of(&setup.scenario_rows);
        setup.speed = simulation.speed;
        setup.fault_probability = simulation.fault_probability;
        setup.faults = simulation.faults.clone();
        setup.start = SystemTime::UNIX_EPOCH
            + simulation.start.as_duration().unsigned_abs()
            + Duration::try_from_secs_f64(seconds_in).unwrap_or_default();
        setup.client_timeout = Duration::from_millis(timeout_ms);
        let extras = model::Extras::of(device);
        setup.rig = model::rig(&simulation.rig, &timings, &extras);
        let mut bench = Simulators::start(setup)
            .await
            .map_err(|error| match error.kind() {
                std::io::ErrorKind::InvalidInput => {
                    StartError::Invalid(format!("this cannot be simulated: {error}"))
                }
                _ => StartError::Failed(error),
            })?;
        Ok(Self {
            operator_address: bench.serve_operator().await.map_err(StartError::Failed)?,
            bench,
            simulation: simulation.clone(),
            timings,
            states: device.states.raw.clone(),
            extras,
            duties,
            timeout_ms,
        })
    }

    pub fn clock(&self) -> Arc<dyn Clock> {
        Arc::new(SimulatedClock(self.bench.clock()))
    }

    /// For a run in this process, on the simulated clock.
    pub fn bench_profile(&self) -> Source {
        self.describer(Timing::SimulatedClock)
            .profile("simulated-bench")
    }

    /// For other processes, which have only the real clock and in which a person answers the
    /// prompts. Its files are named after `stem`.
    pub fn exported_profile(&self, stem: &str) -> Source {
        self.describer(Timing::RealClock(self.operator_address))
            .profile(stem)
    }

    fn describer(&self, timing: Timing) -> Describer<'_> {
        Describer {
            bench: &self.bench,
            simulation: &self.simulation,
            states: &self.states,
            extras: &self.extras,
            duties: &self.duties,
            timeout_ms: self.timeout_ms,
            timing,
        }
    }

    /// Each role's VISA resource name.
    pub fn resources(&self) -> BTreeMap<String, String> {
        let resources = self.bench.resources().iter();
        resources
            .map(|(role, resource)| (role.name().replace('-', "_"), resource.clone()))
            .collect()
    }

    /// The simulators' truth and controls: for tests and benchmarks, never for the executor.
    #[cfg(feature = "__internals")]
    pub fn inspect(&self) -> sarpilot_simulators::Inspector {
        self.bench.inspect()
    }

    pub fn prompts_people(&self) -> bool {
        self.simulation.rig.operator == Operator::Person
    }

    /// The simulated operator comes in staffed hours, does what the prompt asks, and answers it.
    pub async fn attend(&self, prompt: &Prompt) -> Result<Answer, Error> {
        let from_a_file =
            matches!(prompt.request, Request::Liquid { .. }) && self.timings.liquid_s == 0.0;
        if !from_a_file {
            let clock = self.bench.clock();
            let now = Timestamp::try_from(clock.now()).unwrap_or(Timestamp::MAX);
            let away = self.timings.staffing.next_present(now).duration_since(now);
            clock.sleep(away.unsigned_abs()).await;
        }
        let answer = self
            .bench
            .operator()
            .answer(&serde_json::json!(prompt))
            .await;
        let answer =
            answer.and_then(|json| serde_json::from_value(json).map_err(|error| error.to_string()));
        answer.map_err(|why| Error::new("operator", Cause::Refused(why)))
    }

    /// Does the handiwork for a person, and tells them what the simulated instruments show.
    pub async fn rehearse(&self, prompt: &mut Prompt) -> Result<(), Error> {
        let shown = self.attend(prompt).await?;
        rehearsal::show_in_labels(prompt, &shown);
        Ok(())
    }
}

struct SimulatedClock(BenchClock);

#[async_trait]
impl Clock for SimulatedClock {
    fn now(&self) -> SystemTime {
        self.0.now()
    }

    async fn sleep(&self, duration: Duration) {
        self.0.sleep(duration).await;
    }
}
