//! The bench's check: identity and self-test of each instrument, ports, calibration dates and the
//! liquid file.

use comfy_table::Table;
use jiff::civil::Date;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_drivers::Identity;
use serde::Serialize;
use serde_json::json;

use super::ManualReply;
use super::check_liquid::{self, LiquidRow};
use crate::role::Role;
use crate::run::BenchSession;
use crate::run::health::admit;
use crate::run::obstacles::overdue;

#[derive(Serialize)]
struct InstrumentRow {
    role: &'static str,
    identity: Option<Identity>,
    problem: Option<String>,
}

#[derive(Serialize)]
struct CalibrationRow {
    what: String,
    due: Date,
    problem: Option<String>,
}

#[derive(Serialize)]
struct PortRow {
    port: u8,
    range_mhz: [f64; 2],
    /// At each calibration point up to the highest that the bench has anything for.
    loss_db: Vec<Option<f64>>,
}

pub(super) async fn check(session: &mut BenchSession) -> ManualReply {
    let mut instruments = Vec::new();
    for role in session.instruments.safety.roles() {
        instruments.push(check_instrument(session, role).await);
    }
    let (bench, now) = (&session.context().bench, session.context().now());
    let dipoles = bench
        .checks
        .dipoles
        .iter()
        .map(|d| (format!("{} MHz dipole", d.calibration_mhz.0), d.due.0));
    let calibrations: Vec<CalibrationRow> = [
        ("power meter".to_owned(), bench.meter_due),
        ("probe".to_owned(), bench.probe_due),
    ]
    .into_iter()
    .chain(dipoles)
    .map(|(what, due)| CalibrationRow {
        problem: overdue(&what, due, now),
        what,
        due,
    })
    .collect();
    let is_known = |point: &CalibrationPoint| {
        CalibrationPoint::BELOW_5_9_GHZ.contains(point)
            || bench.dipole(*point).is_some()
            || (point.0 == 6500
                && bench
                    .ports
                    .values()
                    .any(|it| it.db_at(point.mhz().0).is_some()))
    };
    let shown = CalibrationPoint::ALL
        .iter()
        .rposition(is_known)
        .map_or(0, |last| last + 1);
    let ports: Vec<PortRow> = bench
        .ports
        .iter()
        .map(|(&port, loss)| PortRow {
            port,
            range_mhz: loss.range_mhz(),
            loss_db: CalibrationPoint::ALL[..shown]
                .iter()
                .map(|p| loss.db_at(p.mhz().0))
                .collect(),
        })
        .collect();
    let liquid = check_liquid::rows(&bench.checks, now);
    let ok = instruments.iter().all(|row| row.problem.is_none())
        && calibrations.iter().all(|row| row.problem.is_none())
        && !liquid.iter().any(|row| row.fails);
    ManualReply {
        text: format!(
            "{}\n\n{}\n",
            bench.name,
            tables(&instruments, &ports, &calibrations, &liquid)
        ),
        ok,
        values: json!({ "bench": bench.name, "ok": ok, "instruments": instruments, "ports": ports, "calibrations": calibrations, "liquid": liquid }),
    }
}

async fn check_instrument(session: &mut BenchSession, role: Role) -> InstrumentRow {
    let mut row = InstrumentRow {
        role: role.name(),
        identity: None,
        problem: None,
    };
    if let Err(error) = identify_and_test(session, role, &mut row).await {
        row.problem = Some(error.reason());
    }
    session
        .instruments
        .live
        .state()
        .health
        .insert(role.name().to_owned(), row.problem.clone());
    row
}

async fn identify_and_test(
    session: &mut BenchSession,
    role: Role,
    row: &mut InstrumentRow,
) -> sarpilot_drivers::Result<()> {
    let identity = session
        .instruments
        .with_instrument(role, |i| i.identify())
        .await?;
    row.identity = Some(identity.clone());
    session
        .instruments
        .with_instrument(role, |i| i.self_test())
        .await?;
    admit(session, role, identity, &mut Vec::new())
}

fn tables(
    instruments: &[InstrumentRow],
    ports: &[PortRow],
    calibrations: &[CalibrationRow],
    liquid: &[LiquidRow],
) -> String {
    let table = |header: Vec<String>, rows: Vec<Vec<String>>| {
        let mut table = Table::new();
        table.load_style(comfy_table::presets::NOTHING);
        table.set_header(header).add_rows(rows);
        table.trim_fmt()
    };
    let words = |words: &[&str]| {
        words
            .iter()
            .map(|&word| word.to_owned())
            .collect::<Vec<_>>()
    };
    let state = |problem: &Option<String>| {
        problem
            .as_ref()
            .map_or("ok".to_owned(), |why| format!("FAILED: {why}"))
    };
    let instruments = instruments.iter().map(|row| {
        let id = row.identity.clone().unwrap_or_default();
        vec![
            row.role.to_owned(),
            format!("{} {}", id.maker, id.model).trim().to_owned(),
            id.serial,
            id.firmware,
            state(&row.problem),
        ]
    });
    let losses = ports.iter().map(|row| {
        let cells = row
            .loss_db
            .iter()
            .map(|db| db.map_or("unknown".to_owned(), |db| format!("{db:.2} dB")));
        [row.port.to_string()].into_iter().chain(cells).collect()
    });
    let shown = ports.first().map_or(0, |row| row.loss_db.len());
    let points = CalibrationPoint::ALL.map(|point| format!("Loss at {} MHz", point.0));
    let dates = calibrations
        .iter()
        .map(|row| vec![row.what.clone(), row.due.to_string(), state(&row.problem)]);
    let mut tables = vec![
        table(
            words(&["Role", "Instrument", "Serial", "Firmware", "Self-test"]),
            instruments.collect(),
        ),
        table(
            [words(&["Port"]), points[..shown].to_vec()].concat(),
            losses.collect(),
        ),
        table(words(&["Calibration", "Due", "State"]), dates.collect()),
    ];
    if !liquid.is_empty() {
        let rows = liquid.iter().map(LiquidRow::cells).collect();
        tables.push(table(words(&["Liquid file", "Measured", "State"]), rows));
    }
    for row in ports {
        if row.loss_db.iter().flatten().all(|db| *db == 0.0)
            && row.loss_db.iter().any(Option::is_some)
        {
            tables.push(format!(
                "Port {} has a loss of 0 dB, as in the template. Fill it in, or its powers will read too low.",
                row.port
            ));
        }
    }
    tables.join("\n\n")
}
