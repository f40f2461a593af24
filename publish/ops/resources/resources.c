#include "ops/resources/resources.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/secrets.h"
#include "ops/change/plan.h"
#include "ops/change/quota.h"
#include "ops/jobs/notices.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/record.h"
#include "ops/resources/resource_keep.h"
#include "ops/stats/rate.h"
#include "store/resources/resources.h"

#define PAGE_SIZE_AT_MOST 1000

/* One resource on its way in. */
struct arrival {
    enum resource_source source;
    struct did_record record;
    struct attester attester;
    struct attested sent;
    struct attested held; /* empty when the resource is new */
    struct buffer text;   /* of `sent`, as it would be served */
    bool replaces;        /* it is to be stored */
};

static void arrival_free(struct arrival *arrival)
{
    did_record_free(&arrival->record);
    attester_free(&arrival->attester);
    attested_free(&arrival->sent);
    attested_free(&arrival->held);
    buffer_free(&arrival->text);
}

static bool is_anonymous(const struct arrival *arrival)
{
    return arrival->source == RESOURCE_POSTED || arrival->source == RESOURCE_UPDATED;
}

static bool find_did(struct site *site, const struct caller *caller, const char *path,
                     struct arrival *arrival, struct error *err)
{
    struct did_record *record = &arrival->record;
    did_record_free(record);
    attester_free(&arrival->attester);
    arrival->attester = (struct attester){ .site = site, .record = record };
    return record_find_own(site, caller, path, record, err) && record_require_webvh(record, err) &&
           record_require_published(record, err) &&
           (!record->disabled || !is_anonymous(arrival) ||
            fail(err, ERR_FORBIDDEN, "%s is disabled; ask the site's operator to enable it",
                 path_local(record->path)));
}

/* Anyone may have kept a signed copy of what is gone, so only its trace can tell that the copy is stale. */
static bool judge_new(struct arrival *arrival, struct error *err)
{
    const struct attested *sent = &arrival->sent;
    struct resource_trace trace;
    if (!resource_rows_trace(arrival->attester.site->store, &arrival->record, sent->name, &trace, err))
        return false;
    if (trace.removed && is_anonymous(arrival))
        return fail(err, ERR_CONFLICT,
                    "%s was removed; its owner can bring it back with \"didpress file add --attested\"",
                    sent->name);
    if (arrival->source == RESOURCE_UPDATED)
        return fail(err, ERR_NOT_FOUND, "there is no %s to update; publish it first", sent->name);
    arrival->replaces = true;
    return (int64_t)sent->link_count >= trace.links ||
           fail(err, ERR_CONFLICT,
                "this is an older copy of %s, which had %" PRId64 " links, and links may only grow",
                sent->name, trace.links);
}

static bool judge_copy(struct arrival *arrival, struct error *err)
{
    const struct attested *sent = &arrival->sent;
    const struct attested *held = &arrival->held;
    struct attester *attester = &arrival->attester;
    struct error ignored;
    if (!attested_is_same(sent, held))
        return fail(err, ERR_CONFLICT, "%s exists with other metadata, and only its links may change",
                    held->name);
    if (!attested_covers(sent, held))
        return (arrival->source != RESOURCE_UPDATED && attested_covers(held, sent)) ||
               fail(err, ERR_CONFLICT,
                    "this copy lacks some of the %zu links that %s has, and links may only grow; add to the "
                    "copy that is served",
                    held->link_count, held->name);

    /* A new proof alone is taken only in place of one whose key is out of use, so replays cannot swap two. */
    arrival->replaces =
        sent->link_count > held->link_count || (!attester_verify(attester, held, ATTESTED_IN_USE, &ignored) &&
                                                attester_verify(attester, sent, ATTESTED_IN_USE, &ignored));
    return true;
}

