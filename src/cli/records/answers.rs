//! `answer` and `correct`

use std::path::PathBuf;

use serde_json::json;

use crate::cli::page::Page;
use crate::cli::prompt::typed_list;
use crate::cli::{Env, Failure, runs};
use crate::journal::{EntryId, Event, RunId, RunLog, RunState, Store};
use crate::run::prompts::{self, Correction, GivenFile, Outcome, Reply, Typed};

/// How far back a manual command's prompt is looked for.
const RECENT_ENTRIES: u32 = 100;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Answer the open prompt
    #[command(
        after_help = "Examples:\n  sarpilot answer\n  sarpilot answer permittivity=39.0 conductivity_s_m=1.82 temperature_c=22\n  sarpilot answer --file plot.txt"
    )]
    Answer {
        /// The prompt's fields, if it has any
        #[arg(value_name = "FIELD=NUMBER")]
        values: Vec<String>,
        /// The prompt's number, to be sure of which is answered
        #[arg(long, value_name = "N")]
        prompt: Option<EntryId>,
        #[command(flatten)]
        more: Besides,
    },
    /// Correct a typed value, with no new measurement; alone, it lists what was typed
    #[command(
        after_help = "Examples:\n  sarpilot correct sar_1g=0.61 --reason \"the point was misplaced\"\n  sarpilot correct 12\n  sarpilot correct 12 --entry 340 --file right-plot.txt --reason \"wrong file\""
    )]
    Correct {
        /// The run's number [default: the latest], then the values that change
        #[arg(value_name = "RUN | FIELD=NUMBER")]
        values: Vec<String>,
        /// The result or check [default: the latest that was typed]
        #[arg(long)]
        entry: Option<EntryId>,
        /// Why, for the journal and the report
        #[arg(long)]
        reason: Option<String>,
        #[command(flatten)]
        more: Besides,
    },
}

#[derive(clap::Args)]
pub struct Besides {
    /// Take the values from a DASY's plot text, or from a sweep of the liquid
    #[arg(long)]
    file: Option<PathBuf>,
    /// The lab's file or plot number
    #[arg(long, value_name = "TEXT")]
    reference: Option<String>,
    /// Take the values although they are queried
    #[arg(long)]
    confirm: bool,
}

impl Besides {
    fn with(self, pairs: &[String]) -> Result<Reply, Failure> {
        let mut reply = Reply {
            file: self.file.as_deref().map(GivenFile::read).transpose()?,
            reference: self.reference,
            confirm: self.confirm.then_some(true),
            ..Reply::default()
        };
        for pair in pairs {
            let (name, text) = (pair.split_once('='))
                .filter(|(_, text)| !text.trim().is_empty())
                .ok_or_else(|| Failure::bad_input(format!("{pair:?} is not FIELD=NUMBER")))?;
            let typed = Typed::Text(text.to_owned());
            if reply.values.insert(name.trim().to_owned(), typed).is_some() {
                return Err(Failure::bad_input(format!("{name} is given twice")));
            }
        }
        Ok(reply)
    }
}

pub fn run(command: Command, env: &Env) -> Result<(), Failure> {
    match command {
        Command::Answer {
            values,
            prompt,
            more,
        } => answer(prompt, &more.with(&values)?, env),
        Command::Correct {
            values,
            entry,
            reason,
            more,
        } => {
            let run: Option<RunId> = values.first().and_then(|first| first.parse().ok());
            let reply = more.with(&values[usize::from(run.is_some())..])?;
            if reply.values.is_empty() && reply.file.is_none() && reply.reference.is_none() {
                return list(run, entry, env);
            }
            let reason = reason
                .ok_or_else(|| Failure::bad_input("this needs a --reason, for the journal"))?;
            correct(
                run,
                &Correction {
                    entry,
                    reply,
                    reason,
                },
                env,
            )
        }
    }
}

