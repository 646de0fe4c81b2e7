//! A pretend commercial SAR system, behind the bridge's JSON: one request a line, one reply a line.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::Handling;
use crate::clock::seconds;
use crate::wire::{Instrument, Turn, Wait};
use crate::world::{ScanJob, World};

pub(super) struct SarSystem {
    handling: Handling,
    /// How many stops have come. A scan that began at a lower count has been stopped.
    stops: usize,
}

#[derive(Deserialize)]
struct Request {
    format: u32,
    #[serde(flatten)]
    action: Action,
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
enum Action {
    Identify,
    Stop,
    Park,
    Scan { scan: ScanJob },
    Pd {},
}

fn failure(why: &str, retry: bool) -> Value {
    json!({ "error": why, "retry": retry })
}

impl SarSystem {
    pub fn new(handling: Handling) -> Self {
        Self { handling, stops: 0 }
    }

    fn scan(&self, job: &ScanJob, turn: &mut Turn) -> Result<Value, Wait> {
        if let Err(why) = job.check() {
            return Ok(failure(&why, false));
        }
        if *turn.progress.mark.get_or_insert(self.stops) != self.stops {
            return Ok(failure("the scan was stopped", true));
        }
        turn.take_time(job.duration(self.handling.scan_s))?;
        let survey = turn.world.survey(job);
        let mut reply = json!({
            "sar_1g": survey.sar_1g,
            "sar_10g": survey.sar_10g,
            "peaks_mm": [survey.peak_mm],
            "drift_pct": 100.0 * (survey.drift - 1.0),
        });
        if job.wants_apd {
            reply["sar_8g"] = survey.sar_8g.into();
        }
        if !survey.points.is_empty() {
            let point = |(at_mm, sar)| json!({ "at_mm": at_mm, "sar_w_kg": sar });
            let points: Vec<Value> = survey.points.into_iter().map(point).collect();
            reply["passes"] = json!([{ "kind": "volume", "points": points }]);
        }
        Ok(reply)
    }

    fn power_density(&self, turn: &mut Turn) -> Result<Value, Wait> {
        if *turn.progress.mark.get_or_insert(self.stops) != self.stops {
            return Ok(failure("the scan was stopped", true));
        }
        turn.take_time(seconds(self.handling.pd_s))?;
        let (pd_w_m2, drift) = turn.world.power_density();
        Ok(json!({ "pd_w_m2": pd_w_m2, "drift_pct": 100.0 * (drift - 1.0) }))
    }
}

impl Instrument for SarSystem {
    fn execute(&mut self, line: &str, turn: &mut Turn) -> Result<(), Wait> {
        if line.trim().is_empty() {
            return Ok(());
        }
        let reply = match serde_json::from_str::<Request>(line) {
            Err(error) => failure(&format!("bad request: {error}"), false),
            Ok(request) if request.format != 1 => failure("only format 1 is known", false),
            Ok(request) => match request.action {
                Action::Identify => json!({
                    "maker": "sarpilot",
                    "model": "Simulated SAR system",
                    "serial": "SIM-SYSTEM",
                    "firmware": "1.0",
                }),
                Action::Stop => {
                    self.stops += 1;
                    turn.world.stop_robot();
                    json!({})
                }
                Action::Park => json!({}),
                Action::Scan { scan } => self.scan(&scan, turn)?,
                Action::Pd {} => self.power_density(turn)?,
            },
        };
        turn.write(&reply.to_string());
        turn.write("\n");
        Ok(())
    }

    fn reboot(&mut self, _: &mut World, _: &mut Vec<u8>) {
        self.stops += 1;
    }
}
