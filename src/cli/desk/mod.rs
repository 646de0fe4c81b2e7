//! Commands that apply the rules and touch no instrument.

mod calc;
mod explain;
mod inputs;
mod layout;
mod plan;
mod summary;

pub use summary::summary;

use super::{Env, Failure, Output, Status};

#[derive(clap::Subcommand)]
pub enum Command {
    Plan(plan::Arguments),
    Explain(explain::Arguments),
    Calc(calc::Arguments),
}

pub fn run(command: Command, env: &Env) -> Result<Status, Failure> {
    let output = env.output;
    match command {
        Command::Plan(arguments) => plan::run(&arguments, output),
        Command::Explain(arguments) => explain::run(arguments, env),
        Command::Calc(arguments) => calc::run(arguments, output),
    }
}
