#include "ops/credentials/issue.h"

#include <inttypes.h>
#include <sodium.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/credential_batch.h"
#include "ops/change/quota.h"
#include "ops/credentials/issue_options.h"
#include "ops/credentials/list_merge.h"
#include "ops/records/path.h"
#include "ops/records/place.h"
#include "ops/records/place_twin.h"
#include "ops/records/record.h"
#include "ops/site/clock_jump.h"
#include "ops/site/domains.h"
#include "store/dids/known_shares.h"

/* A quarter of a list stays unused, so that drawing a free index never takes many tries. */
#define LIST_ROOM (LIST_INDEXES / 4 * 3)
#define ROUND_ROWS 1024

struct issuing {
    struct change change;
    struct issue_options options;
    struct did_record record;
    struct issuer issuer;
    struct issuer_key key;
    char *name; /* of the issuer */
    char *did;  /* what its keys' ids begin with */
    char *key_id;
    struct credential_batch *batch;
    struct issued *issued;
    size_t done; /* rows */

    /* The list that indexes come from, and the group of the records that are being added. */
    struct stored_list list;
    char *urls[2];
    int64_t group_id;
    int64_t added_size;

    uint32_t draws[256];
    size_t draws_left;
};

static void issuing_free(struct issuing *job)
{
    change_end(&job->change);
    issuer_close(&job->issuer);
    did_record_free(&job->record);
    issuer_key_free(&job->key);
    text_free(&job->name);
    text_free(&job->did);
    credential_batch_free(&job->batch);
    text_free(&job->key_id);
    stored_list_free(&job->list);
    text_free(&job->urls[0]);
    text_free(&job->urls[1]);
}

void issued_free(struct issued *issued)
{
    buffer_free(&issued->lines);
    buffer_free(&issued->ids);
    json_decref(issued->warnings);
    *issued = (struct issued){ 0 };
}

static const char *issuer_named_in(const json_t *row)
{
    const json_t *issuer = json_object_get(row, "credentialSubject") ? json_object_get(row, "issuer") : NULL;
    return json_is_object(issuer) ? json_member_text(issuer, "id") : json_text(issuer);
}

static bool find_by_issuer(struct issuing *job, const struct caller *caller, const char *named,
                           struct error *err)
{
    struct site *site = job->change.site;
    AUTO(location_free) struct location place = { 0 };
    struct error ignored;
    if (!named)
        return fail(err, ERR_INVALID,
                    "say who issues it: give the credential an \"issuer\", or the options a \"path\"");
    job->options.as_web |= text_starts_with(named, "did:web:");
    bool is_here =
        location_of_did(named, &place, &ignored) && domain_is_reached(caller, domain_at(site, &place));
    return (!is_here || place_find_record(site, &place, &job->record, err)) &&
           caller_require_reach(caller, job->record.scid, err) &&
           (job->record.id || fail(err, ERR_NOT_FOUND, "the issuer %.200s is not a DID of this site", named));
}

static bool find_record(struct issuing *job, const struct caller *caller, const json_t *first,
                        struct error *err)
{
    struct site *site = job->change.site;
    struct did_record *record = &job->record;
    if (!(job->options.path ? record_find_for(site, caller, job->options.path, record, err)
                            : find_by_issuer(job, caller, issuer_named_in(first), err)) ||
        !issuer_require_rights(site, caller, record, err) || !record_require_published(record, err))
        return false;
    const char *path = path_local(record->path);
    if (!did_method_of(record->did)->can_move)
        return fail(err, ERR_INVALID, "%s is a did:webplus, and only a did:webvh can issue; create one",
                    path);

    /* Its key signs the site's replies and logins, which no credential should be able to pass for. */
    if (text_equal(record->path, site_own_path(site)))
        return fail(err, ERR_INVALID,
                    "the site's own DID does not issue; make one that does with \"didpress create\"");
    if (record->deactivated)
        return fail(err, ERR_CONFLICT,
                    "%s is deactivated, so nothing that it signs would verify; create a new DID", path);
    if (record->disabled)
        return fail(err, ERR_CONFLICT,
                    "%s is disabled, so nothing that it signs would verify; enable it first", path);
    return place_is_named_by(site, record->path, record->did) ||
           fail(err, ERR_CONFLICT, "%s has moved, and is now %.300s; issue there", path, record->did);
}

