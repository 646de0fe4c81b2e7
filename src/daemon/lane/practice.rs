//! The simulated bench that takes manual commands while no run is on it.

use sarpilot_drivers::{Placement, Prompt, Request};

use crate::profile::Source;
use crate::profile::device::{self, Device};
use crate::run::{Manual, Refusal, Site};
use crate::simulation::Simulation;
use crate::text::InputError;

const PROFILE: &str = r#"
format = 1
name = "Practice device"
antennas = ["Main", "Aux"]
power = [{ band = "2.4", mode = "802.11b", max_dbm = 18 }]

[[exposure]]
name = "body"
kind = "body"
position = [{ name = "back", distance_mm = 5 }]
"#;

fn practice_device() -> Result<Device, InputError> {
    Source::new("the practice device", PROFILE).parse(device::parse)
}

pub async fn site(defaults: Simulation) -> Result<Site, Refusal> {
    let simulation = Simulation {
        scenario: None,
        logistics: Default::default(),
        ..defaults
    };
    Site::simulated(&practice_device()?, &simulation, 0.0).await
}

/// Puts the device where a person would before giving this command, unless it is `in_place`.
pub async fn arrange(site: &Site, command: &Manual, in_place: &mut Option<Placement>) {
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
    let Some(stage) = site.stage.as_ref().filter(|_| needed) else {
        return;
    };
    let prompt = Prompt {
        text: String::new(),
        request: Request::Place {
            placement: placement.clone(),
        },
        fields: Vec::new(),
    };
    if stage.attend(&prompt).await.is_ok() {
        *in_place = Some(placement);
    }
}
