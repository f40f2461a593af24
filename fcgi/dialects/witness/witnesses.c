/* This site as a witness. Its clients spell members in two ways, so the routes that they know give both. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/common/rest.h"
#include "ops/witness/witnessing.h"

static json_t *in_both_cases(const json_t *object)
{
    json_t *body = json_copy((json_t *)object);
    json_object_update_missing_new(body, wire_camel_case(object));
    return body;
}

static json_t *present_witnesses(const json_t *result)
{
    json_t *body = json_deep_copy(result);
    json_t *witnesses = json_object_get(body, "witnesses");
    for (size_t i = 0; i < json_array_size(witnesses); i++)
        json_array_set_new(witnesses, i, in_both_cases(json_array_get(witnesses, i)));
    return body;
}

/* Either spelling, or both when they agree. */
static bool read_either(const json_t *body, const char *snake, const char *camel, const char **text,
                        struct error *err)
{
    const char *other = NULL;
    if (!json_optional_text(body, snake, text, err) || !json_optional_text(body, camel, &other, err))
        return false;
    if (!*text)
        *text = other;
    return !other || text_equal(*text, other) ||
           fail(err, ERR_INVALID, "\"%s\" and \"%s\" differ; send one of them", snake, camel);
}

static bool post_proof(struct request *request, struct response *response, struct error *err)
{
    struct proof_request asked = { .witness = request_argument(request, "witness_id") };
    const char *log = NULL;
    json_auto_t *body = request_json(request, err);
    if (!body || !read_either(body, "version_id", "versionId", &asked.version_id, err) ||
        !read_either(body, "did_log", "didLog", &log, err))
        return false;
    if (!asked.version_id)
        return fail(err, ERR_INVALID, "\"version_id\" is required: the version to approve");
    if (log)
        asked.log = bytes_of_text(log);
    json_auto_t *result = witnessing_prove(request->site, &request->caller, &asked, err);
    if (!result)
        return false;
    int wait = (int)json_member_integer(result, "retry_after");
    json_auto_t *reply = response->gives_result ? json_incref(result) : in_both_cases(result);
    if (wait > 0)
        response_header(response, "Retry-After", "%d", wait);
    return response_json(response, wait > 0 ? 202 : 200, reply);
}

const struct route witness_routes[] = {
    { "createWitness", .status = 201, .present = in_both_cases },
    { "listWitnesses", .present = present_witnesses },
    { "getWitness", .present = in_both_cases },
    { "deleteWitness", .status = 204 },
    { "letWitnessServeADid", .status = 201 },
    { "withdrawWitnessGrant", .status = 204 },
    { "askWitness", .handle = post_proof },
    { "unregisterWitnessContact", .status = 204 },
    { 0 },
};
