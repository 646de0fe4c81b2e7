//! The hash chain: each entry's hash covers the one before it.

use rusqlite::Connection;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{EntryId, RunId, Store, StoreError, runs, schema};

/// The text columns of an entry, in the order in which they are hashed.
pub(super) const HASHED_COLUMNS: &str = "at, who, version, serials, tally, kind, event, points";
pub(super) type Columns = [Option<String>; 8];

pub(super) fn hash(previous: &str, id: EntryId, run: Option<RunId>, columns: &Columns) -> String {
    let mut digest = Sha256::new();
    digest.update(previous);
    digest.update(id.to_be_bytes());
    digest.update(run.unwrap_or(0).to_be_bytes());
    for column in columns {
        // Lengths keep text from being moved between neighbouring columns.
        let text = column.as_deref().unwrap_or_default();
        digest.update((text.len() as u64).to_be_bytes());
        digest.update(text);
    }
    hex::encode(digest.finalize())
}

#[derive(Debug, Clone, Serialize)]
pub struct Verification {
    pub intact: bool,
    /// How many entries were found sound.
    pub entries: u64,
    /// The last sound entry's hash. Kept elsewhere, it shows that nobody rebuilt the chain.
    pub head: String,
    pub problem: Option<String>,
}

impl Store {
    /// Checks the chain, and that the index of runs is the one that the entries give.
    pub fn verify(&self) -> Result<Verification, StoreError> {
        let mut connection = self.connection();
        // One snapshot, since a run may be appending.
        let snapshot = connection.transaction()?;
        let mut select = snapshot.prepare(&format!(
            "SELECT {HASHED_COLUMNS}, id, run, hash FROM entries ORDER BY id"
        ))?;
        let mut rows = select.query([])?;
        let (mut sound, mut head, mut problem) = (0, String::new(), None);
        let rebuilt = schema::scratch()?;
        while let Some(row) = rows.next()? {
            let mut columns = Columns::default();
            for (index, column) in columns.iter_mut().enumerate() {
                *column = row.get(index)?;
            }
            let (id, stored): (EntryId, String) = (row.get("id")?, row.get("hash")?);
            if id != sound + 1 {
                problem = Some(format!("entry {} is missing", sound + 1));
                break;
            }
            let run = row.get("run")?;
            if stored != hash(&head, id, run, &columns) {
                problem = Some(format!("entry {id} was changed after it was written"));
                break;
            }
            if let Err(cause) = replay(&rebuilt, run, &columns) {
                problem = Some(format!("entry {id} is not sound ({cause})"));
                break;
            }
            (sound, head) = (id, stored);
        }
        let end: (EntryId, String) =
            snapshot.query_row("SELECT id, hash FROM head", [], |row| {
                Ok((row.get(0)?, row.get(1)?))
            })?;
        if problem.is_none() && end != (sound, head.clone()) {
            problem = Some(format!(
                "the journal ends at entry {sound}, but was written up to entry {}",
                end.0
            ));
        }
        if problem.is_none() {
            problem = runs::difference(&snapshot, &rebuilt)?;
        }
        Ok(Verification {
            intact: problem.is_none(),
            entries: sound as u64,
            head,
            problem,
        })
    }
}

/// Takes an entry into the index in `rebuilt`.
fn replay(
    rebuilt: &Connection,
    run: Option<RunId>,
    columns: &Columns,
) -> Result<(), Box<dyn std::error::Error>> {
    let [at, .., kind, event, _] = columns.each_ref().map(|text| text.as_deref().unwrap_or(""));
    if runs::INDEXED_KINDS.contains(&kind) {
        runs::index(rebuilt, run, at, &serde_json::from_str(event)?)?;
    }
    Ok(())
}
