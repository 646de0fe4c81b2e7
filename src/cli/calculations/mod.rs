//! Commands that check SAR arithmetic.

mod average;
mod calc;
mod uncertainty;
mod validate;

use super::{Exit, Failure, Output};

#[derive(clap::Subcommand)]
pub enum Command {
    Calc(calc::Arguments),
    /// Average a zoom scan over 1 g and 10 g, and say whether the scan counts
    #[command(
        after_help = "Examples:\n  sarpilot average points.csv\n  sarpilot average points.csv --mhz 5250 --json"
    )]
    Average(average::Args),
    /// Check this program against known answers, for the lab's software validation record
    #[command(after_help = "Example:\n  sarpilot validate > validation.txt")]
    Validate,
}

pub fn run(command: Command, output: Output) -> Result<Exit, Failure> {
    match command {
        Command::Calc(arguments) => calc::run(arguments, output),
        Command::Average(args) => average::run(&args, output),
        Command::Validate => validate::run(output),
    }
}
