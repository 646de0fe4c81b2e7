//! A run's log with its device, for those who look at one run again and again.

use jiff::{SignedDuration, Timestamp};
use sarpilot_core::rules::{Assessment, Highest, TestPlan};
use sarpilot_core::schedule::{self, BenchState, Forecast};

use super::Problem;
use crate::input::bench;
use crate::journal::{BenchChoice, RunId, RunLog, Store};

pub(super) struct FollowedRun {
    pub log: RunLog,
    pub plan: TestPlan,
    assessment: Option<Assessment>,
}

impl FollowedRun {
    pub fn load(store: &Store, run: RunId) -> Result<Self, Problem> {
        let log = RunLog::load(store, run)?;
        Ok(Self {
            plan: log.setup.test_plan()?,
            log,
            assessment: None,
        })
    }

    /// Brings `kept` up to date, or loads it if it is of another run.
    pub fn follow<'a>(
        kept: &'a mut Option<Self>,
        store: &Store,
        run: RunId,
    ) -> Result<&'a mut Self, Problem> {
        let mut followed = match kept.take().filter(|kept| kept.log.run == run) {
            Some(followed) => followed,
            None => Self::load(store, run)?,
        };
        let before = followed.log.last_entry;
        followed.log.refresh(store)?;
        if followed.log.last_entry != before {
            followed.assessment = None;
        }
        Ok(kept.insert(followed))
    }

    pub fn assessed(&mut self) -> (&RunLog, &TestPlan, &Assessment) {
        let assessment = (self.assessment).get_or_insert_with(|| self.log.assess(&self.plan));
        (&self.log, &self.plan, assessment)
    }

    pub fn assessment(&mut self) -> &Assessment {
        self.assessed().2
    }

    /// Of what is still to come, if it began now with nothing in place.
    pub fn forecast(&self) -> Option<Forecast> {
        let (timings, now) = match &self.log.setup.bench {
            BenchChoice::Real { profile } => (
                profile.parse(bench::parse_without_ports).ok()?.timings(),
                Timestamp::now(),
            ),
            BenchChoice::Simulated { simulation } => {
                let spent = SignedDuration::from_secs(self.log.tally.seconds as i64);
                (
                    simulation.timings(),
                    simulation.start.checked_add(spent).ok()?,
                )
            }
        };
        schedule::forecast(
            &self.plan,
            &self.log.measurements(),
            &BenchState::idle(&timings, now),
        )
    }

    pub fn highest(&mut self) -> Option<Highest> {
        self.assessment().nearest_to_limit().cloned()
    }
}
