//! Puts a warning such as SIMULATED at the top of every page, whatever headers the template has.

use super::markup::{self, Edits, RELATIONSHIPS, W, child, is};
use super::package::{NewPart, Package, PartKind};
use super::styles::Styles;
use crate::input::text::InputError;

pub fn add(package: &mut Package, styles: &Styles, words: &str) -> Result<(), InputError> {
    if words.is_empty() {
        return Ok(());
    }
    // Formatted directly, so that no style of a template's can hide it.
    let format = format!(
        r#"{}{}<w:spacing w:val="40"/><w:sz w:val="20"/>"#,
        markup::BOLD,
        markup::colour("B3261E")
    );
    let band = format!(
        r#"{}<w:spacing w:before="40" w:after="120"/><w:jc w:val="center"/>"#,
        markup::shading("FBDCD9")
    );
    let mark = markup::paragraph(&styles.text, &band, &markup::run(&format, words));
    for part in package.related("header")? {
        package.append_to(&part, &package.text(&part)?, mark.clone())?;
    }

    // A section without a header of some kind has that of the section before, so only the first can lack one.
    let (main, prefix) = (package.main.clone(), package.unused_prefix());
    let text = package.text(&main)?;
    let xml = package.parse(&text)?;
    let first = markup::sections(&xml).next();
    let (mut references, mut headers) = (String::new(), Vec::new());
    for kind in ["default", "first", "even"] {
        let mut own = first.iter().flat_map(|section| section.children());
        if !own.any(|node| is(node, "headerReference") && node.attribute((W, "type")) == Some(kind))
        {
            let id = format!("{prefix}{kind}");
            references += &format!(
                r#"<w:headerReference xmlns:r="{RELATIONSHIPS}" w:type="{kind}" r:id="{id}"/>"#
            );
            headers.push(NewPart {
                id,
                kind: PartKind::Xml("header"),
                bytes: format!(r#"<w:hdr xmlns:w="{W}">{mark}</w:hdr>"#).into(),
            });
        }
    }
    let mut edits = Edits::of(&xml);
    match (first, child(xml.root_element(), "body")) {
        (Some(section), _) => edits.prepend(section, references),
        (None, Some(body)) => edits.append(body, format!("<w:sectPr>{references}</w:sectPr>")),
        (None, None) => {}
    }
    package.set(&main, edits.applied());
    package.add(headers)
}
