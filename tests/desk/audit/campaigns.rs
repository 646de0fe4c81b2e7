//! What the rules call finished, the audit finds nothing in.

use sarpilot::internals::audit::findings::Code;
use sarpilot::internals::input::results::read_csv;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Assessment, Verdict, assess};

use super::audited;
use crate::support::*;

/// A finished campaign's scans as a lab would print them, without its power readings and area scans.
fn as_a_labs_table(assessment: &Assessment) -> String {
    let mut table = "Exposure,Variant,Repeat,Band,Mode,Test Position,Antenna,Power State,Ch.,Power (dBm),\
        Tune-up Limit (dBm),Duty Cycle,Duty Cycle Factor,Mass,Measured SAR,Reported SAR,Measured PD,Reported PD\n"
        .to_owned();
    let cell = |value: Option<f64>| value.map(|it| it.to_string()).unwrap_or_default();
    for scan in &assessment.measured {
        let (result, task) = (&scan.measurement, &scan.measurement.task);
        let (Some((exposure, position)), Some(scale), false) =
            (task.place(), scan.scale, task.kind == Kind::Area)
        else {
            continue;
        };
        let cells = [
            exposure.to_owned(),
            task.variant.clone().unwrap_or_default(),
            cell(scan.repeat.map(f64::from)),
            scan.band.label().to_owned(),
            task.signal.configuration(),
            position.to_owned(),
            task.antenna.clone(),
            task.state.clone(),
            task.signal.channel.to_string(),
            format!(
                "{},{},{}%,{:.3}",
                scale.power_dbm, scan.limit_dbm, scale.duty_pct, scale.duty_factor
            ),
            cell(scan.grams.map(f64::from)),
            [
                result.sar_w_kg,
                scan.reported_w_kg,
                result.pd_w_m2,
                scan.reported_w_m2,
            ]
            .map(cell)
            .join(","),
        ];
        table += &(cells.join(",") + "\n");
    }
    table
}

#[test]
fn a_finished_campaign_lacks_nothing() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules/todays");
    for number in 1..=20 {
        let read =
            |ending| std::fs::read_to_string(folder.join(format!("{number:02}.{ending}"))).unwrap();
        let plan = parse(&read("toml"));
        let assessment = assess(&plan, &read_csv("results", &read("csv"), &plan).unwrap());
        let table = as_a_labs_table(&assessment);
        for (table, plan) in [
            (&table, None),
            (&table, Some(&plan)),
            (&read("csv"), Some(&plan)),
        ] {
            let findings = audited(table, plan).findings.into_iter();
            let (over, others): (Vec<_>, Vec<_>) =
                findings.partition(|it| it.code == Code::OverLimit);
            assert_eq!(others, [], "{number}");
            assert_eq!(
                over.is_empty(),
                assessment.verdict != Verdict::Fail,
                "{number}"
            );
        }
    }
}

#[test]
fn the_workbook_of_a_report_has_no_finding() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |name: &str| std::fs::read_to_string(root.join(name)).unwrap();
    let audit = |desk: &Desk, report: &str| {
        desk.exits(0, &format!("report {report}--out report.xlsx"));
        desk.exits(0, "audit report.xlsx");
        desk.exits(0, "audit report.xlsx --device device.toml");
    };
    for name in ["appendix-c", "mimo-combined", "mimo-ratio", "mimo-volume"] {
        let desk = Desk::with(&read(&format!("profiles/devices/{name}.toml")));
        desk.write(
            "scenario.csv",
            read(&format!("profiles/scenarios/{name}.csv")),
        );
        desk.exits(0, "run device.toml --simulate --scenario scenario.csv");
        audit(&desk, "");
    }
    let desk = Desk::with(&read("tests/rules/todays/01.toml"));
    desk.write("results.csv", read("tests/rules/todays/01.csv"));
    audit(&desk, "--device device.toml --results results.csv ");
}
