//! Commands that read or write a lab's files.

use super::{Failure, Output, Status};

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _output: Output) -> Result<Status, Failure> {
    match command {}
}
