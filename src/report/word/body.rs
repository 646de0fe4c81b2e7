//! Writes what stands for a placeholder: the cover, the contents, or sections with their figures.

use roxmltree::Node;
use sarpilot_core::rules::Verdict;

use super::markup::{
    BOLD, GREY, KEEP_WITH_NEXT, NEW_PAGE, RELATIONSHIPS, W, colour, field, field_for_word, is,
    paragraph, run, shading,
};
use super::package::{NewPart, PartKind};
use super::styles::Styles;
use super::table;
use crate::input::picture::Picture;
use crate::report::document::{
    Block, Content, Document, Figure, LEFT_TO_DO, Section, TITLE, Table,
};
use crate::report::drawing::LINE_WIDTH;
use crate::report::plot;
use crate::report::xml::escaped;

const TAB: &str = "<w:r><w:tab/></w:r>";
const DRAWING: &str = "http://schemas.openxmlformats.org/drawingml/2006";
/// Word measures pages in twentieths of a point, and pictures in these.
const EMU_PER_TWIP: f64 = 635.0;
/// Two photographs fit on a page with their captions.
const PHOTOGRAPH_HEIGHT: f64 = 5200.0;
/// What Word numbers with its `SEQ` fields.
const LABELS: [&str; 2] = ["Table", "Figure"];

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
    prefix: String,
    /// Of the first section's bookmark. Those of the pictures follow the sections'.
    first_id: u32,
    /// How many of each of [`LABELS`] the document has so far.
    captions: [usize; 2],
    pub pictures: Vec<NewPart>,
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
            prefix,
            first_id,
            captions: [0; 2],
            pictures: Vec::new(),
        }
    }

    pub fn has_place_for(&self, piece: Piece) -> bool {
        self.placed.contains(&piece)
            || (matches!(piece, Piece::Section(_)) && self.placed.contains(&Piece::Rest))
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
            Piece::Cover => self.cover(width),
            Piece::Signatures => table::signatures(&self.document.signatures, self.styles, width),
            Piece::Contents => self.contents(width),
            Piece::LeftToDo => self.left_to_do(),
            Piece::Section(index) => {
                let document = self.document;
                self.section(&document.sections[index], width)
            }
            Piece::Rest => {
                let mut markup = String::new();
                for (id, section) in self.rest() {
                    let title = format!(
                        r#"<w:bookmarkStart w:id="{id}" w:name="_Toc{id}"/>{}<w:bookmarkEnd w:id="{id}"/>"#,
                        run("", section.title)
                    );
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

    fn left_to_do(&self) -> String {
        const HANGING: &str = r#"<w:keepLines/><w:ind w:left="400" w:hanging="400"/>"#;
        let items = self
            .document
            .left_to_do
            .iter()
            .zip(1..)
            .map(|(item, number)| {
                let runs = [
                    run("", &format!("{number}.")),
                    TAB.to_owned(),
                    run(BOLD, &item.what),
                    run("", &format!(" {}", item.how)),
                ];
                paragraph(&self.styles.text, HANGING, &runs.concat())
            });
        match items.collect::<String>() {
            items if items.is_empty() => items,
            items => paragraph(&self.styles.plain_heading, NEW_PAGE, &run("", LEFT_TO_DO)) + &items,
        }
    }

    fn cover(&self, width: u32) -> String {
        let (document, styles) = (self.document, self.styles);
        let notice = |word: &str, meaning: &str, [ink, fill]: [&str; 2]| {
            let sides = ["top", "left", "bottom", "right"].map(|side| {
                format!(r#"<w:{side} w:val="single" w:sz="8" w:space="5" w:color="{ink}"/>"#)
            });
            let format = format!(
                r#"<w:pBdr>{}</w:pBdr>{}<w:spacing w:before="120" w:after="160"/><w:ind w:left="120" w:right="120"/>"#,
                sides.concat(),
                shading(fill)
            );
            let runs =
                run(&format!("{BOLD}{}", colour(ink)), word) + &run("", &format!("  {meaning}"));
            paragraph(&styles.text, &format, &runs)
        };
        let (red, amber, green) = (
            ["B3261E", "FDF1F0"],
            ["6B4200", "FDEBD0"],
            ["1B6B3A", "EAF5EE"],
        );
        let kind = run(
            &format!(r#"<w:caps/>{GREY}<w:spacing w:val="40"/><w:sz w:val="28"/>"#),
            TITLE,
        );
        let mut markup = paragraph(
            &styles.text,
            r#"<w:spacing w:before="360" w:after="0"/>"#,
            &kind,
        );
        markup += &paragraph(&styles.title, "", &run("", &document.device));
        markup.extend(
            document
                .marks
                .iter()
                .map(|mark| notice(mark.word, &mark.meaning, red)),
        );
        markup.extend(
            document
                .draft_notice()
                .map(|words| notice("DRAFT", &words, amber)),
        );
        let tone = match document.verdict {
            Verdict::Pass => green,
            Verdict::Fail => red,
            Verdict::Incomplete | Verdict::NeedsReview => amber,
        };
        markup += &notice(
            &format!("Verdict: {}", document.verdict_in_words()),
            &document.finding,
            tone,
        );
        let facts = document
            .cover
            .rows
            .iter()
            .map(|row| [row[0].shown(), row[1].shown()]);
        markup += &table::facts(
            facts,
            styles,
            &styles.text,
            [width / 4, width - width / 4],
            "",
        );
        markup += &paragraph(&styles.note, "", "");
        if !self.placed.contains(&Piece::Signatures) {
            markup += &table::signatures(&document.signatures, styles, width);
        }
        markup
    }

    /// Only a word processor knows the page numbers. Word builds the whole table anew. LibreOffice
    /// would not, and would freeze the entries inside it, so it is shown the entries alone: their
    /// numbers are fields that it keeps up to date.
    fn contents(&self, width: u32) -> String {
        let mut entries = Vec::from_iter(self.rest().into_iter().map(|(id, section)| {
            let number = match self.styles.are_headings_numbered {
                true => field(&format!(r"REF _Toc{id} \r \h"), "") + TAB,
                false => String::new(),
            };
            let page = field(&format!(r"PAGEREF _Toc{id} \h"), "");
            format!(
                r#"<w:hyperlink w:anchor="_Toc{id}">{number}{}{TAB}{page}</w:hyperlink>"#,
                run("", section.title)
            )
        }));
        if entries.is_empty() {
            entries.push(run("", "Update this field in Word to list the headings."));
        }
        let [start, end] = field_for_word(r#"TOC \o "1-2" \h \z \u"#);
        entries[0].insert_str(0, &start);
        let tabs = format!(
            r#"<w:tabs><w:tab w:val="left" w:pos="480"/><w:tab w:val="right" w:leader="dot" w:pos="{width}"/></w:tabs>"#
        );
        let mut markup: String = entries
            .iter()
            .map(|entry| paragraph(&self.styles.contents, &tabs, entry))
            .collect();
        markup += &paragraph(&self.styles.note, "", &end);
        format!(
            r#"<w:sdt><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Table of Contents"/><w:docPartUnique/></w:docPartObj></w:sdtPr><w:sdtContent>{markup}</w:sdtContent></w:sdt>{}"#,
            paragraph(&self.styles.note, "", "")
        )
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
            Block::Table(table) => self.caption(0, &table.title) + &self.table(table, width),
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
        let mut markup = self.caption(1, &figure.title);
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
        // A hair less than the line, or rounding would wrap the last plot.
        let per_unit = 0.995 * f64::from(width) / LINE_WIDTH;
        let mut runs = String::new();
        for drawing in plot::drawings(&figure.content) {
            let size = drawing.size.map(|length| length * per_unit);
            runs += &self.picture(drawing.png(), "png", &drawing.title, size, 0);
        }
        if let Content::Photograph(picture) = &figure.content {
            runs += &self.photograph(picture, &figure.title, width);
        }
        markup
            + &paragraph(
                &styles.text,
                r#"<w:spacing w:before="80" w:line="240" w:lineRule="auto"/><w:ind w:left="0" w:firstLine="0"/>"#,
                &runs,
            )
    }

    fn photograph(&mut self, picture: &Picture, title: &str, width: u32) -> String {
        let (bytes, degrees) = picture.without_orientation();
        let stored = picture.pixels.map(|pixels| pixels as f64);
        let upright = if degrees % 180 == 0 {
            stored
        } else {
            [stored[1], stored[0]]
        };
        let scale = (f64::from(width) / upright[0]).min(PHOTOGRAPH_HEIGHT / upright[1]);
        self.picture(
            bytes,
            picture.format,
            title,
            stored.map(|pixels| pixels * scale),
            degrees,
        )
    }

    /// `size` is in twentieths of a point, before it is turned clockwise by `degrees`.
    fn picture(
        &mut self,
        bytes: Vec<u8>,
        format: &'static str,
        title: &str,
        size: [f64; 2],
        degrees: u16,
    ) -> String {
        let number = self.first_id as usize + self.document.sections.len() + self.pictures.len();
        let (id, title) = (format!("{}{number}", self.prefix), escaped(title));
        let [cx, cy] = size.map(|twips| (twips * EMU_PER_TWIP) as i64);
        let turn = i64::from(degrees) * 60_000;
        let markup = format!(
            r#"<w:r><w:drawing><wp:inline xmlns:wp="{DRAWING}/wordprocessingDrawing" distT="0" distB="0" distL="0" distR="0"><wp:extent cx="{cx}" cy="{cy}"/><wp:docPr id="{number}" name="Picture {number}" descr="{title}"/><a:graphic xmlns:a="{DRAWING}/main"><a:graphicData uri="{DRAWING}/picture"><pic:pic xmlns:pic="{DRAWING}/picture"><pic:nvPicPr><pic:cNvPr id="{number}" name="{id}.{format}"/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip xmlns:r="{RELATIONSHIPS}" r:embed="{id}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr><a:xfrm rot="{turn}"><a:off x="0" y="0"/><a:ext cx="{cx}" cy="{cy}"/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"#
        );
        self.pictures.push(NewPart {
            id,
            kind: PartKind::Picture(format),
            bytes,
        });
        markup
    }
}
