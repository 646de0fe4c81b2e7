//! What a report needs beside the results: the lab, the filing's names, photographs and a template.

use std::path::{Path, PathBuf};

use super::word::Template;
use crate::input::Source;
use crate::input::device::{Filing, Photograph};
use crate::input::lab::{self, Lab};
use crate::input::picture::Picture;
use crate::input::text::{self, InputError};

#[derive(Default)]
pub struct Paperwork {
    /// With the file that it was read from.
    pub(super) lab: Option<(Lab, Source)>,
    /// In place of the device profile's own.
    filing: Option<Filing>,
    /// Where photographs are. With none, no file is read for them, so a profile that was sent to
    /// the daemon cannot name the daemon's files.
    folder: Option<PathBuf>,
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

    /// Takes the `[filing]` table from this file.
    pub fn read_filing(&mut self, file: &Path) -> Result<(), InputError> {
        let (filing, _) = Source::load(file, |name, text, _| {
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
            Some(filing) => Ok(filing.clone()),
            None => Ok(Filing::of_file(&profile.name, &profile.text)?.unwrap_or_default()),
        }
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
