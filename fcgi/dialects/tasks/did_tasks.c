/* The tasks that reserve, publish, read and give up DIDs. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/tasks/record.h"
#include "methods/log_file.h"
#include "ops/records/record.h"
#include "ops/site/domains.h"

/* Begins a cursor, so that text from elsewhere is refused and not taken for a place in the list. */
#define CURSOR_MARK "after:"

static const char *mnemonic_of(const struct task_call *call, struct error *err)
{
    return wire_required_path(call->payload, "mnemonic", err);
}

static json_t *describe(struct task_call *call, struct error *err)
{
    const char *path = mnemonic_of(call, err);
    return path ? hosting_info(call->site, call->caller, path, err) : NULL;
}

/* Clients read a time and write it out again before they verify a reply, so it must be in their form. */
static void set_plain_time(json_t *object, const char *name, const json_t *time)
{
    struct instant instant;
    if (instant_parse(json_bytes(time), &instant, NULL))
        wire_set_time(object, name, instant.seconds);
    else
        json_object_del(object, name);
}

static json_t *present_info(const struct task_call *call, const json_t *info)
{
    json_t *payload = task_present_record(call, info);
    const json_t *log = json_member_given(info, "log");
    if (!log)
        return payload;
    json_t *summary = json_pack("{s:s*}", "latestVersionId", json_member_text(log, "latest_version_id"));
    set_plain_time(summary, "latestVersionTime", json_object_get(log, "latest_version_time"));
    json_object_set_new(payload, "logSummary", summary);
    return payload;
}

static bool asks_to_reserve(const json_t *payload)
{
    return json_is_true(json_object_get(payload, "reserve"));
}

static json_t *check_name(struct task_call *call, struct error *err)
{
    bool reserving = false;
    if (!json_optional_flag(call->payload, "reserve", &reserving, err))
        return NULL;
    if (reserving) {
        json_t *result = wire_reserve(call->site, call->caller, call->payload, err);
        return !result && err->code == ERR_PATH_UNAVAILABLE ? json_pack("{s:b}", "available", false) : result;
    }
    const char *path = wire_required_path(call->payload, "path", err);
    return path ? hosting_check_path(call->site, call->caller, path, err) : NULL;
}

static json_t *present_name(const struct task_call *call, const json_t *result)
{
    json_t *available = json_object_get(result, "available");
    if (available)
        return json_pack("{s:O, s:b}", "available", available, "reserved", false);
    return json_pack("{s:b, s:b, s:o}", "available", true, "reserved", true, "record",
                     task_record(call->site, result));
}

/* Whether a log that was refused ends on another host than the one that it was sent to. */
static bool is_for_another_host(const struct task_call *call)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    AUTO(location_free) struct location place = { 0 };
    struct limits limits = record_stored_options().limits;
    struct error ignored;
    if (!log_file_cut(json_bytes(json_object_get(call->payload, "didData")), &limits, &log, &ignored) ||
        log.count == 0)
        return false;
    json_auto_t *last = wire_log_entry(log.lines[log.count - 1], &ignored);
    const char *did = json_member_text(json_object_get(last, "state"), "id");
    return did && location_of_did(did, &place, &ignored) &&
           domain_at(call->site, &place) !=
               (call->caller->domain ? call->caller->domain : call->site->origins[0]);
}

static json_t *register_did(struct task_call *call, struct error *err)
{
    json_auto_t *stored = wire_register(call->site, call->caller, call->payload, err);
    if (stored)
        return hosting_info(call->site, call->caller, json_member_text(call->payload, "path"), err);
    if (err->code == ERR_LOG_INVALID && is_for_another_host(call))
        call->code = "hostMismatch";
    return NULL;
}

static json_t *publish_proof(struct task_call *call, struct error *err)
{
    const char *path = mnemonic_of(call, err);
    json_auto_t *body = json_deep_copy(call->payload);
    json_t *witness = json_object_get(body, "witness");
    json_t *proof = json_object_get(witness, "proof");
    if (!json_is_object(proof))
        return fail_null(
            err, ERR_WITNESS_INVALID,
            "\"witness\" must be {versionId, proof}, with one proof; send each in a task of its own");
    json_object_set_new(witness, "proof", json_pack("[O]", proof));
    return path ? wire_publish_witness(call->site, call->caller, path, body, err) : NULL;
}

static json_t *present_proof(const struct task_call *call, const json_t *result)
{
    (void)call;
    return json_pack("{s:s, s:s}", "mnemonic", json_member_text(result, "path"), "witnessUrl",
                     json_member_text(result, "witness_url"));
}

/* The operation gives an owner their own DIDs whomever they name, which here would pass for the other's. */
static json_t *list(struct task_call *call, struct listing *listing, struct error *err)
{
    if (!json_optional_text(call->payload, "owner", &listing->owner, err))
        return NULL;
    if (listing->owner && !caller_oversees(call->caller) && !text_equal(listing->owner, call->caller->did)) {
        call->code = "forbidden";
        return fail_null(err, ERR_FORBIDDEN, "only an admin may list another owner's DIDs");
    }
    return hosting_list(call->site, call->caller, listing, err);
}

