//! Commands that read or write a lab's files.

mod tuneup;

use super::{Failure, Output, Status};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show a manufacturer's tune-up table as it is understood
    #[command(
        after_help = "Example:\n  sarpilot tuneup tune-up.xlsx\n  sarpilot tuneup tune-up.csv --limit-column \"Max power\" --set C5=1-11"
    )]
    Tuneup(tuneup::Args),
}

pub fn run(command: Command, output: Output) -> Result<Status, Failure> {
    match command {
        Command::Tuneup(args) => tuneup::run(&args, output),
    }
}
