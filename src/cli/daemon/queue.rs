//! `submit` and `queue`

use std::path::PathBuf;

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{client, follow, required_client, status};
use crate::cli::{Env, Exit, Failure};
use crate::daemon;
use crate::input::{Source, device};
use crate::journal::{EntryId, RunId, RunRow, RunState};
use crate::suggestion::command;

#[derive(clap::Args)]
pub struct Submit {
    /// The device profile; the daemon is sent a copy, with the files that it names
    device: PathBuf,
    /// Do not start before this local time: 18:00, or 2031-01-06T18:00
    #[arg(long, value_name = "TIME", value_parser = |text: &str| start_time(text, Timestamp::now(), TimeZone::system()))]
    at: Option<Timestamp>,
    /// Run on simulators at full speed, beside the bench's run
    #[arg(long)]
    dry_run: bool,
    /// With --dry-run: picks the simulated device's powers and fields
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop at the first result over the SAR limit
    #[arg(long)]
    stop_on_fail: bool,
    /// Follow the run until it stops, and print its assessment
    #[arg(long)]
    wait: bool,
}

#[derive(clap::Subcommand)]
pub enum Action {
    /// List the queue, first to last
    #[command(after_help = "Example:\n  sarpilot queue list")]
    List,
    /// Put these runs first, in this order
    #[command(after_help = "Example:\n  sarpilot queue reorder 14 12")]
    Reorder {
        /// The runs' numbers
        #[arg(required = true)]
        runs: Vec<RunId>,
    },
    /// Take a run out of the queue before its first start
    #[command(after_help = "Example:\n  sarpilot queue cancel 14")]
    Cancel {
        /// The run's number
        run: RunId,
    },
}

pub fn submit(args: Submit, env: &Env) -> Result<Exit, Failure> {
    let (_, source) = Source::load(&args.device, device::parse)?;
    let daemon = required_client(env)?;
    let submission = json!({
        "device": source,
        "dry_run": args.dry_run,
        "stop_on_fail": args.stop_on_fail,
        "start_at": args.at,
        "simulation": args.seed.map(|seed| json!({ "seed": seed })),
    });
    let row: RunRow = daemon.post("runs", &submission)?;
    if args.wait {
        follow::until_it_stops(&daemon, row.id, EntryId::START, env)?;
        return follow::show_ending(row.id, env);
    }
    let queued = || {
        format!(
            "Submitted {}. To follow it:\n  {}",
            status::queued(&row),
            command(format!("follow {}", row.id))
        )
    };
    env.output.show(&row, queued).map(|()| Exit::Done)
}

#[derive(Deserialize)]
struct Queue {
    runs: Vec<RunRow>,
}

pub fn run(action: Option<Action>, env: &Env) -> Result<(), Failure> {
    let action = action.unwrap_or(Action::List);
    let runs = if let Some(daemon) = client(env) {
        match action {
            Action::List => {}
            Action::Reorder { runs } => {
                drop(daemon.post::<Value>("queue", &json!({ "order": runs }))?)
            }
            Action::Cancel { run } => {
                drop(daemon.post::<Value>(&format!("runs/{run}/cancel"), &())?)
            }
        }
        daemon.get::<Queue>("queue")?.runs
    } else {
        let store = match action {
            Action::List => env.store_to_read()?,
            _ => env.existing_store()?,
        };
        match action {
            Action::List => {}
            Action::Reorder { runs } => daemon::reorder(
                &store,
                &store.runs_in(RunState::Queued)?,
                &runs,
                &env.person()?,
            )?,
            Action::Cancel { run } => drop(daemon::cancel_in_store(&store, run, &env.person()?)?),
        }
        store.runs_in(RunState::Queued)?
    };
    env.output
        .show(&json!({ "runs": runs }), || match runs.is_empty() {
            true => "The queue is empty.".to_owned(),
            false => runs.iter().map(|row| status::queued(row) + "\n").collect(),
        })
}

/// A bare time is its next occurrence. A time that is past is more likely a slip than "now".
fn start_time(text: &str, now: Timestamp, zone: TimeZone) -> Result<Timestamp, String> {
    let local = |at: civil::DateTime| zone.to_timestamp(at).ok();
    let next = |time: civil::Time| {
        let today = now.to_zoned_datetime(zone.clone()).date();
        let days = [Some(today), today.tomorrow().ok()].into_iter().flatten();
        days.filter_map(|day| local(day.to_datetime(time)))
            .find(|at| *at > now)
    };
    let padded = format!("{text:0>5}");
    let at = (text.parse::<Timestamp>().ok())
        .or_else(|| local(text.parse().ok()?))
        .or_else(|| next(padded.parse().ok().filter(|_| text.contains(':'))?));
    match at {
        Some(at) if at < now => Err("that time is past".to_owned()),
        Some(at) => Ok(at),
        None => Err("write a time such as 18:00, 2031-01-06T18:00 or 2031-01-06T17:00Z".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_time_is_local_and_never_past() {
        let now = "2031-01-06T12:00Z".parse().unwrap();
        let zone = TimeZone::fixed(jiff::tz::offset(1));
        let at = |text| start_time(text, now, zone.clone()).map(|at| at.to_string());
        assert_eq!(at("18:00").unwrap(), "2031-01-06T17:00:00Z");
        assert_eq!(at("6:30").unwrap(), "2031-01-07T05:30:00Z");
        assert_eq!(at("2031-01-08 18:00").unwrap(), "2031-01-08T17:00:00Z");
        assert_eq!(at("2031-01-08T18:00Z").unwrap(), "2031-01-08T18:00:00Z");
        for bad in ["2030-01-08T18:00", "18", "six", "25:00"] {
            assert!(at(bad).is_err(), "{bad}");
        }
    }
}
