//! A person's answer to an open prompt: it is taken, queried or refused.

use std::collections::BTreeMap;

use jiff::Timestamp;
use sarpilot_core::measurement::Measurement;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{Answer, Request};
use serde::Serialize;

use super::files::{GivenFile, Occasion};
use super::liquid::empty_check;
use super::review::Review;
use super::values::{self, TEMPERATURE, Typed, apply_to_liquid, apply_to_result};
use crate::input::text::one_line;
use crate::journal::{
    Author, Entry, EntryId, Event, LiquidCheck, Origin, PendingPrompt, Person, RunLog, Store,
    Subject,
};
use crate::run::Refusal;

const LONGEST_REFERENCE: usize = 200;

#[derive(Debug, Clone, Default)]
pub struct Reply {
    pub values: BTreeMap<String, Typed>,
    /// The lab's file or plot number.
    pub reference: Option<String>,
    pub file: Option<GivenFile>,
    /// True: the values stand, whatever is doubtful. False: ask about anything that is.
    /// `None` is for scripts: ask only about likely slips, and take the same values sent again as confirmed.
    pub confirm: Option<bool>,
}

#[derive(Debug, Clone, Default, Serialize, utoipa::ToSchema)]
pub struct Outcome {
    /// As they were read.
    #[schema(value_type = BTreeMap<String, f64>)]
    pub values: Answer,
    /// If there are any, nothing was taken.
    pub queries: Vec<String>,
    /// What the values come to, and what follows from them.
    pub echo: Vec<String>,
}

/// A reply's values, from its file and its fields together.
pub(super) struct Given {
    pub values: Answer,
    pub origin: Origin,
    pub liquid: Option<LiquidCheck>,
    pub review: Review,
}

impl Reply {
    pub(super) fn read(&self, occasion: Option<Occasion<'_>>) -> Result<Given, String> {
        let typed = values::numbers(&self.values)?;
        let reference = self
            .reference
            .as_deref()
            .map(str::trim)
            .filter(|it| !it.is_empty());
        if reference.is_some_and(|text| text.chars().count() > LONGEST_REFERENCE) {
            return Err(format!(
                "a reference may have {LONGEST_REFERENCE} characters at most"
            ));
        }
        let reference = reference.map(one_line);
        let Some(file) = &self.file else {
            return Ok(Given {
                values: typed,
                origin: Origin::Typed { reference },
                liquid: None,
                review: Review::default(),
            });
        };
        let mut read = occasion
            .ok_or("a result that was entered takes no file")?
            .read(file)?;
        // Or the journal would credit the file with a value that it does not hold.
        for (name, value) in typed {
            if let Some(own) = read
                .values
                .insert(name.clone(), value)
                .filter(|own| *own != value)
            {
                return Err(format!(
                    "{name} is {own} in {}, but {value} was typed: give one or the other",
                    file.name()
                ));
            }
        }
        read.imported.reference = reference;
        if let Some(check) = &mut read.liquid {
            check.temperature_c = read.values.get(TEMPERATURE).copied();
        }
        Ok(Given {
            values: read.values,
            origin: Origin::Imported(Box::new(read.imported)),
            liquid: read.liquid,
            review: read.review,
        })
    }
}

pub(super) struct OpenPrompt {
    pub pending: PendingPrompt,
    /// From its entry until now. A dry run's clock is ahead of the real one, and an answer never
    /// precedes its prompt.
    during: [Timestamp; 2],
    run: Option<(RunLog, TestPlan)>,
    /// The values of its latest query.
    queried: Option<Answer>,
}

fn is_closed(id: EntryId) -> Refusal {
    Refusal::Invalid(format!("prompt {id} has been answered or withdrawn"))
}

