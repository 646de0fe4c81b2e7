//! Commands that drive a run in this process.

pub mod ending;
mod foreground;
mod next_commands;
mod simulate;
mod simulation_args;

use std::path::PathBuf;

pub use next_commands::after_an_amendment;
use serde_json::json;
pub use simulation_args::SimulationArgs;

use super::{Env, Exit, Failure};
use crate::daemon::{self, Client, Code};
use crate::input::bench::Bench;
use crate::input::{Source, device};
use crate::journal::{Author, RunId, RunLog, RunSetup, Store};
use crate::run::{self, BenchContext, Holder, Lock, Pace, Resumption};
use crate::suggestion::command;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a device's whole campaign, on a bench or on simulated instruments
    #[command(
        after_help = "Examples:\n  sarpilot run phone.toml --simulate\n  sarpilot run phone.toml --bench bench.toml"
    )]
    Run(RunArgs),
    /// Go on with a run that has stopped, and try its held steps again
    #[command(
        after_help = "Examples:\n  sarpilot resume\n  sarpilot resume 12 --bench recalibrated.toml"
    )]
    Resume(ResumeArgs),
    /// Make a run's next measurement, and pause
    #[command(after_help = "Example:\n  sarpilot step 12")]
    Step(ResumeArgs),
    /// Start simulated instruments, to try these commands on
    #[command(after_help = "Example:\n  sarpilot simulate phone.toml --bench-out sim.toml")]
    Simulate(simulate::Args),
    /// Pass standard input and output to a simulator: the program of a simulated bridge
    #[command(hide = true)]
    SimulateRelay { address: std::net::SocketAddr },
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("instruments").required(true).args(["bench", "simulate"]))]
pub struct RunArgs {
    /// The device profile
    device: PathBuf,
    /// The bench profile
    #[arg(long, value_name = "FILE", conflicts_with = "SimulationArgs")]
    bench: Option<PathBuf>,
    /// Use simulated instruments, a simulated operator and an automatic positioner
    #[arg(long)]
    simulate: bool,
    /// Stop at the first result over the SAR limit
    #[arg(long)]
    stop_on_fail: bool,
    /// Stop after the first step; `step` takes the next
    #[arg(long)]
    step: bool,
    #[command(flatten)]
    simulation: SimulationArgs,
}

#[derive(clap::Args)]
pub struct ResumeArgs {
    /// The run's number [default: the daemon's paused run, or else the latest]
    run: Option<RunId>,
    /// Go on with this bench profile, after a recalibration or a change of instrument
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    /// Have the daemon place the device again, since it was touched during the pause
    #[arg(long)]
    remount: bool,
    /// Hand the run to the daemon and return at once
    #[arg(long, conflicts_with = "bench")]
    detach: bool,
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    match command {
        Command::Run(args) => super::block_on(start(args, env)),
        Command::Resume(args) => go_on(args, Pace::ToTheEnd, env),
        Command::Step(args) => go_on(args, Pace::OneStep, env),
        Command::Simulate(args) => super::block_on(simulate::serve(args, env.output)),
        Command::SimulateRelay { address } => {
            sarpilot_simulators::relay(address).map_err(Failure::unfinished)?;
            Ok(Exit::Done)
        }
    }
}

async fn start(args: RunArgs, env: &Env) -> Result<Exit, Failure> {
    let (device, source) = Source::load(&args.device, device::parse)?;
    let (context, mut setup) = match &args.bench {
        Some(path) => {
            let (bench, profile) = Bench::load(path)?;
            let setup = RunSetup::on_bench(&device, source, &bench, profile);
            (BenchContext::real(bench), setup)
        }
        None => {
            let simulation = args.simulation.settings(&device)?;
            let context = BenchContext::simulated(&device, &simulation, 0.0).await?;
            (
                context,
                RunSetup::on_simulators(&device, source, simulation),
            )
        }
    };
    setup.stop_on_fail = args.stop_on_fail;
    run::preflight(&device, &context)?;
    let options = env.session_options()?;
    let holder = Holder::this_process("run");
    let _bench_lock = context.lock(&holder)?;
    let store = env.store()?;
    let run = store.begin(&Author::person(env.person()?), setup)?;
    let _run_lock = Lock::run(&store, run, &holder)?;
    let pace = if args.step {
        Pace::OneStep
    } else {
        Pace::ToTheEnd
    };
    foreground::drive(
        run::Campaign::open(&store, run, context, &options)?,
        &options.live,
        pace,
        env,
    )
    .await
}

