/* The step of a restore for the watcher. All that is held of a watched DID comes from one side or the other.
 */
#include "store/restore/restore_sql.h"

/* clang-format off */

#define HOLDINGS(database, side)                                                                      \
    "json_array(" side ".version_id, " side ".chosen, " side ".bytes, " side ".pushed_as,"            \
    " (SELECT count(*) || ' ' || count(cleared_at) FROM " database ".watch_alarms WHERE scid = " side \
    ".scid),"                                                                                         \
    " (SELECT group_concat(id) FROM " database ".watch_deletions WHERE scid = " side ".scid))"

#define IS_LATER_WATCH(side) IS_LATER("news.action GLOB 'watch-*' AND news.subject = " side ".scid")

/* The copy is served to others, so a log that has grown stays in every restore. */
#define HAS_GROWN                                                                               \
    "other.version_count > ours.version_count AND (ours.version_count = 0 OR ours.version_id =" \
    " (SELECT version_id FROM displaced.watched_entries WHERE scid = ours.scid"                 \
    " AND number = ours.version_count))"

#define COPY(table) "INSERT INTO main." table " SELECT * FROM displaced." table " WHERE " IS_TAKEN("scid") ";"

/* A row keeps its id, unless the draft has given that to another. */
#define COPY_NUMBERED(table, columns)                                                   \
    "INSERT INTO main." table " (id, " columns ")"                                      \
    " SELECT iif(id IN (SELECT id FROM main." table "), NULL, id) AS free_id, " columns \
    " FROM displaced." table " WHERE " IS_TAKEN("scid") " ORDER BY free_id NULLS LAST;"

const struct restore_step restore_watched = {
    .change = "watch",
    .noun = "the watcher's copy",
    .compare = "SELECT scid, '', 'removed', " IS_LATER_WATCH("ours") " FROM main.watched AS ours"
               " WHERE scid NOT IN (SELECT scid FROM displaced.watched) UNION ALL"
               " SELECT scid, '', 'added', " IS_LATER_WATCH("other") " FROM displaced.watched AS other"
               " WHERE scid NOT IN (SELECT scid FROM main.watched) UNION ALL"
               " SELECT scid, '', 'changed', iif(" HAS_GROWN ", " LASTING ","
               "  other.version_count >= ours.version_count AND " IS_LATER_WATCH("ours") ")"
               " FROM main.watched AS ours JOIN displaced.watched AS other USING (scid)"
               " WHERE " HOLDINGS("main", "ours") " <> " HOLDINGS("displaced", "other"),
    .apply = "DELETE FROM main.watched WHERE " IS_TAKEN("scid") ";"
             COPY("watched") COPY("watched_entries") COPY("watched_proofs") COPY("watched_resources")
             COPY_NUMBERED("watch_alarms", "scid, fingerprint, kind, number, message, source, raised_at,"
                                           " cleared_at, announced, seen_witness, seen_log")
             COPY_NUMBERED("watch_deletions", "scid, path, requested_at, proven_by"),
};
