//! `audit`

mod campaigns;
mod figures;
mod layouts;
mod missing;
mod profile;

use sarpilot::internals::audit::{Audit, audit};
use sarpilot_core::rules::TestPlan;

const HEADER: &str = "Band,Mode,Test Position,Antenna,Ch.,Average Power (dBm),Tune-Up Limit (dBm),Duty Cycle %,Measured 1g SAR (W/kg),Reported 1g SAR (W/kg)";

fn audited(bytes: impl AsRef<[u8]>, plan: Option<&TestPlan>) -> Audit {
    audit("table", bytes.as_ref(), None, &[], plan).unwrap()
}

/// Such as "drift 4, over-limit 5".
fn codes(audit: &Audit) -> String {
    let findings = audit.findings.iter();
    let named = findings.map(|it| format!("{} {}", it.code.name(), it.row.unwrap_or(0)));
    Vec::from_iter(named).join(", ")
}

/// Each scan is `mode/channel/SAR`, at the left cheek unless a position follows, with the reported SAR
/// 1.585 times the measured one. The first is in row 3.
fn scans(caption: &str, scans: &[&str]) -> String {
    let row = |scan: &&str| {
        let parts = Vec::from_iter(scan.split('/'));
        let (reported, position) = (
            parts[2].parse::<f64>().unwrap(),
            parts.get(3).unwrap_or(&"Back"),
        );
        let band = if parts[0].contains("HE160") {
            "6 GHz"
        } else {
            ""
        };
        format!(
            "{band},{},{position},1,{},15.00,17.00,100,{:.4},{reported:.3}\n",
            parts[0],
            parts[1],
            reported / 1.584893
        )
    };
    format!(
        "{caption}\n{HEADER}\n{}",
        String::from_iter(scans.iter().map(row))
    )
}
