//! Writes the bench profile that a lab would write for the simulated instruments.

use std::fmt::Write;
use std::net::SocketAddr;

use jiff::Timestamp;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_simulators::{HeightMap, Phantom, Role, SimulatedBench as Simulators};
use serde_json::{Value, json};

use super::Simulation;
use super::model::{EnteredDuties, Extras};
use super::settings::{Bluetooth, Meter, Positioner, Switch, System, TestMode};
use crate::input::Source;

/// A few decibels above what the simulated amplifier needs for any dipole.
const GENERATOR_MAX_DBM: f64 = -3.0;
/// The slowest thing that a simulator does between a command and its reply.
const SLOWEST_S: f64 = 3600.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    SimulatedClock,
    /// With the address of the simulated operator.
    RealClock(SocketAddr),
}

pub struct Describer<'a> {
    pub bench: &'a Simulators,
    pub simulation: &'a Simulation,
    pub states: &'a [String],
    pub extras: &'a Extras,
    pub duties: &'a EnteredDuties,
    pub timeout_ms: u64,
    pub timing: Timing,
}

impl Describer<'_> {
    pub fn profile(&self, stem: &str) -> Source {
        let (facts, rig) = (self.bench.facts(), &self.simulation.rig);
        let mut source = Source::new(format!("{stem}.toml"), "");
        let mut attach = |suffix: &str, text: String| {
            let name = format!("{stem}.{suffix}");
            source.attach(&name, text.as_bytes());
            name
        };
        let ports = facts.path_loss.iter().map(|path| {
            let mut points = path.points.clone();
            points.retain(|(mhz, _)| *mhz < 6000.0 || self.extras.has_6_ghz);
            json!({ "number": path.port, "loss_db": points })
        });
        let dipoles = facts.dipoles.iter().filter(|it| self.has_point(it.mhz)).map(|dipole| {
            json!({
                "calibration_mhz": dipole.mhz, "serial": dipole.serial, "due": dipole.due, "input_mw": dipole.input_mw,
                "sar_1g_per_w": dipole.sar_1g_per_w, "sar_10g_per_w": dipole.sar_10g_per_w,
            })
        });
        let mut profile = json!({
            "format": 1,
            "name": "Simulated bench",
            "simulated": true,
            "meter": self.meter(),
            "switch": self.switch(),
            "dut": self.dut(),
            "positioner": match rig.positioner {
                Positioner::Scpi => self.linked(Role::Positioner, json!({ "driver": "scpi" })),
                Positioner::Operator => json!({ "driver": "operator" }),
            },
            "monitor": self.linked(Role::Monitor, json!({})),
            "power": { "sensor_max_dbm": facts.sensor_max_dbm, "step_to_tolerance": rig.step_to_tolerance },
            "port": ports.collect::<Value>(),
            "calibration": { "meter_due": facts.meter_due },
            "dipole": dipoles.collect::<Value>(),
            "checks": { "valid_hours": self.simulation.valid_hours, "external": self.simulation.external_checks },
            "logistics": self.simulation.effective_logistics(),
        });
        if let Some(bluetooth) = self.bluetooth() {
            profile["bluetooth"] = bluetooth;
        }
        if self.extras.has_6_ghz {
            profile["power_density"] = json!({ "driver": rig.power_density() });
        }
        if let Some(port) = facts.forward_port {
            let generator = json!({ "port": port, "max_dbm": GENERATOR_MAX_DBM });
            profile["generator"] = self.linked(Role::Generator, generator);
        }
        if rig.analyser {
            profile["analyser"] = self.linked(Role::Analyser, json!({}));
        }
        if rig.sar_system == System::Robot {
            profile["robot"] = self.linked(Role::Robot, json!({ "driver": rig.robot }));
            let output = if rig.probe_gives_sar() {
                "sar"
            } else {
                "microvolts"
            };
            profile["probe"] = self.linked(Role::Probe, json!({ "output": output }));
            profile["calibration"]["probe"] = attach("probe.toml", self.probe_calibration()).into();
            profile["workspace"] = json!({ "min_mm": facts.travel_min_mm, "max_mm": facts.travel_max_mm, "travel_z_mm": facts.safe_z_mm });
            let mut head = phantom("head", &facts.head);
            head["kinds"] = json!(["head"]);
            if let Some(map) = &facts.head.height_map {
                head["height_map"] = attach("head.csv", height_map(&facts.head, map)).into();
            }
            profile["phantom"] = json!([phantom("flat", &facts.flat), head]);
        } else {
            profile["calibration"]["probe_due"] = facts.probe.due.as_str().into();
            profile["sar_system"] = match rig.sar_system {
                System::Bridge => self.timed(json!({ "driver": "bridge", "program": relay(&self.bench.sar_system_address().to_string()) })),
                _ => json!({ "driver": "operator" }),
            };
        }
        if let Timing::RealClock(operator) = self.timing {
            profile["simulated_operator"] = operator.to_string().into();
            if !self.simulation.external_checks {
                profile["checks"]["liquid_csv"] = attach("liquid.csv", self.liquid()).into();
            }
            profile["interlocks"] = json!({ "settle_s": 1.0 });
            profile["recovery"] = json!({ "give_up_minutes": 0.25 });
            for radio in ["dut", "bluetooth"] {
                if let Some(table) = profile.get_mut(radio) {
                    table["settle_ms"] = 0.into();
                }
            }
        }
        source.text = toml_text(&profile);
        source
    }

    fn has_point(&self, mhz: u16) -> bool {
        self.extras.points.contains(&CalibrationPoint(mhz))
    }

    /// The simulated controller has vendor's commands for its power, its antenna and its state.
    fn bluetooth(&self) -> Option<Value> {
        let driver = Some(self.simulation.rig.bluetooth()).filter(|_| self.extras.has_bluetooth)?;
        let vendors = match driver {
            Bluetooth::Hci => "FC0",
            Bluetooth::Hcitool => "hcitool cmd 0x3f 0x000",
            Bluetooth::Operator => return Some(json!({ "driver": driver })),
            Bluetooth::None => return None,
        };
        let commands = [
            format!("{vendors}1 {{power_hex}}"),
            format!("{vendors}2 {{chain_hex}}"),
        ];
        let mut table = json!({ "driver": driver, "vendor_commands": commands });
        if self.states.len() > 1 {
            let states = self.states.iter().enumerate();
            let commands = states
                .map(|(index, state)| (state.clone(), json!([format!("{vendors}3 {index:02x}")])));
            table["states"] = commands.collect();
        }
        Some(self.linked(Role::Bluetooth, table))
    }

    fn linked(&self, role: Role, mut table: Value) -> Value {
        if let Some(resource) = self.bench.resources().get(&role) {
            table["resource"] = resource.as_str().into();
        }
        self.timed(table)
    }

    fn timed(&self, mut table: Value) -> Value {
        let is_program = table.get("program").is_some();
        // Starting a program takes a busy machine longer than any simulated reply.
        let timeout_ms = self.timeout_ms.max(if is_program { 3000 } else { 0 });
        table["timeout_ms"] = timeout_ms.into();
        if let Some(speed) = self.simulation.speed {
            table["slow_timeout_ms"] =
                (10 * timeout_ms + (SLOWEST_S * 1000.0 / speed) as u64).into();
        }
        table
    }

    fn meter(&self) -> Value {
        let averaging = |driver: Value| match self.simulation.rig.analyser {
            true => json!({ "driver": driver, "mode": "average" }),
            false => {
                json!({ "driver": driver, "mode": "average", "duty_pct": self.duties.wifi_pct })
            }
        };
        let meter = self.simulation.rig.meter;
        let mut table = match meter {
            Meter::Keysight | Meter::Nrp | Meter::NrpZ | Meter::Nrp2 => json!({ "driver": meter }),
            Meter::Nrx | Meter::AnritsuMl243x | Meter::AnritsuMl249x => averaging(json!(meter)),
            Meter::Operator => return json!({ "driver": meter }),
            Meter::AverageOnly => averaging(json!(Meter::Keysight)),
        };
        if table.get("duty_pct").is_some() && self.extras.has_bluetooth {
            table["bluetooth_duty_pct"] = json!(self.duties.bluetooth_pct);
        }
        self.linked(Role::Meter, table)
    }

    fn switch(&self) -> Value {
        let highest = self
            .bench
            .facts()
            .path_loss
            .iter()
            .map(|path| u16::from(path.port))
            .max();
        let channels: Vec<u16> = (1..=highest.unwrap_or(1)).map(|port| 100 + port).collect();
        match self.simulation.rig.switch {
            Switch::Scpi => self.linked(
                Role::Switch,
                json!({ "driver": "scpi", "channels": channels }),
            ),
            Switch::MiniCircuits => self.linked(
                Role::Switch,
                json!({ "driver": "mini-circuits", "throws": 6 }),
            ),
            Switch::Operator => json!({ "driver": "operator" }),
        }
    }

    fn dut(&self) -> Value {
        let rig = &self.simulation.rig;
        let mut table = json!({ "driver": rig.dut });
        if rig.dut == TestMode::Operator {
            return table;
        }
        if rig.dut == TestMode::Mt76 && self.extras.has_6_ghz {
            for (band, number) in [("5ghz", 1), ("6ghz", 2)] {
                table[format!("radio_{band}")] = format!("phy{number}").into();
                table[format!("interface_{band}")] = format!("mon{number}").into();
            }
        }
        if self.states.len() > 1 {
            let commands = self
                .states
                .iter()
                .enumerate()
                .map(|(index, state)| (state.clone(), json!([format!("sarstate {index}")])));
            table["states"] = commands.collect();
        }
        if !rig.dut_program {
            return self.linked(Role::Dut, table);
        }
        let resource = self
            .bench
            .resources()
            .get(&Role::Dut)
            .map_or("", String::as_str);
        table["program"] = relay(
            &resource
                .split("::")
                .skip(1)
                .take(2)
                .collect::<Vec<_>>()
                .join(":"),
        );
        self.timed(table)
    }

    fn probe_calibration(&self) -> String {
        let probe = &self.bench.facts().probe;
        let points = Vec::from_iter(probe.points.iter().filter(|it| self.has_point(it.mhz)));
        let rest = json!({
            "serial": probe.serial, "sensor_offset_mm": probe.sensor_offset_mm,
            "norm": probe.norm, "dcp_mv": probe.dcp_mv, "point": points,
        });
        format!("due = {}\n{}", probe.due, toml_text(&rest))
    }

    fn liquid(&self) -> String {
        let mut csv =
            "frequency_mhz,permittivity,conductivity_s_m,temperature_c,measured_at\n".to_owned();
        for point in &self.extras.points {
            let liquid = self.bench.operator().liquid(point.mhz().0);
            let (permittivity, conductivity, celsius) = (
                liquid.permittivity,
                liquid.conductivity_s_m,
                liquid.temperature_c,
            );
            let _ = writeln!(
                csv,
                "{},{permittivity},{conductivity},{celsius},{:.0}",
                point.0,
                Timestamp::now()
            );
        }
        csv
    }
}

