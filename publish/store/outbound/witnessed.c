#include "store/outbound/witnessed.h"

#include "base/text.h"
#include "store/query.h"

#define OF_VIEW " WHERE witness = ? AND scid = ?"
#define IS_UNSERVED " (witness, scid) NOT IN (SELECT witness, scid FROM witness_grants WHERE witness = ?1)"

static struct query open_on(struct witnessed view, const char *sql)
{
    struct query query = query_open(view.store, sql);
    query_bind_text(&query, view.witness);
    query_bind_text(&query, view.scid);
    return query;
}

static bool run_on_number(struct witnessed view, const char *sql, int64_t number, struct error *err)
{
    AUTO(query_close) struct query query = open_on(view, sql);
    query_bind_integer(&query, number);
    return query_run(&query, err);
}

void witnessed_head_free(struct witnessed_head *head)
{
    text_free(&head->version_id);
    text_free(&head->state);
    text_free(&head->document);
    *head = (struct witnessed_head){ 0 };
}

bool witnessed_read_head(struct witnessed view, struct witnessed_head *head, struct error *err)
{
    AUTO(query_close) struct query query =
        open_on(view, "SELECT number, lapse, digest, version_id, state, document FROM witness_heads" OF_VIEW);
    witnessed_head_free(head);
    if (!query_next(&query))
        return query_finish(&query, err);
    head->number = query_integer(&query, 0);
    head->lapse = query_integer(&query, 1);
    struct bytes digest = query_blob(&query, 2);
    if (digest.len == sizeof head->digest)
        memcpy(head->digest, digest.data, digest.len);
    head->version_id = text_copy(query_text(&query, 3));
    head->state = text_copy(query_text(&query, 4));
    head->document = text_copy(query_text(&query, 5));
    return true;
}

bool witnessed_write_head(struct witnessed view, const struct witnessed_head *head, struct error *err)
{
    AUTO(query_close) struct query query = open_on(
        view, "REPLACE INTO witness_heads (witness, scid, number, lapse, digest, version_id, state, document)"
              " VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
    query_bind_integer(&query, head->number);
    query_bind_integer(&query, head->lapse);
    query_bind_blob(&query, bytes_of(head->digest, sizeof head->digest));
    query_bind_text(&query, head->version_id);
    query_bind_text(&query, head->state);
    query_bind_text(&query, head->document);
    return query_run(&query, err) &&
           run_on_number(view,
                         "UPDATE witness_versions SET line = NULL" OF_VIEW
                         " AND number <= ? AND line IS NOT NULL",
                         head->number, err) &&
           run_on_number(view, "DELETE FROM witness_requests" OF_VIEW " AND number <= ?", head->number, err);
}

json_t *witnessed_version(struct witnessed view, int64_t number, struct error *err)
{
    AUTO(query_close) struct query query =
        open_on(view, "SELECT version_id, signed_at FROM witness_versions" OF_VIEW " AND number = ?");
    query_bind_integer(&query, number);
    return query_run_for_row(&query, err);
}

bool witnessed_mark_signed(struct witnessed view, int64_t number, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = open_on(
        view, "UPDATE witness_versions SET signed_at = ?4 WHERE witness = ?1 AND scid = ?2 AND number = ?3");
    query_bind_integer(&query, number);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool witnessed_hold(struct witnessed view, const struct stored_entry *entry, struct error *err)
{
    AUTO(query_close) struct query query = open_on(
        view,
        "INSERT INTO witness_versions (witness, scid, number, version_id, line) VALUES (?, ?, ?, ?, ?)");
    query_bind_integer(&query, entry->number);
    query_bind_text(&query, entry->version_id);
    if (entry->line.text)
        query_bind_blob(&query, entry->line);
    return query_run(&query, err);
}

bool witnessed_read_held(struct witnessed view, int64_t head, struct buffer *out, struct error *err)
{
    AUTO(query_close) struct query query =
        open_on(view, "SELECT line FROM witness_versions" OF_VIEW " AND number > ? ORDER BY number");
    query_bind_integer(&query, head);
    while (query_next(&query)) {
        buffer_add(out, query_blob(&query, 0));
        buffer_add_char(out, '\n');
    }
    return query_finish(&query, err);
}

bool witnessed_drop_held(struct witnessed view, int64_t head, struct error *err)
{
    return run_on_number(view, "DELETE FROM witness_versions" OF_VIEW " AND number > ?", head, err);
}

json_t *witnessed_locate(struct store *store, const char *witness, const char *asker, int64_t number,
                         const char *version_id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "WITH granted AS (SELECT witness, scid FROM witness_grants WHERE witness = ?1 AND (?2 IS NULL "
               "OR asker = ?2))"
               " SELECT scid, NULL AS did_id FROM granted CROSS JOIN witness_versions USING (witness, scid)"
               "  WHERE number = ?3 AND version_id = ?4"
               " UNION ALL SELECT scid, did_id FROM granted CROSS JOIN dids USING (scid) CROSS JOIN entries"
               "  WHERE did_id = dids.id AND number = ?3 AND entries.version_id = ?4 LIMIT 1");
    query_bind_text(&query, witness);
    query_bind_text(&query, asker);
    query_bind_integer(&query, number);
    query_bind_text(&query, version_id);
    return query_run_for_row(&query, err);
}

static bool run_on_witness(struct store *store, const char *sql, const char *witness, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, sql);
    query_bind_text(&query, witness);
    return query_run(&query, err);
}

bool witnessed_drop_unserved(struct store *store, const char *witness, struct error *err)
{
    return run_on_witness(
               store, "DELETE FROM witness_versions WHERE witness = ?1 AND line IS NOT NULL AND" IS_UNSERVED,
               witness, err) &&
           run_on_witness(
               store,
               "DELETE FROM witness_requests WHERE witness = ?1 AND status <> 'refused' AND" IS_UNSERVED,
               witness, err);
}

bool witnessed_lapse(struct store *store, int64_t *lapse, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT id FROM witness_lapse");
    return query_run_for_integer(&query, lapse, err);
}

/* An approval from before may be of a version whose rival has been signed since. */
bool witnessed_note_lapse(struct store *store, struct error *err)
{
    return store_execute(store,
                         "UPDATE main.witness_lapse SET id = random() | 1;"
                         "DELETE FROM main.witness_requests WHERE status <> 'refused'",
                         err);
}
