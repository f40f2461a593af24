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

-- The DIDs that this site watches. Nothing of them is ever written to the document root.
CREATE TABLE watched (
    scid TEXT NOT NULL PRIMARY KEY,
    did TEXT NOT NULL,
    chosen INTEGER NOT NULL, -- by the operator, and so outside the quota
    added_at INTEGER NOT NULL,
    revision INTEGER NOT NULL DEFAULT 0,
    version_count INTEGER NOT NULL DEFAULT 0,
    version_id TEXT,
    deactivated INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL DEFAULT 0, -- of all that is held for it
    changed_at INTEGER,
    checked_at INTEGER,
    last_error TEXT,
    pushed_as TEXT, -- the pushing host's URL, a space, and its name for the DID
    memo TEXT,
    state TEXT -- the verifier's, after the last entry
) STRICT;
CREATE INDEX watched_by_push ON watched (pushed_as) WHERE pushed_as IS NOT NULL;

CREATE TABLE watched_entries (
    scid TEXT NOT NULL REFERENCES watched ON DELETE CASCADE,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    line BLOB NOT NULL,
    PRIMARY KEY (scid, number)
) STRICT;

CREATE TABLE watched_proofs (
    scid TEXT NOT NULL REFERENCES watched ON DELETE CASCADE,
    number INTEGER NOT NULL,
    witness TEXT NOT NULL,
    proof BLOB NOT NULL,
    PRIMARY KEY (scid, number, witness)
) STRICT;

CREATE TABLE watched_resources (
    scid TEXT NOT NULL REFERENCES watched ON DELETE CASCADE,
    path TEXT NOT NULL,
    notices INTEGER NOT NULL DEFAULT 0, -- since it was last fetched
    memo TEXT,
    content BLOB, -- NULL until then
    PRIMARY KEY (scid, path)
) STRICT;

CREATE TABLE watch_alarms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    scid TEXT NOT NULL REFERENCES watched ON DELETE CASCADE,
    fingerprint TEXT NOT NULL, -- the same sight raises one alarm
    kind TEXT NOT NULL,
    number INTEGER NOT NULL,
    message TEXT NOT NULL,
    source TEXT NOT NULL,
    raised_at INTEGER NOT NULL,
    cleared_at INTEGER,
    announced INTEGER NOT NULL DEFAULT 0,
    seen_witness BLOB NOT NULL,
    seen_log BLOB NOT NULL,
    UNIQUE (scid, fingerprint)
) STRICT;

CREATE TABLE watch_deletions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    scid TEXT NOT NULL REFERENCES watched ON DELETE CASCADE,
    path TEXT NOT NULL, -- empty for the whole DID
    requested_at INTEGER NOT NULL,
    proven_by TEXT,
    UNIQUE (scid, path)
) STRICT;

-- Where the witnesses of the DIDs hosted here are reached.
CREATE TABLE witness_contacts (
    id INTEGER PRIMARY KEY,
    did TEXT NOT NULL UNIQUE,
    url TEXT NOT NULL,
    witness_id TEXT NOT NULL,
    service_did TEXT, -- set when it is a witness service and not a didpress site
    label TEXT,
    trusted INTEGER NOT NULL, -- the URL was typed on this machine, so it may lead to a private address
    created_at INTEGER NOT NULL
) STRICT;

-- Written before a request leaves, since from then on the witness may have signed.
CREATE TABLE witness_asks (
    did_id INTEGER NOT NULL REFERENCES dids ON DELETE CASCADE,
    witness TEXT NOT NULL REFERENCES witness_contacts (did) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    version_id TEXT NOT NULL,
    deciding INTEGER NOT NULL DEFAULT 0, -- it has said that it waits for its operator
    asked_at INTEGER NOT NULL,
    PRIMARY KEY (did_id, witness, number, version_id)
) STRICT, WITHOUT ROWID;

-- Work that dials out. Whether a job is running is known from a lock that its process holds, not from here.
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- never used again, so a runner cannot settle its job's successor
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    url TEXT NOT NULL,
    host TEXT NOT NULL, -- with its port
    detail TEXT,
    queued_at INTEGER NOT NULL,
    asked_at INTEGER NOT NULL, -- when it was last ordered
    due_at INTEGER NOT NULL,
    again_at INTEGER, -- the earliest time that it was ordered for since it last started
    held_until INTEGER NOT NULL DEFAULT 0, -- by a Retry-After
    attempts INTEGER NOT NULL DEFAULT 0,
    failing_since INTEGER,
    last_error TEXT,
    UNIQUE (kind, subject, url)
) STRICT;
CREATE INDEX jobs_by_due ON jobs (due_at);

-- Hosts that are left alone for a while, because they asked for that or are too slow to answer.
CREATE TABLE resting_hosts (
    host TEXT NOT NULL PRIMARY KEY,
    until INTEGER NOT NULL
) STRICT;

-- What the watchers of a hosted DID have yet to be told.
CREATE TABLE notices (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- never used again, so a delivery cannot strike out a newer notice
    did_id INTEGER NOT NULL REFERENCES dids ON DELETE CASCADE,
    watcher TEXT NOT NULL,
    name TEXT NOT NULL, -- of a file, or empty for the log
    UNIQUE (did_id, watcher, name)
) STRICT;

-- Callers whose DIDs are hosted elsewhere, as they were last resolved.
CREATE TABLE foreign_callers (
    did TEXT NOT NULL PRIMARY KEY,
    version_id TEXT, -- the newest seen, which every later log must hold
    fetched_at INTEGER NOT NULL,
    rotations INTEGER NOT NULL,
    document TEXT -- NULL once the DID has ended, moved or gone
) STRICT;
