//! `plan --worksheet`

use std::path::{Path, PathBuf};

use sarpilot_core::rules::Step;

use super::Failure;
use super::inputs::{Inputs, Loaded};
use crate::cli::files::{temporary_copy, unwritable};
use crate::input::results::worksheet::Worksheet;
use crate::input::results::{self, Results};

/// Gives the name under which a file that was there has been kept, if it held anything more.
pub fn write(
    out: &Path,
    inputs: &Inputs,
    loaded: &Loaded,
    required: &[Step],
) -> Result<Option<PathBuf>, Failure> {
    let refuse = |cause: &str| Failure::bad_input(format!("{}: {cause}", out.display()));
    let Results {
        file, is_simulated, ..
    } = &loaded.results;
    let worksheet = Worksheet::new(&loaded.device, &file.measurements, required, *is_simulated);
    let ending = out
        .extension()
        .map(|it| it.to_string_lossy().to_lowercase());
    let bytes = match ending.as_deref() {
        // Without the mark, Excel takes a name such as "Rückseite" for another code page.
        Some("csv") => match worksheet.csv() {
            text if text.is_ascii() => text.into_bytes(),
            text => format!("\u{feff}{text}").into_bytes(),
        },
        Some("xlsx") => worksheet.xlsx().map_err(Failure::unfinished)?,
        _ => return Err(refuse("a worksheet's name must end in .xlsx or .csv")),
    };
    let is_out = |path: &Path| {
        path.canonicalize()
            .is_ok_and(|it| out.canonicalize().ok() == Some(it))
    };
    let profile = Path::new(&loaded.profile.name);
    let mut tables = loaded.profile.attachments.keys();
    if is_out(profile) || tables.any(|name| is_out(&profile.with_file_name("").join(name))) {
        return Err(refuse(
            "the device profile needs this file; give --worksheet another name",
        ));
    }
    let is_the_results = inputs.results().is_some_and(is_out);
    if is_the_results && !loaded.results.is_all_read {
        return Err(refuse(
            "this is the results file, and it holds more than a worksheet would; give --worksheet another name",
        ));
    }
    let new = temporary_copy(out, &bytes).map_err(|error| unwritable(out, &error))?;
    let kept = (!is_the_results && holds_more(out, loaded)).then(|| free_name(out));
    if let Some(kept) = &kept {
        std::fs::rename(out, kept).map_err(|error| unwritable(out, &error))?;
    }
    new.persist(out)
        .map_err(|error| unwritable(out, &error.error))?;
    Ok(kept)
}

/// An earlier worksheet may have been filled in, and `--results` forgotten.
fn holds_more(path: &Path, loaded: &Loaded) -> bool {
    if !path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0) {
        return false;
    }
    let known = &loaded.results.file.measurements;
    !results::load(path, None, &loaded.device).is_ok_and(|there| {
        there.is_all_read && there.file.measurements.iter().all(|it| known.contains(it))
    })
}

/// Such as `next.1.xlsx`.
fn free_name(path: &Path) -> PathBuf {
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    let mut names = (1_u64..).map(|number| path.with_extension(format!("{number}.{ending}")));
    names.find(|name| !name.exists()).unwrap_or_default()
}
