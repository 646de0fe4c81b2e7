//! Reads a manufacturer's tune-up table from delimited text or a workbook.
//!
//! A number in such a table means what its labels say: the cells beside it, the headers over it,
//! the captions above and the sheet's name. All of them go through one parser ([`label`]), so a
//! mode or an antenna is understood wherever it stands.
//!
//! The reader fails closed. What can be read in two ways is refused, unless one reading only adds
//! tests; what is passed over gets a note. A layout that it does not know is not for a new case
//! here: the user says what its columns hold ([`assignments`]).

mod advice;
mod assignments;
mod channels;
mod collect;
mod columns;
mod context;
mod form;
mod header;
mod label;
mod limit;
mod options;
mod overlaps;
mod overlay;
mod power;
mod refusal;
mod regulator;
mod remarks;
mod rows;
mod sheet;
mod signals;
mod table;
mod words;

pub use advice::Wording;
pub use form::blank_form;
pub use options::{Blank, Captions, Leniency, Options, Trust, Unit};
pub use overlay::{Overlay, overlay};
pub use table::{MimoRow, Note, Row, Table};

pub use crate::input::sheets::Place;
use crate::input::sheets::{self, Book, Selection, Sheet};
use crate::input::text::InputError;

/// Reads the table in `bytes`, whose content decides the format. `name` is for messages.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Table, InputError> {
    read_advising(name, bytes, options, Wording::Flags)
}

/// As [`read`], with a choice of how a refusal words the options that would settle it.
pub fn read_advising(
    name: &str,
    bytes: &[u8],
    options: &Options,
    wording: Wording,
) -> Result<Table, InputError> {
    let book = open(name, bytes, options)?;
    let reading = Reading::of(&book, options).map_err(|error| error.in_file(name))?;
    match reading.refusals.first() {
        None => Ok(reading.table),
        Some(first) => Err(advice::explain(first, &reading, &book, options, wording).in_file(name)),
    }
}

fn open(name: &str, bytes: &[u8], options: &Options) -> Result<Book, InputError> {
    let selection = Selection {
        encoding: options.encoding,
        sheets: options.sheet.clone(),
        ..Selection::default()
    };
    sheets::read(name, bytes, &selection)
}

/// One pass over a file. It goes on after a refusal, so that the user can be shown the whole of it.
struct Reading {
    /// With the user's corrections.
    sheets: Vec<Sheet>,
    headers: Vec<columns::Header>,
    /// Of no use for a plan unless there are no refusals.
    table: Table,
    refusals: Vec<refusal::Refusal>,
}

impl Reading {
    /// Fails only on an option that fits nothing in the file.
    fn of(book: &Book, options: &Options) -> Result<Self, InputError> {
        let mut found = collect::Collector::default();
        for remark in &book.remarks {
            found.remark(remark.clone());
        }
        let mut sheets = book.sheets.clone();
        options.apply(&mut sheets, &mut found)?;
        let assignments = assignments::Assignment::all_of(options)?;
        for sheet in &sheets {
            sheet::read(sheet, options, &assignments, &mut found);
        }
        assignments::check_all_fit(&assignments, &found.headers, &sheets)?;
        Ok(found.finish(sheets, options))
    }
}
