#include "store/dids/dids.h"

#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "store/dids/files.h"
#include "store/dids/past_whois.h"
#include "store/query.h"

#define SELECT_RECORD                                                                              \
    "SELECT id, path, owner, revision, created_at, updated_at, expires_at, disabled, deactivated," \
    " entry_count, served_count, size, scid, did, copies_size, past_quota FROM dids"

void did_record_free(struct did_record *record)
{
    text_free(&record->owner);
    text_free(&record->scid);
    text_free(&record->did);
    *record = (struct did_record){ 0 };
}

static bool read_record(struct query *query, struct did_record *record, struct error *err)
{
    did_record_free(record);
    if (!query_next(query))
        return query_finish(query, err);
    *record = (struct did_record){
        .id = query_integer(query, 0),
        .owner = text_copy(query_text(query, 2)),
        .revision = query_integer(query, 3),
        .created_at = query_integer(query, 4),
        .updated_at = query_integer(query, 5),
        .expires_at = query_optional(query, 6, NEVER),
        .disabled = query_integer(query, 7),
        .deactivated = query_integer(query, 8),
        .entry_count = query_integer(query, 9),
        .served_count = query_integer(query, 10),
        .size = query_integer(query, 11),
        .scid = text_copy(query_text(query, 12)),
        .did = text_copy(query_text(query, 13)),
        .copies_size = query_integer(query, 14),
        .past_quota = query_integer(query, 15),
    };
    text_store(record->path, sizeof record->path, query_text(query, 1));
    return true;
}

bool dids_find(struct store *store, const char *path, int64_t now, struct did_record *record,
               struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, SELECT_RECORD " WHERE path = ? AND (expires_at IS NULL OR expires_at >= ?)");
    query_bind_text(&query, path);
    query_bind_integer(&query, now);
    return read_record(&query, record, err);
}

bool dids_get(struct store *store, int64_t id, struct did_record *record, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, SELECT_RECORD " WHERE id = ?");
    query_bind_integer(&query, id);
    return read_record(&query, record, err);
}

bool dids_find_by_scid(struct store *store, const char *scid, struct did_record *record, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, SELECT_RECORD " WHERE scid = ? ORDER BY entry_count DESC, served_count LIMIT 1");
    query_bind_text(&query, scid);
    return read_record(&query, record, err);
}

bool dids_get_next(struct store *store, int64_t after_id, struct did_record *record, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, SELECT_RECORD " WHERE id > ? ORDER BY id LIMIT 1");
    query_bind_integer(&query, after_id);
    return read_record(&query, record, err);
}

bool dids_insert(struct store *store, struct did_record *record, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "INSERT INTO dids (path, owner, created_at, updated_at, "
                          "expires_at) VALUES (?, ?, ?, ?, ?) RETURNING id");
    query_bind_text(&query, record->path);
    query_bind_text(&query, record->owner);
    query_bind_integer(&query, record->created_at);
    query_bind_integer(&query, record->updated_at);
    query_bind_optional(&query, record->expires_at, NEVER);
    return query_run_for_integer(&query, &record->id, err);
}

/* RETURNING would cost more than this second query, since it builds a temporary table. */
static bool read_size(struct store *store, struct did_record *record, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT size FROM dids WHERE id = ?");
    query_bind_integer(&query, record->id);
    return query_run_for_integer(&query, &record->size, err);
}

/* The count of DIDs has its own quota, so this much of each one's overhead is free. */
#define USUAL_OVERHEAD 8192

/* It changes only with the count of entries, or when the caller knows it. */
#define LOG_SIZE                                           \
    "coalesce(?12, iif(entry_count = ?8, log_size, NULL)," \
    " (SELECT sum(length(line) + 1) FROM entries WHERE did_id = ?1), 0)"

