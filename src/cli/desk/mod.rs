//! Commands that apply the rules and touch no instrument.

mod calc;
mod explain;
mod inputs;
mod layout;
mod plan;
mod summary;

#[allow(
    unused_imports,
    reason = "for the commands that end with an assessment"
)]
pub use summary::summary;

use super::{Failure, Output, Status};

#[derive(clap::Subcommand)]
pub enum Command {
    Plan(plan::Arguments),
    Explain(explain::Arguments),
    Calc(calc::Arguments),
}

pub fn run(command: Command, output: Output) -> Result<Status, Failure> {
    match command {
        Command::Plan(arguments) => plan::run(&arguments, output),
        Command::Explain(arguments) => explain::run(arguments, output),
        Command::Calc(arguments) => calc::run(arguments, output),
    }
}
