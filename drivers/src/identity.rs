//! Noticing that another instrument has taken the place of the first.

use crate::error::{Attempt, excerpt};
use crate::{Cause, Identity};

pub(crate) struct KnownIdentity {
    expected_serial: Option<String>,
    first: Option<Identity>,
}

impl KnownIdentity {
    pub fn new(expected_serial: Option<String>) -> Self {
        Self {
            expected_serial,
            first: None,
        }
    }

    pub fn get(&self) -> Identity {
        self.first.clone().unwrap_or_default()
    }

    /// New firmware does not make it another instrument, nor does a serial that cannot be read.
    pub fn accept(&mut self, mut found: Identity) -> Attempt<()> {
        let wrong = |expected: String| Cause::WrongInstrument {
            expected,
            found: describe(&found),
        };
        if let Some(serial) = &self.expected_serial
            && !serial.trim().eq_ignore_ascii_case(&found.serial)
        {
            return Err(wrong(format!("serial {serial}")));
        }
        if let Some(first) = &self.first {
            let is_readable = !first.serial.is_empty() && !found.serial.is_empty();
            if first.model != found.model || (is_readable && first.serial != found.serial) {
                return Err(wrong(describe(first)));
            }
            if found.serial.is_empty() {
                found.serial.clone_from(&first.serial);
            }
        }
        self.first = Some(found);
        Ok(())
    }
}

fn describe(identity: &Identity) -> String {
    let serial = if identity.serial.is_empty() {
        "unknown"
    } else {
        &identity.serial
    };
    excerpt(&format!("{} with serial {serial}", identity.model))
}
