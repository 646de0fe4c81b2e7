//! The manual commands' arguments.

use std::path::PathBuf;

use sarpilot_drivers::Placement;

use crate::cli::Failure;
use crate::run::{Manual, Transmit};

#[derive(clap::Args)]
pub struct OnBench {
    /// The bench profile [default: the bench of the store's daemon]
    #[arg(long, global = true, value_name = "FILE")]
    bench: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Identify and self-test every instrument, and list this computer's ports
    #[command(after_help = "Example:\n  sarpilot check --bench bench.toml")]
    Check(OnBench),
    /// Read or zero the power meter
    #[command(after_help = "Example:\n  sarpilot meter zero --bench bench.toml")]
    Meter {
        #[command(subcommand)]
        action: Meter,
        #[command(flatten)]
        on: OnBench,
    },
    /// Connect the power meter to a port
    #[command(after_help = "Example:\n  sarpilot switch select 2 --bench bench.toml")]
    Switch {
        #[command(subcommand)]
        action: Switch,
        #[command(flatten)]
        on: OnBench,
    },
    /// Make the device transmit, or stop it
    #[command(after_help = "Example:\n  sarpilot dut stop --bench bench.toml")]
    Dut {
        #[command(subcommand)]
        action: Dut,
        #[command(flatten)]
        on: OnBench,
    },
    /// Have the positioner, or a person, place the device
    #[command(after_help = "Example:\n  sarpilot place cables --bench bench.toml")]
    Place {
        #[command(subcommand)]
        action: Place,
        #[command(flatten)]
        on: OnBench,
    },
    /// Home, move, locate or stop the robot
    #[command(after_help = "Example:\n  sarpilot robot where --bench bench.toml")]
    Robot {
        #[command(subcommand)]
        action: Robot,
        #[command(flatten)]
        on: OnBench,
    },
    /// Read the probe where it is
    #[command(after_help = "Example:\n  sarpilot probe read --bench bench.toml")]
    Probe {
        #[command(subcommand)]
        action: Probe,
        #[command(flatten)]
        on: OnBench,
    },
    /// Make one area and zoom scan, outside any run
    #[command(
        after_help = "Example:\n  sarpilot scan --mode b --channel 6 --dbm 15 --outline-mm 75,150 --bench bench.toml"
    )]
    Scan {
        #[command(flatten)]
        transmit: Transmit,
        /// The transmission's duty, in percent
        #[arg(long, value_name = "PCT", default_value_t = 100.0)]
        duty: f64,
        /// The size of the face that is turned to the phantom
        #[arg(
            long,
            value_name = "X,Y",
            value_delimiter = ',',
            default_value = "75,150"
        )]
        outline_mm: Vec<f64>,
        /// Its name in the bench profile [default: the flat one]
        #[arg(long)]
        phantom: Option<String>,
        /// Stop after the area scan, with an estimate
        #[arg(long)]
        area_only: bool,
        #[command(flatten)]
        on: OnBench,
    },
    /// Send one raw SCPI line to an instrument
    #[command(after_help = "Example:\n  sarpilot scpi meter '*IDN?' --bench bench.toml")]
    Scpi {
        /// meter, switch, robot, probe, positioner, monitor, generator or analyser
        role: String,
        /// The command or query; the robot, the positioner and the generator take only queries
        line: String,
        #[command(flatten)]
        on: OnBench,
    },
}

#[derive(clap::Subcommand)]
pub enum Meter {
    /// Transmit for one reading of burst power and duty at an antenna's port
    #[command(
        after_help = "Examples:\n  sarpilot meter read --mode ac --channel 42 --dbm 14 --port 2 --bench bench.toml\n  sarpilot meter read --mode be --band 6 --channel 31 --dbm 12 --bench bench.toml\n  sarpilot meter read --mode LE --channel 19 --dbm 8 --bench bench.toml"
    )]
    Read(Transmit),
    /// Stop the transmitter, then zero the sensor
    #[command(after_help = "Example:\n  sarpilot meter zero --bench bench.toml")]
    Zero,
}

#[derive(clap::Subcommand)]
pub enum Switch {
    /// Stop the transmitter, then put a port on the meter
    #[command(after_help = "Example:\n  sarpilot switch select 2 --bench bench.toml")]
    Select {
        /// Counted from 1
        port: u8,
    },
}

#[derive(clap::Subcommand)]
pub enum Dut {
    /// Transmit for a limited time
    #[command(
        after_help = "Example:\n  sarpilot dut tx --mode b --channel 6 --dbm 15 --seconds 30 --bench bench.toml"
    )]
    Tx {
        #[command(flatten)]
        transmit: Transmit,
        /// At most 3600
        #[arg(long, default_value_t = 10.0)]
        seconds: f64,
    },
    /// Stop transmitting
    #[command(after_help = "Example:\n  sarpilot dut stop --bench bench.toml")]
    Stop,
    /// Confirm that you have switched off a device that is set by hand
    #[command(after_help = "Example:\n  sarpilot dut off --bench bench.toml")]
    Off,
}

