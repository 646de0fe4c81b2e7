//! What every command is given.

use std::sync::Arc;

use sarpilot_drivers::Transcript;

use super::{Failure, Output};
use crate::journal::{Person, Store};
use crate::run::{Options, TranscriptFile};
use crate::settings::Settings;
use crate::suggestion::command;

#[derive(Clone)]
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

    /// For a command that only reads.
    pub fn store_to_read(&self) -> Result<Store, Failure> {
        Ok(Store::open_to_read(&self.settings.store)?)
    }

    /// The holder of the `token` setting, or else the name that was typed.
    pub fn person(&self) -> Result<Person, Failure> {
        let Some(token) = &self.settings.token else {
            return match self.settings.by.trim().chars().count() {
                ..=Person::LONGEST_NAME => Ok((&self.settings.by).into()),
                _ => Err(Failure::bad_input(format!(
                    "a name (--by) may have {} characters at most",
                    Person::LONGEST_NAME
                ))),
            };
        };
        self.store_to_read()?.tokens()?.holder(token).ok_or_else(|| {
            Failure::bad_input(format!(
                "your token (the `token` setting) is not one of this store's, or was revoked; remove the setting, and make a new token with `{}`",
                command("token add NAME")
            ))
        })
    }

    /// For a stop, which no token may stand in the way of.
    pub fn person_or_typed(&self) -> Person {
        self.person().unwrap_or_else(|_| (&self.settings.by).into())
    }

    pub fn session_options(&self) -> Result<Options, Failure> {
        let transcript = self
            .settings
            .transcript
            .as_deref()
            .map(TranscriptFile::append_to)
            .transpose()?;
        Ok(Options {
            who: self.person_or_typed(),
            transcript: transcript.map(|file| Arc::new(file) as Arc<dyn Transcript>),
            ..Options::default()
        })
    }
}