/* What changes nothing may be signed by a key that has since gone, so that sending it again succeeds. */
static bool judge(struct arrival *arrival, struct error *err)
{
    struct attester *attester = &arrival->attester;
    const struct attested *sent = &arrival->sent;
    const struct attested *held = &arrival->held;
    if (!attester_load(attester, sent->name, &arrival->held, err))
        return false;
    bool is_old = arrival->source == RESOURCE_FROM_BEFORE || (held->json && attested_covers(held, sent));
    arrival->replaces = false;
    if (held->json && json_same(held->json, sent->json))
        return true;
    if (!attester_verify(attester, sent, is_old ? ATTESTED_EVER : ATTESTED_IN_USE, err) ||
        !(held->json ? judge_copy(arrival, err) : judge_new(arrival, err)))
        return false;
    return !arrival->replaces || !arrival->record.deactivated || arrival->source == RESOURCE_FROM_BEFORE ||
           fail(err, ERR_CONFLICT, "the DID is deactivated, so it signs nothing more");
}

bool resources_read(struct site *site, const json_t *resource, struct attested *sent, struct buffer *text,
                    struct error *err)
{
    int64_t limit = site->settings.limits.file_bytes;
    if (!attested_read(resource, sent, err))
        return false;
    json_write(text, sent->json);
    if ((int64_t)text->len > limit)
        return fail(err, ERR_TOO_LARGE,
                    "the resource is %zu bytes, and the limit, max-file-bytes, is %" PRId64, text->len,
                    limit);
    return secrets_refuse(resource, "the resource", err);
}

static json_t *describe(struct site *site, const struct arrival *arrival)
{
    const struct did_record *record = &arrival->record;
    const struct attested *kept = arrival->replaces ? &arrival->sent : &arrival->held;
    AUTO(text_free) char *url = place_url(site, record->path, SERVED_RESOURCE, kept->name);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, kept->json);
    json_t *warnings = json_array();
    if (record->disabled)
        warning_add(warnings, "%s is disabled, so nothing of it is served until it is enabled", record->path);
    if (kept->link_count > arrival->sent.link_count)
        warning_add(warnings, "the site has a later copy, with more links, and keeps that");
    return place_describe(site, record->path,
                          json_pack("{s:s, s:O, s:s, s:s, s:I, s:b, s:O, s:o}", "path", record->path, "id",
                                    json_object_get(kept->json, "id"), "name", kept->name, "url", url, "size",
                                    (json_int_t)text.len, "changed", arrival->replaces, "resource",
                                    kept->json, "warnings", warnings));
}

static bool is_stored_already(struct site *site, const struct arrival *arrival)
{
    AUTO(buffer_free) struct buffer stored = { 0 };
    struct error ignored;
    return resource_rows_read(site->store, arrival->record.id, arrival->sent.name, &stored, &ignored) &&
           bytes_equal(buffer_view(&stored), buffer_view(&arrival->text));
}

/*
 * Only the verdict under the lock counts. This one keeps a stranger's forgeries from waiting for it, and from
 * having the whole log searched for their key.
 */
static bool screen(struct site *site, const struct caller *caller, const char *path, const json_t *resource,
                   struct arrival *arrival, struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    return find_did(site, caller, path, arrival, err) &&
           resources_read(site, resource, &arrival->sent, &arrival->text, err) &&
           (!is_anonymous(arrival) || attester_verify_listed(&arrival->attester, &arrival->sent, err) ||
            is_stored_already(site, arrival));
}

