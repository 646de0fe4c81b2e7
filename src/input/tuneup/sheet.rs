//! Walks down a sheet, telling headers, captions and data apart.

use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::columns::Layout;
use super::label::Label;
use super::rows::Body;
use super::words::Kind;
use super::{Options, caption, header, power};
use crate::input::sheets::{Key, Line, Sheet};
use crate::input::text::InputError;

pub fn read(sheet: &Sheet, options: &Options, found: &mut Collector) -> Result<(), InputError> {
    let stated = caption::stated_tolerance(&sheet.lines);
    let mut scene = Label::default();
    if let Some(name) = &sheet.name {
        caption::apply(&mut scene, name);
    }
    let sheet_states = scene.states.clone();
    let mut table: Option<(Layout, Body<'_>)> = None;
    let mut last_header: &[Line] = &[];
    let mut unplaced: Vec<(&Line, bool)> = Vec::new();
    let mut rest = &sheet.lines[..];
    while let Some((line, below)) = rest.split_first() {
        let layout = table.as_ref().map(|(layout, _)| layout);
        if let Some(height) = header::height(rest, layout).filter(|_| !line.skipped) {
            for (title, is_heading) in unplaced.drain(..) {
                caption::note(title, is_heading, found)?;
            }
            let (block, below) = rest.split_at(height);
            let mut layout = Layout::new(block, below, &scene, options, found)?;
            layout.trust_caption(scene.kind);
            for (place, name) in layout.unknown.iter().filter(|(_, name)| !name.is_empty()) {
                found.note(
                    place.clone(),
                    format!(
                        "the column {} is skipped: its header is not understood",
                        excerpt(name)
                    ),
                );
            }
            let mut body = Body::new(options, stated.as_ref());
            if let Some((_, mut before)) = table.take() {
                before.flush(found)?;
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
            found.saw_header = true;
            continue;
        }
        rest = below;
        let (column, text) = (
            line.typed().next().map_or(0, |(column, _)| column),
            line.joined(),
        );
        match &mut table {
            Some((layout, body)) if line.skipped => body.remember(line, layout),
            Some((layout, body)) if is_data(line, below.first(), layout) => {
                body.row(line, layout, &scene, found)?
            }
            _ if line.skipped || text.is_empty() => {}
            Some((_, body)) => {
                body.flush(found)?;
                if caption::ends_state(&text) {
                    scene.states.clone_from(&sheet_states);
                }
                let is_heading = caption::apply(&mut scene, &text);
                if is_heading {
                    body.start_section(&Label::of(&text));
                } else if (scene.states != sheet_states || !scene.antennas.is_empty())
                    && line.typed().count() == 1
                    && caption::may_be_heading(&text)
                    && below.first().is_some_and(|next| next.typed().count() > 1)
                {
                    return Err(line.place(column).refuse_text(
                        &text,
                        "may start another antenna or power state, but is not understood",
                    ));
                }
                caption::note(line, is_heading, found)?;
            }
            None if gives_power(line) && !scene.other_radio => {
                return Err(line.place(column).refuse("this row seems to give a power, but no header stands above it").hint(format!(
                    "add a header such as Mode, Channel, Max power (dBm); or leave the row out with {}, or its sheet with --sheet",
                    line.start.skip_flag()
                )));
            }
            None => {
                unplaced.push((line, caption::apply(&mut scene, &text)));
            }
        }
    }
    match (table, &sheet.name) {
        (None, Some(name)) => found.remark(format!(
            "sheet {} has no power table, so it is skipped",
            excerpt(name)
        )),
        (None, None) => {}
        (Some((_, mut body)), _) => body.flush(found)?,
    }
    Ok(())
}

impl Layout {
    /// Under a title such as "Tune-up limits", average power is no measurement.
    fn trust_caption(&mut self, caption: Option<Kind>) {
        let is_limit = matches!(
            caption,
            Some(Kind::Limit | Kind::Maximum | Kind::TuneUp | Kind::TuneUpTolerance)
        );
        if is_limit
            && self
                .powers()
                .all(|column| column.kind == Kind::Average || column.kind == Kind::Tolerance)
        {
            self.doubt = None;
            for column in self
                .panels
                .iter_mut()
                .flat_map(|panel| &mut panel.powers)
                .filter(|column| column.kind == Kind::Average)
            {
                column.kind = Kind::Power;
            }
        }
    }
}

fn has_mode(text: &str) -> bool {
    let label = Label::of(text);
    label.is_understood() && !label.modes.list.is_empty()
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
    if spans_table || (!has_value && caption::is_footnote(first)) {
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
        Some(_) if has_mode(first) => {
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
