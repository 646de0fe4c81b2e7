//! The manual commands, as the command line and the API both give them.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mode, Rate, Tones};
use sarpilot_drivers::Placement;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// What the device is to send.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema, clap::Args)]
#[serde(deny_unknown_fields)]
pub struct Transmit {
    /// The mode, such as b or ac, or for Bluetooth BR, EDR, LE or "LE 2M"
    #[arg(long)]
    pub mode: Mode,
    /// The centre channel
    #[arg(long)]
    pub channel: Channel,
    /// The channel's band. 6 GHz needs it, as `--band 6`, since its channel numbers repeat the others'
    #[arg(long)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub band: Option<Band>,
    /// The power to ask for
    #[arg(long, allow_negative_numbers = true)]
    pub dbm: f64,
    /// By default the narrowest that the channel has
    #[arg(long, alias = "bandwidth", value_name = "MHZ")]
    pub bandwidth_mhz: Option<Bandwidth>,
    /// By default the mode's lowest
    #[arg(long)]
    pub rate: Option<Rate>,
    /// A resource unit, such as 106 or 484+242 [default: the full channel]
    #[arg(long, value_name = "TONES")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ru_tones: Option<Tones>,
    /// The RF port [default: 1]
    #[arg(long)]
    pub port: Option<u8>,
    /// The chipset's chain, from 0 [default: the port less one]
    #[arg(long)]
    pub chain: Option<u8>,
    /// The power state [default: default]
    #[arg(long)]
    pub state: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(tag = "command", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Manual {
    /// Identifies and self-tests every instrument.
    Check,
    /// Transmits for one reading.
    MeterRead {
        transmit: Transmit,
    },
    MeterZero,
    SwitchSelect {
        port: u8,
    },
    DutTx {
        transmit: Transmit,
        seconds: f64,
    },
    DutStop,
    /// Records that a person has switched off a device that is set by hand.
    DutOff,
    /// Has the positioner, or the operator, bring about a placement.
    Place {
        #[schema(value_type = Object)]
        placement: Placement,
        /// The gap between the device and the phantom.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        separation_mm: Option<f64>,
    },
    RobotHome,
    /// In the robot's frame; `relative` jogs from where it is.
    RobotMove {
        to_mm: [f64; 3],
        #[serde(default)]
        relative: bool,
    },
    RobotWhere,
    RobotStop,
    /// Reads where the probe is, while the device transmits if `transmit` is given.
    ProbeRead {
        transmit: Option<Transmit>,
        duty_pct: f64,
    },
    /// Scans whatever is under the phantom, with the liquid's target conductivity.
    Scan {
        transmit: Transmit,
        duty_pct: f64,
        outline_mm: [f64; 2],
        phantom: Option<String>,
        area_only: bool,
    },
    Scpi {
        role: String,
        line: String,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ManualReply {
    /// For people.
    pub text: String,
    /// False if the command ran and found a fault.
    pub ok: bool,
    #[schema(value_type = Object)]
    pub values: serde_json::Value,
}

impl ManualReply {
    pub(in crate::run) fn new(text: impl Into<String>, values: serde_json::Value) -> Self {
        Self {
            text: text.into(),
            ok: true,
            values,
        }
    }
}
