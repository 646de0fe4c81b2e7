//! `report`

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{temporary_copy, unwritable};
use crate::cli::{Env, Failure};
use crate::input::text::{self, Encoding};
use crate::input::{Source, device, results};
use crate::journal::{RunId, RunLog};
use crate::report::{Format, Paperwork, Report, ReportError, ResultsFile, Template, ToDo};

#[derive(clap::Args)]
pub struct Args {
    /// The run's number [default: the latest]
    #[arg(conflicts_with_all = ["device", "results"])]
    run: Option<RunId>,
    /// The file to write: .docx, .html or .xlsx
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The lab profile, as `init lab` writes it [default: the setting `lab`]
    #[arg(long, value_name = "FILE")]
    lab: Option<PathBuf>,
    /// For .docx: the lab's own document, with placeholders such as {{results}} [default: the lab profile's]
    #[arg(long, value_name = "FILE")]
    template: Option<PathBuf>,
    /// Take the [filing] table from this file, such as the device profile as it stands now
    #[arg(long, value_name = "FILE")]
    filing: Option<PathBuf>,
    /// In place of a run: the device profile (TOML)
    #[arg(long, requires = "results")]
    device: Option<PathBuf>,
    /// In place of a run: another system's results
    #[arg(long, value_name = "FILE", requires = "device")]
    results: Option<PathBuf>,
    /// The results file's text encoding, where it cannot be told
    #[arg(long, requires = "results")]
    encoding: Option<Encoding>,
}

pub fn run(args: Args, env: &Env) -> Result<(), Failure> {
    let out = &args.out;
    let extension = out.extension().and_then(|extension| extension.to_str());
    let format = extension.and_then(Format::from_extension).ok_or_else(|| {
        Failure::bad_input(format!(
            "{}: a report's name must end in .docx, .html or .xlsx; for a PDF, save the .docx as one from Word",
            out.display()
        ))
    })?;
    refuse_if_same(out, &env.settings.store, "the store")?;
    let mut paperwork = Paperwork::of_lab(args.lab.as_deref().or(env.settings.lab.as_deref()))?;
    let template = template(&args, &paperwork, format)?;
    if let Some(file) = &args.filing {
        paperwork.read_filing(file)?;
    }
    let (report, run) = match args.device.as_deref().zip(args.results.as_deref()) {
        Some((device, results)) => {
            paperwork.find_photographs_beside(device);
            (of_results(&args, device, results, &paperwork)?, None)
        }
        None => {
            let store = env.store_to_read()?;
            let run = store.run_or_latest(args.run)?.id;
            let profile = RunLog::load(&store, run)?.setup.device;
            refuse_if_in_profile(out, &profile)?;
            paperwork.look_beside_stored(&profile);
            (Report::of_run(&store, run, &paperwork)?, Some(run))
        }
    };
    let drawn = report.draw(format, template)?;
    temporary_copy(out, &drawn.bytes)
        .and_then(|file| Ok(file.persist(out)?))
        .map_err(|error| unwritable(out, &error))?;
    let (verdict, marks) = (report.verdict(), report.marks());
    let written = json!({
        "file": out.display().to_string(), "format": format.extension(),
        "run": run, "verdict": verdict, "marks": marks,
        "left_to_do": report.left_to_do(), "warnings": drawn.warnings,
    });
    env.output.show(&written, || {
        let of = run.map(|run| format!(" of run {run}")).unwrap_or_default();
        let marked = match marks.as_slice() {
            [] => String::new(),
            marks => format!(" Every page is marked {}.", marks.join(" and ")),
        };
        let wrote = format!(
            "Wrote the report{of} to {}. The verdict is {verdict}.{marked}",
            out.display()
        );
        let paragraphs = [wrote]
            .into_iter()
            .chain(drawn.warnings.clone())
            .chain([left_to_do(report.left_to_do())]);
        Vec::from_iter(paragraphs).join("\n")
    })
}

fn left_to_do(items: &[ToDo]) -> String {
    let lines: String = items
        .iter()
        .map(|item| format!("\n  {}", text::one_line(&item.what)))
        .collect();
    match items {
        [] => "Nothing is left to do.".to_owned(),
        _ => format!(
            "It is a draft. Its page of what is left to do says how to settle these:{lines}"
        ),
    }
}

fn template(
    args: &Args,
    paperwork: &Paperwork,
    format: Format,
) -> Result<Option<Template>, Failure> {
    if format != Format::Word && args.template.is_some() {
        return Err(Failure::bad_input(
            "--template is for Word: give --out a name that ends in .docx",
        ));
    }
    let Some(path) = args
        .template
        .clone()
        .or(paperwork.lab_template())
        .filter(|_| format == Format::Word)
    else {
        return Ok(None);
    };
    refuse_if_same(&args.out, &path, "the template")?;
    Ok(Some(Template::load(&path)?))
}

fn of_results(
    args: &Args,
    device: &Path,
    results: &Path,
    paperwork: &Paperwork,
) -> Result<Report, Failure> {
    refuse_if_same(&args.out, results, "the results file")?;
    let (device, profile) = Source::load(device, device::parse)?;
    refuse_if_in_profile(&args.out, &profile)?;
    let (name, bytes) = (results.display().to_string(), text::read_bytes(results)?);
    let results = results::read(&name, &bytes, args.encoding, &device)?;
    let file = ResultsFile {
        name,
        bytes,
        simulated: results.is_simulated,
    };
    Ok(Report::of_results(
        device,
        profile,
        &results.file,
        file,
        paperwork,
    )?)
}

fn refuse_if_same(out: &Path, input: &Path, what: &str) -> Result<(), Failure> {
    match (out.canonicalize(), input.canonicalize()) {
        (Ok(a), Ok(b)) if a == b => Err(is_an_input(out, what)),
        _ => Ok(()),
    }
}

fn refuse_if_in_profile(out: &Path, profile: &Source) -> Result<(), Failure> {
    const TABLE: &str = "the device's power table";
    let path = Path::new(&profile.name);
    refuse_if_same(out, path, "the device profile")?;
    // A run may have been started from another folder, so its files are also known by their content.
    let there = out.is_file().then(|| text::read_bytes(out).ok()).flatten();
    for name in profile.attachments.keys() {
        refuse_if_same(out, &path.with_file_name("").join(name), TABLE)?;
        if there.is_some() && profile.attachment(name).ok() == there {
            return Err(is_an_input(out, TABLE));
        }
    }
    Ok(())
}

fn is_an_input(out: &Path, what: &str) -> Failure {
    Failure::bad_input(format!(
        "{}: this is {what}; give --out another name",
        out.display()
    ))
}

impl From<ReportError> for Failure {
    fn from(error: ReportError) -> Self {
        match error {
            ReportError::Store(error) => error.into(),
            ReportError::Input(error) => error.into(),
            ReportError::Render(_) => Self::unfinished(error),
        }
    }
}
