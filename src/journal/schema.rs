//! The tables, as numbered migrations.

use std::path::Path;

use rusqlite::{Connection, ErrorCode, TransactionBehavior};

use super::StoreError;

/// "SARP" in ASCII: tells our stores from other SQLite files.
const APPLICATION_ID: u32 = 0x5341_5250;

/// Migration n takes a store from schema n − 1 to n. A released one is never edited.
const MIGRATIONS: [&str; 1] = [include_str!("migrations/001.sql")];

/// Brings the store to the current schema, or refuses it before writing anything.
pub fn prepare(connection: &mut Connection, path: &Path) -> Result<(), StoreError> {
    let version = usable_version(connection, path)?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    if version < MIGRATIONS.len() {
        migrate(connection, path, &MIGRATIONS)?;
    }
    // Set on every open, since a backup is written as a single file.
    connection.pragma_update(None, "journal_mode", "WAL")?;
    Ok(())
}

/// An empty store in memory.
pub fn scratch() -> Result<Connection, StoreError> {
    let mut connection = Connection::open_in_memory()?;
    migrate(&mut connection, Path::new(":memory:"), &MIGRATIONS)?;
    Ok(connection)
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

fn usable_version(connection: &Connection, path: &Path) -> Result<usize, StoreError> {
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

    fn version(connection: &Connection) -> u32 {
        connection
            .query_row("PRAGMA user_version", [], |row| row.get(0))
            .unwrap()
    }

    #[test]
    fn a_later_migration_runs_once_and_a_failed_one_changes_nothing() {
        let path = Path::new("memory");
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, path, &MIGRATIONS).unwrap();
        let current = version(&connection);

        let with = |step| [&MIGRATIONS[..], &[step]].concat();
        assert!(migrate(&mut connection, path, &with("CREATE TABLE t (a); NONSENSE")).is_err());
        assert_eq!(version(&connection), current);

        migrate(&mut connection, path, &with("CREATE TABLE t (a)")).unwrap();
        assert_eq!(version(&connection), current + 1);
    }
}