#[derive(clap::Subcommand)]
pub enum Place {
    /// Put its antenna ports on the cables
    #[command(after_help = "Example:\n  sarpilot place cables --bench bench.toml")]
    Cables,
    /// Mount it under the phantom
    #[command(after_help = "Example:\n  sarpilot place mount hotspot back --bench bench.toml")]
    Mount {
        /// As in the device profile
        exposure: String,
        /// As in the device profile
        position: String,
        /// The gap between the device and the phantom, for a positioner to set
        #[arg(long, value_name = "MM")]
        separation_mm: Option<f64>,
    },
    /// Remove whatever is mounted
    #[command(after_help = "Example:\n  sarpilot place clear --bench bench.toml")]
    Clear,
}

#[derive(clap::Subcommand)]
pub enum Robot {
    /// Lift the probe and find the home position
    #[command(after_help = "Example:\n  sarpilot robot home --bench bench.toml")]
    Home,
    /// Move the probe's tip, in mm in the robot's frame
    #[command(
        allow_negative_numbers = true,
        after_help = "Examples:\n  sarpilot robot move 150 190 170 --bench bench.toml\n  sarpilot robot move 0 0 -5 --relative --bench bench.toml"
    )]
    Move {
        /// In mm
        x: f64,
        /// In mm
        y: f64,
        /// In mm, upwards
        z: f64,
        /// From where it is now
        #[arg(long)]
        relative: bool,
    },
    /// Print the tip's position
    #[command(after_help = "Example:\n  sarpilot robot where --bench bench.toml")]
    Where,
    /// Stop all motion
    #[command(after_help = "Example:\n  sarpilot robot stop --bench bench.toml")]
    Stop,
}

#[derive(clap::Subcommand)]
pub enum Probe {
    /// Read SAR at the tip; with --mode, --channel and --dbm, while the device transmits
    #[command(
        after_help = "Example:\n  sarpilot probe read --mode b --channel 6 --dbm 15 --bench bench.toml"
    )]
    #[command(
        mut_arg("mode", optional),
        mut_arg("channel", optional),
        mut_arg("dbm", optional)
    )]
    Read {
        #[command(flatten)]
        transmit: Option<Transmit>,
        /// The transmission's duty, in percent
        #[arg(long, value_name = "PCT", default_value_t = 100.0)]
        duty: f64,
    },
}

fn optional(arg: clap::Arg) -> clap::Arg {
    arg.required(false)
}

impl Command {
    pub fn into_parts(self) -> Result<(Option<PathBuf>, Manual), Failure> {
        let (on, manual) = match self {
            Self::Check(on) => (on, Manual::Check),
            Self::Meter {
                action: Meter::Read(transmit),
                on,
            } => (on, Manual::MeterRead { transmit }),
            Self::Meter {
                action: Meter::Zero,
                on,
            } => (on, Manual::MeterZero),
            Self::Switch {
                action: Switch::Select { port },
                on,
            } => (on, Manual::SwitchSelect { port }),
            Self::Dut {
                action: Dut::Tx { transmit, seconds },
                on,
            } => (on, Manual::DutTx { transmit, seconds }),
            Self::Dut {
                action: Dut::Stop,
                on,
            } => (on, Manual::DutStop),
            Self::Dut {
                action: Dut::Off,
                on,
            } => (on, Manual::DutOff),
            Self::Robot {
                action: Robot::Home,
                on,
            } => (on, Manual::RobotHome),
            Self::Robot {
                action: Robot::Move { x, y, z, relative },
                on,
            } => (
                on,
                Manual::RobotMove {
                    to_mm: [x, y, z],
                    relative,
                },
            ),
            Self::Robot {
                action: Robot::Where,
                on,
            } => (on, Manual::RobotWhere),
            Self::Robot {
                action: Robot::Stop,
                on,
            } => (on, Manual::RobotStop),
            Self::Probe {
                action: Probe::Read { transmit, duty },
                on,
            } => (
                on,
                Manual::ProbeRead {
                    transmit,
                    duty_pct: duty,
                },
            ),
            Self::Scan {
                transmit,
                duty,
                outline_mm,
                phantom,
                area_only,
                on,
            } => {
                let outline_mm = outline_mm.try_into().map_err(|_| {
                    Failure::bad_input("--outline-mm takes two numbers, such as 75,150")
                })?;
                (
                    on,
                    Manual::Scan {
                        transmit,
                        duty_pct: duty,
                        outline_mm,
                        phantom,
                        area_only,
                    },
                )
            }
            Self::Place { action, on } => {
                let (placement, separation_mm) = match action {
                    Place::Cables => (Placement::Cabled, None),
                    Place::Mount {
                        exposure,
                        position,
                        separation_mm,
                    } => {
                        let seating = 0;
                        (
                            Placement::Mounted {
                                exposure,
                                position,
                                seating,
                            },
                            separation_mm,
                        )
                    }
                    Place::Clear => (Placement::Clear, None),
                };
                (
                    on,
                    Manual::Place {
                        placement,
                        separation_mm,
                    },
                )
            }
            Self::Scpi { role, line, on } => (on, Manual::Scpi { role, line }),
        };
        Ok((on.bench, manual))
    }
}
