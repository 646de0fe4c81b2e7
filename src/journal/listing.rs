//! Entries to be shown, of which one that is damaged must not hide the others.
//!
//! Whatever works out a result reads its entries in the strict way instead.

use rusqlite::{Connection, Row};

use super::chain::Head;
use super::store::{query_of_entries, read_entry};
use super::{Entry, EntryId, RunId, Store, StoreError};

/// Both lists have the oldest first.
#[derive(Debug, Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    pub unreadable: Vec<EntryId>,
}

impl Listing {
    pub fn last_id(&self) -> Option<EntryId> {
        let readable = self.entries.last().map(|entry| entry.id);
        readable.max(self.unreadable.last().copied())
    }

    fn add(&mut self, row: &Row) -> Result<(), StoreError> {
        match read_entry(row) {
            Ok(entry) => self.entries.push(entry),
            Err(_) => self.unreadable.push(row.get(0)?),
        }
        Ok(())
    }
}

impl Store {
    /// Up to `most` readable entries after `after`, of one run or of the whole store.
    pub fn listing(
        &self,
        run: Option<RunId>,
        after: EntryId,
        most: usize,
    ) -> Result<Listing, StoreError> {
        self.read(
            |connection| match in_one_query(connection, run, after, most) {
                Err(StoreError::Damaged) => one_by_one(connection, run, after, most),
                listing => listing,
            },
        )
    }
}

fn in_one_query(
    connection: &Connection,
    run: Option<RunId>,
    after: EntryId,
    most: usize,
) -> Result<Listing, StoreError> {
    let (filter, values) = match run {
        Some(run) => (
            "WHERE id > ?1 AND run = ?2 ORDER BY id",
            vec![after.0, run.0],
        ),
        None => ("WHERE id > ?1 ORDER BY id", vec![after.0]),
    };
    let mut select = connection.prepare_cached(&query_of_entries(connection, filter)?)?;
    let mut rows = select.query(rusqlite::params_from_iter(values))?;
    let mut listing = Listing::default();
    while listing.entries.len() < most
        && let Some(row) = rows.next()?
    {
        listing.add(row)?;
    }
    Ok(listing)
}

/// A damaged page of the file ends a query, so each entry gets a query of its own. The entries of
/// such a page are named whatever `run` is, since their run cannot be told.
fn one_by_one(
    connection: &Connection,
    run: Option<RunId>,
    after: EntryId,
    most: usize,
) -> Result<Listing, StoreError> {
    let query = query_of_entries(connection, "WHERE id = ?1")?;
    let mut select = connection.prepare_cached(&query)?;
    let mut listing = Listing::default();
    for id in (after.next().0.max(1)..=Head::read(connection)?.id.0).map(EntryId) {
        if listing.entries.len() == most {
            break;
        }
        let mut rows = select.query([id])?;
        match rows.next().map_err(StoreError::from) {
            Ok(Some(row)) if run.is_none() || row.get(1).ok() == Some(run) => listing.add(row)?,
            Ok(_) => {}
            Err(StoreError::Damaged) => listing.unreadable.push(id),
            Err(error) => return Err(error),
        }
    }
    Ok(listing)
}