impl OpenPrompt {
    pub fn find(store: &Store, id: EntryId) -> Result<Self, Refusal> {
        let entry = store
            .tail(id.back(1), 1)?
            .pop()
            .filter(|entry| entry.id == id);
        let Some(Entry {
            run,
            at,
            event: Event::Prompted { prompt, form },
            ..
        }) = entry
        else {
            return Err(Refusal::Invalid(format!("there is no prompt {id}")));
        };
        let later = match run {
            Some(run) => store.entries(run, id)?,
            None => store.bench_entries(id)?,
        };
        let log = run.map(|run| RunLog::load(store, run)).transpose()?;
        let is_open = match &log {
            Some(log) => log.prompt.as_ref().is_some_and(|open| open.id == id),
            None => !(later.iter())
                .any(|it| matches!(it.event, Event::Answered { .. } | Event::Manual { .. })),
        };
        if !is_open {
            return Err(is_closed(id));
        }
        let plan = log.as_ref().map(|log| log.setup.test_plan()).transpose()?;
        let queried = later.into_iter().rev().find_map(|entry| match entry.event {
            Event::Queried { prompt, answer, .. } if prompt == id => Some(answer),
            _ => None,
        });
        Ok(Self {
            pending: PendingPrompt::new(id, *prompt, form.map(|form| *form)),
            during: [at, Timestamp::now().max(at)],
            run: log.zip(plan),
            queried,
        })
    }

    fn occasion(&self) -> Occasion<'_> {
        Occasion {
            prompt: &self.pending.prompt,
            subject: &self.pending.form.subject,
            during: self.during,
            run: self.run.as_ref().map(|(log, plan)| (log, plan)),
            corrects: None,
        }
    }

    /// Adds to the review what the values would come to, or says why they cannot be true.
    pub fn weigh(&self, given: &mut Given) -> Result<(), String> {
        let (PendingPrompt { prompt, form, .. }, values) = (&self.pending, &given.values);
        let review = &mut given.review;
        prompt.check(values)?;
        let is_steady = review.scan_values(values)?;
        let mut results = Vec::new();
        match (&form.subject, &self.run, &prompt.request) {
            (Subject::Scan { .. } | Subject::SystemCheck { .. }, ..) if !is_steady => {
                review.tell("the scan does not count, and is asked for again");
            }
            (Subject::Scan { task }, Some((_, plan)), _) => {
                let mut result = Measurement::empty(task.clone());
                apply_to_result(&mut result, values, plan, 0.0);
                if result.sar_w_kg.or(result.pd_w_m2) == Some(0.0) {
                    review.query(
                        "0 means that the probe saw no signal, so the scan is asked for again",
                        false,
                    );
                } else {
                    results.push((None, result));
                }
            }
            (
                Subject::Readings {
                    rows,
                    duty_pct,
                    steps: false,
                },
                Some((_, plan)),
                _,
            ) => {
                let typed = values::rows(prompt, values);
                for (row, (_, values)) in rows.iter().zip(typed).filter(|(_, it)| !it.1.is_empty())
                {
                    let mut result = Measurement::empty(row.task.clone());
                    result.duty_pct = row.duty_pct.or(*duty_pct).or(Some(100.0));
                    apply_to_result(&mut result, &values, plan, row.path_loss_db);
                    results.push((None, result));
                }
            }
            (
                Subject::SystemCheck {
                    input_mw,
                    target_1g_per_w,
                    target_10g_per_w,
                },
                ..,
            ) => {
                let per_watt = |name: &str| values.get(name).map(|sar| sar * 1000.0 / input_mw);
                let measured = [per_watt("sar_1g"), per_watt("sar_10g")];
                review.system_check(measured, [*target_1g_per_w, *target_10g_per_w]);
            }
            (subject, _, Request::Liquid { frequency_mhz }) => {
                let mut check = match (&given.liquid, subject) {
                    (Some(check), _) => check.clone(),
                    (
                        _,
                        Subject::Liquid {
                            from_file: Some(check),
                            ..
                        },
                    ) => (**check).clone(),
                    _ => empty_check(CalibrationPoint(*frequency_mhz as u16), self.during[1]),
                };
                if given.liquid.is_none() {
                    apply_to_liquid(&mut check, values)?;
                }
                review.liquid(&check);
            }
            _ => {}
        }
        match &self.run {
            Some((log, plan)) if !results.is_empty() => {
                review.results(plan, &log.measurements(), results)
            }
            _ => Ok(()),
        }
    }

    /// Writes the events together, unless the prompt has been closed meanwhile.
    pub fn write(self, store: &Store, who: Person, events: &[Event]) -> Result<(), Refusal> {
        let author = Author {
            at: self.during[1],
            ..Author::person(who)
        };
        let Some((mut log, _)) = self.run else {
            for event in events {
                store.append(None, &author, event)?;
            }
            return Ok(());
        };
        store.change_run(log.run, |journal| {
            log.catch_up(journal)?;
            if log.prompt.is_none_or(|open| open.id != self.pending.id) {
                return Err(is_closed(self.pending.id));
            }
            for event in events {
                journal.append(&author, event)?;
            }
            Ok(())
        })
    }

    pub fn answered(&self, given: Given) -> Event {
        let has_origin = matches!(self.pending.form.subject, Subject::Scan { .. })
            || matches!(
                self.pending.prompt.request,
                Request::Scan { .. } | Request::Liquid { .. }
            )
            || given.origin.reference().is_some();
        Event::Answered {
            prompt: self.pending.id,
            answer: given.values,
            origin: has_origin.then_some(given.origin),
            liquid: given.liquid.map(Box::new),
            echo: given.review.echo,
        }
    }
}

