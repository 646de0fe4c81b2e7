//! Commands that start the daemon or talk to it.

use super::{Env, Failure, Status};

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _env: &Env) -> Result<Status, Failure> {
    match command {}
}
