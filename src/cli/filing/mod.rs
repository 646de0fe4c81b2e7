//! Commands that write a report or start a profile.

use super::{Env, Failure, Status};

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _env: &Env) -> Result<Status, Failure> {
    match command {}
}
