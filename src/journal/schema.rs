//! The tables, as numbered migrations.

use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, TransactionBehavior};

use super::StoreError;
use crate::suggestion::command;

/// "SARP" in ASCII: tells our stores from other SQLite files.
const APPLICATION_ID: u32 = 0x5341_5250;

/// Migration n takes a store from schema n − 1 to n. A released one is never edited.
const MIGRATIONS: [&str; 3] = [
    include_str!("migrations/001.sql"),
    include_str!("migrations/002.sql"),
    include_str!("migrations/003.sql"),
];

/// Other processes hold the write lock only for one commit.
pub const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

/// Opens a store for writing at the current schema, or refuses it before writing anything.
pub fn open(path: &Path) -> Result<Connection, StoreError> {
    // An absolute path is never read as `:memory:` or a `file:` URI.
    let absolute = std::path::absolute(path).map_err(|error| StoreError::unusable(path, error))?;
    let mut connection = Connection::open(absolute)
        .map_err(|_| StoreError::unusable(path, "cannot be opened as a store"))?;
    if connection.is_readonly(rusqlite::MAIN_DB)? {
        let why = format!(
            "is read-only, and this command writes to it; work on a copy, which `{}` makes",
            command("backup copy.sqlite")
        );
        return Err(StoreError::unusable(path, why));
    }
    connection.busy_timeout(BUSY_TIMEOUT)?;
    let version = usable_version(&connection, path)?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    if version < MIGRATIONS.len() {
        migrate(&mut connection, path, &MIGRATIONS)?;
    }
    // Set on every open, since a backup is written as a single file.
    connection.pragma_update(None, "journal_mode", "WAL")?;
    // Each commit goes on into the store's own file, so that a copy of that alone is complete.
    connection.pragma_update(None, "wal_autocheckpoint", 1)?;
    Ok(connection)
}

/// An empty store that nobody else sees, and that ends with its connection.
pub fn scratch() -> Result<Connection, StoreError> {
    // With no name, SQLite keeps it in memory until it grows large.
    let mut connection = Connection::open("")?;
    migrate(&mut connection, Path::new("a temporary store"), &MIGRATIONS)?;
    Ok(connection)
}

pub fn version(connection: &Connection) -> rusqlite::Result<u32> {
    let mut select = connection.prepare_cached("PRAGMA user_version")?;
    select.query_row([], |row| row.get(0))
}

/// Reading migrates nothing, and in schema 1 every name was typed.
pub fn signed_in_column(connection: &Connection) -> rusqlite::Result<&'static str> {
    Ok(match version(connection)? {
        1 => "0",
        _ => "signed_in",
    })
}

fn migrate(connection: &mut Connection, path: &Path, steps: &[&str]) -> Result<(), StoreError> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    // Read again under the lock: another process may have got here first.
    for step in steps.iter().skip(usable_version(&transaction, path)?) {
        transaction.execute_batch(step)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", steps.len() as u32)?;
    Ok(transaction.commit()?)
}

pub fn usable_version(connection: &Connection, path: &Path) -> Result<usize, StoreError> {
    let path = path.display().to_string();
    let header = connection.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| {
            Ok((
                row.get::<_, i64>(0)?,
                row.get::<_, u32>(1)?,
                row.get::<_, u32>(2)?,
            ))
        },
    );
    let known = MIGRATIONS.len() as u32;
    match header {
        Ok((0, 0, 0)) => Ok(0),
        Ok((id, ..)) if id != i64::from(APPLICATION_ID) => Err(StoreError::Foreign { path }),
        Ok((_, found, _)) if found > known => Err(StoreError::Newer { path, found, known }),
        Ok((_, version, _)) => Ok(version as usize),
        Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => {
            Err(StoreError::Foreign { path })
        }
        Err(error) => Err(StoreError::Unusable {
            path,
            cause: error.to_string(),
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_migration_runs_once_and_a_failed_one_changes_nothing() {
        let path = Path::new("memory");
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, path, &MIGRATIONS).unwrap();
        let current = version(&connection).unwrap();

        let with = |step| [&MIGRATIONS[..], &[step]].concat();
        assert!(migrate(&mut connection, path, &with("CREATE TABLE t (a); NONSENSE")).is_err());
        assert_eq!(version(&connection).unwrap(), current);

        migrate(&mut connection, path, &with("CREATE TABLE t (a)")).unwrap();
        assert_eq!(version(&connection).unwrap(), current + 1);
    }
}
