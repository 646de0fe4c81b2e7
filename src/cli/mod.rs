//! The command line.

mod desk;
mod numbers;
mod outcome;
mod tables;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use outcome::{Failure, Output, Status};

/// Runs FCC Wi-Fi SAR test campaigns under KDB 248227 and justifies every skipped test.
#[derive(Parser)]
#[command(name = "sarpilot", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print JSON, alone on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Desk(desk::Command),
    #[command(flatten)]
    Tables(tables::Command),
    #[command(flatten)]
    Numbers(numbers::Command),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let output = Output { json: cli.json };
    outcome::exit_code(dispatch(cli.command, output))
}

fn dispatch(command: Command, output: Output) -> Result<Status, Failure> {
    match command {
        Command::Desk(command) => desk::run(command, output),
        Command::Tables(command) => tables::run(command, output),
        Command::Numbers(command) => numbers::run(command, output),
    }
}
