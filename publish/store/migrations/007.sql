-- Format 7: pages and the console.

-- For whom the site made a DID. It signs for an owner on these alone.
CREATE TABLE commissions (
    scid TEXT NOT NULL PRIMARY KEY,
    owner TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX dids_pending ON dids (path) WHERE entry_count > served_count;