bool dids_save(struct store *store, struct did_record *record, struct error *err)
{
    int64_t names = 0;
    if (!stored_files_count_with_folders(store, record->id, &names, err))
        return false;
    AUTO(query_close) struct query query = query_open(
        store,
        "UPDATE dids SET owner = ?2, revision = ?3, updated_at = ?4, expires_at = ?5, disabled = ?6,"
        " deactivated = ?7, entry_count = ?8, served_count = ?9, scid = ?10, did = ?11,"
        " copies_size = ?13, past_quota = ?14, log_size = " LOG_SIZE ", size = " LOG_SIZE " +"
        "  (SELECT coalesce(sum(length(CAST(proof AS BLOB))), 0) FROM proofs WHERE did_id = ?1) +"
        "  (SELECT coalesce(sum(size), 0) FROM credential_groups WHERE scid = ?10 AND path = dids.path) +"
        "  (SELECT 49152 * count(*) FROM status_lists WHERE scid = ?10 AND path = dids.path) +"
        "  (SELECT coalesce(sum(bytes), 0) FROM resource_totals WHERE did_id = ?1) +"
        "  (SELECT coalesce(sum(length(content)), 0) FROM files WHERE did_id = ?1),"
        " overhead = max(0, ?13 + ?15 +"
        "  (SELECT 4096 * coalesce(sum(count), 0) FROM resource_totals WHERE did_id = ?1) +"
        "  coalesce((SELECT length(state) FROM states WHERE did_id = ?1), 0) +"
        "  coalesce((SELECT length(summary) + length(version_ids) FROM pending WHERE did_id = ?1), 0) +"
        "  (SELECT 2 * coalesce(sum(length(watcher) + length(name)), 0) FROM notices"
        "   INDEXED BY notices_by_sort WHERE did_id = ?1 AND of_resource = 0))"
        " WHERE id = ?1");
    query_bind_integer(&query, record->id);
    query_bind_text(&query, record->owner);
    query_bind_integer(&query, ++record->revision);
    query_bind_integer(&query, record->updated_at);
    query_bind_optional(&query, record->expires_at, NEVER);
    query_bind_integer(&query, record->disabled);
    query_bind_integer(&query, record->deactivated);
    query_bind_integer(&query, record->entry_count);
    query_bind_integer(&query, record->served_count);
    query_bind_text(&query, record->scid);
    query_bind_text(&query, record->did);
    query_bind_optional(&query, record->known_log_size, 0);
    query_bind_integer(&query, record->copies_size);
    query_bind_integer(&query, record->past_quota);
    query_bind_integer(&query, names * DISK_BLOCK - USUAL_OVERHEAD);
    record->known_log_size = 0;
    return query_run(&query, err) && read_size(store, record, err);
}

bool dids_delete(struct store *store, int64_t id, struct error *err)
{
    if (!past_whois_retire(store, id, err))
        return false;
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM dids WHERE id = ?");
    query_bind_integer(&query, id);
    return query_run(&query, err);
}

bool dids_drop_expired(struct store *store, int64_t now, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "DELETE FROM dids WHERE expires_at < ?");
    query_bind_integer(&query, now);
    return query_run(&query, err);
}

json_t *dids_load_state(struct store *store, int64_t id, struct error *err)
{
    AUTO(query_close) struct query query = query_open(store, "SELECT state FROM states WHERE did_id = ?");
    query_bind_integer(&query, id);
    if (!query_next(&query))
        return query_finish(&query, err) ? json_null() : NULL;
    json_t *state = json_read_signed(query_blob(&query, 0), MAX_JSON_DEPTH, err);
    if (!state)
        error_wrap(err, ERR_INTERNAL, "a DID's stored state is damaged");
    return state;
}

bool dids_save_state(struct store *store, int64_t id, const json_t *state, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, state);
    AUTO(query_close) struct query query = query_open(store, "INSERT OR REPLACE INTO states VALUES (?, ?)");
    query_bind_integer(&query, id);
    query_bind_text(&query, text.text);
    return query_run(&query, err);
}

json_t *dids_below(struct store *store, const char *path, int64_t now, struct error *err)
{
    /* '0' is the character after '/'. */
    AUTO(query_close) struct query query =
        query_open(store, "SELECT id, path, owner FROM dids WHERE path > ?1 || '/' AND path < ?1 || '0'"
                          " AND (expires_at IS NULL OR expires_at >= ?2) ORDER BY path");
    query_bind_text(&query, path);
    query_bind_integer(&query, now);
    return query_run_for_rows(&query, err);
}

/* While nothing has expired, the rows that an offset skips are passed over in the index and never read. */
#define SELECT_PAGE(condition)                                                                       \
    "SELECT path, did, owner, disabled, deactivated, created_at, updated_at,"                        \
    " served_count AS version_count, entry_count - served_count AS pending_count,"                   \
    " EXISTS (SELECT 1 FROM managed WHERE did_id = dids.id) AS managed,"                             \
    " coalesce((SELECT resolves FROM counts WHERE did_id = dids.id), 0) AS total_resolves FROM dids" \
    " WHERE " condition " AND path > ?2 AND (NOT EXISTS (SELECT 1 FROM dids WHERE expires_at < ?3)"  \
    " OR expires_at IS NULL OR expires_at >= ?3)"                                                    \
    " AND (?7 IS NULL OR prefix IN (SELECT value FROM json_each(?7)))"                               \
    " ORDER BY path LIMIT ?4 OFFSET ?5"

#define MATCHES "path LIKE '%' || replace(?6, '_', '\\_') || '%' ESCAPE '\\'"
#define OF_OWNER "(?1 IS NULL OR owner = ?1)"

/* The length of a row of path_pieces. Paths are ASCII, so DEL sorts after all that they hold. */
#define PIECE_LENGTH 12
#define WITH_PIECE(term) \
    "SELECT did_id FROM path_pieces WHERE piece >= lower(" term ") AND piece < lower(" term ") || char(127)"

/* With this many matches, reading the paths in their order is likely to fill a page sooner. */
#define COMMON_PIECE 1000

