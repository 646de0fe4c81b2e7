//! Commands that read a device's files or apply the rules, and touch no instrument.

mod audit;
mod explain;
mod inputs;
mod plan;
mod tuneup;
mod worksheet;

use super::{Env, Exit, Failure, Output};

#[derive(clap::Subcommand)]
pub enum Command {
    Plan(plan::Arguments),
    Explain(explain::Arguments),
    Tuneup(tuneup::Arguments),
    Audit(audit::Arguments),
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    let output = env.output;
    match command {
        Command::Plan(arguments) => plan::run(&arguments, output),
        Command::Audit(arguments) => audit::run(&arguments, output),
        Command::Explain(arguments) => explain::run(arguments, env),
        Command::Tuneup(arguments) => tuneup::run(&arguments, output),
    }
}
