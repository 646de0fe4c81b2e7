//! The ending of a run that has nothing left that it can do.

use std::collections::BTreeSet;

use sarpilot_core::rules::Assessment;

use super::Ending;
use super::step_context::StepContext;
use crate::journal::{Recorded, RunState};

/// How many held steps an ending spells out.
const HOLDS_SHOWN: usize = 8;

pub(super) fn ending(context: StepContext<'_>) -> Ending {
    let assessment = context.log.assess(context.plan);
    let (state, mut lines) = match assessment.complete {
        true => (RunState::Finished, assessment.review.clone()),
        false => (RunState::Blocked, holds(&assessment)),
    };
    lines.extend(entered_duties(context, &assessment));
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

/// A wrong duty in the bench profile looks like a device whose power is out of range, and reading
/// that power again cannot mend it.
fn entered_duties(context: StepContext<'_>, assessment: &Assessment) -> BTreeSet<String> {
    let readings = context.log.readings_to_retake(assessment);
    let sentence = |reading: &Recorded| {
        let (result, provenance) = (&reading.measurement, reading.provenance.as_ref()?);
        let is_entered = context.bench.meter.duty_pct.is_some() && provenance.observation.is_none();
        let pct = result.duty_pct.filter(|_| is_entered)?;
        let key = match result.task.signal.mode.is_bluetooth() {
            true => "bluetooth_duty_pct",
            false => "duty_pct",
        };
        Some(format!(
            "The meter reads only the average, so a power that is out of range was worked out with a \
             duty cycle of {pct} %, from `{key}` in the bench profile's [meter]. If the device has \
             another duty cycle, correct that profile before the power is read again."
        ))
    };
    readings.filter_map(sentence).collect()
}
