//! A person who puts the device under a free-space probe, and measures its power density.

use super::ByHand;
use crate::power_density::ReportedPd;
use crate::{Context, Field, PdRequest, PdVerdict, Request, Result};

#[derive(Clone)]
pub struct PdByHand(ByHand);

impl PdByHand {
    pub fn new(context: &Context) -> Self {
        Self(ByHand::new("sar_system", None, context))
    }

    /// `face` stands for the position in free space. The device's RF must be off.
    pub async fn place(&self, exposure: &str, position: &str, face: &str) -> Result<()> {
        let distance_mm = PdRequest::DISTANCE_MM;
        let text = format!(
            "Set the device up for power density, with no phantom: {face} to the free-space probe, {distance_mm} mm"
        );
        let request = Request::PlaceInAir {
            exposure: exposure.to_owned(),
            position: position.to_owned(),
            face: face.to_owned(),
            distance_mm,
        };
        self.0.ask(text, request, Vec::new()).await.map(drop)
    }

    pub async fn measure(&self, request: &PdRequest) -> Result<PdVerdict> {
        let PdRequest {
            description,
            frequency_mhz,
            duty_pct,
            face,
            distance_mm,
            area_cm2,
            ..
        } = request;
        let text = format!(
            "{description}, {frequency_mhz} MHz, duty {duty_pct:.1} %. Measure the incident power density over {area_cm2} cm², {distance_mm} mm from the device: {face}"
        );
        let field = |name: &str, label: &str, min: f64, max: f64| Field {
            name: name.to_owned(),
            label: label.to_owned(),
            min,
            max,
            required: true,
        };
        let label = "Measured power density, W/m² (1 mW/cm² is 10 W/m²)";
        let fields = vec![
            field("pd_w_m2", label, 0.0, ReportedPd::HIGHEST_W_M2),
            field("drift_db", "Power drift, dB", -100.0, 100.0),
        ];
        let pd = request.clone();
        let asked = self.0.ask(text, Request::PowerDensity { pd }, fields);
        let answer = asked.await?;
        let reported = ReportedPd {
            pd_w_m2: answer.get("pd_w_m2").copied(),
            drift_db: answer.get("drift_db").copied(),
            drift_pct: None,
        };
        Ok(reported.verdict())
    }
}