json_t *resources_put(struct site *site, const struct caller *caller, const char *path,
                      const json_t *resource, enum resource_source source, struct error *err)
{
    AUTO(arrival_free) struct arrival arrival = { .source = source };
    AUTO(change_end) struct change change = { .brings_back = source == RESOURCE_FROM_BEFORE };
    struct did_record *record = &arrival.record;
    bool disturbed = false;
    if (!screen(site, caller, path, resource, &arrival, err) || !change_begin(&change, site, caller, err) ||
        !find_did(site, caller, path, &arrival, err) ||
        !resource_take_served(&change, &arrival.attester, arrival.sent.name, &disturbed, err) ||
        !judge(&arrival, err))
        return NULL;
    json_auto_t *result = describe(site, &arrival);
    if (!arrival.replaces && !disturbed)
        return json_incref(result);

    /* Only now, so that neither a forgery nor a replay uses up the owner's rate. */
    if (is_anonymous(&arrival) && !rate_admit_caller(site, caller->did, err))
        return NULL;
    if (arrival.replaces &&
        (!resource_keep(&change, record, &arrival.sent, buffer_view(&arrival.text), err) ||
         !change_record(&change, "put-file", record->path, arrival.sent.name, err)))
        return NULL;

    /* The answer is not remembered with the resource in it, which may be large and is safe to send again. */
    json_auto_t *brief = json_copy(result);
    json_object_del(brief, "resource");
    return quota_save_record(&change, record, err) && change_commit(&change, brief, err) ? json_incref(result)
                                                                                         : NULL;
}

json_t *resources_list(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    const char *after = "";
    int64_t limit = PAGE_SIZE_AT_MOST;
    int64_t total = 0;
    const char *path = json_required_text(body, "path", err);
    if (!path || !record_find_own(site, caller, path, &record, err) ||
        !json_optional_text(body, "after", &after, err) || !json_optional_count(body, "limit", &limit, err) ||
        !resource_rows_count(site->store, record.id, &total, err))
        return NULL;
    if (limit < 1 || limit > PAGE_SIZE_AT_MOST)
        return fail_null(err, ERR_INVALID, "the limit must be from 1 to %d", PAGE_SIZE_AT_MOST);
    json_t *rows = resource_rows_page(site->store, record.id, after, limit + 1, err);
    if (!rows)
        return NULL;
    bool more = json_array_remove(rows, (size_t)limit) == 0;
    const char *name = NULL;
    for (size_t i = 0; i < json_array_size(rows); i++) {
        name = json_member_text(json_array_get(rows, i), "name");
        AUTO(text_free) char *url = place_url(site, record.path, SERVED_RESOURCE, name);
        json_set_text(json_array_get(rows, i), "url", url);
    }
    return json_pack("{s:o, s:I, s:s?}", "resources", rows, "total", (json_int_t)total, "next",
                     more ? name : NULL);
}

/* By its name, since served_withdraw would look through all of the DID's. */
static bool withdraw(struct change *change, const struct did_record *record, const char *name,
                     struct error *err)
{
    struct site *site = change->site;
    AUTO(text_free) char *stored = place_file_name(site, record->path, SERVED_RESOURCE, name);
    AUTO(served_file_free) struct served_file file = { 0 };
    change_touch(change, record->id);
    if (!served_find(site->store, stored, &file, err))
        return false;
    if (file.did_id != record->id || file.mark > MARK_WRITE)
        return true;
    file.mark = MARK_REMOVE;
    return served_update(site->store, &file, err);
}

json_t *resources_remove(struct site *site, const struct caller *caller, const char *path, const char *name,
                         struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(attester_free) struct attester attester = { .site = site, .record = &record };
    AUTO(change_end) struct change change = { 0 };
    bool disturbed = false;
    if (!change_begin_removal(&change, site, caller, err) ||
        !record_find_own(site, caller, path, &record, err) ||
        !resource_take_served(&change, &attester, name, &disturbed, err) ||
        !resource_rows_remove(site->store, &record, name, change.now, err) ||
        !withdraw(&change, &record, name, err) ||
        !plan_page_of_file(&change, &record, SERVED_RESOURCE, name, err) ||
        !quota_save_record(&change, &record, err) || !notices_owe_file(&change, &record, name, err) ||
        !change_record(&change, "delete-file", record.path, name, err))
        return NULL;
    json_auto_t *result =
        place_describe(site, record.path, json_pack("{s:s, s:s}", "path", record.path, "name", name));
    return change_conclude(&change, result, err);
}
