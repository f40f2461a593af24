#include "ops/watcher/watched.h"

#include <inttypes.h>

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/notice.h"
#include "ops/jobs/queue.h"
#include "store/outbound/watched.h"

/* A DID that a stranger named and that has given no log: when it yields its place, and when it is forgotten.
 */
#define BARREN_YIELDS_AFTER INT64_C(600)
#define BARREN_ENDS_AFTER INT64_C(86400)

void watched_free(struct watched *watched)
{
    text_free(&watched->did);
    text_free(&watched->log_url);
    webvh_state_free(&watched->state);
    json_decref(watched->memo);
    *watched = (struct watched){ 0 };
}

bool watched_parse(const char *typed, char scid[MULTIHASH_TEXT_SIZE], struct error *err)
{
    AUTO(text_free) char *word = input_trim(typed ? typed : "");
    if (text_starts_with(word, "did:"))
        return webvh_scid_of_did(word, scid, err);
    return (multihash_is_valid(bytes_of_text(word)) && text_store(scid, MULTIHASH_TEXT_SIZE, word)) ||
           fail(err, ERR_INVALID, "\"%.100s\" is neither a did:webvh nor an SCID", word);
}

char *watched_log_url(const char *did, struct error *err)
{
    AUTO(location_free) struct location location = { 0 };
    return location_of_did(did, &location, err) ? location_file_url(&location, "did.jsonl") : NULL;
}

static json_t *find_row(struct site *site, const char *scid, struct error *err)
{
    json_t *row = stored_watch_find(site->store, scid, err);
    return json_is_null(row) ? fail_null(err, ERR_NOT_FOUND, "%.60s is not watched here", scid) : row;
}

bool watched_require(struct site *site, const char *scid, struct error *err)
{
    json_auto_t *row = find_row(site, scid, err);
    return row != NULL;
}

static bool read_state(const json_t *text, struct webvh_state *state, struct error *err)
{
    if (!json_is_string(text))
        return true;
    json_auto_t *stored = json_read_signed(json_bytes(text), MAX_JSON_DEPTH, err);
    return (stored && webvh_state_from_json(stored, state, err)) ||
           fail_within(err, ERR_INTERNAL, "a watched DID's state is damaged");
}

bool watch_find(struct site *site, const char *scid, struct watched *watched, struct error *err)
{
    json_auto_t *row = find_row(site, scid, err);
    if (!row)
        return false;
    text_store(watched->scid, sizeof watched->scid, scid);
    watched->did = text_copy(json_member_text(row, "did"));
    watched->chosen = json_member_integer(row, "chosen");
    watched->revision = json_member_integer(row, "revision");
    struct error ignored;
    watched->memo = json_read(json_bytes(json_object_get(row, "memo")), MAX_JSON_DEPTH, &ignored);
    if (!watched->memo)
        watched->memo = json_object();
    watched->log_url = watched_log_url(watched->did, err);
    return watched->log_url && read_state(json_object_get(row, "state"), &watched->state, err);
}

static bool take_document(const struct stored_entry *entry, void *context, struct error *err)
{
    json_t **document = context;
    json_auto_t *value = json_read_signed(entry->line, MAX_JSON_DEPTH, err);
    json_decref(*document);
    *document = json_incref(json_object_get(value, "state"));
    return true;
}

json_t *watched_document(struct site *site, const struct watched *watched, struct error *err)
{
    json_auto_t *document = NULL;
    if (!stored_watch_visit(site->store, watched->scid, watched->state.number, take_document, &document, err))
        return NULL;
    return document ? json_incref(document)
                    : fail_null(err, ERR_INTERNAL, "the last entry of %s is damaged", watched->scid);
}

bool watched_queue(struct change *change, const char *scid, const char *log_url, struct error *err)
{
    return queue_add(change, &(struct job_order){ .kind = WATCH_JOB, .subject = scid, .url = log_url }, err);
}

/* Forgets the oldest DID that strangers named more than `age` seconds ago and that never gave a log. */
static bool drop_barren(struct change *change, int64_t age, bool *dropped, struct error *err)
{
    char scid[MULTIHASH_TEXT_SIZE];
    if (!stored_watch_barren(change->site->store, change->now - age, scid, err))
        return false;
    *dropped = *scid;
    return !*dropped || (stored_watch_delete(change->site->store, scid, err) &&
                         queue_cancel(change, WATCH_JOB, scid, NULL, err) &&
                         change_record(change, "watch-remove", scid, "it never gave a log", err));
}

bool watched_admit(struct change *change, const char *scid, const char *did, struct error *err)
{
    struct site *site = change->site;
    struct unchosen unchosen;
    bool dropped = false;
    if (!stored_watch_unchosen(site->store, &unchosen, err) ||
        (unchosen.count >= site->settings.watch_max_dids &&
         !drop_barren(change, BARREN_YIELDS_AFTER, &dropped, err)))
        return false;
    if (unchosen.count - dropped >= site->settings.watch_max_dids)
        return fail(err, ERR_COUNT_QUOTA,
                    "this watcher takes on no more than %" PRId64
                    " DIDs unasked; its operator can add this one",
                    site->settings.watch_max_dids);
    return stored_watch_add(site->store, scid, did, false, change->now, err) &&
           change_record(change, "watch-add", scid, did, err);
}

bool watch_note_check(struct site *site, const char *scid, const json_t *memo, const char *last_error,
                      struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    bool dropped = false;
    return change_begin_unsynced(&change, site, err) &&
           stored_watch_note_check(site->store, scid, memo, last_error, change.now, err) &&
           (!last_error || drop_barren(&change, BARREN_ENDS_AFTER, &dropped, err)) &&
           change_commit(&change, NULL, err);
}

bool watched_room(struct site *site, const struct watched *watched, int64_t *room, struct error *err)
{
    struct unchosen unchosen = { 0 };
    if (!watched->chosen && !stored_watch_unchosen(site->store, &unchosen, err))
        return false;
    *room = watched->chosen ? INT64_MAX : site->settings.watch_max_bytes - unchosen.bytes;
    return true;
}

bool watched_account(struct site *site, const struct watched *watched, struct error *err)
{
    int64_t room = 0;
    if (!stored_watch_recount(site->store, watched->scid, err) || !watched_room(site, watched, &room, err))
        return false;
    return room >= 0 || fail(err, ERR_SIZE_QUOTA,
                             "this watcher holds no more than %" PRId64
                             " bytes unasked (watch-max-bytes); its operator can add %s",
                             site->settings.watch_max_bytes, watched->scid);
}

bool watched_page_size(int64_t *limit, struct error *err)
{
    if (*limit > WATCH_PAGE_SIZE)
        *limit = WATCH_PAGE_SIZE;
    return *limit >= 1 || fail(err, ERR_INVALID, "the limit must be 1 or more");
}

json_t *watched_page(json_t *rows, int64_t size, const char *name, const char *key)
{
    if (!rows)
        return NULL;
    bool more = json_array_remove(rows, (size_t)size) == 0;
    json_t *next = more ? json_object_get(json_array_get(rows, (size_t)size - 1), key) : NULL;
    return json_pack("{s:O, s:O?}", name, rows, "next", next);
}

bool watched_is_origin(const struct watched *watched, const struct watch_offer *offer)
{
    return !offer->pusher && text_equal(offer->source, watched->log_url);
}

struct webvh_options watched_options(const struct site *site)
{
    return (struct webvh_options){ .limits = site->settings.limits,
                                   .latest = { .seconds = clock_now() + WEBVH_CLOCK_TOLERANCE } };
}
