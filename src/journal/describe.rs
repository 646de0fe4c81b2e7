//! Each entry in a line of words.

use sarpilot_drivers::Placement;
use serde_json::Value;

use super::{Entry, Event};
use crate::input::text::one_line;

pub fn placement_in_words(placement: &Placement) -> String {
    match placement {
        Placement::Cabled => "the device on the cables".to_owned(),
        Placement::Mounted {
            exposure,
            position,
            seating: 0,
        } => format!("the device at {exposure}, {position}"),
        Placement::Mounted {
            exposure,
            position,
            seating,
        } => format!("the device at {exposure}, {position}, afresh for repeat {seating}"),
        Placement::Dipole { calibration_mhz } => format!("the {calibration_mhz} MHz dipole"),
        Placement::Clear => "nothing: the bench is clear".to_owned(),
    }
}

/// A manual step is stored as plain JSON, so that its commands can change.
fn manual_step(command: &Value, outcome: &Value) -> String {
    let name = command["command"].as_str().unwrap_or_default();
    let mut words = format!("Manual step: {}", name.replace('-', " "));
    let (given, found) = (named_values(command), named_values(outcome));
    if !given.is_empty() {
        words += &format!(" ({})", given.join(", "));
    }
    match outcome["error"].as_str() {
        Some(why) => format!("{words} FAILED: {}", why.replace('\n', "; ")),
        None if found.is_empty() => words,
        None => format!("{words}: {}", found.join(", ")),
    }
}

/// Of a table, such as that of `check`, only the problems are given.
fn named_values(object: &Value) -> Vec<String> {
    let plain = |value: &Value| match (value.as_str(), value.as_f64()) {
        (Some(text), _) => text.to_owned(),
        (_, Some(number)) => ((number * 1e4).round() / 1e4).to_string(),
        _ => value.to_string(),
    };
    let problem = |row: &Value| {
        let whose = ["instrument", "role"].iter().find_map(|key| row.get(key));
        let whose = whose.map(|name| format!("{}: ", plain(name)));
        Some(whose.unwrap_or_default() + row["problem"].as_str()?)
    };
    let mut named = Vec::new();
    for (name, value) in object.as_object().into_iter().flatten() {
        match value {
            _ if name == "command" || value.is_null() => {}
            Value::Object(_) => named.extend(named_values(value)),
            Value::Array(rows) if rows.iter().all(Value::is_object) => {
                named.extend(rows.iter().filter_map(problem));
            }
            Value::Array(numbers) => {
                let numbers = Vec::from_iter(numbers.iter().map(plain));
                named.push(format!("{name} = [{}]", numbers.join(", ")));
            }
            _ => named.push(format!("{name} = {}", plain(value))),
        }
    }
    named
}

impl Entry {
    /// How its name got there.
    pub fn name_source(&self) -> &'static str {
        if self.signed_in { "signed in" } else { "typed" }
    }
}

impl Event {
    /// Always one line, whatever a person has typed.
    pub fn in_words(&self) -> String {
        one_line(&self.unescaped_words())
    }

