//! The styles that the report uses: the template's own where it has one of that name, else ours.

use roxmltree::Node;

use super::markup::{W, child, is};
use super::package::{NewPart, Package, PartKind};
use crate::input::text::InputError;
use crate::report::xml::escaped;

const OURS: &str = include_str!("blank/styles.xml");

/// Their ids, which Word translates: a German document calls its first heading `berschrift1`.
pub struct Styles {
    pub text: String,
    pub title: String,
    pub headings: [String; 2],
    pub are_headings_numbered: bool,
    /// Of the pages before the first section.
    pub plain_heading: String,
    pub contents: String,
    pub caption: String,
    pub note: String,
    pub table: String,
    pub table_text: String,
}

/// Adds to the template those that it lacks.
pub fn provide(package: &mut Package) -> Result<Styles, InputError> {
    if package.related("styles")?.is_empty() {
        package.add(vec![NewPart {
            id: package.unused_prefix(),
            kind: PartKind::Xml("styles"),
            bytes: format!(r#"<w:styles xmlns:w="{W}"/>"#).into(),
        }])?;
    }
    let part = package.related("styles")?.pop().unwrap_or_default();
    let text = package.text(&part)?;
    let (theirs, ours) = (package.parse(&text)?, package.parse(OURS)?);
    let normal = named(theirs.root_element(), "Normal").map_or("Normal".to_owned(), id);
    let mut added = String::new();
    let mut style = |name: &str| {
        if let Some(own) = named(theirs.root_element(), name) {
            return id(own);
        }
        let style =
            named(ours.root_element(), name).expect("the built-in template has every style");
        let (our_id, mut markup) = (id(style), OURS[style.range()].to_owned());
        // Our numbering is not in their file.
        if let Some(numbering) = style.descendants().find(|&node| is(node, "numPr")) {
            markup = markup.replace(&OURS[numbering.range()], "");
        }
        let mut free_id = our_id.clone();
        while theirs
            .root_element()
            .children()
            .any(|other| id(other) == free_id)
        {
            free_id.push('x');
        }
        added += &markup
            .replace(
                &format!(r#"w:styleId="{our_id}""#),
                &format!(r#"w:styleId="{free_id}""#),
            )
            .replace(r#"On w:val="Normal""#, &format!(r#"On w:val="{normal}""#))
            .replace(
                r#"next w:val="Normal""#,
                &format!(r#"next w:val="{normal}""#),
            );
        free_id
    };
    let styles = Styles {
        are_headings_numbered: named(theirs.root_element(), "heading 1")
            .is_some_and(|style| style.descendants().any(|node| is(node, "numPr"))),
        text: style("Normal"),
        title: style("Title"),
        headings: [style("heading 1"), style("heading 2")],
        plain_heading: style("SAR Front Heading"),
        contents: style("toc 1"),
        caption: style("caption"),
        note: style("SAR Note"),
        table: style("SAR Table"),
        table_text: style("SAR Table Text"),
    };
    package.append_to(&part, &text, added)?;
    Ok(styles)
}

/// Word keeps the names of its own styles in English, in every language.
fn named<'a, 'x>(styles: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    styles.children().find(|&style| {
        let own = child(style, "name").and_then(|own| own.attribute((W, "val")));
        own.is_some_and(|own| own.eq_ignore_ascii_case(name))
    })
}

fn id(style: Node<'_, '_>) -> String {
    escaped(style.attribute((W, "styleId")).unwrap_or_default())
}
