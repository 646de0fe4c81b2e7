//! A run's log with its device, for those who look at one run again and again.

use crate::journal::{RunId, RunLog, Store};
use crate::profile::device::{self, Device};
use crate::rules::{Assessment, Highest};

use super::Problem;

pub(super) struct Standing {
    pub log: RunLog,
    pub device: Device,
    assessment: Option<Assessment>,
}

impl Standing {
    pub fn load(store: &Store, run: RunId) -> Result<Self, Problem> {
        let log = RunLog::load(store, run)?;
        Ok(Self {
            device: log.setup.device.parse(device::parse)?,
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
        let mut standing = match kept.take().filter(|kept| kept.log.run == run) {
            Some(standing) => standing,
            None => Self::load(store, run)?,
        };
        let before = standing.log.last_entry;
        standing.log.refresh(store)?;
        if standing.log.last_entry != before {
            standing.assessment = None;
        }
        Ok(kept.insert(standing))
    }

    pub fn assessment(&mut self) -> &Assessment {
        self.assessment
            .get_or_insert_with(|| self.log.assess(&self.device))
    }

    /// The reported SAR that is nearest to its limit, or farthest over it.
    pub fn highest(&mut self) -> Option<Highest> {
        let share = |highest: &Highest| highest.reported_w_kg / highest.limit_w_kg;
        let all = self.assessment().highest.iter();
        all.max_by(|a, b| share(a).total_cmp(&share(b))).cloned()
    }
}