    fn unescaped_words(&self) -> String {
        let outcome = |problem: &Option<String>| {
            problem
                .as_ref()
                .map_or("passed".to_owned(), |why| format!("FAILED: {why}"))
        };
        match self {
            Self::Submitted { setup } => {
                format!("Submitted: {}, under {}", setup.name, setup.rule_set)
            }
            Self::State { state, reason, .. } if reason.is_empty() => {
                format!("The run is {}", state.name())
            }
            Self::State { state, reason, .. } => format!(
                "The run is {}: {}",
                state.name(),
                reason.replace('\n', "; ")
            ),
            Self::Assessed { verdict } => format!("The verdict is now {verdict}"),
            Self::Reordered { queue } => format!("The queue is now {queue:?}"),
            Self::BenchChanged { profile } => format!("The bench profile is now {}", profile.name),
            Self::Connected { bench, equipment } => {
                format!("Identified {} instruments of {bench}", equipment.len())
            }
            Self::Placed { placement } => format!("Placed {}", placement_in_words(placement)),
            Self::Measured {
                measurement,
                provenance,
            } => {
                let seen_at = provenance.transmitter_seen_at.as_ref();
                let no_field = seen_at.map(|place| {
                    format!(" (no field here, but the transmitter showed at {place})")
                });
                format!(
                    "{}: {}{}",
                    measurement.task,
                    measurement.values_in_words(),
                    no_field.unwrap_or_default()
                )
            }
            Self::Rejected { what, reason } => format!("Rejected: {what}: {reason}"),
            Self::LiquidChecked { check } => format!(
                "Liquid check at {} MHz {}",
                check.calibration_mhz.0,
                outcome(&check.problem)
            ),
            Self::SystemChecked { check } => format!(
                "System check at {} MHz {}",
                check.calibration_mhz.0,
                outcome(&check.problem)
            ),
            Self::Held { task, reason } => format!("Held: {task}: {reason}"),
            Self::Skipped { task, reason } => format!("Skipped: {task}: {reason}"),
            Self::Released { skips_too: false } => "What was held is to be tried again".to_owned(),
            Self::Released { skips_too: true } => {
                "What was held or skipped is to be tried again".to_owned()
            }
            Self::Accepted { entry, reason } => format!("Accepted entry {entry}: {reason}"),
            Self::Voided { entry, reason } => format!("Voided entry {entry}: {reason}"),
            Self::Entered {
                measurement,
                reason,
            } => format!(
                "Entered by hand: {}: {}: {reason}",
                measurement.task,
                measurement.values_in_words()
            ),
            Self::Prompted { prompt, .. } => match prompt.request.signals() {
                [] => format!("Prompt: {}", prompt.text),
                [signal] => format!("Prompt: {} ({signal})", prompt.text),
                rows => format!("Prompt: {} ({} rows)", prompt.text, rows.len()),
            },
            Self::Answered {
                prompt,
                answer,
                origin,
                ..
            } => {
                let values: String = answer
                    .iter()
                    .map(|(name, value)| format!(", {name} = {value}"))
                    .collect();
                let origin = origin.as_ref().and_then(|origin| match origin.imported() {
                    Some(it) => Some(format!(", from {} (SHA-256 {})", it.file, it.sha256)),
                    None => Some(format!(", reference {}", origin.reference()?)),
                });
                format!(
                    "Answered prompt {prompt}{values}{}",
                    origin.unwrap_or_default()
                )
            }
            Self::Queried {
                prompt, queries, ..
            } => {
                format!("Queried at prompt {prompt}: {}", queries.join(" "))
            }
            Self::Withdrawn { prompt } => {
                format!("Withdrew prompt {prompt}, after a correction")
            }
            Self::Corrected {
                entry,
                change,
                reason,
                ..
            } => {
                format!("Corrected entry {entry}: {change}: {reason}")
            }
            Self::Fault {
                instrument,
                message,
            } => format!("Fault: {instrument}: {message}"),
            Self::Recovered { instrument } => format!("Recovered: {instrument}"),
            Self::Manual { command, outcome } => manual_step(command, outcome),
            Self::Latched { reason } => format!("EMERGENCY STOP: {reason}"),
            Self::Unlatched => "The emergency stop is released".to_owned(),
            Self::Crashed { last_entry_at } => {
                let after = last_entry_at.map(|at| format!(" after its entry of {at:.0}"));
                format!(
                    "CRASH: sarpilot was killed or lost power{}. RF may have stayed on until this restart",
                    after.unwrap_or_default()
                )
            }
            Self::ClockWentBack { from, to } => {
                format!("The computer's clock went back, from {from:.0} to {to:.0}")
            }
            Self::TokenIssued { name, .. } => format!("Issued a token to {name}"),
            Self::TokenRevoked { name } => format!("Revoked the token of {name}"),
            Self::NotificationQueued { notification, .. } => {
                format!("Notification {}: {}", notification.id, notification.text)
            }
            Self::NotificationDelivered { id, receiver } => {
                format!("Notification {id} reached the {}", receiver.name())
            }
            Self::NotificationFailed {
                id,
                receiver,
                problem,
                given_up,
            } => format!(
                "Notification {id} did not reach the {} ({problem}), and is {}",
                receiver.name(),
                if *given_up { "given up" } else { "tried again" }
            ),
        }
    }
}
