//! Walks down a sheet, telling headers, captions and data apart.

use std::borrow::Cow;

use sarpilot_core::words::excerpt;

use super::assignments::Assignment;
use super::collect::Collector;
use super::columns::{Layout, Usage};
use super::context::SheetContext;
use super::label::Label;
use super::refusal::{Flag, Refusal};
use super::rows::Body;
use super::{Captions, Options, Place, header, power, remarks};
use crate::input::sheets::{Key, Line, Sheet, pattern};

pub fn read(sheet: &Sheet, options: &Options, assignments: &[Assignment], found: &mut Collector) {
    let lines = with_captions_above(&sheet.lines, options);
    let stated = remarks::stated_tolerance(&lines);
    let mut context = SheetContext::new(sheet.name.as_deref(), options);
    let locators = header::locators(sheet, assignments);
    let has_table =
        (0..lines.len()).any(|at| header::height(&lines[at..], None, &locators).is_some());
    let mut table: Option<(Layout, Body<'_>)> = None;
    let mut last_header: &[Line] = &[];
    let mut rest = &lines[..];
    while let Some((line, below)) = rest.split_first() {
        let layout = table.as_ref().map(|(layout, _)| layout);
        if let Some(height) = header::height(rest, layout, &locators).filter(|_| !line.skipped) {
            let (block, below) = rest.split_at(height);
            let layout = Layout::new(block, below, &context.label, options, assignments, found);
            let mut body = Body::new(options, stated.as_ref());
            if let Some((_, mut before)) = table.take() {
                before.flush(found);
                // Rows go on across a header that is repeated at a page break.
                if block
                    .iter()
                    .map(Line::joined)
                    .eq(last_header.iter().map(Line::joined))
                {
                    body = before;
                }
            }
            (table, last_header, rest) = (Some((layout, body)), block, below);
            continue;
        }
        rest = below;
        let repeats_header =
            line.typed().count() > 1 && last_header.iter().any(|row| row.typed().eq(line.typed()));
        let (line, asides) = match &table {
            Some((layout, _)) if !line.skipped => without_remarks(line, below.first(), layout),
            _ => (Cow::Borrowed(line), Vec::new()),
        };
        for (place, text) in asides {
            let outcome = remarks::pass_over(&place, text, options, found);
            found.refuse_if(outcome);
        }
        let line = &*line;
        let outcome = match &mut table {
            Some((layout, body)) if line.skipped => {
                body.remember(line, layout);
                Ok(())
            }
            _ if line.skipped || repeats_header => Ok(()),
            Some((layout, body)) if is_data(line, below.first(), layout) => {
                context.rows_follow();
                body.row(line, layout, &context, found);
                Ok(())
            }
            None if gives_power(line) && !context.label.other_radio => {
                let place = first_cell(line);
                Err(Refusal::at(
                    &place,
                    "this row seems to give a power, but no header stands above it",
                )
                .or_skip(&place))
            }
            // On a cover sheet, only another regulator matters.
            None if !has_table
                && sheet.name.is_some()
                && !Label::of(&line.joined()).mention.names_other =>
            {
                context
                    .caption(&first_cell(line), &line.joined(), &mut Collector::default())
                    .ok();
                Ok(())
            }
            table => caption(
                line,
                below.first(),
                table.as_mut().map(|(_, body)| body),
                &mut context,
                found,
            ),
        };
        found.refuse_if(outcome);
    }
    match (table, &sheet.name) {
        (None, Some(name)) => found.remark(format!(
            "sheet {} has no power table, so it is skipped",
            excerpt(name)
        )),
        (None, None) => {}
        (Some((_, mut body)), _) => body.flush(found),
    }
    found.refuse_if(context.end());
}

/// A heading is one even with a remark beside it. Gives it without the remarks, and those apart.
fn without_remarks<'a>(
    line: &'a Line,
    next: Option<&Line>,
    layout: &Layout,
) -> (Cow<'a, Line>, Vec<(Place, &'a str)>) {
    let is_remark = |&(index, text): &(usize, &str)| {
        let usage = layout.columns.get(index).map(|column| column.usage);
        matches!(usage, Some(Usage::Skipped(_))) && power::parse(text).is_none()
    };
    let asides: Vec<(usize, &str)> = line.typed().skip(1).filter(is_remark).collect();
    if !asides.is_empty() && asides.len() + 1 == line.typed().count() {
        let mut bare = line.clone();
        for &(index, _) in &asides {
            bare.put(index, Default::default());
        }
        if !is_data(&bare, next, layout) && is_data(line, next, layout) {
            return (
                Cow::Owned(bare),
                (asides
                    .into_iter()
                    .map(|(index, text)| (line.place(index), text)))
                .collect(),
            );
        }
    }
    (Cow::Borrowed(line), Vec::new())
}

fn first_cell(line: &Line) -> Place {
    line.place(line.typed().next().map_or(0, |(column, _)| column))
}