/* Finds a part of the search term that few paths hold, or leaves "". */
static bool find_rare_piece(struct store *store, const char *term, char piece[PIECE_LENGTH + 1],
                            struct error *err)
{
    size_t len = strpbrk(term, "%\\") ? 0 : strlen(term);
    size_t size = len < PIECE_LENGTH ? len : PIECE_LENGTH;
    for (size_t start = 0; start < len; start += size) {
        memcpy(piece, term + (start + size < len ? start : len - size), size);
        piece[size] = '\0';
        int64_t count = 0;
        AUTO(query_close) struct query query =
            query_open(store, "SELECT count(*) FROM (" WITH_PIECE("?1") " LIMIT ?2)");
        query_bind_text(&query, piece);
        query_bind_integer(&query, COMMON_PIECE);
        if (!query_run_for_integer(&query, &count, err))
            return false;
        if (count < COMMON_PIECE)
            return true;
    }
    piece[0] = '\0';
    return true;
}

static const char *page_query(const struct dids_page *page, const char *piece)
{
    if (piece[0])
        return SELECT_PAGE("id IN (" WITH_PIECE("?8") ") AND " OF_OWNER " AND " MATCHES);
    if (page->path)
        return SELECT_PAGE("path = ?6 AND " OF_OWNER);
    if (page->scid)
        return SELECT_PAGE("id IN (SELECT id FROM dids WHERE scid = ?6) AND " OF_OWNER);
    if (page->pending)
        return SELECT_PAGE("entry_count > served_count AND " OF_OWNER " AND (?6 IS NULL OR " MATCHES ")");
    if (page->search)
        return page->owner ? SELECT_PAGE("owner = ?1 AND " MATCHES) : SELECT_PAGE("?1 IS NULL AND " MATCHES);
    return page->owner ? SELECT_PAGE("owner = ?1") : SELECT_PAGE("?1 IS NULL");
}

json_t *dids_list(struct store *store, const struct dids_page *page, struct error *err)
{
    char piece[PIECE_LENGTH + 1] = "";
    if (page->search && !page->path && !page->scid && !page->pending &&
        !find_rare_piece(store, page->search, piece, err))
        return NULL;
    AUTO(query_close) struct query query = query_open(store, page_query(page, piece));
    query_bind_text(&query, page->owner);
    query_bind_text(&query, page->after ? page->after : "");
    query_bind_integer(&query, page->now);
    query_bind_integer(&query, page->limit);
    query_bind_integer(&query, page->offset);
    const char *whole = page->path ? page->path : page->scid;
    query_bind_text(&query, whole ? whole : page->search);
    query_bind_text(&query, page->prefixes);
    if (piece[0])
        query_bind_text(&query, piece);
    return query_run_for_rows(&query, err);
}

json_t *dids_list_served(struct store *store, const char *prefix, int64_t limit, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT path, did, deactivated FROM dids WHERE served_count > 0 AND NOT disabled "
                          "AND prefix = ?1 AND path >= ?1 AND path < ?1 || '~' ORDER BY path LIMIT ?2");
    query_bind_text(&query, prefix);
    query_bind_integer(&query, limit);
    return query_run_for_rows(&query, err);
}

bool dids_usage(struct store *store, const char *owner, int64_t now, struct usage *usage, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT dids - (SELECT count(*) FROM dids INDEXED BY dids_by_expiry"
                          "  WHERE expires_at < ?2 AND (?1 IS NULL OR owner = ?1)), bytes, overhead"
                          " FROM usage WHERE owner = coalesce(?1, '')");
    query_bind_text(&query, owner);
    query_bind_integer(&query, now);
    *usage = (struct usage){ 0 };
    if (query_next(&query))
        *usage =
            (struct usage){ query_integer(&query, 0), query_integer(&query, 1), query_integer(&query, 2) };
    return query_finish(&query, err);
}

bool dids_count_within(struct store *store, const char *owner, const char *prefixes, int64_t now,
                       int64_t *count, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) FROM dids WHERE prefix IN (SELECT value FROM json_each(?2))"
                          " AND " OF_OWNER " AND (expires_at IS NULL OR expires_at >= ?3)");
    query_bind_text(&query, owner);
    query_bind_text(&query, prefixes);
    query_bind_integer(&query, now);
    return query_run_for_integer(&query, count, err);
}

bool dids_count_pending(struct store *store, int64_t *count, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "SELECT count(*) FROM dids WHERE entry_count > served_count");
    return query_run_for_integer(&query, count, err);
}

json_t *dids_sample(struct store *store, const char *prefix, int64_t count, struct error *err)
{
    AUTO(query_close) struct query query =
        query_open(store, "WITH recent AS (SELECT id FROM dids WHERE served_count > 0 AND prefix = ?2"
                          " ORDER BY updated_at DESC, id DESC LIMIT (?1 + 1) / 2)"
                          " SELECT id FROM dids WHERE served_count > 0 AND prefix = ?2"
                          " ORDER BY id IN recent DESC, random() LIMIT ?1");
    query_bind_integer(&query, count);
    query_bind_text(&query, prefix);
    return query_run_for_rows(&query, err);
}
