//! The roles that a person can play: switch, positioner and SAR system.
//!
//! None of them remembers what was done before. A person may have moved anything since, so the
//! caller decides when to ask.

use async_trait::async_trait;

use crate::roles::no_raw_lines;
use crate::system::{Reported, judge};
use crate::{
    Answer, Cause, Context, Error, Field, Identity, Instrument, Placement, Positioner, Prompt,
    Request, Result, SarSystem, ScanKind, ScanObserver, ScanOutcome, ScanRequest, Switch, Verdict,
};

pub(crate) struct ByHand {
    role: &'static str,
    context: Context,
    /// For a SAR system, the serial that the lab gives for its records.
    serial: String,
}

impl ByHand {
    pub fn new(role: &'static str, serial: Option<&str>, context: &Context) -> Self {
        Self {
            role,
            context: context.clone(),
            serial: serial.unwrap_or_default().to_owned(),
        }
    }

    async fn ask(&self, text: String, request: Request, fields: Vec<Field>) -> Result<Answer> {
        let prompt = Prompt {
            text,
            request,
            fields,
        };
        let answer = self.context.operator.ask(prompt.clone()).await?;
        prompt
            .check(&answer)
            .map_err(|problem| Error::new(self.role, Cause::Implausible(problem)))?;
        Ok(answer)
    }
}

#[async_trait]
impl Instrument for ByHand {
    async fn identify(&mut self) -> Result<Identity> {
        Ok(Identity {
            model: "operator".to_owned(),
            serial: self.serial.clone(),
            ..Identity::default()
        })
    }

    async fn self_test(&mut self) -> Result<()> {
        Ok(())
    }

    async fn raw(&mut self, _: &str) -> Result<Option<String>> {
        Err(no_raw_lines(self.role))
    }
}

#[async_trait]
impl Switch for ByHand {
    async fn select(&mut self, port: u8) -> Result<()> {
        if port == 0 {
            return Err(Error::new(
                self.role,
                Cause::Refused("ports count from 1".to_owned()),
            ));
        }
        let text = format!("Connect the meter's cable to port {port}");
        self.ask(text, Request::Cable { port }, Vec::new())
            .await
            .map(drop)
    }
}

#[async_trait]
impl Positioner for ByHand {
    async fn place(&mut self, placement: &Placement) -> Result<()> {
        let text = match placement {
            Placement::Clear => "Take the device or the dipole away".to_owned(),
            Placement::Cabled => "Put the device on the cables".to_owned(),
            Placement::Mounted {
                exposure,
                position,
                seating: 0,
            } => {
                format!("Mount: {exposure}, {position}")
            }
            Placement::Mounted {
                exposure,
                position,
                seating,
            } => {
                format!("Take off and mount afresh: {exposure}, {position} (repeat {seating})")
            }
            Placement::Dipole { calibration_mhz } => {
                format!("Put the {calibration_mhz} MHz dipole under the flat phantom, and feed it")
            }
        };
        let placement = placement.clone();
        self.ask(text, Request::Place { placement }, Vec::new())
            .await
            .map(drop)
    }

    /// A stop cannot wait for a person, so the caller must tell them to cut a dipole's feed.
    async fn stop(&mut self) -> Result<()> {
        Ok(())
    }
}

#[async_trait]
impl SarSystem for ByHand {
    async fn scan(&mut self, request: &ScanRequest, _: &dyn ScanObserver) -> Result<ScanOutcome> {
        let kind = match request.kind {
            ScanKind::Area => "Area scan",
            ScanKind::Zoom if request.peaks_mm.is_empty() => "Area and zoom scan",
            ScanKind::Zoom => "Zoom scan",
            ScanKind::Volume => {
                let reason = "a volume scan's points cannot be typed in: combine the volumes in the SAR system";
                return Ok(ScanOutcome {
                    verdict: Verdict::Held(reason.to_owned()),
                    passes: Vec::new(),
                });
            }
        };
        let ScanRequest {
            description,
            frequency_mhz,
            duty_pct,
            ..
        } = request;
        let text = format!("{kind}: {description}, {frequency_mhz} MHz, duty {duty_pct:.1} %");
        let scan = request.clone();
        let answer = self
            .ask(text, Request::Scan { scan }, scan_fields(request))
            .await?;
        let value = |name: &str| answer.get(name).copied();
        let peak = value("peak_x_mm").zip(value("peak_y_mm"));
        let reported = Reported {
            sar_1g: value("sar_1g"),
            sar_10g: value("sar_10g"),
            peaks_mm: peak.map(|(x, y)| [x, y]).into_iter().collect(),
            drift_db: value("drift_db"),
            ..Reported::default()
        };
        Ok(judge(request, reported))
    }

    /// The system is not ours to move.
    async fn stop(&mut self) -> Result<()> {
        Ok(())
    }

    async fn park(&mut self) -> Result<()> {
        Ok(())
    }
}

fn scan_fields(request: &ScanRequest) -> Vec<Field> {
    let field = |name: &str, label: &str, (min, max): (f64, f64), required: bool| Field {
        name: name.to_owned(),
        label: label.to_owned(),
        min,
        max,
        required,
    };
    let (sar, place) = (
        (0.0, Reported::HIGHEST_W_KG),
        (-Reported::FARTHEST_MM, Reported::FARTHEST_MM),
    );
    vec![
        field("sar_1g", "Measured 1-g SAR, W/kg", sar, request.grams == 1),
        field(
            "sar_10g",
            "Measured 10-g SAR, W/kg",
            sar,
            request.grams == 10,
        ),
        field(
            "drift_db",
            "Power drift, dB",
            (-100.0, 100.0),
            request.kind == ScanKind::Zoom,
        ),
        field(
            "peak_x_mm",
            "Peak x from the device's centre, mm",
            place,
            false,
        ),
        field(
            "peak_y_mm",
            "Peak y from the device's centre, mm",
            place,
            false,
        ),
    ]
}
