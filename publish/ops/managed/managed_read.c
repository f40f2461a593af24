#include "ops/managed/managed_read.h"

#include <inttypes.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "crypto/hash.h"
#include "methods/document.h"
#include "methods/twin.h"
#include "ops/records/record.h"
#include "ops/records/resolving.h"
#include "store/dids/entries.h"

/* Anyone may ask for a page, so neither its entries nor its bytes may grow with the log. */
#define MAX_PAGE_VERSIONS 1000
#define FULL_PAGE_BYTES ((size_t)1024 * 1024)

static bool find_did(struct site *site, const char *did, struct did_record *record, struct error *err)
{
    if (!did_is_valid(did))
        return fail(err, ERR_PATH_INVALID,
                    "\"%.100s\" is not a DID, such as did:webvh:SCID:example.org:alice", did);
    if (!text_starts_with(did, "did:webvh:"))
        return fail(err, ERR_PATH_INVALID, "%.200s is not a did:webvh, as this site's DIDs are", did);
    if (resolving_find_served(site, did, record, err))
        return true;
    if (err->code == ERR_INVALID)
        err->code = ERR_PATH_INVALID;
    return false;
}

static bool refuse_deactivated(const struct did_record *record, struct error *err)
{
    return fail(err, ERR_GONE,
                "%.250s was deactivated in version %" PRId64 "; its history and earlier versions can be read",
                record->did, record->served_count);
}

bool managed_require_active(struct site *site, const char *did, struct error *err)
{
    AUTO(did_record_free) struct did_record record = { 0 };
    return find_did(site, did, &record, err) && (!record.deactivated || refuse_deactivated(&record, err));
}

static bool parse_wanted(const char *did, struct version_wanted wanted, struct did_url *url,
                         struct error *err)
{
    json_auto_t *parameters = json_object();
    int64_t number = 0;
    bool is_number = wanted.id && text_to_count(wanted.id, &number);
    if (wanted.id && !is_number && webvh_version_number(wanted.id) == 0)
        return fail(err, ERR_PATH_INVALID,
                    "versionId must be a version's number, such as 2, or its whole id, not \"%.60s\"",
                    wanted.id);
    if (wanted.id)
        json_set_text(parameters, is_number ? "versionNumber" : "versionId", wanted.id);
    if (wanted.time)
        json_set_text(parameters, "versionTime", wanted.time);
    if (did_url_parse(did, parameters, url, err))
        return true;
    err->code = ERR_PATH_INVALID;
    return false;
}

static json_t *describe_resolution(const struct resolution *resolution)
{
    const json_t *metadata = resolution->metadata;
    return json_pack("{s:O, s:{s:O, s:O, s:I, s:O}}", "didDocument", resolution->document,
                     "didDocumentMetadata", "created", json_object_get(metadata, "created"), "updated",
                     json_object_get(metadata, "versionTime"), "versionId",
                     (json_int_t)webvh_version_number(json_member_text(metadata, "versionId")), "deactivated",
                     json_object_get(metadata, "deactivated"));
}

json_t *managed_resolve(struct site *site, const char *did, struct version_wanted wanted, struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    AUTO(did_url_free) struct did_url url = { 0 };
    if (!find_did(site, did, &record, err) || !parse_wanted(did, wanted, &url, err))
        return NULL;

    AUTO(resolution_free) struct resolution resolution = { 0 };
    if (resolving_choose_version(site, &record, &url, &resolution))
        return describe_resolution(&resolution);
    *err = resolution.error;
    if (resolution.problem == PROBLEM_DEACTIVATED)
        refuse_deactivated(&record, err);
    return NULL;
}

json_t *managed_transaction_hash(struct bytes line)
{
    uint8_t digest[SHA256_SIZE];
    AUTO(buffer_free) struct buffer hex = { 0 };
    hash_sha256(line, digest);
    hex_encode(&hex, bytes_of(digest, sizeof digest));
    return json_sprintf("0x%s", hex.text);
}

struct listing {
    const struct did_record *record;
    json_t *versions;
    size_t bytes;
};

static bool list_version(const struct stored_entry *stored, void *context, struct error *err)
{
    struct listing *listing = context;
    json_auto_t *entry = json_read_signed(stored->line, MAX_JSON_DEPTH, err);
    const json_t *document = json_object_get(entry, "state");
    if (!json_member_text(document, "id") || !json_member_text(entry, "versionTime"))
        return fail(err, ERR_INTERNAL, "stored entry %" PRId64 " of %s is damaged", stored->number,
                    listing->record->path);
    bool ends = listing->record->deactivated && stored->number == listing->record->served_count;
    json_array_append_new(listing->versions,
                          json_pack("{s:I, s:s, s:O, s:o, s:I, s:b, s:o}", "versionId",
                                    (json_int_t)stored->number, "webvhVersionId", stored->version_id,
                                    "versionTime", json_object_get(entry, "versionTime"), "transactionHash",
                                    managed_transaction_hash(stored->line), "blockNumber",
                                    (json_int_t)stored->number, "deactivated", ends, "didDocument",
                                    ends ? json_null() : webvh_with_implicit_services(document)));
    listing->bytes += stored->line.len;
    return true;
}

json_t *managed_history(struct site *site, const char *did, struct history_page page, struct error *err)
{
    AUTO(snapshot_end) struct snapshot snapshot = snapshot_begin(site->store);
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!find_did(site, did, &record, err))
        return NULL;
    if (page.limit < 1)
        return fail_null(err, ERR_PATH_INVALID, "\"limit\" must be 1 or more");

    json_auto_t *versions = json_array();
    struct listing listing = { .record = &record, .versions = versions };
    int64_t passed = page.offset < record.served_count ? page.offset : record.served_count;
    int64_t last = passed + (page.limit < MAX_PAGE_VERSIONS ? page.limit : MAX_PAGE_VERSIONS);
    while (passed < last && passed < record.served_count && listing.bytes < FULL_PAGE_BYTES) {
        passed++;
        if (!entries_visit(site->store, record.id, passed, passed, list_version, &listing, err))
            return NULL;
    }
    return json_pack("{s:s, s:O, s:I, s:o}", "did", did, "versions", versions, "total",
                     (json_int_t)record.served_count, "nextOffset",
                     passed < record.served_count ? json_integer(passed) : json_null());
}
