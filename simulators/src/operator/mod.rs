//! A person at the bench, who does what a prompt asks and takes a while over it.

mod radio;
mod server;

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use self::radio::Setting;
use crate::facts::reference_near;
use crate::model::{Seat, to_db};
use crate::world::{Placement, ScanJob, SharedWorld};
use crate::{Handling, Liquid};

#[derive(Debug, Clone)]
pub struct SimulatedOperator {
    pub(crate) world: SharedWorld,
    pub(crate) handling: Handling,
}

#[derive(Deserialize)]
struct Prompt {
    request: Request,
    #[serde(default)]
    fields: Vec<Field>,
}

#[derive(Deserialize)]
struct Field {
    name: String,
    min: f64,
    max: f64,
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
enum Request {
    Place {
        placement: Wanted,
    },
    Cable {
        port: u8,
    },
    Liquid {
        frequency_mhz: f64,
    },
    Scan {
        scan: ScanJob,
        signal: Option<Setting>,
    },
    Transmit {
        signal: Setting,
    },
    TransmitterOff,
    Dipole {
        calibration_mhz: u16,
    },
    Zero,
    Power {},
    PowerTable {
        signals: Vec<Setting>,
    },
    Sample {
        sample: Sample,
    },
    PlaceInAir {
        exposure: String,
        position: String,
    },
    PowerDensity {},
}

#[derive(Deserialize)]
struct Sample {
    variant: Option<String>,
    #[serde(default)]
    is_for_power: bool,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
enum Wanted {
    Cabled,
    Mounted {
        exposure: String,
        position: String,
        seating: u8,
    },
    Dipole {
        calibration_mhz: u16,
    },
    Clear,
}

impl SimulatedOperator {
    /// Does what `prompt` asks, and fills in its fields.
    pub async fn answer(&self, prompt: &Value) -> Result<Value, String> {
        let prompt = Prompt::deserialize(prompt)
            .map_err(|error| format!("the simulated operator cannot read the prompt: {error}"))?;
        let known = BTreeMap::from_iter(self.act(prompt.request).await?);
        // A value beyond a field's range is typed as its end, which is all that a person can do.
        let typed = |field: Field| {
            let value = known
                .get(field.name.as_str())?
                .max(field.min)
                .min(field.max);
            Some((field.name, Value::from(value)))
        };
        Ok(Value::Object(
            prompt.fields.into_iter().filter_map(typed).collect(),
        ))
    }

    /// What a dielectric probe reads. It takes no time.
    pub fn liquid(&self, frequency_mhz: f64) -> Liquid {
        let liquid = self.world.lock().liquid(frequency_mhz);
        Liquid {
            permittivity: rounded(liquid.permittivity, 3),
            conductivity_s_m: rounded(liquid.conductivity_s_m, 4),
            ..liquid
        }
    }

    /// Returns what the operator then knows, by the fields' names.
    async fn act(&self, request: Request) -> Result<Vec<(String, f64)>, String> {
        let handling = self.handling;
        let named = |(name, value): (&str, f64)| (name.to_owned(), value);
        let mut known = Vec::new();
        match request {
            Request::Place { placement } => self.place(placement).await?,
            Request::Dipole { calibration_mhz } => {
                self.place(Wanted::Dipole { calibration_mhz }).await?
            }
            Request::Cable { port } => {
                self.spend(handling.cable_s).await;
                self.world.lock().connect(Some(port));
            }
            Request::Liquid { frequency_mhz } => {
                self.spend(handling.liquid_s).await;
                let liquid = self.liquid(frequency_mhz);
                let values = [
                    ("permittivity", liquid.permittivity),
                    ("conductivity_s_m", liquid.conductivity_s_m),
                    ("temperature_c", liquid.temperature_c),
                ];
                known.extend(values.map(named));
            }
            Request::Scan { scan, signal } => {
                scan.check()?;
                if let Some(signal) = &signal {
                    self.transmit(signal).await?;
                }
                let clock = self.world.lock().clock.clone();
                clock.sleep(scan.duration(handling.scan_s)).await;
                let survey = self.world.lock().survey(&scan);
                let values = [
                    ("sar_1g", rounded(survey.sar_1g, 4)),
                    ("sar_10g", rounded(survey.sar_10g, 4)),
                    ("apd_w_m2", rounded(20.0 * survey.sar_8g, 3)),
                    ("drift_db", rounded(to_db(survey.drift), 2)),
                    ("peak_x_mm", rounded(survey.peak_mm[0], 1)),
                    ("peak_y_mm", rounded(survey.peak_mm[1], 1)),
                ];
                known.extend(values.map(named));
            }
            Request::Sample { sample } => {
                self.spend(handling.sample_s).await;
                (self.world.lock()).change_sample(sample.variant, sample.is_for_power);
            }
            Request::PlaceInAir { exposure, position } => {
                let seat = self.seat(&exposure, &position, 0)?;
                self.spend(handling.sample_s).await;
                self.world.lock().place(Placement::InAir(seat));
            }
            Request::PowerDensity {} => {
                self.spend(handling.pd_s).await;
                let (pd_w_m2, drift) = self.world.lock().power_density();
                let values = [
                    ("pd_w_m2", rounded(pd_w_m2, 4)),
                    ("drift_db", rounded(to_db(drift), 2)),
                ];
                known.extend(values.map(named));
            }
            Request::Transmit { signal } => self.transmit(&signal).await?,
            Request::TransmitterOff => self.world.lock().stop_rf(),
            Request::Zero => self.zero().await,
            Request::Power {} => known = self.read_meter("").await,
            Request::PowerTable { signals } => {
                for (index, signal) in signals.iter().enumerate() {
                    self.transmit(signal).await?;
                    known.extend(self.read_meter(&format!("_{}", index + 1)).await);
                }
            }
        }
        Ok(known)
    }

    async fn place(&self, wanted: Wanted) -> Result<(), String> {
        let (placement, takes_s) = self.placement(wanted)?;
        self.spend(takes_s).await;
        self.world.lock().place(placement);
        Ok(())
    }

    /// With the seconds that it takes.
    fn placement(&self, wanted: Wanted) -> Result<(Placement, f64), String> {
        let handling = self.handling;
        Ok(match wanted {
            Wanted::Cabled => (Placement::Cabled, handling.mount_s),
            Wanted::Clear => (Placement::Clear, handling.cable_s),
            Wanted::Dipole { calibration_mhz } => {
                let index = reference_near(calibration_mhz.into())
                    .ok_or_else(|| format!("the bench has no dipole for {calibration_mhz} MHz"))?;
                (Placement::Dipole(index), handling.dipole_s)
            }
            Wanted::Mounted {
                exposure,
                position,
                seating,
            } => {
                let seat = self.seat(&exposure, &position, seating)?;
                (Placement::Mounted(seat), handling.mount_s)
            }
        })
    }

    fn seat(&self, exposure: &str, name: &str, seating: u8) -> Result<Seat, String> {
        let position = self.world.lock().model.device.position(exposure, name);
        let position = position
            .ok_or_else(|| format!("the device has no position {name:?} in {exposure:?}"))?;
        Ok(Seat { position, seating })
    }
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale
}
