//! Writes what stands for a placeholder, and numbers the captions and the bookmarks as it goes.

use roxmltree::Node;

use super::contents::{self, Entry};
use super::markup::{KEEP_WITH_NEXT, NEW_PAGE, W, field, is, paragraph, run};
use super::pictures::Pictures;
use super::styles::Styles;
use super::{cover, table};
use crate::report::document::{Block, Content, Document, Figure, Section, Table};
use crate::report::plot;

/// What Word numbers with its `SEQ` fields.
const LABELS: [&str; 2] = ["Table", "Figure"];
const TABLE: usize = 0;
const FIGURE: usize = 1;

/// What a placeholder for more than a single fact asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    /// Every section that has no placeholder of its own, each with its heading.
    Rest,
    Cover,
    Signatures,
    Contents,
    LeftToDo,
    /// Without its heading, since the template has its own.
    Section(usize),
}

impl Piece {
    pub fn all(document: &Document) -> Vec<(&'static str, Self)> {
        let sections = document.sections.iter().enumerate();
        let fixed = [
            ("report", Self::Rest),
            ("cover", Self::Cover),
            ("signatures", Self::Signatures),
            ("contents", Self::Contents),
            ("left_to_do", Self::LeftToDo),
        ];
        fixed
            .into_iter()
            .chain(sections.map(|(index, section)| (section.name, Self::Section(index))))
            .collect()
    }
}

pub struct Body<'a> {
    document: &'a Document,
    styles: &'a Styles,
    placed: &'a [Piece],
    /// Of the first section's bookmark. Those of the template's headings follow the sections'.
    first_id: u32,
    /// How many of each of [`LABELS`] the document has so far.
    captions: [usize; 2],
    contents: Vec<Entry>,
    pub pictures: Pictures,
}

impl<'a> Body<'a> {
    pub fn new(
        document: &'a Document,
        styles: &'a Styles,
        placed: &'a [Piece],
        prefix: String,
        first_id: u32,
    ) -> Self {
        Self {
            document,
            styles,
            placed,
            first_id,
            captions: [0; 2],
            contents: Vec::new(),
            pictures: Pictures::new(prefix, first_id),
        }
    }

    pub fn has_place_for(&self, piece: Piece) -> bool {
        self.placed.contains(&piece)
            || (matches!(piece, Piece::Section(_)) && self.placed.contains(&Piece::Rest))
    }

    /// Lists one of the template's headings in the contents, and gives the number for its bookmark.
    pub fn list_heading(&mut self, title: String) -> u32 {
        let bookmark = self.first_id + (self.document.sections.len() + self.contents.len()) as u32;
        self.contents.push(Entry { bookmark, title });
        bookmark
    }

    /// Lists the headings of [`Piece::Rest`] in the contents.
    pub fn list_rest(&mut self) {
        for (bookmark, section) in self.rest() {
            let title = section.title.to_owned();
            self.contents.push(Entry { bookmark, title });
        }
    }

    /// Lets our tables and figures go on from the template's own.
    pub fn count_captions(&mut self, paragraph: Node<'_, '_>) {
        let instructions = paragraph.children().flat_map(|child| {
            let pieces = child.children().filter(|&piece| is(piece, "instrText"));
            pieces
                .filter_map(|piece| piece.text())
                .chain(child.attribute((W, "instr")))
        });
        let instructions: String = instructions.collect();
        for (count, label) in self.captions.iter_mut().zip(LABELS) {
            *count += instructions.matches(&format!("SEQ {label} ")).count();
        }
    }