/* The first rows, as many as `limit` and the size of a page allow. */
static json_t *records_of(const struct site *site, const json_t *rows, int64_t limit)
{
    json_t *records = json_array();
    size_t size = 0;
    for (size_t i = 0; i < json_array_size(rows) && i < (size_t)limit && size < TASK_MAX_PAGE; i++) {
        json_t *record = task_record(site, json_array_get(rows, i));
        size += task_size_of(record);
        json_array_append_new(records, record);
    }
    return records;
}

static json_t *list_by_offset(struct task_call *call, struct error *err)
{
    struct listing listing = { 0 };
    if (!task_read_limit(call->payload, "limit", &listing.limit, err) ||
        !json_optional_count(call->payload, "offset", &listing.offset, err))
        return NULL;
    json_auto_t *page = list(call, &listing, err);
    return page ? json_pack("{s:o, s:O}", "records",
                            records_of(call->site, json_object_get(page, "dids"), listing.limit), "total",
                            json_object_get(page, "total"))
                : NULL;
}

static json_t *list_by_cursor(struct task_call *call, struct error *err)
{
    struct listing listing = { 0 };
    int64_t limit;
    if (!task_read_limit(call->payload, "limit", &limit, err) ||
        !json_optional_text(call->payload, "cursor", &listing.after, err))
        return NULL;
    if (listing.after && !text_starts_with(listing.after, CURSOR_MARK))
        return fail_null(err, ERR_INVALID, "\"cursor\" must be the nextCursor of an earlier page");
    if (listing.after)
        listing.after += strlen(CURSOR_MARK);

    /* One more shows whether there is a next page. */
    listing.limit = limit + 1;
    json_auto_t *page = list(call, &listing, err);
    if (!page)
        return NULL;
    const json_t *rows = json_object_get(page, "dids");
    json_t *records = records_of(call->site, rows, limit);
    size_t count = json_array_size(records);
    AUTO(text_free) char *next =
        count < json_array_size(rows) ? hosting_list_cursor(json_array_get(rows, count - 1)) : NULL;
    return json_pack("{s:o, s:o*}", "records", records, "nextCursor",
                     next ? json_sprintf(CURSOR_MARK "%s", next) : NULL);
}

static json_t *delete_did(struct task_call *call, struct error *err)
{
    json_auto_t *info = describe(call, err);
    json_auto_t *deleted =
        info ? hosting_delete(call->site, call->caller, mnemonic_of(call, err), err) : NULL;
    return deleted ? json_incref(info) : NULL;
}

/* The record is read first, since afterwards it may no longer be the caller's to read. */
static json_t *change_owner(struct task_call *call, struct error *err)
{
    const char *owner = json_required_text(call->payload, "newOwner", err);
    json_auto_t *info = owner ? describe(call, err) : NULL;
    if (!info)
        return NULL;
    json_auto_t *changed =
        hosting_change_owner(call->site, call->caller, mnemonic_of(call, err), owner, false, err);
    if (changed)
        json_object_update(info, changed);
    else if (err->code == ERR_INVALID)
        call->code = "targetNotAuthorized";
    return changed ? json_incref(info) : NULL;
}

static json_t *set_state(struct task_call *call, struct error *err)
{
    bool suspended = false;
    const char *path = mnemonic_of(call, err);
    if (!path || !task_read_choice(call->payload, "state", "active", "suspended", &suspended, err))
        return NULL;
    json_auto_t *changed = hosting_set_disabled(call->site, call->caller, path, suspended, err);
    return changed ? describe(call, err) : NULL;
}

static json_t *roll_back(struct task_call *call, struct error *err)
{
    int64_t target = 0;
    const char *path = mnemonic_of(call, err);
    return path && json_optional_count(call->payload, "targetVersion", &target, err)
               ? hosting_rollback_to(call->site, call->caller, path, target, err)
               : NULL;
}

static json_t *present_rollback(const struct task_call *call, const json_t *info)
{
    json_t *payload = task_present_record(call, info);
    json_set_integer(payload, "removedVersions", json_member_integer(info, "dropped"));
    return payload;
}

/* Stops once `size`, which it adds to, is past what a reply may hold. */
static bool add_entries(json_t *entries, struct bytes log, size_t *size, struct error *err)
{
    AUTO(log_file_free) struct log_file file = { 0 };
    struct limits limits = record_stored_options().limits;
    if (log.len > 0 && !log_file_cut(log, &limits, &file, err))
        return false;
    for (size_t i = 0; i < file.count && *size <= TASK_MAX_PAYLOAD; i++) {
        json_t *entry = wire_log_entry(file.lines[i], err);
        if (!entry)
            return false;
        set_plain_time(entry, "versionTime", json_object_get(entry, "versionTime"));
        *size += task_size_of(entry);
        json_array_append_new(entries, entry);
    }
    return true;
}

