#include "store/outbound/watched.h"

#include "base/json.h"
#include "base/text.h"
#include "store/dids/proofs.h"
#include "store/query.h"

static bool run_for_scid(struct query *query, char scid[MULTIHASH_TEXT_SIZE], struct error *err)
{
    text_store(scid, MULTIHASH_TEXT_SIZE, query_next(query) ? query_text(query, 0) : "");
    return query_finish(query, err);
}

json_t *stored_watch_find(struct store *store, const char *scid, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT did, chosen, added_at, revision, memo, state FROM watched WHERE scid = ?");
    query_bind_text(&query, scid);
    return query_run_for_row(&query, err);
}

json_t *stored_watch_describe(struct store *store, const char *scid, const char *after, int64_t limit,
                              struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "SELECT scid, did, chosen, added_at, version_count, version_id, deactivated, bytes,"
        " (SELECT count(*) FROM watched_resources WHERE scid = w.scid AND content IS NOT NULL) AS resources,"
        " changed_at, checked_at, last_error,"
        " (SELECT count(*) FROM watch_alarms WHERE scid = w.scid AND cleared_at IS NULL) AS open_alarms,"
        " (SELECT count(*) FROM watch_deletions WHERE scid = w.scid) AS waiting_deletions"
        " FROM watched w WHERE scid BETWEEN coalesce(?1, ?2) AND coalesce(?1, '~') AND scid != ?2"
        " ORDER BY scid LIMIT ?3");
    query_bind_text(&query, scid);
    query_bind_text(&query, after ? after : "");
    query_bind_integer(&query, limit);
    return query_run_for_rows(&query, err);
}

json_t *stored_watch_summary(struct store *store, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) AS watched, count(*) - count(version_id) AS unfetched,"
                          " count(last_error) AS failing,"
                          " (SELECT count(*) FROM watch_alarms WHERE cleared_at IS NULL) AS open_alarms,"
                          " (SELECT count(*) FROM watch_deletions) AS waiting_deletions,"
                          " coalesce(sum(bytes), 0) AS bytes FROM watched");
    return query_run_for_row(&query, err);
}

bool stored_watch_add(struct store *store, const char *scid, const char *did, bool chosen, int64_t now,
                      struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO watched (scid, did, chosen, added_at) VALUES (?1, ?2, ?3, ?4)"
                          " ON CONFLICT DO UPDATE SET chosen = 1, did = iif(version_count, did, ?2),"
                          " revision = revision + 1 WHERE ?3");
    query_bind_text(&query, scid);
    query_bind_text(&query, did);
    query_bind_integer(&query, chosen);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool stored_watch_delete(struct store *store, const char *scid, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM watched WHERE scid = ?");
    query_bind_text(&query, scid);
    return query_run(&query, err);
}

bool stored_watch_advance(struct store *store, const struct webvh_state *state, int64_t now,
                          struct error *err)
{
    json_auto_t *stored = webvh_state_to_json(state);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, stored);
    AUTO(query_close) struct query query = query_open(
        store, "UPDATE watched SET revision = revision + 1, memo = iif(did = ?1, memo, NULL), did = ?1,"
               " version_count = ?2, version_id = ?3, deactivated = ?4, state = ?5, changed_at = ?6"
               " WHERE scid = ?7");
    query_bind_text(&query, json_text(state->did));
    query_bind_integer(&query, state->number);
    query_bind_text(&query, state->version_id);
    query_bind_integer(&query, state->deactivated);
    query_bind_text(&query, text.text);
    query_bind_integer(&query, now);
    query_bind_text(&query, state->scid);
    return query_run(&query, err);
}

bool stored_watch_note_check(struct store *store, const char *scid, const json_t *memo,
                             const char *last_error, int64_t now, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (memo)
        json_write(&text, memo);
    AUTO(query_close) struct query query = query_open(
        store, "UPDATE watched SET memo = coalesce(?, memo), last_error = ?, checked_at = ? WHERE scid = ?");
    query_bind_text(&query, text.text);
    query_bind_text(&query, last_error);
    query_bind_integer(&query, now);
    query_bind_text(&query, scid);
    return query_run(&query, err);
}

