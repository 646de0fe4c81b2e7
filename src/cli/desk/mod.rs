//! Commands that apply the rules and touch no instrument.

use super::{Failure, Output, Status};

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _output: Output) -> Result<Status, Failure> {
    match command {}
}