/* The specification has one answer for a path that is free, another's, or only reserved. */
static json_t *describe_with_log(struct task_call *call, struct error *err)
{
    json_auto_t *info = describe(call, err);
    if (json_member_integer(info, "version_count") + json_member_integer(info, "pending_count") > 0)
        return json_incref(info);
    if (!info && err->code != ERR_NOT_FOUND && err->code != ERR_FORBIDDEN)
        return NULL;
    return fail_null(err, ERR_NOT_FOUND,
                     "there is no log at %.255s that you may read; did/list shows your DIDs",
                     json_member_text(call->payload, "mnemonic"));
}

static json_t *read_log(struct task_call *call, struct error *err)
{
    AUTO(buffer_free) struct buffer log = { 0 };
    AUTO(buffer_free) struct buffer proofs = { 0 };
    bool raw = false;
    json_auto_t *info =
        json_optional_flag(call->payload, "raw", &raw, err) ? describe_with_log(call, err) : NULL;
    if (!info)
        return NULL;
    const char *path = mnemonic_of(call, err);
    if (!hosting_read_log(call->site, call->caller, path, true, &log, err) ||
        (raw && !hosting_read_proofs(call->site, call->caller, path, &proofs, err)))
        return NULL;

    json_auto_t *record = task_record(call->site, info);
    json_auto_t *payload =
        json_pack("{s:s, s:s, s:[], s:s*, s:s*}", "mnemonic", json_member_text(record, "mnemonic"), "method",
                  json_member_text(record, "method"), "entries", "logContent",
                  raw ? buffer_view(&log).text : NULL, "witnessContent", proofs.len ? proofs.text : NULL);
    size_t size = task_size_of(payload);
    if (!add_entries(json_object_get(payload, "entries"), buffer_view(&log), &size, err))
        return NULL;
    if (size <= TASK_MAX_PAYLOAD)
        return json_incref(payload);
    call->code = "taskFailed";
    return fail_null(err, ERR_TOO_LARGE, "the log does not fit in the 1 MiB that a reply may have; fetch %s",
                     json_member_text(record, "didUrl"));
}

#define NOT_OWNER                 \
    {                             \
        ERR_FORBIDDEN, "notOwner" \
    }

const struct task did_tasks[] = {
    { DID_TASK("did/check-name/0.1"), "checkPath", "path? reserve? domain?", check_name, present_name,
      TASK_CODES({ ERR_PATH_INVALID, "invalidPath" }), .changes = asks_to_reserve },
    { DID_TASK("did/register/0.1"), "registerDid", "path method didData force? domain?", register_did,
      task_present_record,
      TASK_CODES({ ERR_PATH_UNAVAILABLE, "pathTaken" }, { ERR_PATH_INVALID, "invalidPath" },
                 { ERR_LOG_INVALID, "invalidLog" }, { ERR_PROOF_INVALID, "invalidLog" }) },
    { DID_TASK("did/info/0.1"), "describeDid", "mnemonic domain?", describe, present_info,
      TASK_CODES({ ERR_NOT_FOUND, "notFound" }) },
    { DID_TASK("did/list/0.1"), "listDids", "owner? limit? offset? domain?", .act = list_by_offset },
    { DID_TASK("did/list/0.2"), "listDids", "owner? limit? cursor? domain?", .act = list_by_cursor },
    { DID_TASK("did/delete/0.1"), "deleteDid", "mnemonic domain?", delete_did, task_present_record,
      TASK_CODES(NOT_OWNER, { ERR_NOT_FOUND, "alreadyDeleted" }) },
    { DID_TASK("did/change-owner/0.1"), "handOverADid", "mnemonic newOwner domain?", change_owner,
      task_present_record, TASK_CODES(NOT_OWNER) },
    { DID_TASK("did/set-state/0.1"), "disableDid", "mnemonic state domain?", set_state, task_present_record,
      TASK_CODES(NOT_OWNER) },
    { DID_TASK("did/rollback/0.1"), "dropPendingEntries", "mnemonic targetVersion domain?", roll_back,
      present_rollback,
      TASK_CODES(NOT_OWNER, { ERR_INVALID, "invalidTargetVersion" },
                 { ERR_LOG_INVALID, "invalidTargetVersion" }) },
    { DID_TASK("did/log/0.1"), "listLogEntries", "mnemonic raw? domain?", read_log,
      TASK_CODES({ ERR_NOT_FOUND, "notFound" }) },
    { TASK_SPEC "webvh/witness/publish/0.1", "publishWitnessProofs", "mnemonic witness", publish_proof,
      present_proof,
      TASK_CODES(NOT_OWNER, { ERR_WITNESS_INVALID, "invalidWitness" }, { ERR_NOT_FOUND, "slotNotFound" }) },
    { 0 },
};
