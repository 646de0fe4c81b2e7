//! The simulated bench that takes manual commands while no run is on it.

use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{Placement, Prompt, Request};

use crate::dry_run::Simulation;
use crate::input::text::InputError;
use crate::input::{Source, device};
use crate::run::{BenchContext, Manual, Refusal};

const PROFILE: &str = r#"
format = 1
name = "Practice device"
antennas = ["Main", "Aux"]
power = [
  { band = "2.4", mode = "802.11b", max_dbm = 18 },
  { band = "6", mode = "802.11ax", max_dbm = 12 },
  { antenna = "Main", mode = ["BR", "EDR", "LE", "LE 2M"], max_dbm = 10 },
]

[[exposure]]
name = "body"
kind = "body"
position = [{ name = "back", distance_mm = 5 }]
"#;

fn practice_device() -> Result<TestPlan, InputError> {
    Source::new("the practice device", PROFILE).parse(device::parse)
}

pub async fn context(defaults: Simulation) -> Result<BenchContext, Refusal> {
    let simulation = Simulation {
        scenario: None,
        logistics: Default::default(),
        ..defaults
    };
    BenchContext::simulated(&practice_device()?, &simulation, 0.0).await
}

/// Puts the device where a person would before giving this command, unless it is `in_place`.
pub async fn arrange(context: &BenchContext, command: &Manual, in_place: &mut Option<Placement>) {
    let placement = match command {
        Manual::MeterRead { .. } => Placement::Cabled,
        Manual::Scan { .. } | Manual::ProbeRead { .. } => Placement::Mounted {
            exposure: "body".to_owned(),
            position: "back".to_owned(),
            seating: 0,
        },
        _ => return,
    };
    let needed = in_place.as_ref() != Some(&placement);
    let Some(simulated_bench) = context.simulated_bench.as_ref().filter(|_| needed) else {
        return;
    };
    let prompt = Prompt {
        text: String::new(),
        request: Request::Place {
            placement: placement.clone(),
        },
        fields: Vec::new(),
    };
    if simulated_bench.attend(&prompt).await.is_ok() {
        *in_place = Some(placement);
    }
}
