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
ALTER TABLE keys ADD COLUMN scid TEXT; -- of the DID that the site made this key for, whatever the key is called later
UPDATE keys SET context = 'vta', updated_at = created_at, scid = substr(id, length('did:webvh:') + 1, 46);
CREATE INDEX keys_by_path ON keys (path);
CREATE INDEX keys_by_scid ON keys (scid) WHERE scid IS NOT NULL;
CREATE INDEX keys_by_status ON keys (revoked);
CREATE INDEX keys_by_context ON keys (context);
CREATE INDEX keys_by_context_and_status ON keys (context, revoked);

-- A key is on two lists: its context's, and under '' everyone's.
CREATE VIEW listed_keys (list, id, revoked) AS
    SELECT '', id, revoked FROM keys UNION ALL SELECT context, id, revoked FROM keys;

-- The protocol pages by offset and wants a total. So each list is cut into spans of under 1,024 ids, from `first` up
-- to the next span's, and both are found by adding up spans rather than by stepping through keys.
CREATE TABLE key_spans (
    list TEXT NOT NULL,
    first TEXT NOT NULL,
    size INTEGER NOT NULL,
    revoked INTEGER NOT NULL,
    PRIMARY KEY (list, first)
) STRICT, WITHOUT ROWID;
INSERT INTO key_spans
    SELECT list, iif(min(place) = 0, '', min(id)), count(*), 0
    FROM (SELECT list, id, row_number() OVER (PARTITION BY list ORDER BY id) - 1 AS place FROM listed_keys)
    GROUP BY list, place / 512;

-- A subroutine of the triggers below: inserting here counts a key in (step 1) or out (step -1) of one list.
CREATE VIEW key_tally (list, id, revoked, step) AS SELECT '', '', 0, 0;
CREATE TRIGGER key_tally_on_insert INSTEAD OF INSERT ON key_tally WHEN new.list IS NOT NULL BEGIN
    INSERT INTO key_spans
        VALUES (new.list, ifnull((SELECT max(first) FROM key_spans WHERE list = new.list AND first <= new.id), ''),
                new.step, new.step * new.revoked)
        ON CONFLICT (list, first) DO UPDATE SET size = size + excluded.size, revoked = revoked + excluded.revoked;
END;
CREATE TRIGGER keys_on_insert AFTER INSERT ON keys BEGIN
    INSERT INTO key_tally VALUES ('', new.id, new.revoked, 1), (new.context, new.id, new.revoked, 1);
END;
CREATE TRIGGER keys_on_update AFTER UPDATE OF id, context, revoked ON keys BEGIN
    INSERT INTO key_tally VALUES ('', old.id, old.revoked, -1), (old.context, old.id, old.revoked, -1),
                                 ('', new.id, new.revoked, 1), (new.context, new.id, new.revoked, 1);
END;
CREATE TRIGGER keys_on_delete AFTER DELETE ON keys BEGIN
    INSERT INTO key_tally VALUES ('', old.id, old.revoked, -1), (old.context, old.id, old.revoked, -1);
END;
CREATE TRIGGER key_spans_when_empty AFTER UPDATE ON key_spans WHEN new.size = 0 BEGIN
    DELETE FROM key_spans WHERE list = new.list AND first = new.first;
END;
CREATE TRIGGER key_spans_when_full AFTER UPDATE ON key_spans WHEN new.size = 1024 BEGIN
    INSERT INTO key_spans SELECT new.list, min(id), 512, sum(revoked) FROM (
        SELECT id, revoked FROM listed_keys WHERE list = new.list AND id >= new.first ORDER BY id LIMIT 512 OFFSET 512);
    UPDATE key_spans SET size = 512, revoked = revoked - (
        SELECT revoked FROM key_spans WHERE list = new.list AND first > new.first ORDER BY first LIMIT 1)
        WHERE list = new.list AND first = new.first;
END;

-- DIDs take keys from a seed only once its phrase is in the operator's hands.
ALTER TABLE seeds ADD COLUMN phrase_known INTEGER NOT NULL DEFAULT 1;