/// This binary, as a program that passes its input and output to a simulator.
fn relay(address: &str) -> Value {
    let program =
        std::env::current_exe().map_or("sarpilot".to_owned(), |path| path.display().to_string());
    json!([program, "simulate-relay", address])
}

fn phantom(name: &str, phantom: &Phantom) -> Value {
    let from_origin = |corner: [f64; 2]| {
        [
            corner[0] - phantom.origin_mm[0],
            corner[1] - phantom.origin_mm[1],
        ]
    };
    json!({ "name": name, "origin_mm": phantom.origin_mm, "min_mm": from_origin(phantom.min_mm), "max_mm": from_origin(phantom.max_mm) })
}

fn height_map(phantom: &Phantom, map: &HeightMap) -> String {
    let along = |axis: usize, index: usize| {
        phantom.min_mm[axis] - phantom.origin_mm[axis] + index as f64 * map.step_mm
    };
    let mut csv = "x_mm,y_mm,z_mm\n".to_owned();
    for (j, row) in map.heights_mm.iter().enumerate() {
        for (i, height) in row.iter().enumerate() {
            let _ = writeln!(csv, "{},{},{height:.4}", along(0, i), along(1, j));
        }
    }
    csv
}

/// An empty text, which no profile is, stands for a value that TOML cannot hold.
fn toml_text(value: &Value) -> String {
    toml::to_string(value).unwrap_or_default()
}
