//! A Word file as its parts: a ZIP archive, a list of content types, and relationships.

use std::io::{Cursor, Read, Write};

use roxmltree::Document as Xml;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::markup::{Edits, RELATIONSHIPS, W};
use crate::input::text::InputError;

const MAX_PARTS: usize = 10_000;
const MAX_UNPACKED_MIB: u64 = 256;
const CONTENT_TYPES: &str = "[Content_Types].xml";
const WORD_TYPES: &str = "application/vnd.openxmlformats-officedocument.wordprocessingml";
const NO_RELATIONSHIPS: &str =
    r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>"#;
const SAVE_AS: &str = "in Word, save it as a Word Document (.docx), with no password";

/// Each by its name, in the order of the file.
type Parts = Vec<(String, Vec<u8>)>;

pub struct Package {
    /// The file's, for messages.
    pub name: String,
    /// The part that holds the document's body.
    pub main: String,
    parts: Parts,
}

/// A part that is still to be added.
pub struct NewPart {
    /// Of its relationship, from [`Package::unused_prefix`]; also the start of its name.
    pub id: String,
    pub kind: PartKind,
    pub bytes: Vec<u8>,
}

pub enum PartKind {
    /// With its format.
    Picture(&'static str),
    /// Such as `header`.
    Xml(&'static str),
}

impl Package {
    pub fn of_parts(name: &str, parts: &[(&str, &str)]) -> Self {
        let parts = parts
            .iter()
            .map(|&(name, text)| (name.to_owned(), text.into()));
        Self {
            name: name.to_owned(),
            main: "word/document.xml".to_owned(),
            parts: parts.collect(),
        }
    }

    pub fn read(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let parts = unpack(bytes).map_err(|cause| {
            InputError::new(
                name,
                format!("this is not a Word document that can be read: {cause}"),
            )
            .hint(SAVE_AS)
        })?;
        let mut package = Self {
            name: name.to_owned(),
            main: String::new(),
            parts,
        };
        let main = package.related("officeDocument")?.pop();
        package.main = main.ok_or_else(|| package.error("it holds no document"))?;
        let text = package.text(&package.main)?;
        if !package
            .parse(&text)?
            .root_element()
            .has_tag_name((W, "document"))
        {
            return Err(package
                .error("it is another kind of Office file, or in the Strict Open XML format"));
        }
        let types = package.text(CONTENT_TYPES)?;
        if types.contains("macroEnabled") {
            return Err(package.error("it has macros"));
        }
        // A .dotx differs from a .docx in nothing else.
        package.set(
            CONTENT_TYPES,
            types.replace(".template.main+xml", ".document.main+xml"),
        );
        Ok(package)
    }

    pub fn write(&self) -> Result<Vec<u8>, InputError> {
        let pack = || -> zip::result::ZipResult<Vec<u8>> {
            let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
            for (name, bytes) in &self.parts {
                let options = SimpleFileOptions::default();
                let options = match [".png", ".jpeg", ".jpg"]
                    .iter()
                    .any(|packed| name.ends_with(packed))
                {
                    true => options.compression_method(CompressionMethod::Stored),
                    false => options
                        .compression_method(CompressionMethod::Deflated)
                        .compression_level(Some(3)),
                };
                archive.start_file(name, options)?;
                archive.write_all(bytes)?;
            }
            Ok(archive.finish()?.into_inner())
        };
        pack().map_err(|error| self.error(error))
    }

    fn error(&self, cause: impl std::fmt::Display) -> InputError {
        InputError::new(
            &self.name,
            format!("this file cannot serve as a template: {cause}"),
        )
        .hint(SAVE_AS)
    }

    fn position(&self, part: &str) -> Option<usize> {
        self.parts
            .iter()
            .position(|(name, _)| name.eq_ignore_ascii_case(part))
    }

    pub fn text(&self, part: &str) -> Result<String, InputError> {
        let index = self
            .position(part)
            .ok_or_else(|| self.error(format!("its part {part:?} is missing")))?;
        let text = str::from_utf8(&self.parts[index].1)
            .map_err(|_| self.error(format!("its part {part:?} is not in UTF-8")))?;
        Ok(text.trim_start_matches('\u{feff}').to_owned())
    }

    pub fn parse<'a>(&self, text: &'a str) -> Result<Xml<'a>, InputError> {
        Xml::parse(text).map_err(|error| self.error(format!("it is damaged ({error})")))
    }

