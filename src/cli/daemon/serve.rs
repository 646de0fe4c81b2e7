//! `serve`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use crate::cli::runs::SimulationArgs;
use crate::cli::{Env, Failure, block_on, signals};
use crate::daemon::{Daemon, Premises};
use crate::profile::bench::Bench;
use crate::settings::Settings;

#[derive(clap::Args)]
#[group(id = "ServeArgs")]
#[command(group = clap::ArgGroup::new("site").required(true).args(["bench", "simulate"]))]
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
    no_sign_in: bool,
    #[command(flatten)]
    simulation: SimulationArgs,
}

pub fn serve(args: &Args, env: &Env) -> Result<(), Failure> {
    let premises = match &args.bench {
        Some(path) => {
            let (bench, profile) = Bench::load(path)?;
            let bench = Arc::new(bench);
            Premises::Bench { bench, profile }
        }
        None => Premises::Simulation(Box::new(args.simulation.for_any_device()?)),
    };
    let settings = Settings {
        listen: args.listen.as_ref().unwrap_or(&env.settings.listen).clone(),
        ..env.settings.clone()
    };
    let mut started = None;
    let served = block_on(async {
        // Before anything can transmit, so that no signal ends the process with RF on.
        let ended = signals::ending()?;
        let daemon = started.insert(Daemon::start(premises, &settings, env.station_options()?)?);
        let url = match args.no_sign_in {
            true => format!("{}/", daemon.url()),
            false => daemon.sign_in_url()?,
        };
        env.output.line(&match env.output.json {
            true => json!({ "url": url, "address": daemon.url() }).to_string(),
            false => format!("sarpilot is serving at {url}"),
        })?;
        ended.await;
        Ok(())
    });
    if let Some(daemon) = started {
        daemon.stop();
    }
    served
}
