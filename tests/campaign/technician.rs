//! A person at the prompts of a campaign in this process.

use std::time::Duration;

use sarpilot::internals::journal::{PendingPrompt, RunId, RunState, Subject};
use sarpilot::internals::run::prompts::{self, Correction, Outcome, Reply, Typed};
use sarpilot::internals::run::{Interrupt, Pace, Refusal};
use sarpilot_core::measurement::Kind;
use sarpilot_drivers::Request;

use crate::in_process::{Trial, trial_on};

pub const SCANS_BY_HAND: [&str; 3] = [
    "sar_system=operator",
    "positioner=operator",
    "operator=person",
];

/// From `name=value` pairs, as a person gives them.
pub fn typed(pairs: &str) -> Reply {
    let pairs = pairs
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    Reply {
        values: pairs
            .map(|(name, text)| (name.to_owned(), Typed::Text(text.to_owned())))
            .collect(),
        confirm: Some(false),
        ..Reply::default()
    }
}

pub fn confirmed(reply: Reply) -> Reply {
    Reply {
        confirm: Some(true),
        ..reply
    }
}

pub fn is_scan(kind: Kind) -> impl Fn(&PendingPrompt) -> bool {
    move |open| matches!(&open.form.subject, Subject::Scan { task } if task.kind == kind)
}

pub fn is_liquid(open: &PendingPrompt) -> bool {
    matches!(open.prompt.request, Request::Liquid { .. })
}

pub fn is_system_check(open: &PendingPrompt) -> bool {
    matches!(open.form.subject, Subject::SystemCheck { .. })
}

impl Trial {
    /// Answers each prompt as the simulators show it, up to the first that is `wanted`.
    pub async fn up_to(&self, wanted: impl Fn(&PendingPrompt) -> bool) -> PendingPrompt {
        loop {
            match self.log().prompt {
                Some(open) if wanted(&open) => return open,
                Some(open) => self.answer_as_shown(&open),
                None => tokio::time::sleep(Duration::from_millis(5)).await,
            }
        }
    }

    /// Drives the run through `script`, and then answers as the simulators show until it ends.
    pub async fn attend(&self, script: impl Future<Output = ()>) -> RunState {
        let done = std::cell::Cell::new(false);
        let person = async {
            script.await;
            done.set(true);
            self.up_to(|_| false).await;
        };
        let mut campaign = self.campaign();
        let ending = tokio::select! {
            ending = campaign.drive(&self.control, Pace::ToTheEnd) => ending,
            () = person => unreachable!(),
        };
        assert!(done.get(), "the run ended first: {ending:?}");
        ending.state
    }

    pub fn give(&self, open: &PendingPrompt, reply: &Reply) -> Result<Outcome, Refusal> {
        prompts::reply(&self.store, open.id, reply, "technician")
    }

    /// The latest typed result whose name begins with `what`.
    pub fn correct(&self, what: &str, reply: Reply) -> Result<Outcome, Refusal> {
        let all = prompts::typed_results(&self.store, RunId(1)).unwrap();
        let correction = Correction {
            entry: Some(
                all.iter()
                    .rfind(|it| it.what.starts_with(what))
                    .unwrap()
                    .entry,
            ),
            reply,
            reason: "a slip".to_owned(),
        };
        prompts::correct(&self.store, RunId(1), "technician", &correction).map(|(_, it)| it)
    }

    pub fn stop(&self) {
        self.control.interrupt(Interrupt::Shutdown);
    }
}

pub async fn with_external_checks(rig: &[&str]) -> Trial {
    let mut trial = trial_on(rig).await;
    trial.bench().checks.external = true;
    trial
}

#[track_caller]
pub fn assert_has(lines: &[String], words: &str) {
    assert!(
        lines.iter().any(|line| line.contains(words)),
        "no {words:?} in {lines:#?}"
    );
}
