//! The table of contents, and the bookmarks that its entries point to.

use roxmltree::{Document as Xml, Node};

use super::markup::{Edits, TAB, W, child, field, field_for_word, is, paragraph, run};
use super::styles::Styles;

/// A heading of the first level.
pub struct Entry {
    pub bookmark: u32,
    pub title: String,
}

/// What stands before a heading's words, and after them.
pub fn bookmark(id: u32) -> [String; 2] {
    [
        format!(r#"<w:bookmarkStart w:id="{id}" w:name="_Toc{id}"/>"#),
        format!(r#"<w:bookmarkEnd w:id="{id}"/>"#),
    ]
}

pub fn is_heading(paragraph: Node<'_, '_>, styles: &Styles) -> bool {
    let style = child(paragraph, "pPr").and_then(|format| child(format, "pStyle"));
    style.and_then(|style| style.attribute((W, "val"))) == Some(styles.headings[0].as_str())
}

/// For one of the template's own headings.
pub fn add_bookmark(heading: Node<'_, '_>, id: u32, edits: &mut Edits<'_>) {
    let [start, end] = bookmark(id);
    if let Some(format) = child(heading, "pPr") {
        edits.insert(format.range().end, start);
        edits.append(heading, end);
    }
}

/// Only a word processor knows the page numbers. Word builds the whole table anew. LibreOffice
/// would not, and would freeze the entries inside it, so it is shown the entries alone: their
/// numbers are fields that it keeps up to date.
pub fn table(entries: &[Entry], styles: &Styles, width: u32) -> String {
    let mut lines = Vec::from_iter(entries.iter().map(|Entry { bookmark, title }| {
        let number = match styles.are_headings_numbered {
            true => field(&format!(r"REF _Toc{bookmark} \r \h"), "") + TAB,
            false => String::new(),
        };
        let page = field(&format!(r"PAGEREF _Toc{bookmark} \h"), "");
        format!(
            r#"<w:hyperlink w:anchor="_Toc{bookmark}">{number}{}{TAB}{page}</w:hyperlink>"#,
            run("", title)
        )
    }));
    if lines.is_empty() {
        lines.push(run("", "Update this field in Word to list the headings."));
    }
    let [start, end] = field_for_word(r#"TOC \o "1-2" \h \z \u"#);
    lines[0].insert_str(0, &start);
    let tabs = format!(
        r#"<w:tabs><w:tab w:val="left" w:pos="480"/><w:tab w:val="right" w:leader="dot" w:pos="{width}"/></w:tabs>"#
    );
    let mut markup: String = lines
        .iter()
        .map(|line| paragraph(&styles.contents, &tabs, line))
        .collect();
    markup += &paragraph(&styles.note, "", &end);
    format!(
        r#"<w:sdt><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Table of Contents"/><w:docPartUnique/></w:docPartObj></w:sdtPr><w:sdtContent>{markup}</w:sdtContent></w:sdt>{}"#,
        paragraph(&styles.note, "", "")
    )
}

/// Has Word offer to update each table of contents that the template brought. Says if there is one.
pub fn mark_own_tables_stale(xml: &Xml<'_>, edits: &mut Edits<'_>) -> bool {
    let (mut begun, mut has_one) = (None, false);
    for node in xml.descendants() {
        let (start, instruction) = if is(node, "fldChar") {
            begun = (node.attribute((W, "fldCharType")) == Some("begin")).then_some(node);
            continue;
        } else if is(node, "instrText") {
            (begun, node.text())
        } else {
            (Some(node), node.attribute((W, "instr")))
        };
        let name = instruction.and_then(|words| words.split_whitespace().next());
        if let Some(start) = start.filter(|_| name == Some("TOC")) {
            (begun, has_one) = (None, true);
            if !start.has_attribute((W, "dirty")) {
                edits.add_attribute(start, r#"w:dirty="true""#);
            }
        }
    }
    has_one
}
