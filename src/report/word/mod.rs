//! Draws a document as a Word file.
//!
//! There is one way to do it: `template` finds the placeholders in a Word file, and `body` writes
//! what takes their place. Without the lab's own file, the one in `blank` serves. Whatever is not a
//! placeholder is copied byte for byte, which is why no library for Word files is used: those
//! rewrite a document from the parts of it that they know.

mod body;
mod contents;
mod cover;
mod marks;
mod markup;
mod package;
mod pictures;
mod placeholder;
mod styles;
mod table;
mod template;
mod text_width;
mod widths;

use package::Package;

use super::Drawn;
use super::document::Document;
use crate::input::text::InputError;

/// A Word document with placeholders.
pub struct Template(Package);

impl Template {
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        Package::read(name, bytes).map(Self)
    }

    pub fn built_in() -> Self {
        let parts = [
            (
                "[Content_Types].xml",
                include_str!("blank/content-types.xml"),
            ),
            ("_rels/.rels", include_str!("blank/package.rels")),
            (
                "word/_rels/document.xml.rels",
                include_str!("blank/document.rels"),
            ),
            ("word/document.xml", include_str!("blank/document.xml")),
            ("word/styles.xml", include_str!("blank/styles.xml")),
            ("word/numbering.xml", include_str!("blank/numbering.xml")),
            ("word/settings.xml", include_str!("blank/settings.xml")),
            ("word/header1.xml", include_str!("blank/header.xml")),
            ("word/footer1.xml", include_str!("blank/footer.xml")),
        ];
        Self(Package::of_parts("the built-in template", &parts))
    }

    /// With its placeholders still in it.
    pub fn bytes(&self) -> Result<Vec<u8>, InputError> {
        self.0.write()
    }

    pub(super) fn fill(mut self, document: &Document) -> Result<Drawn, InputError> {
        let warnings = template::fill(&mut self.0, document)?;
        Ok(Drawn {
            bytes: self.0.write()?,
            warnings,
        })
    }
}