bool stored_watch_recount(struct store *store, const char *scid, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "UPDATE watched SET bytes ="
               " (SELECT coalesce(sum(length(line) + 1), 0) FROM watched_entries WHERE scid = ?1)"
               " + (SELECT coalesce(sum(length(proof)), 0) FROM watched_proofs WHERE scid = ?1)"
               " + (SELECT coalesce(sum(length(content)), 0) FROM watched_resources WHERE scid = ?1)"
               " + (SELECT coalesce(sum(length(seen_log) + length(seen_witness)), 0) FROM watch_alarms"
               " WHERE scid = ?1) WHERE scid = ?1");
    query_bind_text(&query, scid);
    return query_run(&query, err);
}

bool stored_watch_unchosen(struct store *store, struct unchosen *unchosen, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*), coalesce(sum(bytes), 0) FROM watched WHERE NOT chosen");
    *unchosen = (struct unchosen){ 0 };
    if (query_next(&query))
        *unchosen = (struct unchosen){ query_integer(&query, 0), query_integer(&query, 1) };
    return query_finish(&query, err);
}

bool stored_watch_barren(struct store *store, int64_t before, char scid[MULTIHASH_TEXT_SIZE],
                         struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT scid FROM watched WHERE NOT chosen AND version_count = 0 AND added_at < ?"
                          " ORDER BY added_at LIMIT 1");
    query_bind_integer(&query, before);
    return run_for_scid(&query, scid, err);
}

bool stored_watch_name_push(struct store *store, const char *scid, const char *name, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "UPDATE watched SET pushed_as = iif(scid = ?1, ?2, NULL) WHERE scid = ?1 OR pushed_as = ?2");
    query_bind_text(&query, scid);
    query_bind_text(&query, name);
    return query_run(&query, err);
}

bool stored_watch_find_push(struct store *store, const char *name, char scid[MULTIHASH_TEXT_SIZE],
                            struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT scid FROM watched WHERE pushed_as = ?");
    query_bind_text(&query, name);
    return run_for_scid(&query, scid, err);
}

bool stored_watch_add_entry(struct store *store, const char *scid, const struct stored_entry *entry,
                            struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO watched_entries VALUES (?, ?, ?, ?)");
    query_bind_text(&query, scid);
    query_bind_integer(&query, entry->number);
    query_bind_text(&query, entry->version_id);
    query_bind_blob(&query, entry->line);
    return query_run(&query, err);
}

bool stored_watch_visit(struct store *store, const char *scid, int64_t first, entry_visitor *visit,
                        void *context, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT number, version_id, line FROM watched_entries WHERE scid = ? AND number >= "
                          "? ORDER BY number");
    query_bind_text(&query, scid);
    query_bind_integer(&query, first);
    while (query_next(&query)) {
        struct stored_entry entry = { .number = query_integer(&query, 0),
                                      .version_id = query_text(&query, 1),
                                      .line = query_blob(&query, 2) };
        if (!visit(&entry, context, err))
            return false;
    }
    return query_finish(&query, err);
}

bool stored_watch_read_log(struct store *store, const char *scid, int64_t first, struct buffer *out,
                           struct error *err)
{
    return stored_watch_visit(store, scid, first, entries_append_line, out, err);
}

bool stored_watch_lacks_proof(struct store *store, const char *scid, const struct webvh_approval *approval,
                              bool *lacks, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "SELECT 1 FROM watched_entries WHERE scid = ?1 AND number = ?2 AND version_id = ?3 AND NOT"
               " EXISTS (SELECT 1 FROM watched_proofs WHERE scid = ?1 AND number = ?2 AND witness = ?4)");
    query_bind_text(&query, scid);
    query_bind_integer(&query, approval->number);
    query_bind_text(&query, approval->version_id);
    query_bind_text(&query, approval->witness);
    *lacks = query_next(&query);
    return query_finish(&query, err);
}

bool stored_watch_add_proof(struct store *store, const char *scid, const struct webvh_approval *approval,
                            struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, approval->proof);
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR IGNORE INTO watched_proofs VALUES (?, ?, ?, ?)");
    query_bind_text(&query, scid);
    query_bind_integer(&query, approval->number);
    query_bind_text(&query, approval->witness);
    query_bind_blob(&query, buffer_view(&text));
    return query_run(&query, err);
}

bool stored_watch_read_proofs(struct store *store, const char *scid, struct webvh_approvals *approvals,
                              struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "SELECT number, version_id, witness, proof FROM watched_proofs"
               " JOIN watched_entries USING (scid, number) WHERE scid = ? ORDER BY number, witness");
    query_bind_text(&query, scid);
    return proofs_add_rows(&query, "watched", approvals, err);
}
