-- Format 8.

-- Tells a served file that we wrote from one that may be the only copy of something. 0 until it is next written.
ALTER TABLE served ADD COLUMN fingerprint INTEGER NOT NULL DEFAULT 0;

-- When the site was last in use, by a clock that was believed. ops/clock_jump.h says what for.
CREATE TABLE activity (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    last_at INTEGER NOT NULL
) STRICT;
INSERT INTO activity VALUES (1, ifnull((SELECT time FROM audit ORDER BY id DESC LIMIT 1), CAST(strftime('%s') AS INTEGER)));

-- All that was ever counted. The other two columns lose the counts of a deleted DID, and a metric must not.
ALTER TABLE site_counts ADD COLUMN lifetime_resolves INTEGER NOT NULL DEFAULT 0;
ALTER TABLE site_counts ADD COLUMN lifetime_updates INTEGER NOT NULL DEFAULT 0;
UPDATE site_counts SET lifetime_resolves = resolves, lifetime_updates = updates;

-- If the DID had left this place by this version, the place had no did:web then, whatever its log says.
CREATE TABLE ended_twins (
    did_id INTEGER PRIMARY KEY REFERENCES dids ON DELETE CASCADE,
    version INTEGER NOT NULL
) STRICT;

-- Up to format 7 every move ended the did:web, and one that has ended must not come back by itself.
INSERT INTO ended_twins SELECT id, served_count FROM dids WHERE served_count > 1 AND did LIKE 'did:webvh:%';
