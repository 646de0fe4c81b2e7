//! A profile together with the files that it names, so that a run can keep its own copy.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::input::text::{self, InputError};

/// Hands a profile's parser the files that the profile names.
pub trait Files {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, InputError>;
}

/// Everything needed to parse a profile again without touching a disk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The file's name, for messages.
    pub name: String,
    pub text: String,
    /// The files that the profile names, in base64, by the name that it uses.
    #[serde(default)]
    pub attachments: BTreeMap<String, String>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            attachments: BTreeMap::new(),
        }
    }

    pub fn attach(&mut self, name: &str, bytes: &[u8]) {
        self.attachments
            .insert(name.to_owned(), STANDARD.encode(bytes));
    }

    pub fn attachment(&self, name: &str) -> Result<Vec<u8>, InputError> {
        Attached(self).read(name)
    }

    /// Parses the file at `path`, keeping a copy of it and of each file that it names.
    pub fn load<T>(
        path: &Path,
        parse: impl FnOnce(&str, &str, &mut dyn Files) -> Result<T, InputError>,
    ) -> Result<(T, Self), InputError> {
        let name = path.display().to_string();
        let text = text::read_text(path)?;
        text::check_paths(&name, &text)?;
        let mut disk = Disk {
            folder: path.parent().unwrap_or(Path::new("")).to_owned(),
            copy: Self::new(&name, &text),
        };
        let parsed = parse(&name, &text, &mut disk)?;
        Ok((parsed, disk.copy))
    }

    /// Parses this copy. It can reach its attachments and nothing else.
    pub fn parse<T>(
        &self,
        parse: impl FnOnce(&str, &str, &mut dyn Files) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        let text = text::with_line_feeds(self.text.trim_start_matches('\u{feff}'));
        parse(&self.name, &text, &mut Attached(self))
    }
}

struct Disk {
    folder: PathBuf,
    copy: Source,
}

impl Files for Disk {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, InputError> {
        let bytes = text::read_bytes(&self.folder.join(name))?;
        self.copy.attach(name, &bytes);
        Ok(bytes)
    }
}

struct Attached<'a>(&'a Source);

impl Files for Attached<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, InputError> {
        let encoded = self.0.attachments.get(name).ok_or_else(|| {
            InputError::new(
                &self.0.name,
                format!("it names the file {name:?}, which was not sent with it"),
            )
            .hint("attach the file under that name")
        })?;
        STANDARD
            .decode(encoded)
            .map_err(|error| InputError::new(name, format!("not valid base64: {error}")))
    }
}
