//! `sarpilot plan`

use super::inputs::Inputs;
use super::summary::{summary, summary_in_full};
use super::{Failure, Output, Status};
use crate::rules;

/// Show what to measure next and what is waived, touching no instrument
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sarpilot plan phone.toml --results results.csv")]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// List every step and every waiver, however many
    #[arg(long)]
    all: bool,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Status, Failure> {
    let (device, results) = arguments.inputs.load()?;
    let assessment = rules::assess(&device, &results);
    let view = if arguments.all {
        summary_in_full
    } else {
        summary
    };
    output.show(&assessment, || view(&device, &assessment))?;
    Ok(Status::Done)
}
