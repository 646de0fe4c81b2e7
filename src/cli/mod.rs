//! The command line.

mod calculations;
mod daemon;
mod env;
mod files;
mod help;
mod logging;
mod manual;
mod outcome;
mod page;
mod planning;
mod prompt;
mod records;
mod runs;
mod signals;
mod stop;
mod summary;
mod terminal;
mod times;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use env::Env;
use outcome::{Exit, Failure, Output, say};

use crate::run::safety::OutputQueue;
use crate::settings::{Flags, Settings};
use crate::suggestion;

/// Runs FCC Wi-Fi SAR test campaigns under KDB 248227 and justifies every skipped test.
#[derive(Parser)]
#[command(name = "sarpilot", version)]
#[command(
    after_help = "To begin:\n  sarpilot init phone --out phone.toml\n  sarpilot run phone.toml --simulate\n\n\
    Each command has its own --help, with examples.\n\
    Exit status: 0 done, 1 the verdict is fail, 2 bad input, 3 unfinished or in need of review."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON, alone on standard output
    #[arg(long, global = true, help_heading = "Settings")]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Runs(runs::Command),
    #[command(flatten)]
    Planning(planning::Command),
    #[command(flatten)]
    Files(files::Command),
    #[command(flatten)]
    Calculations(calculations::Command),
    #[command(flatten)]
    Records(records::Command),
    #[command(flatten)]
    Manual(manual::Command),
    #[command(flatten)]
    Daemon(daemon::Command),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(sarpilot completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let matches = help::with_groups(Cli::command())
        .try_get_matches()
        .unwrap_or_else(|error| refuse_arguments(&error));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| refuse_arguments(&error));
    // Before anything that can fail, so that a service's log says why.
    #[cfg(windows)]
    if let Command::Daemon(daemon::Command::Serve(args)) = &cli.command
        && let Err(failure) = args.become_service()
    {
        return outcome::exit_code(Err(failure));
    }
    // Others read a daemon's messages, and must not act under its name.
    let is_shared = matches.subcommand_name() == Some("serve");
    suggestion::keep_flags(cli.flags.to_keep(is_shared));
    let start = stop::SafeStart::of(&matches, &cli.flags);
    let command = || prepare(&cli.flags, &matches).and_then(|settings| dispatch(cli, settings));
    let result = match start {
        Some(start) => start.around(command),
        None => command(),
    };
    // The stop that follows a crash ends a manual command, which must not then pass for a clean exit.
    #[cfg(unix)]
    signals::die_if_crashed();
    OutputQueue::flush_all();
    outcome::exit_code(result)
}

fn refuse_arguments(error: &clap::Error) -> ! {
    let is_plain = |argument: std::ffi::OsString| {
        let text = argument.to_string_lossy();
        crate::input::text::one_line(&text) == text
    };
    // The error quotes the argument.
    if error.use_stderr() && !std::env::args_os().all(is_plain) {
        say(&error.to_string());
    } else {
        // With the output closed there is nobody to tell.
        let _ = error.print();
    }
    let given = |word: &str| std::env::args_os().skip(1).any(|argument| argument == word);
    if error.use_stderr()
        && ["serve", "run", "resume", "estop", "stop"]
            .into_iter()
            .any(given)
        && !given("--simulate")
    {
        say(&format!("{}\n", stop::SafeStart::not_stopped()));
    }
    std::process::exit(error.exit_code())
}

/// Reads the settings, and starts the log.
fn prepare(flags: &Flags, matches: &ArgMatches) -> Result<Settings, Failure> {
    let (command, args) = matches.subcommand().unwrap_or(("", matches));
    let is_stop = command == "estop" || args.subcommand_name() == Some("stop");
    let names_bench = |args: &ArgMatches| matches!(args.try_get_raw("bench"), Ok(Some(_)));
    // A daemon's log is its only voice; the other commands have a terminal.
    let log_level = if command == "serve" { "info" } else { "warn" };
    let prepared = Settings::load(flags)
        .map_err(Failure::from)
        .and_then(|settings| logging::start(&settings, log_level).map(|()| settings));
    match prepared {
        Err(slip) if is_stop => {
            let settings = match Settings::load_for_a_stop(flags) {
                Ok(settings) => settings,
                // An unreadable file may name any store, so only a flag can say what to stop.
                Err(error) => match matches.get_one::<String>("store") {
                    Some(store) => Settings {
                        store: store.into(),
                        ..Settings::default()
                    },
                    None if names_bench(args) => Settings::default(),
                    None => return Err(stop::nothing_stopped(error)),
                },
            };
            say(&format!("warning: {}\n", slip.message));
            Ok(settings)
        }
        prepared => prepared,
    }
}

fn dispatch(cli: Cli, settings: Settings) -> Result<Exit, Failure> {
    let output = Output { json: cli.json };
    let env = Env { settings, output };
    match cli.command {
        Command::Runs(command) => runs::run(command, &env),
        Command::Planning(command) => planning::run(command, &env),
        Command::Files(command) => files::run(command, &env),
        Command::Calculations(command) => calculations::run(command, output),
        Command::Records(command) => records::run(command, &env),
        Command::Manual(command) => manual::run(command, &env),
        Command::Daemon(command) => daemon::run(command, &env),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sarpilot", &mut script);
            output
                .line(&String::from_utf8_lossy(&script))
                .map(|()| Exit::Done)
        }
    }
}

/// One thread: an exchange with a simulator in this process then costs no wake-up of another.
fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(Failure::unfinished)?;
    let result = runtime.block_on(Box::pin(work));
    // A hung VISA call must not keep the process alive.
    runtime.shutdown_background();
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    fn without_example(command: &clap::Command, path: &str) -> Vec<String> {
        let visible = command.get_subcommands().filter(|sub| !sub.is_hide_set());
        visible
            .flat_map(|sub| {
                let path = format!("{path} {}", sub.get_name());
                let help = sub
                    .get_after_help()
                    .map(ToString::to_string)
                    .unwrap_or_default();
                let own =
                    (!help.contains(&path) || sub.get_about().is_none()).then(|| path.clone());
                own.into_iter().chain(without_example(sub, &path))
            })
            .collect()
    }

    #[test]
    fn every_command_has_a_description_and_an_example() {
        Cli::command().debug_assert();
        assert_eq!(
            without_example(&Cli::command(), "sarpilot"),
            Vec::<String>::new()
        );
    }
}
