//! `serve`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use crate::cli::runs::SimulationArgs;
use crate::cli::stop::StopReceiver;
use crate::cli::{Env, Failure, block_on};
use crate::daemon::{BenchSource, Code, Daemon, Problem};
use crate::input::bench::Bench;
use crate::settings::Settings;
#[cfg(windows)]
use crate::windows::service;

#[derive(clap::Args)]
#[group(id = "ServeArgs")]
#[command(group = clap::ArgGroup::new("instruments").required(true).args(["bench", "simulate"]))]
pub struct Args {
    /// The bench profile
    #[arg(long, value_name = "FILE", conflicts_with = "SimulationArgs")]
    bench: Option<PathBuf>,
    /// Use simulated instruments; the simulation flags are then the defaults of each run
    #[arg(long)]
    simulate: bool,
    /// The address and port; port 0 takes a free one [default: 127.0.0.1:8248]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// Print the URL without a sign-in code, for a log that others read
    #[arg(long)]
    #[cfg_attr(
        windows,
        arg(default_value_if("service", clap::builder::ArgPredicate::IsPresent, "true"))
    )]
    no_sign_in: bool,
    /// Run as a Windows service, and append all output to this file
    #[cfg(windows)]
    #[arg(long, value_name = "LOG")]
    service: Option<PathBuf>,
    #[command(flatten)]
    simulation: SimulationArgs,
}

#[cfg(windows)]
impl Args {
    /// Does nothing without `--service`.
    pub fn become_service(&self) -> Result<(), Failure> {
        let Some(log) = &self.service else {
            return Ok(());
        };
        service::connect().map_err(|cause| {
            Failure::bad_input(format!(
                "--service is for Windows' service manager, so leave it out in a terminal: {cause}"
            ))
        })?;
        service::write_output_to(log).map_err(|error| {
            Failure::bad_input(format!("{}: cannot be written: {error}", log.display()))
        })
    }
}

pub fn serve(args: &Args, env: &Env) -> Result<(), Failure> {
    let bench = args.bench.as_deref().map(Bench::load).transpose()?;
    let bench_source = match bench.clone() {
        Some((bench, profile)) => BenchSource::Bench {
            bench: Arc::new(bench),
            profile,
        },
        None => BenchSource::Simulation(Box::new(args.simulation.for_any_device()?)),
    };
    let settings = Settings {
        listen: args.listen.as_ref().unwrap_or(&env.settings.listen).clone(),
        ..env.settings.clone()
    };
    let mut receiver = None;
    let daemon = Daemon::start(bench_source, &settings, env.session_options()?, |process| {
        let bench = bench.as_ref().map(|(bench, profile)| (bench, profile));
        let made = StopReceiver::new(process, "serve", &settings.store, bench);
        receiver = Some(made.map_err(|failure| Problem::new(Code::Failed, failure.message))?);
        Ok(())
    })?;
    let served = block_on(async {
        let url = match args.no_sign_in {
            true => format!("{}/", daemon.url()),
            false => daemon.sign_in_url()?,
        };
        env.output.line(&match env.output.json {
            true => json!({ "url": url, "address": daemon.url() }).to_string(),
            false => format!("sarpilot is serving at {url}"),
        })?;
        #[cfg(windows)]
        service::report_running();
        if let Some(receiver) = &mut receiver {
            receiver.until_told_to_end().await;
        }
        Ok(())
    });
    let rf = daemon.stop();
    block_on(async {
        if let Some(receiver) = receiver {
            receiver.finish(Some(rf)).await;
        }
        served
    })
}
