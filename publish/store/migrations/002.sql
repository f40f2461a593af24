-- Format 2: the audit record can be searched, and the site remembers its backups and restores.

CREATE INDEX audit_by_time ON audit (time);
CREATE INDEX audit_by_actor ON audit (actor);
CREATE INDEX audit_by_subject ON audit (subject COLLATE NOCASE);
CREATE INDEX audit_logins ON audit (time) WHERE action IN ('login', 'refresh');

-- store/milestones.h explains the columns.
CREATE TABLE milestones (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    backed_up_at INTEGER NOT NULL,
    restore_id INTEGER NOT NULL,
    forgot_before INTEGER NOT NULL
) STRICT;
INSERT INTO milestones VALUES (1, 0, 0, 0);
