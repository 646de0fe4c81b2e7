//! Reads a manufacturer's tune-up table from delimited text or a workbook.
//!
//! A number in such a table means what its labels say: the cells beside it, the headers over it,
//! the captions above and the sheet's name. All of them go through one parser ([`label`]), so a
//! mode or an antenna is understood wherever it stands. What can be read in two ways is refused
//! with the flag that settles it, and what is passed over gets a note.

mod advice;
mod caption;
mod channels;
mod collect;
mod columns;
mod header;
mod label;
mod limit;
mod options;
mod power;
mod rows;
mod sheet;
mod signals;
mod table;
mod words;

pub use options::{Blank, Options, Trust, Unit};
pub use table::{MimoRow, Note, OutOfScope, Row, Table};

pub use crate::input::sheets::Place;
use crate::input::sheets::{self, Selection, refuse};
use crate::input::text::InputError;

/// Reads the table in `bytes`, whose content decides the format. `name` is for messages.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Table, InputError> {
    read_unnamed(bytes, options).map_err(|error| error.in_file(name))
}

fn read_unnamed(bytes: &[u8], options: &Options) -> Result<Table, InputError> {
    let selection = Selection {
        encoding: options.encoding,
        sheets: options.sheet.clone(),
        ..Selection::default()
    };
    let mut book = sheets::read("", bytes, &selection)?;
    let mut found = collect::Collector::default();
    for remark in book.remarks {
        found.remark(remark);
    }
    options.apply(&mut book.sheets, &mut found)?;
    for sheet in &book.sheets {
        sheet::read(sheet, options, &mut found)?;
    }
    found.finish(options)
}
