-- Format 5: the outbound queue, witnessing and watching.

-- This site's witnesses. The id is the public key of a row of `keys`.
CREATE TABLE witnesses (
    id TEXT PRIMARY KEY,
    label TEXT,
    created_at INTEGER NOT NULL
) STRICT;

-- Which DIDs each serves, and who may ask. An asker may log in without being on the access list.
CREATE TABLE witness_grants (
    id INTEGER PRIMARY KEY,
    witness TEXT NOT NULL REFERENCES witnesses ON DELETE CASCADE,
    scid TEXT NOT NULL,
    did TEXT NOT NULL,
    asker TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    UNIQUE (witness, scid, asker)
) STRICT;
CREATE INDEX witness_grants_by_asker ON witness_grants (asker);

-- The newest version that a key has signed of a DID. It outlives the grant and the witness, as signatures do.
CREATE TABLE witness_heads (
    witness TEXT NOT NULL,
    scid TEXT NOT NULL,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    lapse INTEGER NOT NULL, -- witness_lapse as it was then
    digest BLOB NOT NULL, -- of the lines up to it, to know them again without verifying
    state TEXT NOT NULL,
    document TEXT NOT NULL,
    PRIMARY KEY (witness, scid)
) STRICT;

-- The versions up to the head, for good; and with their lines, those that were verified beyond it.
CREATE TABLE witness_versions (
    witness TEXT NOT NULL,
    scid TEXT NOT NULL,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    signed_at INTEGER, -- when it got a proof of its own
    line BLOB,
    PRIMARY KEY (witness, scid, number)
) STRICT;
CREATE INDEX witness_versions_signed ON witness_versions (witness) WHERE signed_at IS NOT NULL;

-- Versions beyond the head that the operator must decide on, or has.
CREATE TABLE witness_requests (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    witness TEXT NOT NULL,
    scid TEXT NOT NULL,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    did TEXT NOT NULL,
    asker TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('waiting', 'approved', 'refused')),
    reason TEXT,
    review TEXT NOT NULL,
    UNIQUE (witness, scid, version_id)
) STRICT;

-- A new random id each time the site may have forgotten something that it signed.
CREATE TABLE witness_lapse (id INTEGER NOT NULL) STRICT;
INSERT INTO witness_lapse VALUES (0);
