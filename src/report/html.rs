//! Draws a document as one HTML file, with no script and nothing fetched.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::document::{
    Block, Cell, Content, Document, Figure, LEFT_TO_DO, Section, TITLE, Table, Tone, Value,
};
use super::drawing::LINE_WIDTH;
use super::layout::Layout;
use super::plot;

/// A table with more columns than this gets smaller type.
const ROOMY_COLUMNS: usize = 13;

/// One `<table>`. A long group is a part of its own, so that its heading repeats on each page.
#[derive(Serialize)]
struct Part {
    heading: Vec<[String; 2]>,
    groups: Vec<Group>,
}

/// Rows that stay on one page.
#[derive(Serialize)]
struct Group {
    heading: Vec<[String; 2]>,
    rows: Vec<Vec<Shown>>,
}

#[derive(Serialize)]
struct Shown {
    text: String,
    mark: &'static str,
    tone: Tone,
    layout: Layout,
    rows: usize,
}

pub fn draw(document: &Document) -> Result<Vec<u8>, minijinja::Error> {
    let sections = (1..).zip(&document.sections).map(section);
    let facts = document
        .cover
        .rows
        .iter()
        .map(|row| row.iter().map(Cell::shown).collect::<Json>());
    let context = json!({
        "title": TITLE,
        "device": document.device,
        "verdict": document.verdict.name(),
        "verdict_in_words": document.verdict_in_words(),
        "finding": document.finding,
        "marks": document.marks,
        "marks_in_words": document.marks_in_words(),
        "imprint": document.imprint,
        "facts": facts.collect::<Json>(),
        "draft": document.draft_notice(),
        "left_to_do_title": LEFT_TO_DO,
        "left_to_do": document.left_to_do,
        "signatures": document.signatures,
        "sections": sections.collect::<Json>(),
        "css": {
            "name": css_string(&document.running_head),
            "marks": css_string(&document.marks_in_words()),
            "imprint": css_string(&document.imprint),
            "sheet": include_str!("report.css"),
        },
    });
    let mut templates = Environment::new();
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    // The name's ending turns on escaping.
    let page =
        templates.render_named_str("report.html", include_str!("report.html"), Serde(&context))?;
    Ok(page.into_bytes())
}

fn section((number, section): (usize, &Section)) -> Json {
    let (mut tables, mut figures) = (0, 0);
    let blocks = section.page_blocks().map(|block| match block {
        Block::Text(text) => json!({ "kind": "text", "text": text }),
        Block::Table(shown) => {
            tables += 1;
            table(shown, &format!("{number}.{tables}"))
        }
        Block::Heading(title) => json!({ "kind": "heading", "text": title }),
        Block::Figure(shown) => {
            figures += 1;
            figure(shown, &format!("{number}.{figures}"))
        }
    });
    json!({ "title": section.title, "blocks": blocks.collect::<Json>() })
}

fn figure(figure: &Figure, number: &str) -> Json {
    let drawings = plot::drawings(&figure.content).into_iter();
    let drawings = drawings.map(|drawing| json!({ "svg": drawing.svg(), "pct": (100.0 * drawing.size[0] / LINE_WIDTH).floor() }));
    let photograph = match &figure.content {
        Content::Photograph(picture) => Some(format!(
            "data:image/{};base64,{}",
            picture.format,
            STANDARD.encode(&picture.bytes)
        )),
        _ => None,
    };
    json!({
        "kind": "figure", "number": number, "title": figure.title, "caption": figure.caption,
        "facts": figure.facts, "drawings": drawings.collect::<Json>(), "photograph": photograph,
    })
}

/// Page headers can only be set from CSS, where HTML's escapes mean nothing. This leaves no
/// character that either language reads as syntax.
fn css_string(text: &str) -> String {
    let escape = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' => c.to_string(),
        _ => format!("\\{:x} ", u32::from(c)),
    };
    text.chars().map(escape).collect()
}

fn table(table: &Table, number: &str) -> Json {
    let columns = table.page_columns();
    let group = |heading, rows: &[Vec<Cell>]| Group {
        heading,
        rows: (0..rows.len())
            .map(|row| shown(rows, row, &columns))
            .collect(),
    };
    let mut parts: Vec<Part> = Vec::new();
    for rows in table.groups() {
        let heading = table.group_heading(&rows[0]);
        if table.is_long(rows) {
            let joined =
                rows.chunk_by(|_, next| next.iter().any(|cell| cell.value == Value::Above));
            let groups = joined.map(|rows| group(Vec::new(), rows)).collect();
            parts.push(Part { heading, groups });
        } else if let Some(part) = parts.last_mut().filter(|part| part.heading.is_empty()) {
            part.groups.push(group(heading, rows));
        } else {
            parts.push(Part {
                heading: Vec::new(),
                groups: vec![group(heading, rows)],
            });
        }
    }
    let headings = columns.iter().map(|&(column, layout)| {
        let column = &table.columns[column];
        json!({ "title": column.title, "unit": column.unit, "layout": layout })
    });
    json!({
        "kind": "table", "number": number, "title": table.title, "notes": table.notes,
        "columns": headings.collect::<Json>(), "parts": parts, "is_dense": columns.len() > ROOMY_COLUMNS,
    })
}

fn shown(rows: &[Vec<Cell>], row: usize, columns: &[(usize, Layout)]) -> Vec<Shown> {
    let own = columns
        .iter()
        .filter(|(column, _)| rows[row][*column].value != Value::Above);
    own.map(|&(column, layout)| {
        let cell = &rows[row][column];
        let below = rows[row + 1..]
            .iter()
            .take_while(|next| next[column].value == Value::Above);
        Shown {
            text: cell.shown(),
            mark: cell.mark,
            tone: cell.tone,
            layout: layout.of_cell(cell),
            rows: 1 + below.count(),
        }
    })
    .collect()
}
