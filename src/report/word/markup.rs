//! Word's XML: small pieces of it, and changes to a part that leave the rest as it is.

use std::ops::Range;

use roxmltree::{Document as Xml, Node};

use crate::report::xml::escaped;

pub const W: &str = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
pub const RELATIONSHIPS: &str =
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

pub const TAB: &str = "<w:r><w:tab/></w:r>";
pub const BOLD: &str = "<w:b/>";
pub const KEEP_WITH_NEXT: &str = "<w:keepNext/>";
pub const NEW_PAGE: &str = "<w:pageBreakBefore/>";
pub const GREY: &str = r#"<w:color w:val="5B6675"/>"#;

/// What a run holds. A user's words reach the file only through here.
pub fn text(words: &str) -> String {
    let lines = words.split('\n').map(|line| {
        let line = escaped(line.trim_end_matches('\r')).replace('\t', " ");
        format!(r#"<w:t xml:space="preserve">{line}</w:t>"#)
    });
    Vec::from_iter(lines).join("<w:br/>")
}

/// `format` is the content of `w:rPr`, in the order of Word's schema.
pub fn run(format: &str, words: &str) -> String {
    match (format, words) {
        (_, "") => String::new(),
        ("", _) => format!("<w:r>{}</w:r>", text(words)),
        _ => format!("<w:r><w:rPr>{format}</w:rPr>{}</w:r>", text(words)),
    }
}

/// `format` is the rest of `w:pPr`, in the order of Word's schema.
pub fn paragraph(style: &str, format: &str, runs: &str) -> String {
    format!(r#"<w:p><w:pPr><w:pStyle w:val="{style}"/>{format}</w:pPr>{runs}</w:p>"#)
}

pub fn colour(hex: &str) -> String {
    format!(r#"<w:color w:val="{hex}"/>"#)
}

pub fn shading(hex: &str) -> String {
    format!(r#"<w:shd w:val="clear" w:color="auto" w:fill="{hex}"/>"#)
}

/// What stands before a field's result, and what stands after it. Each piece is a run's content.
fn field_pieces(instruction: &str, begin: &str) -> [Vec<String>; 2] {
    let mark = |kind: &str, more: &str| format!(r#"<w:fldChar w:fldCharType="{kind}"{more}/>"#);
    let instruction = format!(r#"<w:instrText xml:space="preserve"> {instruction} </w:instrText>"#);
    [
        vec![mark("begin", begin), instruction, mark("separate", "")],
        vec![mark("end", "")],
    ]
}

/// `result` shows until the word processor has worked the field out.
pub fn field(instruction: &str, result: &str) -> String {
    let runs = field_pieces(instruction, "").map(|pieces| {
        pieces
            .iter()
            .map(|piece| format!("<w:r>{piece}</w:r>"))
            .collect::<String>()
    });
    runs.join(&run("", result))
}

/// The start and the end of a field that only Word 2013 and later see, and work out on opening the file.
pub fn field_for_word(instruction: &str) -> [String; 2] {
    const NAMESPACES: &str = r#"xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml""#;
    let run = |piece: &String| {
        format!(
            r#"<w:r><mc:AlternateContent {NAMESPACES}><mc:Choice Requires="w15">{piece}</mc:Choice><mc:Fallback/></mc:AlternateContent></w:r>"#
        )
    };
    field_pieces(instruction, r#" w:dirty="true""#).map(|pieces| pieces.iter().map(run).collect())
}

pub fn is(node: Node<'_, '_>, name: &str) -> bool {
    node.has_tag_name((W, name))
}

pub fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|&child| is(child, name))
}

/// The properties of the document's sections, in order, without those that a tracked change replaced.
pub fn sections<'a, 'x>(xml: &'a Xml<'x>) -> impl Iterator<Item = Node<'a, 'x>> {
    let is_current = |node: Node<'_, '_>| {
        !node
            .parent()
            .is_some_and(|parent| is(parent, "sectPrChange"))
    };
    xml.descendants()
        .filter(move |&node| is(node, "sectPr") && is_current(node))
}

/// Changes to one part. They must not overlap; those at one place are made in the order given.
pub struct Edits<'x> {
    text: &'x str,
    changes: Vec<(Range<usize>, String)>,
}

impl<'x> Edits<'x> {
    pub fn of(xml: &Xml<'x>) -> Self {
        let mut edits = Self {
            text: xml.input_text(),
            changes: Vec::new(),
        };
        // New markup uses the prefix `w`, as Word does, but another program may have chosen its own.
        let root = xml.root_element();
        if root.tag_name().namespace() == Some(W) && root.lookup_namespace_uri(Some("w")).is_none()
        {
            edits.add_attribute(root, &format!(r#"xmlns:w="{W}""#));
        }
        edits
    }

    /// As it is written, with its prefix.
    fn name(&self, node: Node<'_, '_>) -> &'x str {
        let tag = &self.text[node.range().start + 1..];
        tag.split([' ', '\t', '\r', '\n', '/', '>'])
            .next()
            .unwrap_or(tag)
    }

    pub fn add_attribute(&mut self, node: Node<'_, '_>, attribute: &str) {
        let after_name = node.range().start + 1 + self.name(node).len();
        self.insert(after_name, format!(" {attribute}"));
    }

    pub fn insert(&mut self, at: usize, markup: String) {
        self.changes.push((at..at, markup));
    }

    pub fn replace(&mut self, node: Node<'_, '_>, markup: String) {
        self.changes.push((node.range(), markup));
    }

    pub fn prepend(&mut self, node: Node<'_, '_>, markup: String) {
        match node.first_element_child() {
            Some(first) => self.insert(first.range().start, markup),
            None => self.append(node, markup),
        }
    }

    pub fn append(&mut self, node: Node<'_, '_>, markup: String) {
        let Range { start, end } = node.range();
        match self.text[start..end].rfind("</") {
            Some(end_tag) => self.insert(start + end_tag, markup),
            None => {
                let closed = format!(">{markup}</{}>", self.name(node));
                self.changes.push((end - "/>".len()..end, closed));
            }
        }
    }

    pub fn applied(mut self) -> String {
        self.changes
            .sort_by_key(|(range, _)| (range.start, range.end));
        let (mut changed, mut done) = (String::new(), 0);
        for (range, markup) in &self.changes {
            changed.push_str(&self.text[done.min(range.start)..range.start]);
            changed.push_str(markup);
            done = done.max(range.end);
        }
        changed + &self.text[done..]
    }
}
