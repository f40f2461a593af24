-- Format 1. Times are Unix seconds.

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- One access list serves every protocol. A NULL quota means the site's default.
CREATE TABLE access (
    did TEXT PRIMARY KEY,
    role TEXT NOT NULL,
    label TEXT,
    contexts TEXT NOT NULL, -- a JSON array
    max_dids INTEGER,
    max_bytes INTEGER,
    created_at INTEGER NOT NULL,
    created_by TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- A row is made when a challenge is answered, and keeps that challenge from being answered again.
CREATE TABLE sessions (
    id TEXT PRIMARY KEY,
    did TEXT NOT NULL,
    refresh_hash BLOB UNIQUE, -- NULL once revoked
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_by_did ON sessions (did);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE tokens (
    hash BLOB PRIMARY KEY,
    session TEXT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX tokens_by_session ON tokens (session);

-- Messages that were acted on, by a hash of sender and id. One that names no time is kept for good.
CREATE TABLE messages (
    hash BLOB PRIMARY KEY,
    expires_at INTEGER,
    sealed_outcome BLOB NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX messages_by_expiry ON messages (expires_at) WHERE expires_at IS NOT NULL;

-- Entries 1 to served_count are served; the rest, up to entry_count, wait for witnesses.
CREATE TABLE dids (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    path TEXT NOT NULL UNIQUE COLLATE NOCASE,
    owner TEXT NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0, -- rises with every change, so that work done outside the lock can tell
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    expires_at INTEGER, -- set while this is only a reservation
    disabled INTEGER NOT NULL DEFAULT 0,
    deactivated INTEGER NOT NULL DEFAULT 0,
    entry_count INTEGER NOT NULL DEFAULT 0,
    served_count INTEGER NOT NULL DEFAULT 0,
    size INTEGER NOT NULL DEFAULT 0, -- of entries, proofs and files
    scid TEXT,
    did TEXT -- as the last served entry has it
) STRICT;
CREATE INDEX dids_by_owner ON dids (owner, path);
CREATE INDEX dids_by_scid ON dids (scid) WHERE scid IS NOT NULL;
CREATE INDEX dids_by_expiry ON dids (expires_at) WHERE expires_at IS NOT NULL;

-- The verifier's state after the last served entry, as JSON. It is apart so that listing reads small rows.
CREATE TABLE states (
    did_id INTEGER PRIMARY KEY REFERENCES dids ON DELETE CASCADE,
    state TEXT NOT NULL
) STRICT;

CREATE TABLE entries (
    did_id INTEGER NOT NULL REFERENCES dids ON DELETE CASCADE,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    time INTEGER NOT NULL,
    line BLOB NOT NULL,
    PRIMARY KEY (did_id, number)
) STRICT;

-- Verified witness proofs. All whose number is within served_count are served.
CREATE TABLE proofs (
    did_id INTEGER NOT NULL REFERENCES dids ON DELETE CASCADE,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    witness TEXT NOT NULL,
    proof TEXT NOT NULL,
    PRIMARY KEY (did_id, number, version_id, witness)
) STRICT, WITHOUT ROWID;

-- whois.vp and DID-URL files.
CREATE TABLE files (
    did_id INTEGER NOT NULL REFERENCES dids ON DELETE CASCADE,
    name TEXT NOT NULL COLLATE NOCASE,
    updated_at INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (did_id, name)
) STRICT;

-- What is left of a published DID after it is deleted.
CREATE TABLE tombstones (
    path TEXT NOT NULL COLLATE NOCASE,
    scid TEXT NOT NULL,
    owner TEXT NOT NULL,
    version_id TEXT NOT NULL,
    PRIMARY KEY (path, scid)
) STRICT, WITHOUT ROWID;
CREATE INDEX tombstones_by_scid ON tombstones (scid);

-- Each owner's totals, and under '' everyone's, so that a quota or a count costs one row however much is held.
CREATE TABLE usage (
    owner TEXT PRIMARY KEY,
    dids INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL DEFAULT 0
) STRICT, WITHOUT ROWID;
INSERT INTO usage (owner) VALUES ('');

CREATE TRIGGER usage_on_insert AFTER INSERT ON dids BEGIN
    INSERT OR IGNORE INTO usage (owner) VALUES (new.owner);
    UPDATE usage SET dids = dids + 1, bytes = bytes + new.size WHERE owner IN ('', new.owner);
END;
CREATE TRIGGER usage_on_update AFTER UPDATE OF owner, size ON dids BEGIN
    INSERT OR IGNORE INTO usage (owner) VALUES (new.owner);
    UPDATE usage SET dids = dids - 1, bytes = bytes - old.size WHERE owner IN ('', old.owner);
    UPDATE usage SET dids = dids + 1, bytes = bytes + new.size WHERE owner IN ('', new.owner);
END;
CREATE TRIGGER usage_on_delete AFTER DELETE ON dids BEGIN
    UPDATE usage SET dids = dids - 1, bytes = bytes - old.size WHERE owner IN ('', old.owner);
END;

-- The names in the document root that are ours, and the marks that say which need work. store/served.h has the codes.
CREATE TABLE served (
    name TEXT PRIMARY KEY,
    did_id INTEGER NOT NULL, -- no reference: the row outlives its DID until the file is gone
    kind INTEGER NOT NULL,
    source TEXT, -- the name in `files`, where the content comes from there
    mark INTEGER NOT NULL,
    stamp INTEGER NOT NULL -- the modification time last given to the file
) STRICT, WITHOUT ROWID;
CREATE INDEX served_by_did ON served (did_id, kind);
CREATE INDEX served_by_mark ON served (mark, did_id) WHERE mark <> 0;

CREATE TABLE seeds (
    id INTEGER PRIMARY KEY,
    sealed_phrase BLOB NOT NULL,
    sealed_seed BLOB NOT NULL,
    created_at INTEGER NOT NULL,
    retired_at INTEGER
) STRICT;

-- No private key is stored: each is derived again from its seed and path.
CREATE TABLE keys (
    id TEXT PRIMARY KEY,
    seed INTEGER NOT NULL REFERENCES seeds,
    path TEXT NOT NULL,
    type TEXT NOT NULL,
    public_key TEXT NOT NULL,
    label TEXT,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX keys_by_public_key ON keys (public_key);

CREATE TABLE audit (
    id INTEGER PRIMARY KEY,
    time INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT
) STRICT;

-- A DID has a row from its first resolve or update.
CREATE TABLE counts (
    did_id INTEGER PRIMARY KEY REFERENCES dids ON DELETE CASCADE,
    resolves INTEGER NOT NULL,
    updates INTEGER NOT NULL,
    last_resolved_at INTEGER,
    last_updated_at INTEGER
) STRICT;

-- The sum of `counts`, so that the site's totals cost one row.
CREATE TABLE site_counts (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    resolves INTEGER NOT NULL,
    updates INTEGER NOT NULL,
    last_resolved_at INTEGER,
    last_updated_at INTEGER
) STRICT;
INSERT INTO site_counts VALUES (1, 0, 0, NULL, NULL);

-- Time series, in steps of five minutes. The whole site's has the did_id 0.
CREATE TABLE count_points (
    did_id INTEGER NOT NULL,
    time INTEGER NOT NULL,
    resolves INTEGER NOT NULL,
    updates INTEGER NOT NULL,
    PRIMARY KEY (did_id, time)
) STRICT, WITHOUT ROWID;
CREATE INDEX count_points_by_time ON count_points (time);

CREATE TRIGGER counts_on_delete AFTER DELETE ON counts BEGIN
    UPDATE site_counts SET resolves = resolves - old.resolves, updates = updates - old.updates;
    DELETE FROM count_points WHERE did_id = old.did_id;
END;

-- How far the access log has been counted, as JSON. It moves in the same transaction as the counts.
CREATE TABLE log_position (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    position TEXT NOT NULL
) STRICT;
INSERT INTO log_position VALUES (1, '{}');