/// The echo, unless the values were queried.
fn taken(outcome: Outcome) -> Result<Vec<String>, Failure> {
    if outcome.queries.is_empty() {
        return Ok(outcome.echo);
    }
    Err(Failure::bad_input(format!(
        "the values are queried, and nothing was taken:\n  {}\nLook at them again. If they are right, add --confirm.",
        outcome.queries.join("\n  ")
    )))
}

fn answer(prompt: Option<EntryId>, reply: &Reply, env: &Env) -> Result<(), Failure> {
    let store = &env.existing_store()?;
    let id = prompt.map_or_else(|| only_open_prompt(store), Ok)?;
    let echo = taken(prompts::reply(store, id, reply, env.person()?)?)?;
    let asked = store.tail(id.back(1), 1)?.pop();
    let asked = asked
        .map(|entry| entry.event.in_words())
        .unwrap_or_default();
    env.output
        .show(&json!({ "answered": id, "echo": echo }), || {
            let mut page = Page::default();
            page.line(&format!("Answered {id}. {asked}"));
            echo.iter().for_each(|line| page.line(line));
            page.finish()
        })
}

fn list(run: Option<RunId>, entry: Option<EntryId>, env: &Env) -> Result<(), Failure> {
    let store = env.store_to_read()?;
    let run = store.run_or_latest(run)?.id;
    let mut typed = prompts::typed_results(&store, run)?;
    typed.retain(|it| entry.is_none_or(|entry| it.entry == entry));
    env.output.show(&json!({ "run": run, "typed": typed }), || match typed.is_empty() {
        true => format!("Run {run} has no such typed result or check."),
        false => typed_list(&typed) + "Nothing was changed. To correct one, give its --entry, FIELD=NUMBER and a --reason.",
    })
}

fn correct(run: Option<RunId>, correction: &Correction, env: &Env) -> Result<(), Failure> {
    let store = &env.existing_store()?;
    let run = store.run_or_latest(run)?.id;
    let before = store.last_entry_id()?;
    let (entry, outcome) = prompts::correct(store, run, env.person()?, correction)?;
    let echo = taken(outcome)?;
    let written = store.entries(run, before)?;
    let log = RunLog::load(store, run)?;
    let assessment = log.assess(&log.setup.test_plan()?);
    let json = json!({
        "run": run, "corrected": entry, "echo": echo,
        "verdict": assessment.verdict, "complete": assessment.complete,
    });
    env.output.show(&json, || {
        let mut page = Page::default();
        if let Some(own) = written
            .iter()
            .find(|it| matches!(it.event, Event::Corrected { .. }))
        {
            page.line(&own.event.in_words());
        }
        echo.iter().for_each(|line| page.line(line));
        runs::after_an_amendment(&mut page, &log, &assessment, true, env);
        page.finish()
    })
}

fn only_open_prompt(store: &Store) -> Result<EntryId, Failure> {
    let mut open = Vec::new();
    for row in store.runs_in(RunState::Running)? {
        let prompt = RunLog::load(store, row.id)?.prompt;
        open.extend(prompt.map(|prompt| (prompt.id, prompt.prompt.text)));
    }
    // A manual command's prompt belongs to no run.
    let after = store.last_entry_id()?.back(RECENT_ENTRIES);
    let recent = store.listing(None, after, usize::MAX)?.entries;
    let is_beside =
        |event: &Event| event.is_about_a_notification() || matches!(event, Event::Queried { .. });
    if let Some(entry) = (recent.into_iter())
        .rfind(|entry| !is_beside(&entry.event))
        .filter(|entry| entry.run.is_none())
        && let Event::Prompted { prompt, .. } = entry.event
    {
        open.push((entry.id, prompt.text));
    }
    match open.as_slice() {
        [] => Err(Failure::bad_input("no prompt is open")),
        [(id, _)] => Ok(*id),
        several => {
            let list = several
                .iter()
                .map(|(id, text)| format!("--prompt {id}: {text}"));
            Err(Failure::bad_input(format!(
                "several prompts are open; choose one:\n  {}",
                Vec::from_iter(list).join("\n  ")
            )))
        }
    }
}
