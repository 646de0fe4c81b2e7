//! A person who scans on the lab's own SAR system, and types the result.

use async_trait::async_trait;

use super::{ByHand, SignalSetting};
use crate::system::{Reported, judge};
use crate::{
    DetailedOutcome, Field, Request, Result, SarSystem, ScanDetails, ScanKind, ScanObserver,
    ScanOutcome, ScanRequest, Verdict,
};

impl ByHand {
    /// With a `signal`, the same prompt asks them to set the device to it.
    pub(super) async fn ask_for_scan(
        &self,
        request: &ScanRequest,
        details: ScanDetails,
        signal: Option<SignalSetting>,
    ) -> Result<DetailedOutcome> {
        let kind = match request.kind {
            ScanKind::Area => "the area scan",
            ScanKind::Zoom if request.peaks_mm.is_empty() => "the area and zoom scans",
            ScanKind::Zoom => "the zoom scan",
            ScanKind::Volume => {
                let reason = "a volume scan's points cannot be typed in: combine the volumes in the SAR system";
                let outcome = ScanOutcome {
                    verdict: Verdict::Held(reason.to_owned()),
                    passes: Vec::new(),
                };
                return Ok(DetailedOutcome::new(outcome, None));
            }
        };
        let ScanRequest {
            description,
            frequency_mhz,
            duty_pct,
            ..
        } = request;
        let orders = match signal {
            Some(_) => "Set the transmitter, and make",
            None => "Make",
        };
        let text =
            format!("{description}, {frequency_mhz} MHz, duty {duty_pct:.1} %. {orders} {kind}");
        let scan = request.clone();
        let mut fields = scan_fields(request);
        fields.extend(details.wants_apd.then(apd_field));
        let answer = self
            .ask(
                text,
                Request::Scan {
                    scan,
                    details,
                    signal,
                },
                fields,
            )
            .await?;
        let value = |name: &str| answer.get(name).copied();
        let peak = value("peak_x_mm").zip(value("peak_y_mm"));
        let reported = Reported {
            sar_1g: value("sar_1g"),
            sar_10g: value("sar_10g"),
            apd_w_m2: value("apd_w_m2"),
            peaks_mm: peak.map(|(x, y)| [x, y]).into_iter().collect(),
            drift_db: value("drift_db"),
            ..Reported::default()
        };
        Ok(judge(request, reported))
    }
}

#[async_trait]
impl SarSystem for ByHand {
    async fn scan(&mut self, request: &ScanRequest, _: &dyn ScanObserver) -> Result<ScanOutcome> {
        let asked = self.ask_for_scan(request, ScanDetails::default(), None);
        Ok(asked.await?.outcome)
    }

    async fn scan_in_detail(
        &mut self,
        request: &ScanRequest,
        details: ScanDetails,
        _: &dyn ScanObserver,
    ) -> Result<DetailedOutcome> {
        self.ask_for_scan(request, details, None).await
    }

    /// The system is not ours to move.
    async fn stop(&mut self) -> Result<()> {
        Ok(())
    }

    async fn park(&mut self) -> Result<()> {
        Ok(())
    }
}

fn apd_field() -> Field {
    Field {
        name: "apd_w_m2".to_owned(),
        label: "Absorbed power density over 4 cm², W/m²".to_owned(),
        min: 0.0,
        max: Reported::HIGHEST_APD_W_M2,
        required: false,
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
