//! Fills a template's placeholders: single facts anywhere, and whole sections in the body.

use std::ops::Range;

use roxmltree::{Document as Xml, Node};
use sarpilot_core::words::{did_you_mean, excerpt, name_key};

use super::body::{Body, Piece};
use super::markup::{Edits, W, child, is};
use super::package::Package;
use super::placeholder::{Paragraph, paragraphs};
use super::styles::{self, Styles};
use super::{contents, marks, text_width};
use crate::input::text::InputError;
use crate::report::document::Document;

const NOT_GIVEN: &str = "[not given]";
/// A paragraph with any of these holds more than its text, so it outlives its placeholder.
const KEPT: [&str; 13] = [
    "sectPr",
    "br",
    "pageBreakBefore",
    "drawing",
    "pict",
    "object",
    "bookmarkStart",
    "bookmarkEnd",
    "fldChar",
    "commentRangeStart",
    "commentRangeEnd",
    "commentReference",
    "footnoteReference",
];

/// Gives what the template's owner should know.
pub fn fill(package: &mut Package, document: &Document) -> Result<Vec<String>, InputError> {
    let styles = styles::provide(package)?;
    let mut filler = Filler {
        document,
        file: package.name.clone(),
        pieces: Piece::all(document),
        unknown: Vec::new(),
        filled: 0,
    };
    for kind in ["header", "footer", "footnotes", "endnotes"] {
        for part in package.related(kind)? {
            let text = package.text(&part)?;
            let xml = package.parse(&text)?;
            let mut edits = Edits::of(&xml);
            for paragraph in paragraphs(&xml) {
                filler.paragraph(&paragraph, None, &mut edits)?;
            }
            package.set(&part, edits.applied());
        }
    }

    let main = package.main.clone();
    let text = package.text(&main)?;
    let xml = package.parse(&text)?;
    let placed = filler.placed(&xml)?;
    let mut body = Body::new(
        document,
        &styles,
        &placed,
        package.unused_prefix(),
        first_free_id(&xml),
    );
    let mut edits = Edits::of(&xml);
    if placed.contains(&Piece::Contents) {
        filler.list_headings(&xml, &styles, &mut body, &mut edits);
    }
    for paragraph in paragraphs(&xml) {
        body.count_captions(paragraph.node);
        filler.paragraph(&paragraph, Some(&mut body), &mut edits)?;
    }
    if filler.filled == 0 {
        return Err(filler.has_no_placeholder());
    }
    // A draft must say so, whatever the template asks for.
    if let Some(root) =
        child(xml.root_element(), "body").filter(|_| !body.has_place_for(Piece::LeftToDo))
    {
        let page = body.piece(
            Piece::LeftToDo,
            text_width::at(root.last_element_child().unwrap_or(root)),
        );
        match child(root, "sectPr") {
            Some(last) => edits.insert(last.range().start, page),
            None => edits.append(root, page),
        }
    }
    let mut warnings = filler.warnings(&body);
    if contents::mark_own_tables_stale(&xml, &mut edits) {
        warnings.push("The template's own table of contents is now out of date. Word offers to update it when it opens the report; in LibreOffice, use Tools, Update, Update All.".to_owned());
    }
    package.set(&main, edits.applied());
    package.add(body.pictures.parts)?;
    marks::add(package, &styles, &document.marks_in_words())?;
    Ok(warnings)
}

struct Filler<'d> {
    document: &'d Document,
    file: String,
    pieces: Vec<(&'static str, Piece)>,
    unknown: Vec<String>,
    filled: usize,
}