fn caption(
    line: &Line,
    next: Option<&Line>,
    mut body: Option<&mut Body<'_>>,
    context: &mut SheetContext<'_>,
    found: &mut Collector,
) -> Result<(), Refusal> {
    let (place, text) = (first_cell(line), line.joined());
    if text.is_empty() {
        return Ok(());
    }
    if let Some(body) = &mut body {
        body.flush(found);
    }
    match (context.caption(&place, &text, found)?, body) {
        (Some(heading), Some(body)) => body.start_section(&heading),
        (None, Some(_))
            if context.is_in_section()
                && line.typed().count() == 1
                && remarks::may_be_heading(&text)
                && next.is_some_and(|next| next.typed().count() > 1) =>
        {
            let cause = format!(
                "{} may start another antenna or power state, but is not understood",
                excerpt(&text)
            );
            return Err(Refusal::at(&place, cause)
                .offer(
                    "it names a power state",
                    [Flag::set(&place, format!("Power state: {text}"))],
                )
                .offer(
                    "it names an antenna",
                    [Flag::set(&place, format!("Antenna name: {text}"))],
                )
                .offer("it is only a remark", [Flag::skip_row(&place)]));
        }
        _ => {}
    }
    Ok(())
}

/// Moves each caption that stands below its table to above it. They do so if the user says it, or
/// if a numbered caption follows the last table and none precedes the first.
fn with_captions_above<'a>(lines: &'a [Line], options: &Options) -> Cow<'a, [Line]> {
    let is_numbered = |line: &Line| {
        let first = line.typed().next().map_or("", |(_, text)| text);
        pattern!(r"(?i)^(?:table|tab\.|tabelle|表) ?\d").is_match(first)
            && !line.typed().any(|(_, text)| power::is_numeric(text))
    };
    let is_lone = |line: &Line| line.typed().count() < 2 || is_numbered(line);
    let is_header =
        |&at: &usize| !lines[at].skipped && header::height(&lines[at..], None, &[]).is_some();
    let stand_below = match options.captions {
        Some(captions) => captions == Captions::Below,
        None => {
            !options.leniency.skips_newer_checks
                && lines
                    .iter()
                    .rev()
                    .take_while(|line| is_lone(line))
                    .any(is_numbered)
                && !(0..lines.len())
                    .take_while(|at| !is_header(at))
                    .any(|at| is_numbered(&lines[at]))
        }
    };
    if !stand_below {
        return Cow::Borrowed(lines);
    }
    let (mut ordered, mut table_start, mut after_rows): (Vec<Line>, Option<usize>, bool) =
        (Vec::new(), None, true);
    let mut moved_any = false;
    for (at, line) in lines.iter().enumerate() {
        let is_caption = is_numbered(line)
            || (options.captions.is_some()
                && is_lone(line)
                && !remarks::is_sentence(&line.joined()));
        if let Some(start) = table_start.take_if(|_| is_caption && after_rows) {
            ordered.insert(start, line.clone());
            moved_any = true;
            continue;
        }
        // A table that goes on under a repeated header has one caption.
        if !is_lone(line) && table_start.is_none() && is_header(&at) {
            (table_start, after_rows) = (Some(ordered.len()), false);
        } else if !is_lone(line) {
            table_start = table_start.or(moved_any.then_some(ordered.len()));
            after_rows = true;
        }
        ordered.push(line.clone());
    }
    Cow::Owned(ordered)
}

fn has_mode(text: &str) -> bool {
    let label = Label::of(text);
    label.is_understood() && label.modes.names_mode()
}

fn gives_power(line: &Line) -> bool {
    let mut from_mode = line.typed().skip_while(|(_, text)| !has_mode(text));
    from_mode.any(|(_, text)| power::is_numeric(text))
}

fn is_data(line: &Line, next: Option<&Line>, layout: &Layout) -> bool {
    let Some((column, first)) = line.typed().next() else {
        return false;
    };
    let spans_table = line.is_merged(column + 1)
        && layout.is_key(column)
        && layout
            .powers()
            .any(|power| line.text(power.place.column) == first);
    let has_value = layout
        .powers()
        .any(|power| power::parse(line.text(power.place.column)).is_some());
    if spans_table || (!has_value && remarks::is_footnote(first)) {
        return false;
    } else if has_value {
        return true;
    }
    let selects = |(column, text): (usize, &str)| {
        layout
            .key_at(column)
            .filter(|key| !matches!(key, Key::Antenna | Key::State))
            .is_some_and(|key| {
                let label = Label::under(key, text);
                (label.is_understood() && label.selects())
                    || line.cells[column].flaw.is_some() && key == Key::Channel
            })
    };
    if line.typed().count() > 1 {
        let in_power =
            |(column, _): (usize, &str)| layout.powers().any(|power| power.place.column == column);
        return line.typed().any(selects)
            || line.typed().any(|(_, text)| has_mode(text))
            || (in_power((column, first)) && !Label::of(first).selects());
    }
    // A lone cell heads the rows below it, unless it is a row that has lost its power.
    let next_goes_on = next.is_some_and(|next| {
        next.text(column).is_empty() || !next.typed().any(|(_, text)| has_mode(text))
    });
    match layout.key_at(column) {
        None => {
            layout.powers().any(|power| power.place.column == column)
                && first.len() < 16
                && !Label::of(first).selects()
        }
        Some(Key::Antenna | Key::State)
            if next.is_some_and(|next| next.text(column).is_empty()) =>
        {
            !Label::of(first).selects() && first.len() < 16
        }
        Some(_) if has_mode(first) && !Label::of(first).modes.list.is_empty() => {
            !next_goes_on
                && Label::of(first).spectrum.bands.is_empty()
                && layout.key_at(column) == Some(Key::Mode)
        }
        Some(key) => {
            matches!(key, Key::Channel | Key::Frequency)
                && Label::under(key, first).spectrum.names_channels()
                && Label::of(first).spectrum.bands.is_empty()
                && selects((column, first))
        }
    }
}
