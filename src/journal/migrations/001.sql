CREATE TABLE entries (
    id      INTEGER PRIMARY KEY,
    run     INTEGER,            -- NULL for the bench's own entries
    at      TEXT NOT NULL,      -- RFC 3339, on the bench's clock
    who     TEXT NOT NULL,
    version TEXT NOT NULL,      -- of the sarpilot that wrote it
    serials TEXT NOT NULL,      -- JSON: role to serial number
    tally   TEXT,               -- JSON: the run's totals so far
    kind    TEXT NOT NULL,
    event   TEXT NOT NULL,      -- JSON
    hash    TEXT NOT NULL,      -- SHA-256 over the previous hash and every other column
    points  TEXT                -- JSON: raw scan points; last, so that reading the rest skips it
) STRICT;

CREATE INDEX entries_by_run ON entries (run, id);
CREATE INDEX latches ON entries (id) WHERE kind IN ('latched', 'unlatched');

CREATE TRIGGER entries_are_never_changed BEFORE UPDATE ON entries
BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER entries_are_never_deleted BEFORE DELETE ON entries
BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

-- The end of the chain, so that entries cut off the end are missed.
CREATE TABLE head (id INTEGER NOT NULL, hash TEXT NOT NULL) STRICT;
INSERT INTO head VALUES (0, '');

-- An index of the entries, written in the same transaction, so that a large store opens as
-- quickly as a small one.
CREATE TABLE runs (
    id           INTEGER PRIMARY KEY,
    name         TEXT NOT NULL,
    submitted_at TEXT NOT NULL,
    simulated    INTEGER NOT NULL,
    start_at     TEXT,
    rank         INTEGER NOT NULL,
    state        TEXT NOT NULL,
    reason       TEXT NOT NULL,
    verdict      TEXT
) STRICT;

CREATE INDEX runs_by_state ON runs (state, rank);
