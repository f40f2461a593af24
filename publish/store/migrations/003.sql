-- Format 3: key custody.

-- A context's keys are at m/26'/2'/number'/i', and next_key is the next i. AUTOINCREMENT never gives a number twice.
CREATE TABLE contexts (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    did TEXT,
    description TEXT,
    next_key INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
) STRICT;
INSERT INTO contexts (number, id, name, next_key, created_at, updated_at)
    VALUES (0, 'vta', 'This site', 2, CAST(strftime('%s') AS INTEGER), CAST(strftime('%s') AS INTEGER));

ALTER TABLE keys ADD COLUMN context TEXT;
ALTER TABLE keys ADD COLUMN revoked INTEGER NOT NULL DEFAULT 0;
ALTER TABLE keys ADD COLUMN updated_at INTEGER NOT NULL DEFAULT 0;
UPDATE keys SET context = 'vta', updated_at = created_at;
CREATE INDEX keys_by_path ON keys (path);

-- DIDs take keys from a seed only once its phrase is in the operator's hands.
ALTER TABLE seeds ADD COLUMN phrase_known INTEGER NOT NULL DEFAULT 1;
