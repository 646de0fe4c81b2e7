//! The device and the results that `plan` and `explain` work on.

use std::path::{Path, PathBuf};

use sarpilot_core::measurement::ResultsFile;
use sarpilot_core::rules::TestPlan;

use crate::input::text::{Encoding, InputError};
use crate::input::{Source, device, results};
use crate::suggestion;

#[derive(clap::Args)]
pub struct Inputs {
    /// The device profile (TOML)
    device: PathBuf,
    /// The results so far: a worksheet, a results file or a lab's own table, as CSV or a workbook
    #[arg(long, value_name = "FILE", requires = "device")]
    results: Option<PathBuf>,
    /// The results file's text encoding, where it cannot be told
    #[arg(long, requires = "results")]
    encoding: Option<Encoding>,
}

pub struct Loaded {
    pub device: TestPlan,
    pub profile: Source,
    pub results: results::Results,
}

impl Inputs {
    /// The device profile, for a suggested command.
    pub fn device_argument(&self) -> String {
        suggestion::path(&self.device)
    }

    /// The flags that name the results, each after a space; `None` without results.
    pub fn results_flags(&self) -> Option<String> {
        let results = suggestion::path(self.results.as_ref()?);
        let encoding = self.encoding.map(|it| format!(" --encoding {}", it.name()));
        Some(format!(
            " --results {results}{}",
            encoding.unwrap_or_default()
        ))
    }

    pub fn results(&self) -> Option<&Path> {
        self.results.as_deref()
    }

    pub fn load(&self) -> Result<(TestPlan, ResultsFile), InputError> {
        let loaded = self.load_all()?;
        Ok((loaded.device, loaded.results.file))
    }

    pub fn load_all(&self) -> Result<Loaded, InputError> {
        let (device, profile) = Source::load(&self.device, device::parse)?;
        let results = self
            .results()
            .map(|path| results::load(path, self.encoding, &device));
        Ok(Loaded {
            results: results.transpose()?.unwrap_or_default(),
            device,
            profile,
        })
    }
}