static bool find_twin(struct issuing *job, struct error *err)
{
    AUTO(place_twin_free) struct place_twin twin = { 0 };
    bool held = false;
    if (!place_twin_find(job->change.site, &job->record, &twin, err) ||
        !place_twin_is_held(job->change.site, &job->record, &held, err))
        return false;
    job->did = text_copy(twin.name);
    return (twin.status == TWIN_SERVED && held) ||
           fail(err, ERR_CONFLICT, "%s is not served; have it served with \"didpress update %s --twin\"",
                twin.name, path_local(job->record.path));
}

/* A verifier looks for the keys of such an issuer in a file that has to be asked for. */
static bool name_by_url(struct issuing *job, json_t *warnings, struct error *err)
{
    const char *path = path_local(job->record.path);
    AUTO(location_free) struct location place = { 0 };
    place_of_path(job->change.site, job->record.path, &place);
    job->name = location_url(&place);
    json_auto_t *shares = known_shares_of_did(job->change.site->store, job->record.id, err);
    for (size_t i = 0; i < json_array_size(shares); i++)
        if (text_equal(json_member_text(json_array_get(shares, i), "name"), "jwt-vc-issuer"))
            return true;
    warning_add(warnings,
                "verifiers cannot find the keys of %s until \"didpress well-known add jwt-vc-issuer %s\"",
                job->name, path_is_root(path) ? "/" : path);
    return shares != NULL;
}

static bool prepare_signer(struct issuing *job, json_t *warnings, struct error *err)
{
    if (!issuer_open(&job->issuer, job->change.site, &job->record, err) ||
        !issuer_find_key(&job->issuer, job->options.key, &job->key, err) ||
        (job->options.as_web && !find_twin(job, err)) ||
        (job->options.as_url && !name_by_url(job, warnings, err)))
        return false;
    if (!job->did)
        job->did = text_copy(job->record.did);
    if (!job->name)
        job->name = text_copy(job->did);
    job->key_id = text_format("%s#%s", job->did, job->key.fragment);
    struct credential_issuer signing = { job->options.format, job->name, job->key_id,
                                         &job->key.derived.private, job->change.now };
    job->batch = credential_batch_new(&signing, err);
    return job->batch != NULL;
}

static struct credential_group group_of(const struct issuing *job)
{
    return (struct credential_group){ job->record.scid,  job->record.path,
                                      job->name,         credential_format_name(job->options.format),
                                      job->key.fragment, job->key.derived.multikey,
                                      job->list.token };
}

static bool start_list(struct issuing *job, struct error *err)
{
    struct stored_list *list = &job->list;
    uint8_t token[LIST_TOKEN_LENGTH / 2];
    stored_list_free(list);
    randombytes_buf(token, sizeof token);
    sodium_bin2hex(list->token, sizeof list->token, token, sizeof token);
    list->path = text_copy(job->record.path);
    list->scid = text_copy(job->record.scid);
    list->issuer = text_copy(job->name);
    list->did = text_copy(job->did);
    list->format = text_copy(credential_format_name(job->options.format));
    list->room = LIST_ROOM;

    /* A list outlives its DID, and is then outside the quota. */
    job->change.recorded += (int64_t)LIST_COST;
    return list_files_sign(&job->issuer, list, job->change.now, err) &&
           list_files_publish(&job->change, &job->record, list, err);
}

static bool open_list(struct issuing *job, struct error *err)
{
    struct stored_list *list = &job->list;
    struct credential_group group = group_of(job);
    bool disturbed = false;
    if (!stored_lists_find_open(job->change.site->store, &group, list, err) ||
        (*list->token && !list_merge_served(&job->change, &job->issuer, list, &disturbed, err)) ||
        (disturbed && !list_files_publish(&job->change, &job->record, list, err)) ||
        (list->room == 0 && !start_list(job, err)))
        return false;
    for (size_t which = 0; which < status_name_count(job->options.format); which++) {
        text_free(&job->urls[which]);
        job->urls[which] = list_files_url(job->change.site, list, which);
    }
    return true;
}

static bool open_group(struct issuing *job, struct error *err)
{
    if (job->options.has_status && !open_list(job, err))
        return false;
    struct credential_group group = group_of(job);
    job->added_size = 0;
    return stored_credentials_group(job->change.site->store, &group, false, &job->group_id, err);
}

