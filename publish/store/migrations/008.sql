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
