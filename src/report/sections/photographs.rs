//! Photographs of the device and the test setups.

use std::path::Path;

use crate::report::document::{Content, Figure, Section};
use crate::report::subject::Subject;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("photographs", "Photographs");
    match &*subject.lab.annexes.photographs {
        "" if subject.photographs.is_empty() => section.text("No photographs are given."),
        "" => {}
        annex => section.text(format!(
            "Photographs of the device and the test setups are in {annex}."
        )),
    }
    for (photograph, picture) in &subject.photographs {
        let title = match Path::new(&photograph.file).file_stem() {
            Some(name) if photograph.caption.is_empty() => name.to_string_lossy().into_owned(),
            _ => photograph.caption.clone(),
        };
        match picture {
            Ok(picture) => section.figure(Figure {
                title,
                caption: String::new(),
                facts: Vec::new(),
                content: Content::Photograph(picture.clone()),
            }),
            Err(_) => section.text(format!("A photograph is missing here: {title}.")),
        }
    }
    section
}