fn go_on(mut args: ResumeArgs, pace: Pace, env: &Env) -> Result<Exit, Failure> {
    if let Some(daemon) = super::daemon::client(env).filter(|_| args.bench.is_none()) {
        let on_the_bench = daemon.get::<daemon::Status>("status")?.run;
        args.run = args.run.or(on_the_bench.map(|row| row.id));
        if let Some(status) = through_daemon(&daemon, &args, pace, env)? {
            return Ok(status);
        }
    }
    if args.detach {
        return Err(Failure::unfinished(
            "--detach needs a daemon that serves this run's store and bench",
        ));
    }
    super::block_on(resume(args, pace, env))
}

fn named_or_latest(store: &Store, named: Option<RunId>) -> Result<RunId, Failure> {
    let row = store.run_or_latest(named)?;
    if named.is_none() && daemon::waits_for_its_time(&row) {
        return Err(Failure::bad_input(format!(
            "the latest run, {}, waits for its time; `{}` starts it now",
            row.id,
            command(format!("resume {}", row.id))
        )));
    }
    Ok(row.id)
}

/// `None` if the run is of another bench than the daemon's.
fn through_daemon(
    daemon: &Client,
    args: &ResumeArgs,
    pace: Pace,
    env: &Env,
) -> Result<Option<Exit>, Failure> {
    let store = env.existing_store()?;
    let mut log = RunLog::load(&store, named_or_latest(&store, args.run)?)?;
    let device = log.setup.test_plan()?;
    let route = if pace == Pace::OneStep {
        "step"
    } else {
        "resume"
    };
    let order = json!({ "run": log.run, "remount": args.remount });
    let status: daemon::Status = match daemon.post(route, &order) {
        Ok(status) => status,
        Err(problem) if problem.code == Code::OtherBench => return Ok(None),
        Err(problem) => {
            return match Resumption::of(&store, log.run) {
                Ok(run) if run.has_nothing_to_do() => {
                    ending::show(&run.plan, &run.log, env).map(Some)
                }
                _ => Err(problem.into()),
            };
        }
    };
    if args.detach {
        env.output.show(&status, || {
            let (run, follow) = (log.run, command(format!("follow {}", log.run)));
            format!("The daemon has run {run}. To follow it:\n  {follow}")
        })?;
        return Ok(Some(Exit::Done));
    }
    let before = log.recorded.len();
    super::daemon::until_it_stops(daemon, log.run, log.last_entry, env)?;
    log.refresh(&store)?;
    ending::show_after(pace, before, &device, &log, env).map(Some)
}

async fn resume(args: ResumeArgs, pace: Pace, env: &Env) -> Result<Exit, Failure> {
    let store = env.existing_store()?;
    let run = named_or_latest(&store, args.run)?;
    let holder = Holder::this_process("resume");
    let _run_lock = Lock::run(&store, run, &holder)?;
    let resumption = Resumption::of(&store, run)?;
    let log = &resumption.log;
    if resumption.has_nothing_to_do() {
        return ending::show(&resumption.plan, log, env);
    }
    let (context, new_profile) = match args.bench.as_deref().map(Bench::load).transpose()? {
        Some((bench, profile)) => (BenchContext::real(bench), Some(profile)),
        None => (BenchContext::of_run(log).await?, None),
    };
    if context.bench.simulated != log.setup.simulated {
        return Err(Failure::bad_input(
            "simulated and real results cannot be mixed in one run",
        ));
    }
    let options = env.session_options()?;
    let _bench_lock = context.lock(&holder)?;
    let campaign = run::Campaign::open(&store, run, context, &options)?;
    let who = env.person()?;
    // Also if it is unedited, since that is how another instrument at the same address is admitted.
    if let Some(profile) = new_profile {
        resumption.change_bench(&who, profile)?;
    }
    resumption.release_holds(&who)?;
    foreground::drive(campaign, &options.live, pace, env).await
}
