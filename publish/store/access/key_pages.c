#include "store/access/key_pages.h"

#include "base/json.h"
#include "base/text.h"
#include "store/access/keys.h"
#include "store/query.h"

/* ?1 is the status. */
#define MATCHES "CASE ?1 WHEN 0 THEN size - revoked WHEN 1 THEN revoked ELSE size END"

/* The ids are picked from an index alone, so that the keys which are skipped are never read. */
#define SELECT_PAGE(condition)                                      \
    SELECT_KEY " WHERE id IN (SELECT id FROM keys WHERE " condition \
               " AND id >= ?3 ORDER BY id LIMIT ?5 OFFSET ?4) ORDER BY id"

#define IN_SEVERAL "IN (SELECT value FROM json_each(?2))"

enum breadth {
    ALL_KEYS,
    ONE_CONTEXT,
    SEVERAL_CONTEXTS
};

/* By breadth, then without and with a status: each has an index of its own. */
static const char *const page_queries[][2] = {
    [ALL_KEYS] = { SELECT_PAGE("1"), SELECT_PAGE("revoked = ?1") },
    [ONE_CONTEXT] = { SELECT_PAGE("context = ?2"), SELECT_PAGE("context = ?2 AND revoked = ?1") },
    [SEVERAL_CONTEXTS] = { SELECT_PAGE("context " IN_SEVERAL),
                           SELECT_PAGE("context " IN_SEVERAL " AND revoked = ?1") },
};

/* The page begins `skip` matches after the id `first`. */
struct start {
    char *first;
    int64_t skip;
    int64_t total;
};

static void start_free(struct start *start)
{
    text_free(&start->first);
}

static bool walk_spans(struct store *store, const struct key_page *page, enum breadth breadth,
                       const char *list, struct start *start, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store, breadth == SEVERAL_CONTEXTS
                   ? "SELECT " MATCHES ", first FROM key_spans WHERE list <> '' AND list " IN_SEVERAL
                     " ORDER BY first"
                   : "SELECT " MATCHES ", first FROM key_spans WHERE list = ?2 ORDER BY first");
    query_bind_integer(&query, page->status);
    query_bind_text(&query, list);
    while (query_next(&query)) {
        int64_t before = start->total;
        start->total += query_integer(&query, 0);
        if (!start->first && start->total > page->offset) {
            start->first = text_copy(query_text(&query, 1));
            start->skip = page->offset - before;
        }
    }
    return query_finish(&query, err);
}

/* The spans of several lists overlap, so each list has one that `first` cuts, whose keys must be counted. */
static bool correct_for_overlap(struct store *store, const struct key_page *page, const char *lists,
                                struct start *start, struct error *err)
{
    AUTO(query_close) struct query query = query_open(
        store,
        "SELECT sum((SELECT ifnull(sum(" MATCHES "), 0) FROM key_spans WHERE list = name AND first < cut)"
        " + (SELECT count(*) FROM keys WHERE context = name AND revoked IN (?1 = 1, ?1 <> 0)"
        "    AND id >= cut AND id < ?3))"
        " FROM (SELECT list AS name, max(first) AS cut FROM key_spans"
        "       WHERE list <> '' AND list " IN_SEVERAL " AND first <= ?3 GROUP BY list)");
    query_bind_integer(&query, page->status);
    query_bind_text(&query, lists);
    query_bind_text(&query, start->first);
    int64_t before = 0;
    if (!query_run_for_integer(&query, &before, err))
        return false;
    start->skip = page->offset - before;
    return true;
}

json_t *key_pages_read(struct store *store, const struct key_page *page, int64_t *total, struct error *err)
{
    const char *only =
        json_array_size(page->contexts) == 1 ? json_text(json_array_get(page->contexts, 0)) : NULL;
    enum breadth breadth = !page->contexts ? ALL_KEYS : only && *only ? ONE_CONTEXT : SEVERAL_CONTEXTS;
    AUTO(buffer_free) struct buffer names = { 0 };
    if (breadth == SEVERAL_CONTEXTS)
        json_write(&names, page->contexts);
    const char *list = breadth == ONE_CONTEXT ? only : buffer_view(&names).text;

    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(store);
    AUTO(start_free) struct start start = { 0 };
    if (!walk_spans(store, page, breadth, list, &start, err))
        return NULL;
    *total = start.total;
    if (page->offset >= start.total)
        return json_array();
    if (breadth == SEVERAL_CONTEXTS && !correct_for_overlap(store, page, list, &start, err))
        return NULL;

    AUTO(query_close) struct query query = query_open(store, page_queries[breadth][page->status != KEYS_ANY]);
    query_bind_integer(&query, page->status);
    query_bind_text(&query, list);
    query_bind_text(&query, start.first);
    query_bind_integer(&query, start.skip);
    query_bind_integer(&query, page->limit);
    return query_run_for_rows(&query, err);
}
