//! What every command is given.

use std::sync::Arc;

use sarpilot_drivers::Transcript;

use super::{Failure, Output};
use crate::journal::Store;
use crate::run::{Options, TranscriptFile};
use crate::settings::Settings;

pub struct Env {
    pub settings: Settings,
    pub output: Output,
}

impl Env {
    pub fn store(&self) -> Result<Store, Failure> {
        Ok(Store::open(&self.settings.store)?)
    }

    pub fn existing_store(&self) -> Result<Store, Failure> {
        Ok(Store::open_existing(&self.settings.store)?)
    }

    pub fn station_options(&self) -> Result<Options, Failure> {
        let transcript = self
            .settings
            .transcript
            .as_deref()
            .map(TranscriptFile::append_to)
            .transpose()?;
        Ok(Options {
            who: self.settings.by.clone(),
            transcript: transcript.map(|file| Arc::new(file) as Arc<dyn Transcript>),
            ..Options::default()
        })
    }
}
