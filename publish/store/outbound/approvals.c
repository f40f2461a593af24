#include "store/outbound/approvals.h"

#include "base/json.h"
#include "store/query.h"

#define SELECT_CONTACT \
    "SELECT id, did, url, witness_id, service_did, label, trusted, created_at FROM witness_contacts"
#define WHERE_ASK " WHERE did_id = ? AND witness = ? AND number = ? AND version_id = ?"
#define IS_IN_LOG                                                              \
    "EXISTS (SELECT 1 FROM entries WHERE entries.did_id = witness_asks.did_id" \
    " AND entries.number = witness_asks.number AND entries.version_id = witness_asks.version_id)"

bool stored_contacts_put(struct store *store, const json_t *contact, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "INSERT INTO witness_contacts (did, url, witness_id, service_did, label, trusted, created_at)"
               " VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (did) DO UPDATE"
               " SET url = ?2, witness_id = ?3, service_did = ?4, label = ?5, trusted = ?6, created_at = ?7");
    query_bind_text(&query, json_member_text(contact, "did"));
    query_bind_text(&query, json_member_text(contact, "url"));
    query_bind_text(&query, json_member_text(contact, "witness_id"));
    query_bind_text(&query, json_member_text(contact, "service_did"));
    query_bind_text(&query, json_member_text(contact, "label"));
    query_bind_integer(&query, json_is_true(json_object_get(contact, "trusted")));
    query_bind_integer(&query, json_member_integer(contact, "created_at"));
    return query_run(&query, err);
}

static void finish_contact(json_t *row)
{
    if (json_is_object(row))
        json_object_set_new(row, "trusted", json_boolean(json_member_integer(row, "trusted")));
}

json_t *stored_contacts_find(struct store *store, const char *did, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_CONTACT " WHERE did = ?");
    query_bind_text(&query, did);
    json_t *row = query_run_for_row(&query, err);
    finish_contact(row);
    return row;
}

json_t *stored_contacts_list(struct store *store, int64_t after, int64_t limit, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, SELECT_CONTACT " WHERE id > ? ORDER BY id LIMIT ?");
    query_bind_integer(&query, after);
    query_bind_integer(&query, limit);
    json_t *rows = query_run_for_rows(&query, err);
    for (size_t i = 0; i < json_array_size(rows); i++)
        finish_contact(json_array_get(rows, i));
    return rows;
}

json_t *stored_contacts_at(struct store *store, const char *url, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT did FROM witness_contacts WHERE url = ?");
    query_bind_text(&query, url);
    return query_run_for_rows(&query, err);
}

bool stored_contacts_delete(struct store *store, const char *did, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM witness_contacts WHERE did = ?");
    query_bind_text(&query, did);
    return query_run(&query, err);
}

json_t *stored_pending_dids(struct store *store, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id FROM dids WHERE entry_count > served_count");
    return query_run_for_rows(&query, err);
}

static void bind_ask(struct query *query, const struct stored_ask *ask)
{
    query_bind_integer(query, ask->did_id);
    query_bind_text(query, ask->witness);
    query_bind_integer(query, ask->number);
    query_bind_text(query, ask->version_id);
}

bool stored_asks_insert(struct store *store, const struct stored_ask *ask, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR IGNORE INTO witness_asks (did_id, witness, number, version_id, asked_at)"
                          " VALUES (?, ?, ?, ?, ?)");
    bind_ask(&query, ask);
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

bool stored_asks_set_deciding(struct store *store, const struct stored_ask *ask, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "UPDATE witness_asks SET deciding = 1" WHERE_ASK);
    bind_ask(&query, ask);
    return query_run(&query, err);
}

bool stored_asks_delete(struct store *store, const struct stored_ask *ask, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM witness_asks" WHERE_ASK);
    bind_ask(&query, ask);
    return query_run(&query, err);
}

json_t *stored_asks_find_open(struct store *store, int64_t did_id, const char *witness, int64_t first,
                              struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, "SELECT number, version_id, deciding, asked_at FROM witness_asks"
               " WHERE did_id = ? AND witness = ? AND number >= ? AND " IS_IN_LOG " ORDER BY number LIMIT 1");
    query_bind_integer(&query, did_id);
    query_bind_text(&query, witness);
    query_bind_integer(&query, first);
    return query_run_for_row(&query, err);
}

json_t *stored_asks_witnesses(struct store *store, const char *scid, int64_t first, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT DISTINCT witness FROM dids JOIN witness_asks ON did_id = dids.id"
                          " WHERE scid = ? AND number >= ?");
    query_bind_text(&query, scid);
    query_bind_integer(&query, first);
    return query_run_for_rows(&query, err);
}

bool stored_asks_prune(struct store *store, int64_t did_id, int64_t last, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "DELETE FROM witness_asks WHERE did_id = ? AND (number <= ? OR NOT " IS_IN_LOG ")");
    query_bind_integer(&query, did_id);
    query_bind_integer(&query, last);
    return query_run(&query, err);
}
