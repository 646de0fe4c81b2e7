//! The ending of a run that has nothing left that it can do.

use sarpilot_core::rules::Assessment;

use super::Ending;
use super::step_context::StepContext;
use crate::journal::RunState;

/// How many held steps an ending spells out.
const HOLDS_SHOWN: usize = 8;

pub(super) fn ending(context: StepContext<'_>) -> Ending {
    let assessment = context.log.assess(context.plan);
    let (state, lines) = match assessment.complete {
        true => (RunState::Finished, assessment.review.clone()),
        false => (RunState::Blocked, holds(&assessment)),
    };
    Ending::new(state, lines.join("\n"))
}

fn holds(assessment: &Assessment) -> Vec<String> {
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
    lines
}
