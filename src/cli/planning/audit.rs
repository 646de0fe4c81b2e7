//! `sarpilot audit`

use std::path::PathBuf;

use super::{Exit, Failure, Output};
use crate::audit::{Audit, audit};
use crate::cli::page::Page;
use crate::cli::summary::counted;
use crate::input::text::{self, Encoding};
use crate::input::{Source, device};

/// Check a lab's own table of SAR results, as a reviewer would
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sarpilot audit sar-table.xlsx\n  sarpilot audit sar-table.xlsx --device phone.toml\n\nThe exit status is 3 if there is a finding."
)]
pub struct Arguments {
    /// The table, with one row for each scan: CSV or a workbook
    table: PathBuf,
    /// The device profile (TOML), to find missing tests and tune-up limits that differ
    #[arg(long)]
    device: Option<PathBuf>,
    /// Read only this sheet, even if it is hidden; may be given several times
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// The table's text encoding, where it cannot be told
    #[arg(long)]
    encoding: Option<Encoding>,
}

pub fn run(arguments: &Arguments, output: Output) -> Result<Exit, Failure> {
    let plan = (arguments.device.as_ref()).map(|path| Source::load(path, device::parse));
    let plan = plan.transpose()?.map(|(plan, _)| plan);
    let (name, bytes) = (
        arguments.table.display().to_string(),
        text::read_bytes(&arguments.table)?,
    );
    let found = audit(
        &name,
        &bytes,
        arguments.encoding,
        &arguments.sheet,
        plan.as_ref(),
    )?;
    output.show(&found, || for_people(&found, plan.is_some()))?;
    Ok(match found.findings.is_empty() {
        true => Exit::Done,
        false => Exit::Unfinished,
    })
}

fn for_people(audit: &Audit, has_profile: bool) -> String {
    let mut page = Page::default();
    let findings = match audit.findings.len() {
        0 => "no finding".to_owned(),
        count => counted(count, "finding"),
    };
    page.line(&format!(
        "Read {}: {findings}.",
        counted(audit.scans, "scan")
    ));
    for findings in audit
        .findings
        .chunk_by(|a, b| (&a.sheet, a.row) == (&b.sheet, b.row))
    {
        page.heading(&match (&findings[0].sheet, findings[0].row) {
            (Some(sheet), Some(row)) => format!("Sheet {sheet}, row {row}"),
            (None, Some(row)) => format!("Row {row}"),
            (_, None) => "Not in the table".to_owned(),
        });
        for finding in findings {
            page.item(finding.code.name(), &finding.message);
        }
    }
    if !audit.notices.is_empty() {
        page.heading("Notices");
    }
    for notice in &audit.notices {
        page.item("-", &notice.message);
    }
    if !has_profile {
        page.heading(
            "Missing bands and positions, and the tune-up limits, are checked only with --device.",
        );
    }
    page.finish()
}