    /// It ends with a paragraph, or is empty. `width` is in twentieths of a point.
    pub fn piece(&mut self, piece: Piece, width: u32) -> String {
        match piece {
            Piece::Cover if self.placed.contains(&Piece::Signatures) => {
                cover::cover(self.document, self.styles, width)
            }
            Piece::Cover => {
                cover::cover(self.document, self.styles, width)
                    + &self.piece(Piece::Signatures, width)
            }
            Piece::Signatures => table::signatures(&self.document.signatures, self.styles, width),
            Piece::Contents => contents::table(&self.contents, self.styles, width),
            Piece::LeftToDo => cover::left_to_do(self.document, self.styles),
            Piece::Section(index) => {
                let document = self.document;
                self.section(&document.sections[index], width)
            }
            Piece::Rest => {
                let mut markup = String::new();
                for (id, section) in self.rest() {
                    let title = contents::bookmark(id).join(&run("", section.title));
                    let format = if markup.is_empty() && self.placed.contains(&Piece::Contents) {
                        NEW_PAGE
                    } else {
                        ""
                    };
                    markup += &paragraph(&self.styles.headings[0], format, &title);
                    markup += &self.section(section, width);
                }
                markup
            }
        }
    }

    /// Each with the number of its bookmark.
    fn rest(&self) -> Vec<(u32, &'a Section)> {
        let sections = self.document.sections.iter().enumerate();
        sections
            .filter(|&(index, _)| {
                self.placed.contains(&Piece::Rest) && !self.placed.contains(&Piece::Section(index))
            })
            .map(|(index, section)| (self.first_id + index as u32, section))
            .collect()
    }

    fn section(&mut self, section: &Section, width: u32) -> String {
        let styles = self.styles;
        let all = Vec::from_iter(section.page_blocks());
        let blocks = all.iter().enumerate().map(|(index, block)| match block {
            Block::Heading(title) => paragraph(&styles.headings[1], "", &run("", title)),
            Block::Text(words) => {
                let leads_in = matches!(
                    all.get(index + 1),
                    Some(Block::Table(_) | Block::Heading(_) | Block::Figure(_))
                ) && (index == 0
                    || !matches!(all[index - 1], Block::Table(_) | Block::Text(_)));
                paragraph(
                    &styles.text,
                    if leads_in { KEEP_WITH_NEXT } else { "" },
                    &run("", words),
                )
            }
            Block::Table(table) => self.caption(TABLE, &table.title) + &self.table(table, width),
            Block::Figure(figure) => self.figure(figure, width),
        });
        blocks.collect()
    }

    /// `label` is an index into [`LABELS`].
    fn caption(&mut self, label: usize, title: &str) -> String {
        self.captions[label] += 1;
        let runs = [
            run("", &format!("{} ", LABELS[label])),
            field(
                &format!(r"SEQ {} \* ARABIC", LABELS[label]),
                &self.captions[label].to_string(),
            ),
            run("", &format!(". {title}")),
        ];
        paragraph(&self.styles.caption, KEEP_WITH_NEXT, &runs.concat())
    }

    fn table(&self, table: &Table, width: u32) -> String {
        let notes = match table.notes.join(" ") {
            notes if notes.is_empty() => paragraph(
                &self.styles.note,
                r#"<w:spacing w:before="0" w:after="0"/>"#,
                "",
            ),
            notes => paragraph(&self.styles.note, "", &run("", &notes)),
        };
        table::grid(table, self.styles, width) + &notes
    }

    fn figure(&mut self, figure: &Figure, width: u32) -> String {
        let styles = self.styles;
        let mut markup = self.caption(FIGURE, &figure.title);
        if !figure.caption.is_empty() {
            markup += &paragraph(&styles.note, KEEP_WITH_NEXT, &run("", &figure.caption));
        }
        if !figure.facts.is_empty() {
            let facts = figure
                .facts
                .iter()
                .map(|(name, value)| [(*name).to_owned(), value.clone()]);
            markup += &table::facts(
                facts,
                styles,
                &styles.table_text,
                [width / 9, width - width / 9],
                KEEP_WITH_NEXT,
            );
        }
        let mut runs = String::new();
        for drawing in plot::drawings(&figure.content) {
            runs += &self.pictures.drawing(&drawing, width);
        }
        if let Content::Photograph(picture) = &figure.content {
            runs += &self.pictures.photograph(picture, &figure.title, width);
        }
        markup
            + &paragraph(
                &styles.text,
                r#"<w:spacing w:before="80" w:line="240" w:lineRule="auto"/><w:ind w:left="0" w:firstLine="0"/>"#,
                &runs,
            )
    }
}