static bool close_group(struct issuing *job, struct error *err)
{
    struct store *store = job->change.site->store;
    return (!job->options.has_status || stored_lists_save(store, &job->list, err)) &&
           stored_credentials_grow(store, job->group_id, job->added_size, err);
}

/* At random, so that an index says nothing of when it was given, or of how many there are. */
static int64_t draw_index(struct issuing *job)
{
    for (;;) {
        if (job->draws_left == 0) {
            randombytes_buf(job->draws, sizeof job->draws);
            job->draws_left = COUNT_OF(job->draws);
        }
        int64_t index = job->draws[--job->draws_left] % LIST_INDEXES;
        if (stored_list_bit(buffer_view(&job->list.taken), index))
            continue;
        stored_list_set_bit(&job->list.taken, index, true);
        job->list.room--;
        return index;
    }
}

static bool find_holder(const struct issuing *job, const json_t *row, struct public_key *holder,
                        struct error *err)
{
    const json_t *subject = json_object_get(row, "credentialSubject");
    const char *id = job->options.terms.subject;
    if (!id)
        id = json_member_text(subject ? subject : row, "id");
    return id ? issue_options_holder_of(id, holder, err)
              : fail(err, ERR_INVALID,
                     "it names no subject to be its holder; give it a did:key as its \"id\"");
}

static bool check_unused(struct issuing *job, const char *id, struct error *err)
{
    bool is_used = false;
    return stored_credentials_has(job->change.site->store, job->record.scid, id, &is_used, err) &&
           (!is_used ||
            fail(err, ERR_CONFLICT, "a credential has the id %.200s already; give this one another", id));
}

static bool prepare_order(struct issuing *job, const json_t *row, struct credential_order *order,
                          struct error *err)
{
    *order = (struct credential_order){ .claims = row,
                                        .terms = job->options.terms,
                                        .holder = job->options.holder };
    if (job->options.binding == HOLDER_SUBJECT && !find_holder(job, row, &order->holder, err))
        return false;
    order->terms.holder = job->options.binding == HOLDER_NONE ? NULL : &order->holder;
    order->terms.status_url = job->urls[0];
    order->terms.suspension_url = job->urls[1];
    order->terms.status_index = job->options.has_status ? draw_index(job) : -1;
    return true;
}

static bool keep_signed(void *context, const struct credential_order *order, struct error *err)
{
    struct issuing *job = context;
    const json_t *row = order->claims;
    buffer_add(&job->issued->lines, buffer_view(&order->line));
    buffer_add_char(&job->issued->lines, '\n');
    buffer_add_text(&job->issued->ids, order->id);
    buffer_add_char(&job->issued->ids, '\n');

    bool has_own_id =
        order->terms.id || (json_object_get(row, "credentialSubject") && json_object_get(row, "id"));
    struct credential_record record = { order->id,         job->group_id,  order->type,
                                        job->change.now,   order->expires, order->terms.status_index,
                                        job->options.batch };
    job->added_size += stored_credentials_size(&record);
    if ((has_own_id && !check_unused(job, order->id, err)) ||
        !stored_credentials_add(job->change.site->store, &record, err))
        return false;
    job->done++;
    return true;
}

/* A round keeps to one list. It ends before a row that cannot be prepared, so that the first bad row is the
 * one named. */
static bool issue_round(struct issuing *job, const json_t *rows, struct error *err)
{
    if (job->options.has_status && job->list.room == 0 && !(close_group(job, err) && open_group(job, err)))
        return false;
    size_t left = json_array_size(rows) - job->done;
    size_t most = left < ROUND_ROWS ? left : ROUND_ROWS;
    AUTO(memory_free) struct credential_order *orders = memory_new(most, sizeof *orders);
    size_t count = 0;
    while (count < most && (!job->options.has_status || job->list.room > 0) &&
           prepare_order(job, json_array_get(rows, job->done + count), &orders[count], err))
        count++;
    if (count > 0 && credential_batch_sign(job->batch, orders, count, keep_signed, job, err))
        return true;
    err->entry = error_is_fault_of_site(err) ? 0 : (int64_t)job->done + 1;
    return false;
}

