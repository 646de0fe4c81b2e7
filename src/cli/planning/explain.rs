//! `sarpilot explain`

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mode};
use sarpilot_core::rules::{self, Explanation, LinkKind, Query};

use super::inputs::Inputs;
use super::{Env, Exit, Failure};
use crate::cli::page::Page;
use crate::journal::{RunId, RunLog};

/// Say why an antenna, band, mode, channel or position was or was not measured
#[derive(clap::Args)]
#[command(
    mut_arg("device", |arg| arg.required(false)),
    after_help = "Examples:\n  sarpilot explain --antenna Main --band 2.4\n  sarpilot explain phone.toml --results results.csv --band U-NII-1 --exposure head"
)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Option<Inputs>,
    /// In place of a profile and its results: this run in the store [default: the latest]
    #[arg(long, value_name = "N", conflicts_with = "Inputs")]
    run: Option<RunId>,
    /// Only this antenna
    #[arg(long, value_name = "NAME")]
    antenna: Option<String>,
    /// Only this band, such as 2.4 or U-NII-2A
    #[arg(long)]
    band: Option<Band>,
    /// Only this mode, such as 802.11ac
    #[arg(long)]
    mode: Option<Mode>,
    /// Only this bandwidth
    #[arg(long = "bandwidth-mhz", alias = "bandwidth", value_name = "MHZ")]
    bandwidth: Option<Bandwidth>,
    /// Only this centre channel
    #[arg(long)]
    channel: Option<Channel>,
    /// Only this exposure
    #[arg(long, value_name = "NAME")]
    exposure: Option<String>,
    /// Only this position
    #[arg(long, value_name = "NAME")]
    position: Option<String>,
}

pub fn run(arguments: Arguments, env: &Env) -> Result<Exit, Failure> {
    let Arguments {
        inputs,
        run,
        antenna,
        band,
        mode,
        bandwidth,
        channel,
        exposure,
        position,
    } = arguments;
    let (assessment, device) = match inputs {
        Some(inputs) => {
            let (device, results) = inputs.load()?;
            (rules::assess_file(&device, &results), device)
        }
        None => {
            let store = env.store_to_read()?;
            let log = RunLog::load(&store, store.run_or_latest(run)?.id)?;
            let device = log.setup.test_plan()?;
            (log.assess(&device), device)
        }
    };
    let query = Query {
        antenna,
        band,
        mode,
        bandwidth_mhz: bandwidth,
        channel,
        exposure,
        position,
    };
    let explanation = rules::explain(&device, &assessment, &query).map_err(Failure::bad_input)?;
    env.output.show(&explanation, || for_people(&explanation))?;
    Ok(Exit::Done)
}

fn for_people(explanation: &Explanation) -> String {
    let mut page = Page::default();
    for chain in &explanation.chains {
        page.heading(&chain.subject);
        for link in &chain.links {
            let kind = match link.kind {
                LinkKind::Because => "",
                LinkKind::Measured => "measured",
                LinkKind::Waived => "waived",
                LinkKind::Required => "required",
                LinkKind::Held => "held",
                LinkKind::Undecided => "undecided",
                LinkKind::NotTested => "not tested",
            };
            page.item(
                &format!("{:2} {kind:10}", link.rule.map_or("", |rule| rule.id())),
                &link.text,
            );
        }
    }
    page.finish()
}
