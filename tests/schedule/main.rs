//! The scheduler and the forecast, on a model of the bench and through the binary.

mod by_hand;
mod choosing;
mod commands;
mod forecasting;
mod logistics;
mod model;
mod predicting;
mod samples;

/// Small enough for a debug build, with an ordered exposure, a fixed one and two calibration points.
const TABLET: &str = r#"
format = 1
name = "Small device"
antennas = ["Main", "Aux"]
power = [
  { band = "2.4", mode = "802.11b", max_dbm = 19.0 },
  { band = "2.4", mode = "802.11g", max_dbm = 18.0 },
  { band = "U-NII-3", mode = ["802.11a", "802.11n"], max_dbm = 17.5 },
  { band = "U-NII-3", mode = "802.11n", bandwidth_mhz = 40, max_dbm = 17.5 },
]

[[exposure]]
name = "hotspot"
kind = "hotspot"
position = [
  { name = "back", distance_mm = 8 },
  { name = "front", distance_mm = 8 },
  { name = "top", distance_mm = 8 },
]

[[exposure]]
name = "body-worn"
kind = "body"
position = [{ name = "back", distance_mm = 5 }, { name = "front", distance_mm = 9 }]
"#;