/* A repeated request is answered with what is stored here, which therefore holds no credential. */
static bool conclude(struct issuing *job, size_t count, const struct issued *issued, struct error *err)
{
    AUTO(text_free) char *detail = count == 1 ? text_of_bytes(bytes_trim(buffer_view(&issued->ids)))
                                              : text_format("%zu credentials", count);
    json_auto_t *receipt = json_pack("{s:s, s:O}", "issued_before", detail, "warnings", issued->warnings);
    return close_group(job, err) && quota_save_record(&job->change, &job->record, err) &&
           change_record(&job->change, "issue", job->record.path, detail, err) &&
           change_commit(&job->change, receipt, err);
}

bool issue_rows(struct site *site, const struct caller *caller, const json_t *rows, const json_t *options,
                void (*progress)(int64_t done, int64_t total), struct issued *issued, struct error *err)
{
    AUTO(issuing_free) struct issuing job = { .issued = issued };
    size_t count = json_array_size(rows);
    issued->warnings = json_array();
    if (!caller_require_host(caller, err) || !issue_options_read(options, &job.options, err) ||
        !clock_jump_check(site, err) || !change_begin(&job.change, site, caller, err) ||
        !find_record(&job, caller, json_array_get(rows, 0), err) ||
        !prepare_signer(&job, issued->warnings, err) || !open_group(&job, err))
        return false;
    while (job.done < count) {
        if (!issue_round(&job, rows, err))
            return false;
        if (progress && job.done < count)
            progress((int64_t)job.done, (int64_t)count);
    }
    return conclude(&job, count, issued, err);
}

static struct bytes take_line(struct bytes *text)
{
    struct bytes line = bytes_of(text->text, strcspn(text->text, "\n"));
    *text = bytes_after(*text, line.len + 1);
    return line;
}

static json_t *describe_all(const struct issued *issued, struct error *err)
{
    json_auto_t *items = json_array();
    struct bytes ids = buffer_view(&issued->ids);
    for (struct bytes lines = buffer_view(&issued->lines); lines.len > 0;) {
        struct bytes line = take_line(&lines);
        struct bytes id = take_line(&ids);
        json_t *credential = *line.text == '{' ? json_read_signed(line, MAX_JSON_DEPTH, err)
                                               : json_stringn(line.text, line.len);
        if (!credential)
            return NULL;
        json_array_append_new(items,
                              json_pack("{s:s%, s:o}", "id", id.text, id.len, "credential", credential));
    }
    return json_incref(items);
}

json_t *issue_one(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    AUTO(issued_free) struct issued issued = { 0 };
    json_t *credential = json_object_get(body, "credential");
    if (!caller_require_host(caller, err))
        return NULL;
    if (!json_is_object(credential))
        return fail_null(err, ERR_INVALID,
                         "\"credential\" must be an object: an unsigned credential, or its claims");
    json_auto_t *rows = json_pack("[O]", credential);
    bool done = issue_rows(site, caller, rows, json_member_given(body, "options"), NULL, &issued, err);
    err->entry = 0;
    json_auto_t *items = done ? describe_all(&issued, err) : NULL;
    json_t *result = json_incref(json_array_get(items, 0));
    if (result)
        json_object_set(result, "warnings", issued.warnings);
    return result;
}

json_t *issue_many(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    AUTO(issued_free) struct issued issued = { 0 };
    const json_t *rows = json_object_get(body, "credentials");
    if (!caller_require_host(caller, err))
        return NULL;
    if (json_array_size(rows) == 0 || json_array_size(rows) > MAX_REQUEST_CREDENTIALS)
        return fail_null(err, ERR_INVALID, "\"credentials\" must be an array of 1 to %d objects",
                         MAX_REQUEST_CREDENTIALS);
    err->entry = 0;
    if (issue_rows(site, caller, rows, json_member_given(body, "options"), NULL, &issued, err)) {
        json_t *items = describe_all(&issued, err);
        return items ? json_pack("{s:o, s:O}", "credentials", items, "warnings", issued.warnings) : NULL;
    }
    int64_t number = err->entry;
    const char *label = json_text(json_array_get(json_object_get(body, "labels"), (size_t)number - 1));
    err->entry = 0;
    if (label)
        error_wrap(err, err->code, "%.200s", label);
    else if (number > 0)
        error_wrap(err, err->code, "credential %" PRId64, number);
    return NULL;
}
