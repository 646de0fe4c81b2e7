//! What a report needs beside the results: the lab, the filing's names, photographs and a template.

use std::path::{Path, PathBuf};

use sarpilot_core::words::excerpt;

use super::word::Template;
use crate::input::Source;
use crate::input::device::{Filing, Photograph};
use crate::input::lab::{self, Lab};
use crate::input::picture::Picture;
use crate::input::text::{self, InputError};
use crate::suggestion;

#[derive(Default)]
pub struct Paperwork {
    /// With the file that it was read from.
    pub(super) lab: Option<(Lab, Source)>,
    /// In place of the device profile's own, with the file that it was read from.
    filing: Option<(Filing, Source)>,
    /// Where photographs are. With none, no file is read for them, so a profile that was sent to
    /// the daemon cannot name the daemon's files.
    folder: Option<PathBuf>,
    warnings: Vec<String>,
}

impl Paperwork {
    pub fn of_lab(profile: Option<&Path>) -> Result<Self, InputError> {
        Ok(Self {
            lab: profile
                .map(|path| Source::load(path, lab::parse))
                .transpose()?,
            ..Self::default()
        })
    }

    /// Unless another file has given the `[filing]` table.
    pub fn find_photographs_beside(&mut self, file: &Path) {
        self.folder.get_or_insert(file.with_file_name(""));
    }

    /// For a run, which keeps its profile but no photographs. They are read only from beside a file
    /// that still is that profile, since elsewhere the same names may mean other pictures.
    pub fn look_beside_stored(&mut self, profile: &Source) {
        if self.filing.is_some() {
            return;
        }
        let path = Path::new(&profile.name);
        let now = path.is_file().then(|| text::read_text(path).ok()).flatten();
        let table = |text: &str| Filing::of_file(&profile.name, text).ok().flatten();
        let (stored, name) = (table(&profile.text), suggestion::path(path));
        let has_photographs = stored
            .as_ref()
            .is_some_and(|filing| !filing.photographs.is_empty());
        let warning = match now {
            Some(now) if table(&now).is_some_and(|filing| Some(filing) != stored) => format!(
                "The [filing] table in {name} is not the one that the run began with, and was not used. To use it, add --filing {name}."
            ),
            Some(now) if has_photographs && now == profile.text => {
                self.find_photographs_beside(path);
                let found = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
                format!(
                    "A run keeps no photographs, so they were read from beside {}, as they are now.",
                    found.display()
                )
            }
            _ if has_photographs => format!(
                "A run keeps no photographs, and {name} is not here as the run had it. To put them in the report, name the device profile with --filing."
            ),
            _ => return,
        };
        self.warnings.push(warning);
    }

    /// Takes the `[filing]` table from this file.
    pub fn read_filing(&mut self, file: &Path) -> Result<(), InputError> {
        let filing = Source::load(file, |name, text, _| {
            Filing::of_file(name, text)?
                .ok_or_else(|| InputError::new(name, "it has no [filing] table"))
        })?;
        self.filing = Some(filing);
        self.find_photographs_beside(file);
        Ok(())
    }

    /// The Word document that the lab profile names.
    pub fn lab_template(&self) -> Option<PathBuf> {
        let (lab, source) = self
            .lab
            .as_ref()
            .filter(|(lab, _)| !lab.word_template.is_empty())?;
        Some(
            Path::new(&source.name)
                .with_file_name("")
                .join(&*lab.word_template),
        )
    }

    pub(super) fn filing(&self, profile: &Source) -> Result<Filing, InputError> {
        match &self.filing {
            Some((filing, _)) => Ok(filing.clone()),
            None => Ok(Filing::of_file(&profile.name, &profile.text)?.unwrap_or_default()),
        }
    }

    pub(super) fn filing_file(&self) -> Option<&Source> {
        self.filing.as_ref().map(|(_, source)| source)
    }

    /// For the report of the device of this name.
    pub(super) fn warnings(&self, device: &str) -> Vec<String> {
        let of_another = self.filing_file().and_then(|file| {
            let table: toml::Table = toml::from_str(&file.text).ok()?;
            let name = table.get("name")?.as_str()?.trim();
            (name != device).then(|| format!(
                "The [filing] table comes from the profile of {}, but this report is of {}. Check that its FCC ID and photographs belong here.",
                excerpt(name), excerpt(device)
            ))
        });
        self.warnings.iter().cloned().chain(of_another).collect()
    }

    pub(super) fn picture(
        &self,
        photograph: &Photograph,
        profile: &Source,
    ) -> Result<Picture, InputError> {
        let file = &photograph.file;
        let bytes = match &self.folder {
            Some(folder) => text::read_bytes(&folder.join(file))?,
            None => profile
                .attachment(file)
                .map_err(|_| InputError::new(file, "the run keeps no copy of it"))?,
        };
        Picture::read(file, bytes)
    }
}

impl Template {
    pub fn load(path: &Path) -> Result<Self, InputError> {
        Self::read(&path.display().to_string(), &text::read_bytes(path)?)
    }
}
