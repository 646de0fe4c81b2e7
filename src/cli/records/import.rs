//! `import`

use std::path::{Path, PathBuf};

use sarpilot_core::sar::LiquidSample;
use serde::Serialize;
use serde_json::{Value, json};

use crate::cli::page::Page;
use crate::cli::{Failure, Output};
use crate::input::exports::{self, Plot, Sweep};
use crate::input::text::{self, Encoding, InputError};

#[derive(clap::Args)]
pub struct Args {
    /// Plot text of DASY4 or DASY5, or a sweep of a Keysight 85070 or a SPEAG DAK
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The files' text encoding, where it cannot be told
    #[arg(long)]
    encoding: Option<Encoding>,
}

#[derive(Clone, Serialize)]
struct File {
    file: String,
    sha256: String,
}

#[derive(Serialize)]
struct Scan {
    #[serde(flatten)]
    plot: Plot,
    #[serde(flatten)]
    from: File,
}

pub fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let (mut scans, mut liquids) = (Vec::new(), Vec::new());
    for path in &args.files {
        let (from, plots, sweeps) = read(path, args.encoding)?;
        let scan = |plot| Scan {
            plot,
            from: from.clone(),
        };
        scans.extend(plots.into_iter().map(scan));
        liquids.extend(sweeps.into_iter().map(|sweep| (from.clone(), sweep)));
    }
    let json =
        json!({ "scans": scans, "liquids": Vec::from_iter(liquids.iter().map(liquid_json)) });
    output.show(&json, || {
        let mut page = Page::default();
        if !scans.is_empty() {
            scan_table(&mut page, &scans);
        }
        for (from, sweep) in &liquids {
            sweep_table(&mut page, from, sweep);
        }
        page.finish()
    })
}

fn read(
    path: &Path,
    encoding: Option<Encoding>,
) -> Result<(File, Vec<Plot>, Vec<Sweep>), InputError> {
    let (file, bytes) = (path.display().to_string(), text::read_bytes(path)?);
    let (plots, sweeps) = match exports::plots(&file, &bytes, encoding) {
        Ok(plots) => (plots, Vec::new()),
        // An error with a line is about a plot.
        Err(error) if error.line.is_some() => return Err(error),
        Err(error) => match exports::sweeps(&file, &bytes, encoding) {
            Ok(sweeps) if !sweeps.is_empty() => (Vec::new(), sweeps),
            Err(of_a_sweep) if path.extension().is_some_and(|it| !is_a_document(it)) => {
                return Err(of_a_sweep);
            }
            _ => return Err(error),
        },
    };
    let sha256 = exports::sha256(&bytes);
    Ok((File { file, sha256 }, plots, sweeps))
}

fn is_a_document(extension: &std::ffi::OsStr) -> bool {
    ["pdf", "doc", "docx", "rtf"]
        .iter()
        .any(|it| extension.eq_ignore_ascii_case(it))
}

fn liquid_json((from, sweep): &(File, Sweep)) -> Value {
    let sample = |it: &LiquidSample| json!({ "frequency_mhz": it.frequency_mhz, "permittivity": it.permittivity, "conductivity_s_m": it.conductivity_s_m });
    json!({
        "sheet": sweep.sheet,
        "measured_at": sweep.times.first().filter(|_| sweep.times.len() == 1),
        "date_as_written": sweep.date_as_written,
        "temperature_c": sweep.temperature_c,
        "samples": Vec::from_iter(sweep.samples.iter().map(sample)),
        "file": from.file,
        "sha256": from.sha256,
    })
}

fn scan_table(page: &mut Page, scans: &[Scan]) {
    let number = |value: Option<f64>| value.map_or("–".to_owned(), |value| value.to_string());
    let rows = scans.iter().map(|Scan { plot, .. }| {
        let date = plot
            .date
            .map(|date| date.to_string())
            .or(plot.date_as_written.clone());
        let probe = [&plot.probe, &plot.probe_serial].into_iter().flatten();
        [
            plot.title.clone(),
            date.unwrap_or_default(),
            plot.frequency_mhz.to_string(),
            number(plot.sar_1g_w_kg),
            number(plot.sar_10g_w_kg),
            number(plot.drift_db),
            Vec::from_iter(probe.cloned()).join(" "),
        ]
    });
    let header = [
        "Title",
        "Date",
        "MHz",
        "1 g, W/kg",
        "10 g, W/kg",
        "Drift, dB",
        "Probe",
    ];
    page.table(header, &[2, 3, 4, 5], rows);
}

fn sweep_table(page: &mut Page, from: &File, sweep: &Sweep) {
    let about = [
        Some(from.file.clone()),
        sweep.sheet.as_ref().map(|name| format!("sheet {name}")),
        Some(
            sweep
                .date_as_written
                .clone()
                .unwrap_or("no date".to_owned()),
        ),
        Some(
            sweep
                .temperature_c
                .map_or("no temperature".to_owned(), |it| format!("{it} °C")),
        ),
    ];
    page.heading(&Vec::from_iter(about.into_iter().flatten()).join("; "));
    let rows = sweep.samples.iter().map(|it| {
        [it.frequency_mhz, it.permittivity, it.conductivity_s_m].map(|value| value.to_string())
    });
    page.table(
        ["MHz", "Permittivity", "Conductivity, S/m"],
        &[0, 1, 2],
        rows,
    );
}