    pub fn set(&mut self, part: &str, bytes: impl Into<Vec<u8>>) {
        match self.position(part) {
            Some(index) => self.parts[index].1 = bytes.into(),
            None => self.parts.push((part.to_owned(), bytes.into())),
        }
    }

    /// Of the main part, with its slash.
    fn folder(&self) -> &str {
        &self.main[..self.main.rfind('/').map_or(0, |slash| slash + 1)]
    }

    /// The name and the text of the main part's list.
    fn relationships(&self) -> (String, String) {
        let folder = self.folder();
        let part = format!("{folder}_rels/{}.rels", &self.main[folder.len()..]);
        let text = self
            .text(&part)
            .unwrap_or_else(|_| NO_RELATIONSHIPS.to_owned());
        (part, text)
    }

    /// The parts of this kind, such as `header`, that the main part names.
    pub fn related(&self, kind: &str) -> Result<Vec<String>, InputError> {
        let (_, text) = self.relationships();
        let list = self.parse(&text)?;
        let targets = list.root_element().children().filter_map(|link| {
            let is_wanted = link.attribute("Type")?.rsplit('/').next() == Some(kind);
            link.attribute("Target").filter(|_| is_wanted)
        });
        let mut parts = Vec::from_iter(targets.map(|target| match target.strip_prefix('/') {
            Some(from_the_root) => from_the_root.to_owned(),
            None => format!("{}{}", self.folder(), target.trim_start_matches("./")),
        }));
        parts.sort();
        parts.dedup();
        Ok(parts)
    }

    /// Starts the names of new parts. The template may itself have been made from a report.
    pub fn unused_prefix(&self) -> String {
        let (_, relationships) = self.relationships();
        let mut prefix = "sar".to_owned();
        while relationships.contains(&prefix)
            || self.parts.iter().any(|(name, _)| name.contains(&prefix))
        {
            prefix.push('x');
        }
        prefix
    }

    pub fn add(&mut self, parts: Vec<NewPart>) -> Result<(), InputError> {
        let (mut links, mut types) = (String::new(), String::new());
        for NewPart { id, kind, bytes } in parts {
            let (target, relation, content_type) = match kind {
                PartKind::Picture(format) => (
                    format!("media/{id}.{format}"),
                    "image",
                    format!("image/{format}"),
                ),
                PartKind::Xml(kind) => (
                    format!("{id}.xml"),
                    kind,
                    format!("{WORD_TYPES}.{kind}+xml"),
                ),
            };
            let part = format!("{}{target}", self.folder());
            links += &format!(
                r#"<Relationship Id="{id}" Type="{RELATIONSHIPS}/{relation}" Target="{target}"/>"#
            );
            types += &format!(r#"<Override PartName="/{part}" ContentType="{content_type}"/>"#);
            self.parts.push((part, bytes));
        }
        let (part, text) = self.relationships();
        self.append_to(&part, &text, links)?;
        self.append_to(CONTENT_TYPES, &self.text(CONTENT_TYPES)?, types)
    }

    /// Makes `part` of `text`, with `more` at the end of its root element.
    pub fn append_to(&mut self, part: &str, text: &str, more: String) -> Result<(), InputError> {
        let xml = self.parse(text)?;
        let mut edits = Edits::of(&xml);
        edits.append(xml.root_element(), more);
        self.set(part, edits.applied());
        Ok(())
    }
}

fn unpack(bytes: &[u8]) -> Result<Parts, Box<dyn std::error::Error>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    if archive.len() > MAX_PARTS {
        return Err(format!("it has more than {MAX_PARTS} parts").into());
    }
    let (mut parts, mut left) = (Vec::new(), MAX_UNPACKED_MIB << 20);
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let (name, mut bytes) = (part.name()?.replace('\\', "/"), Vec::new());
        // Counted as it comes, since a declared size can lie.
        let size = part.take(left + 1).read_to_end(&mut bytes)?;
        left = left
            .checked_sub(size as u64)
            .ok_or(format!("it unpacks to more than {MAX_UNPACKED_MIB} MiB"))?;
        if !name.ends_with('/') {
            parts.push((name, bytes));
        }
    }
    Ok(parts)
}
