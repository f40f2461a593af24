#include "methods/webvh/versions.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "methods/twin.h"
#include "methods/webvh/parameters.h"

static bool time_of_entry(const struct webvh_versions *versions, int64_t number, struct instant *time,
                          struct error *err)
{
    json_auto_t *entry = versions->entry(versions->context, number, err);
    return entry && (instant_parse(json_bytes(json_object_get(entry, "versionTime")), time, NULL) ||
                     fail(err, ERR_INTERNAL, "entry %" PRId64 " has no time", number));
}

/* Whether a faulty entry claims to have been in force by then, or is too broken to say. */
static bool is_past_fault(const struct webvh_versions *versions, struct instant time)
{
    struct error ignored;
    struct instant claimed;
    return versions->fault && instant_compare(time, versions->state->time) > 0 &&
           (!time_of_entry(versions, versions->state->number + 1, &claimed, &ignored) ||
            instant_compare(claimed, time) <= 0);
}

/* The entry in force at that time; 0 before the first. */
static bool number_at(const struct webvh_versions *versions, struct instant time, int64_t *number,
                      struct error *err)
{
    int64_t high = versions->state->number;
    for (*number = is_past_fault(versions, time) ? high + 1 : 0; *number < high;) {
        int64_t middle = high - (high - *number) / 2;
        struct instant dated;
        if (!time_of_entry(versions, middle, &dated, err))
            return false;
        if (instant_compare(dated, time) <= 0)
            *number = middle;
        else
            high = middle - 1;
    }
    return true;
}

static bool refuse_version_id(const struct did_url *url, struct error *err)
{
    int64_t number = 0;
    return fail(err, ERR_NOT_FOUND, "the log has no version with the versionId \"%.100s\"%s", url->version_id,
                text_to_count(url->version_id, &number) ? "; to give only its number, use versionNumber"
                                                        : "");
}

/* The number may lie past the last valid entry. */
static bool number_asked(const struct webvh_versions *versions, const struct did_url *url, int64_t *number,
                         struct error *err)
{
    int64_t by_id = webvh_version_number(url->version_id);
    int64_t by_time = 0;
    if (url->version_id && by_id == 0)
        return refuse_version_id(url, err);
    if (url->version_time && !number_at(versions, url->time, &by_time, err))
        return false;
    if (url->version_time && by_time == 0)
        return fail(err, ERR_NOT_FOUND, "the DID did not exist at %.60s; it was created at %s",
                    url->version_time, json_text(versions->state->created));

    int64_t newest = versions->state->number + (versions->fault != NULL);
    *number = url->version_number ? url->number : by_id ? by_id : by_time ? by_time : newest;
    return ((!by_id || by_id == *number) && (!by_time || by_time == *number)) ||
           fail(err, ERR_NOT_FOUND, "no one version fits all of the parameters; give only one of them");
}

/* did:webvh has the threshold and the ttl as numbers in a log, and as strings in a result. */
static json_t *number_as_string(int64_t number)
{
    return json_sprintf("%" PRId64, number);
}

static json_t *metadata_of(const struct webvh_state *state, const json_t *entry)
{
    json_t *witness = json_copy(state->witness);
    if (json_object_size(witness) > 0)
        json_object_set_new(witness, "threshold",
                            number_as_string((int64_t)webvh_witness_threshold(state->witness)));
    return json_pack("{s:O, s:O, s:O, s:O, s:s, s:b, s:b, s:o, s:o, s:O}", "versionId",
                     json_object_get(entry, "versionId"), "versionTime",
                     json_object_get(entry, "versionTime"), "created", state->created, "updated",
                     state->version_time, "scid", state->scid, "portable", state->portable, "deactivated",
                     state->deactivated, "ttl", number_as_string(state->ttl), "witness", witness, "watchers",
                     state->watchers);
}

static json_t *entry_asked(const struct webvh_versions *versions, const struct did_url *url, int64_t *number,
                           struct error *err)
{
    int64_t last = versions->state->number;
    if (!number_asked(versions, url, number, err))
        return NULL;
    bool is_absent = (url->version_id || url->version_number) && *number > versions->written;
    if (*number > last && versions->fault && !is_absent)
        return fail_null(err, versions->fault->code,
                         "%.560s (?versionNumber=%" PRId64 " gives the last version before it)",
                         versions->fault->message, last);
    if (*number < 1 || *number > last)
        return fail_null(err, ERR_NOT_FOUND, "there is no version %" PRId64 "; they run from 1 to %" PRId64,
                         *number, last);
    json_auto_t *entry = versions->entry(versions->context, *number, err);
    if (entry && url->version_id && !text_equal(url->version_id, json_member_text(entry, "versionId")) &&
        !refuse_version_id(url, err))
        return NULL;
    return json_incref(entry);
}

static bool describe_next(const struct webvh_versions *versions, int64_t number,
                          struct resolution *resolution)
{
    json_auto_t *next = versions->entry(versions->context, number + 1, &resolution->error);
    json_object_set(resolution->metadata, "nextVersionId", json_object_get(next, "versionId"));
    json_object_set(resolution->metadata, "nextUpdate", json_object_get(next, "versionTime"));
    return next != NULL;
}

bool webvh_versions_choose(const struct webvh_versions *versions, const struct did_url *url,
                           struct resolution *resolution)
{
    const struct webvh_state *state = versions->state;
    int64_t number = 0;
    json_auto_t *entry = entry_asked(versions, url, &number, &resolution->error);
    if (!entry)
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);

    resolution->metadata = metadata_of(state, entry);
    if (number < state->number && !describe_next(versions, number, resolution))
        return resolution_fail_by_code(resolution, PROBLEM_INVALID_DID);
    if (versions->fault)
        error_set(&resolution->warning, versions->fault->code, "later entries were passed over: %s",
                  versions->fault->message);
    if (state->deactivated && number == state->number)
        return resolution_refuse(resolution, PROBLEM_DEACTIVATED, ERR_NOT_FOUND,
                                 "the DID was deactivated at %s, in version %" PRId64
                                 ", and has no document; ?versionNumber=N gives an earlier one",
                                 json_text(state->version_time), number);
    resolution->document = webvh_with_implicit_services(json_object_get(entry, "state"));
    return true;
}
