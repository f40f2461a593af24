#include "store/dids/past_whois.h"

#include "store/dids/files.h"
#include "store/query.h"

/* The SCID, and what SQLite adds. */
#define COST_OF_ROW 64

bool past_whois_has(struct store *store, const char *scid, const char *signature, bool *has,
                    struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT EXISTS (SELECT 1 FROM agent_whois WHERE scid = ? AND signature = ?)");
    query_bind_text(&query, scid);
    query_bind_text(&query, signature);
    int64_t found = 0;
    bool ran = query_run_for_integer(&query, &found, err);
    *has = found != 0;
    return ran;
}

bool past_whois_is_full(struct store *store, const char *scid, bool *is_full, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) >= ?2 FROM agent_whois WHERE scid = ?1");
    query_bind_text(&query, scid);
    query_bind_integer(&query, MAX_PAST_WHOIS);
    int64_t found = 0;
    bool ran = query_run_for_integer(&query, &found, err);
    *is_full = found != 0;
    return ran;
}

/*
 * Only the proofs' own signatures, and no more than a whois that is checked may have. An envelope's proofs go
 * unchecked, and so may be any number. length() would count a text's characters, and only up to a NUL.
 */
/* clang-format off */
#define SIGNATURES \
    "(SELECT node.atom AS signature FROM files," \
    " json_tree(iif(json_valid(CAST(content AS TEXT)), CAST(content AS TEXT), '{}'), '$.proof') AS node" \
    " WHERE did_id = ?1 AND name = '" WHOIS_NAME "'" \
    " AND node.key = 'proofValue' AND node.type = 'text' AND length(CAST(node.atom AS BLOB)) <= 200" \
    " AND rtrim(substr(node.fullkey, 1, length(node.fullkey) - length('.proofValue')), '[0123456789]')" \
    " = '$.proof' LIMIT 16)"
/* clang-format on */

bool past_whois_cost(struct store *store, int64_t did_id, int64_t *bytes, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT ifnull(sum(?2 + length(CAST(signature AS BLOB))), 0) FROM " SIGNATURES);
    query_bind_integer(&query, did_id);
    query_bind_integer(&query, COST_OF_ROW);
    return query_run_for_integer(&query, bytes, err);
}

bool past_whois_retire(struct store *store, int64_t did_id, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT OR IGNORE INTO agent_whois SELECT scid, signature FROM dids, " SIGNATURES
                          " WHERE id = ?1 LIMIT max(0, ?2 - (SELECT count(*) FROM agent_whois"
                          " WHERE scid = (SELECT scid FROM dids WHERE id = ?1)))");
    query_bind_integer(&query, did_id);
    query_bind_integer(&query, MAX_PAST_WHOIS);
    return query_run(&query, err);
}
