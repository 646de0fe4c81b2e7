//! Commands that read a device's files or apply the rules, and touch no instrument.

mod calc;
mod explain;
mod inputs;
mod layout;
mod plan;
mod summary;
mod tuneup;

pub use summary::summary;

use super::{Env, Exit, Failure, Output};

#[derive(clap::Subcommand)]
pub enum Command {
    Plan(plan::Arguments),
    Explain(explain::Arguments),
    Calc(calc::Arguments),
    Tuneup(tuneup::Arguments),
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    let output = env.output;
    match command {
        Command::Plan(arguments) => plan::run(&arguments, output),
        Command::Explain(arguments) => explain::run(arguments, env),
        Command::Calc(arguments) => calc::run(arguments, output),
        Command::Tuneup(arguments) => tuneup::run(&arguments, output),
    }
}