impl<'d> Filler<'d> {
    fn value(&self, name: &str) -> Option<&'d str> {
        let mut values = self.document.values.iter();
        let (_, value) = values.find(|(known, _)| name_key(known) == name_key(name))?;
        Some(if value.is_empty() { NOT_GIVEN } else { value })
    }

    fn piece(&self, name: &str) -> Option<Piece> {
        let found = self
            .pieces
            .iter()
            .find(|(known, _)| name_key(known) == name_key(name));
        found.map(|&(_, piece)| piece)
    }

    fn placed(&self, xml: &Xml<'_>) -> Result<Vec<Piece>, InputError> {
        let mut placed = Vec::new();
        for paragraph in paragraphs(xml).filter(|paragraph| !is_in_a_text_box(paragraph.node)) {
            for (_, name) in paragraph.placeholders() {
                match self.piece(name) {
                    Some(piece) if placed.contains(&piece) => {
                        let cause = format!("the placeholder {} stands twice", excerpt(name));
                        return Err(InputError::new(&self.file, cause).hint("remove one of them"));
                    }
                    piece => placed.extend(piece),
                }
            }
        }
        Ok(placed)
    }

    /// The template's own and the report's, in the order in which they will stand.
    fn list_headings(
        &self,
        xml: &Xml<'_>,
        styles: &Styles,
        body: &mut Body<'_>,
        edits: &mut Edits<'_>,
    ) {
        for paragraph in paragraphs(xml).filter(|paragraph| !is_in_a_text_box(paragraph.node)) {
            let names = paragraph.placeholders().map(|(_, name)| name);
            let pieces = Vec::from_iter(names.filter_map(|name| self.piece(name)));
            if pieces.contains(&Piece::Rest) {
                body.list_rest();
            } else if pieces.is_empty()
                && contents::is_heading(paragraph.node, styles)
                && !paragraph.text.trim().is_empty()
            {
                let bookmark = body.list_heading(paragraph.text_with(|name| self.value(name)));
                contents::add_bookmark(paragraph.node, bookmark, edits);
            }
        }
    }

    /// Without a `body`, the paragraph can take single facts only.
    fn paragraph(
        &mut self,
        paragraph: &Paragraph<'_, '_>,
        body: Option<&mut Body<'_>>,
        edits: &mut Edits<'_>,
    ) -> Result<(), InputError> {
        let mut body = body.filter(|_| !is_in_a_text_box(paragraph.node));
        let (mut places, mut blocks) = (Vec::new(), None);
        for (place, name) in paragraph.placeholders() {
            if let Some(value) = self.value(name) {
                places.push((place, value));
            } else if let Some(piece) = self.piece(name) {
                let body = body.as_mut().ok_or_else(|| {
                    let cause = format!("the placeholder {} is in a header, a footer, a note or a text box, where no section fits", excerpt(name));
                    InputError::new(&self.file, cause).hint("move it to a paragraph of its own in the text")
                })?;
                let (_, markup) = blocks.get_or_insert((place.start, String::new()));
                *markup += &body.piece(piece, text_width::at(paragraph.node));
                places.push((place, ""));
            } else if !self.unknown.iter().any(|unknown| unknown == name) {
                self.unknown.push(name.to_owned());
            }
        }
        self.filled += places.len();
        match blocks {
            Some((start, markup)) => put_blocks(paragraph, start, markup, &places, edits),
            None => paragraph.rewrite(&places, edits),
        }
        Ok(())
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        let values = self.document.values.iter().map(|(name, _)| *name);
        self.pieces.iter().map(|(name, _)| *name).chain(values)
    }

    fn has_no_placeholder(&self) -> InputError {
        let names = Vec::from_iter(self.names()).join(", ");
        InputError::new(&self.file, "this template has no placeholder that sarpilot knows").hint(format!(
            "type {{{{report}}}} in a paragraph of its own where the report is to stand; the names are {names}"
        ))
    }

    fn warnings(&self, body: &Body<'_>) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.unknown.iter().map(|name| {
            let near =
                did_you_mean(name, self.names()).map(|near| format!(" Did you mean \"{near}\"?"));
            format!(
                "The template's placeholder {} is not known, and stays as it is.{}",
                excerpt(name),
                near.unwrap_or_default()
            )
        }));
        let left_out = self.pieces.iter().filter(|&&(_, piece)| {
            matches!(piece, Piece::Section(_)) && !body.has_place_for(piece)
        });
        let left_out = Vec::from_iter(left_out.map(|(name, _)| *name)).join(", ");
        if !left_out.is_empty() {
            warnings.push(format!(
                "The template has no place for these sections, so they are left out: {left_out}. The placeholder {{{{report}}}} takes every section that has no place of its own."
            ));
        }
        warnings
    }
}

/// Tables cannot stand inside a paragraph, so they take its place, or go before or after it.
fn put_blocks(
    paragraph: &Paragraph<'_, '_>,
    start: usize,
    mut markup: String,
    places: &[(Range<usize>, &str)],
    edits: &mut Edits<'_>,
) {
    let node = paragraph.node;
    let is_blank = |range: Range<usize>| {
        let mut letters = paragraph.text[range.clone()]
            .char_indices()
            .filter(|(_, c)| !c.is_whitespace());
        letters.all(|(at, _)| {
            places
                .iter()
                .any(|(place, new)| new.is_empty() && place.contains(&(range.start + at)))
        })
    };
    let kept = || {
        node.descendants()
            .filter(|&inner| KEPT.iter().any(|name| is(inner, name)))
    };
    // Word joins two tables that have no paragraph between them.
    let mut earlier = node.prev_siblings().skip(1);
    let before = earlier.find(|&other| is(other, "p") || is(other, "tbl"));
    if before.is_some_and(|before| is(before, "tbl")) && !markup.starts_with("<w:p>") {
        markup.insert_str(0, "<w:p/>");
    }
    if is_blank(0..paragraph.text.len()) && kept().next().is_none() {
        // A cell must end with a paragraph.
        if markup.is_empty() && node.parent().is_some_and(|parent| !is(parent, "body")) {
            markup += "<w:p/>";
        }
        return edits.replace(node, markup);
    }
    let turns_the_page = |inner: Node<'_, '_>| is(inner, "br") || is(inner, "pageBreakBefore");
    let comes_first = is_blank(0..start)
        && !kept().any(|inner| {
            turns_the_page(inner) && inner.range().start < paragraph.position_of(start)
        });
    edits.insert(
        if comes_first {
            node.range().start
        } else {
            node.range().end
        },
        markup,
    );
    paragraph.rewrite(places, edits);
}

fn is_in_a_text_box(node: Node<'_, '_>) -> bool {
    node.ancestors().any(|up| is(up, "txbxContent"))
}

/// Pictures and bookmarks each need a number that the document does not use yet.
fn first_free_id(xml: &Xml<'_>) -> u32 {
    const ROOM: u32 = 100_000;
    let ids = xml.descendants().filter_map(|node| {
        node.attribute((W, "id"))
            .or(node.attribute("id"))?
            .parse::<u32>()
            .ok()
    });
    let used = std::collections::BTreeSet::from_iter(ids.map(|id| id / ROOM));
    (1..).find(|block| !used.contains(block)).unwrap_or(1) * ROOM
}
