//! Commands that take one step on the bench by hand.

mod args;

use std::path::Path;

pub use args::Command;
use serde_json::json;

use super::stop::{self, Foreground};
use super::terminal::Terminal;
use super::{Env, Exit, Failure, daemon};
use crate::daemon::Client;
use crate::input::bench::Bench;
use crate::run::{
    BenchContext, BenchSession, Holder, LockError, Manual, ManualMarker, ManualReply,
};

pub const NO_BENCH: &str = "name the bench with --bench FILE, since no daemon serves this store";

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    let (bench, manual) = command.into_parts()?;
    let lists_ports = matches!(manual, Manual::Check);
    super::block_on(async {
        let is_stop = matches!(manual, Manual::DutStop | Manual::RobotStop);
        let daemon = (!is_stop).then(|| daemon::client(env)).flatten();
        let mut reply = match (&bench, daemon) {
            _ if is_stop => stop::stop_instrument(bench.as_deref(), &manual, env)?,
            (Some(path), _) => perform(path, &manual, env).await?,
            (None, Some(daemon)) => through_daemon(&daemon, &manual)?,
            (None, None) if lists_ports => ManualReply {
                text: "No instrument was checked: name the bench with --bench FILE.".to_owned(),
                ok: true,
                values: json!({}),
            },
            (None, None) => {
                return Err(Failure::bad_input(NO_BENCH));
            }
        };
        if lists_ports {
            add_local_resources(&mut reply).await;
        }
        env.output.show(&reply.values, || reply.text.clone())?;
        Ok(if reply.ok {
            Exit::Done
        } else {
            Exit::Unfinished
        })
    })
}

async fn perform(path: &Path, manual: &Manual, env: &Env) -> Result<ManualReply, Failure> {
    let (bench, profile) = Bench::load(path)?;
    let context = BenchContext::real(bench);
    let _lock = match context.lock(&Holder::this_process(&manual.name())) {
        Ok(lock) => lock,
        Err(error) => {
            return match owning_daemon(&error, env) {
                Some(daemon) => through_daemon(&daemon, manual),
                None => Err(error.into()),
            };
        }
    };
    let (store, options) = (env.store()?, env.session_options()?);
    let mut session = BenchSession::open(context.clone(), store.clone(), None, &options)?;
    let foreground = Foreground::start(
        &manual.name(),
        &env.store()?,
        Some((&context.bench, &profile)),
    )?;
    ManualMarker::note_crashes(&store, &options.who);
    let _marker = ManualMarker::set(&store, manual, &options.who);
    let terminal = Terminal::new(&store, &context, &options.live, &options.who);
    let result = terminal
        .during(session.perform(manual, foreground.control()))
        .await?;
    foreground
        .finish(result.is_ok() || !manual.is_active())
        .await;
    let reply = result?;
    if matches!(manual, Manual::DutOff) {
        stop::note_switched_off_by_hand(&context.bench);
    }
    Ok(reply)
}

fn owning_daemon(error: &LockError, env: &Env) -> Option<Client> {
    let LockError::Taken { holder, .. } = error else {
        return None;
    };
    stop::daemon_of(holder.as_ref()?, env)
}

/// Ending this process closes the request, at which the daemon stops the command.
fn through_daemon(daemon: &Client, manual: &Manual) -> Result<ManualReply, Failure> {
    let patient = daemon.clone().with_patience(None);
    Ok(daemon::during_manual_command(daemon, || {
        patient.post("manual", manual)
    })?)
}

async fn add_local_resources(reply: &mut ManualReply) {
    let listed = |names: &[String]| {
        if names.is_empty() {
            "none".to_owned()
        } else {
            names.join(", ")
        }
    };
    let serial = sarpilot_drivers::local_serial_ports().await;
    let visa = sarpilot_drivers::local_visa_resources().await;
    let visa_text = match &visa {
        Ok(names) => listed(names),
        Err(error) if matches!(error.cause, sarpilot_drivers::Cause::NoVisa { .. }) => {
            "no VISA library is installed".to_owned()
        }
        Err(error) => error.reason(),
    };
    reply.text += &format!(
        "\nSerial ports on this computer: {}\nVISA resources on this computer: {visa_text}",
        listed(&serial)
    );
    reply.values["serial_ports"] = json!(serial);
    reply.values["visa_resources"] = json!(visa.ok());
}