/// Answers the open prompt with the journal id `id`, unless its values are queried.
pub fn reply(
    store: &Store,
    id: EntryId,
    reply: &Reply,
    who: impl Into<Person>,
) -> Result<Outcome, Refusal> {
    let open = OpenPrompt::find(store, id)?;
    let mut given = reply
        .read(Some(open.occasion()))
        .map_err(Refusal::Invalid)?;
    open.weigh(&mut given).map_err(Refusal::Invalid)?;
    let is_confirmed = reply
        .confirm
        .unwrap_or(open.queried.as_ref() == Some(&given.values));
    let outcome = Outcome {
        values: given.values.clone(),
        queries: match is_confirmed {
            true => Vec::new(),
            false => given.review.queries(reply.confirm.is_none()),
        },
        echo: given.review.echo.clone(),
    };
    let event = match outcome.queries.is_empty() {
        true => open.answered(given),
        false => Event::Queried {
            prompt: id,
            answer: given.values,
            file: reply.file.as_ref().map(|file| file.name().to_owned()),
            queries: outcome.queries.clone(),
        },
    };
    open.write(store, who.into(), &[event])?;
    Ok(outcome)
}

/// What [`reply`] would make of it, with nothing written. A field may still be missing.
pub fn preview(store: &Store, id: EntryId, reply: &Reply) -> Result<Outcome, Refusal> {
    let open = OpenPrompt::find(store, id)?;
    let mut given = reply
        .read(Some(open.occasion()))
        .map_err(Refusal::Invalid)?;
    let mut required = open
        .pending
        .prompt
        .fields
        .iter()
        .filter(|field| field.required);
    if required.all(|field| given.values.contains_key(&field.name)) {
        open.weigh(&mut given).map_err(Refusal::Invalid)?;
    }
    Ok(Outcome {
        queries: given.review.queries(false),
        values: given.values,
        echo: given.review.echo,
    })
}

/// Answers as a script does, and takes a query for a refusal.
#[cfg(feature = "__internals")]
pub fn answer(
    store: &Store,
    id: EntryId,
    answer: Answer,
    who: impl Into<Person>,
) -> Result<(), Refusal> {
    let values = answer
        .into_iter()
        .map(|(name, value)| (name, Typed::Number(value)));
    let given = Reply {
        values: values.collect(),
        ..Reply::default()
    };
    match reply(store, id, &given, who)?.queries.join(" ") {
        queries if queries.is_empty() => Ok(()),
        queries => Err(Refusal::Invalid(queries)),
    }
}
