//! A probe's read-out, in sarpilot's own SCPI dialect.

use std::io::Write;
use std::time::Duration;

use crate::facts::{REFERENCES, reference_near};
use crate::faults::Kind;
use crate::model::{microvolts, sar_from};
use crate::scpi::{Command, Halt, ScpiDevice, Status, choice, number, number_in};
use crate::wire::Turn;
use crate::world::World;
use crate::{ProbeKind, Role};

const AREA_INTEGRATION: Duration = Duration::from_millis(800);
const ZOOM_INTEGRATION: Duration = Duration::from_millis(1000);
const NOT_CONFIGURED: Halt = Halt::Error(-221, "Settings conflict;not configured");

pub(super) struct Probe {
    kind: ProbeKind,
    area: Option<bool>,
    /// An index into the references.
    point: Option<usize>,
    duty_pct: Option<f64>,
}

impl Probe {
    pub fn new(kind: ProbeKind) -> Self {
        Self {
            kind,
            area: None,
            point: None,
            duty_pct: None,
        }
    }

    fn measure(&self, wanted: ProbeKind, turn: &mut Turn) -> Result<(), Halt> {
        if wanted == ProbeKind::Sar && self.kind != ProbeKind::Sar {
            return Err(Halt::Error(
                -241,
                "Hardware missing;this probe gives voltages",
            ));
        }
        let (Some(area), Some(point), Some(duty_pct)) = (self.area, self.point, self.duty_pct)
        else {
            return Err(NOT_CONFIGURED);
        };
        turn.take_time(if area {
            AREA_INTEGRATION
        } else {
            ZOOM_INTEGRATION
        })?;
        let point = &REFERENCES[point];
        let sensed = turn.world.sense(area, point.mhz.into());
        let sigma = sensed.conductivity_s_m;
        let [x, y, z] = microvolts(sensed.sar_w_kg, sigma, sensed.duty_pct, point.conv_f);
        let spoilt = turn.world.faults.take(Role::Probe, Kind::NotANumber);
        let _ = match (wanted, spoilt) {
            (ProbeKind::Voltages, false) => write!(turn.out, "{x:.3},{y:.3},{z:.3}"),
            (ProbeKind::Voltages, true) => write!(turn.out, "{x:.3},9.91E37,{z:.3}"),
            (ProbeKind::Sar, false) => {
                write!(
                    turn.out,
                    "{:.6E}",
                    sar_from([x, y, z], sigma, duty_pct, point.conv_f)
                )
            }
            (ProbeKind::Sar, true) => write!(turn.out, "9.91E37"),
        };
        Ok(())
    }
}

impl ScpiDevice for Probe {
    fn identity(&self) -> &'static str {
        "sarpilot,Simulated probe,SIM-0001,1.0"
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        if command.asks("MEASure:VOLTage") {
            self.measure(ProbeKind::Voltages, turn)?;
        } else if command.asks("MEASure:SAR") {
            self.measure(ProbeKind::Sar, turn)?;
        } else if command.sets("[SENSe]:SCAN") {
            self.area = Some(choice(command.take::<1>()?[0], &["AREA", "ZOOM"])? == "AREA");
        } else if command.sets("[SENSe]:FREQuency") {
            let hz = number(command.take::<1>()?[0], "HZ")?;
            self.point = Some(reference_near(hz / 1e6).ok_or(Halt::OUT_OF_RANGE)?);
        } else if command.sets("[SENSe]:DCYCle") {
            self.duty_pct = Some(number_in(command.take::<1>()?[0], "PCT", 0.001, 100.0)?);
        } else if command.asks("[SENSe]:SCAN") {
            turn.write(if self.area.ok_or(NOT_CONFIGURED)? {
                "AREA"
            } else {
                "ZOOM"
            });
        } else if command.asks("[SENSe]:FREQuency") {
            let mhz = REFERENCES[self.point.ok_or(NOT_CONFIGURED)?].mhz;
            turn.write(&format!("{mhz}000000"));
        } else if command.asks("[SENSe]:DCYCle") {
            turn.write(&self.duty_pct.ok_or(NOT_CONFIGURED)?.to_string());
        } else {
            return Err(Halt::UNDEFINED_HEADER);
        }
        Ok(())
    }

    fn reset(&mut self, _: &mut World) {
        *self = Self::new(self.kind);
    }
}
