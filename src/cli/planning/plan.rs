//! `sarpilot plan`

use std::path::PathBuf;

use jiff::Timestamp;
use sarpilot_core::rules::{self, Assessment};
use sarpilot_core::schedule::{self, BenchState, BenchTimings, Estimate, Forecast};
use serde::Serialize;

use super::inputs::Inputs;
use super::{Exit, Failure, Output, worksheet};
use crate::cli::page::Page;
use crate::cli::say;
use crate::cli::summary::{self, Summary};
use crate::input::bench::Bench;
use crate::suggestion::{self, command};

const HOUR_S: i64 = 3600;

/// Show what to measure next and how long the rest will take; no instrument is used
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sarpilot plan phone.toml --results results.csv\n  sarpilot plan phone.toml --results day1.xlsx --worksheet day2.xlsx\n  sarpilot plan phone.toml --bench bench.toml --start 2031-01-06T08:00+01:00"
)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// Write the results so far and the next steps to fill in: .xlsx or .csv
    #[arg(long, value_name = "OUT")]
    worksheet: Option<PathBuf>,
    /// Also show every step with its reason, every waiver, and the forecast's assumptions
    #[arg(long)]
    all: bool,
    /// Forecast for this bench's logistics [default: a positioner, and staff at all hours]
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    /// When the work starts, for the forecast [default: the next full hour]
    #[arg(long, value_name = "TIME", value_parser = start)]
    start: Option<Timestamp>,
}

#[derive(Serialize)]
struct Plan<'a> {
    #[serde(flatten)]
    assessment: &'a Assessment,
    /// Null once nothing is required.
    forecast: Option<Forecast>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Exit, Failure> {
    let loaded = arguments.inputs.load_all()?;
    let (device, results) = (&loaded.device, &loaded.results.file);
    let timings = match &arguments.bench {
        Some(path) => Bench::load(path)?.0.timings(),
        None => BenchTimings::default(),
    };
    let assessment = rules::assess_file(device, results);
    let results = &results.measurements;
    let mut kept = None;
    if let Some(out) = &arguments.worksheet {
        kept = worksheet::write(out, &arguments.inputs, &loaded, &assessment.required)?;
    }
    if let Some((out, kept)) = arguments.worksheet.as_ref().zip(kept) {
        say(&format!(
            "warning: {} held more than the results that were given, so it has been kept as {}\n",
            out.display(),
            kept.display()
        ));
    }
    let start = arguments.start.unwrap_or_else(next_full_hour);
    let plan = Plan {
        assessment: &assessment,
        forecast: match assessment.complete {
            true => None,
            false => schedule::forecast_in_halves(
                device,
                results,
                &BenchState::idle(&timings, start),
                on_two_threads,
            ),
        },
    };
    output.show(&plan, || {
        let mut summary = match arguments.all {
            true => Summary::in_full(device, &assessment),
            false => Summary::brief(device, &assessment),
        };
        summary.required_steps();
        let mut page = summary.results();
        if let Some(forecast) = &plan.forecast {
            forecast_table(&mut page, forecast, &timings, start);
            for sentence in forecast.assumes.iter().filter(|_| arguments.all) {
                page.item("-", sentence);
            }
        }
        page.line("");
        summary::verdict(&mut page, &assessment);
        next_commands(&mut page, arguments, &assessment);
        page.finish()
    })?;
    Ok(Exit::Done)
}

/// A large phone's forecast takes most of a second.
fn on_two_threads(first: schedule::Half<'_>, second: schedule::Half<'_>) {
    std::thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

fn next_commands(page: &mut Page, arguments: &Arguments, assessment: &Assessment) {
    let device = arguments.inputs.device_argument();
    let results = arguments.inputs.results_flags();
    let bench =
        (arguments.bench.as_deref()).map(|bench| format!(" --bench {}", suggestion::path(bench)));
    let again = format!(
        "plan {device}{}{}{}",
        results.as_deref().unwrap_or_default(),
        bench.as_deref().unwrap_or_default(),
        (arguments.start).map_or(String::new(), |start| format!(" --start {start}")),
    );
    if !arguments.all {
        page.heading("To see every step, every waiver and the forecast's assumptions:");
        page.command(&command(format!("{again} --all")));
    }
    if let Some(out) = &arguments.worksheet {
        let steps = match assessment.required.len() {
            0 => "the results and no step".to_owned(),
            count => summary::counted(count, "step"),
        };
        page.heading(&format!(
            "Wrote {}, with {steps} to fill in.",
            out.display()
        ));
        if !assessment.complete {
            let out = suggestion::path(out);
            page.line(
                "Next, measure them, fill in their rows, save and close the file, and plan again:",
            );
            page.command(&command(format!(
                "plan {device} --results {out} --worksheet {out}"
            )));
            return;
        }
    }
    let (purpose, next) = match (results, bench) {
        (Some(results), _) if assessment.complete => (
            "Next, write the report:",
            format!("report --device {device}{results} --out report.html"),
        ),
        (Some(_), _) => (
            "Next, measure these steps, add their results, and plan again:",
            again,
        ),
        (None, Some(bench)) => ("Next, run the campaign:", format!("run {device}{bench}")),
        (None, None) => (
            "Next, try the campaign on simulated instruments:",
            format!("run {device} --simulate"),
        ),
    };
    page.heading(purpose);
    page.command(&command(next));
}

fn start(text: &str) -> Result<Timestamp, String> {
    let time: Timestamp = text
        .parse()
        .map_err(|_| "expected a time with its offset, such as 2031-01-06T08:00+01:00")?;
    let year = time.to_zoned_datetime(jiff::tz::TimeZone::UTC).year();
    ((2000..3000).contains(&year).then_some(time))
        .ok_or_else(|| "the year must lie between 2000 and 2999".to_owned())
}

fn next_full_hour() -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_second((now.as_second() / HOUR_S + 1) * HOUR_S).unwrap_or(now)
}

fn forecast_table(page: &mut Page, forecast: &Forecast, timings: &BenchTimings, start: Timestamp) {
    let local = |time: Timestamp| {
        let zoned = time.to_zoned_datetime(timings.staffing.zone().clone());
        zoned.strftime("%a %Y-%m-%d %H:%M %Z").to_string()
    };
    let row = |(name, estimate): (&str, Estimate)| {
        [
            name.to_owned(),
            estimate.scans.to_string(),
            estimate.placements.to_string(),
            format!("{:.1}", estimate.bench_hours),
            (estimate.working_days).map_or("-".to_owned(), |days| format!("{days:.1}")),
            local(estimate.finish),
        ]
    };
    let cases = [
        ("Best", forecast.best),
        ("Likely", forecast.likely),
        ("Worst", forecast.worst),
    ];
    page.heading(&format!("Still to come, from {}", local(start)));
    page.table(
        [
            "",
            "Scans",
            "Placements",
            "Bench hours",
            "Working days",
            "Finish",
        ],
        &[1, 2, 3, 4],
        cases.map(row),
    );
}
