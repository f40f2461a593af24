-- Format 6: did:webplus. Its DIDs are rows of `dids` and `entries`, with the root hash as the scid.

-- The paths below which a wallet may create DIDs with no login. '' is the top of the site.
CREATE TABLE openings (
    path TEXT NOT NULL COLLATE NOCASE PRIMARY KEY,
    owner TEXT NOT NULL,
    require_key INTEGER NOT NULL,
    opened_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
