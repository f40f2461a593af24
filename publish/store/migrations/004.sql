-- Format 4: managed DIDs, and the API keys that create them.

-- The DIDs whose update key is the site's managing one. Each row follows from the log, and is made again from it.
CREATE TABLE managed (
    did_id INTEGER PRIMARY KEY REFERENCES dids ON DELETE CASCADE,
    sweep_at INTEGER -- when a key's grace period next ends
) STRICT;
CREATE INDEX managed_by_sweep ON managed (sweep_at) WHERE sweep_at IS NOT NULL;

-- A managed DID has at most one challenge, however many ask. Using it deletes the row.
CREATE TABLE managed_challenges (
    did_id INTEGER PRIMARY KEY REFERENCES managed ON DELETE CASCADE,
    challenge TEXT NOT NULL,
    expires_at INTEGER NOT NULL,
    restore_id INTEGER NOT NULL -- one that came back with a backup may have been used since
) STRICT;
-- A revoked key keeps its row, so that restoring a backup from before cannot revive it.
CREATE TABLE apikeys (
    id TEXT NOT NULL PRIMARY KEY,
    hash BLOB NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    label TEXT,
    created_at INTEGER NOT NULL,
    created_by TEXT NOT NULL,
    last_used_at INTEGER,
    revoked INTEGER NOT NULL DEFAULT 0
) STRICT;
CREATE INDEX apikeys_by_owner ON apikeys (owner) WHERE NOT revoked;

CREATE TRIGGER apikeys_on_removal AFTER DELETE ON access BEGIN
    UPDATE apikeys SET revoked = 1 WHERE owner = old.did AND NOT revoked;
END;
