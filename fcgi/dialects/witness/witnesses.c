/* This site as a witness. Its clients spell members in two ways, so the routes that they know give both. */
#include "base/json.h"
#include "base/text.h"
#include "common/wire.h"
#include "dialects/common/rest.h"
#include "ops/witness/witnessing.h"

static void add_camel_case(json_t *object)
{
    json_auto_t *renamed = wire_camel_case(object);
    json_object_update_missing(object, renamed);
}

/* The operation's arguments are the body's members, or the query's, and then the route's. */
static json_t *run(struct request *request, witnessing_operation *operation, struct error *err)
{
    int64_t after = 0;
    int64_t limit = 0;
    json_auto_t *body = request_json(request, err);
    if (!body || !target_query_count(&request->target, "after", &after, err) ||
        !target_query_count(&request->target, "limit", &limit, err))
        return NULL;
    json_set_integer(body, "after", after);
    json_set_integer(body, "limit", limit);

    /* An empty one is passed on, lest a script's unset variable stand for every asker. */
    json_t *asker = json_object_get(request->target.query, "asker");
    if (asker)
        json_object_set(body, "asker", asker);
    json_object_update(body, request->arguments);
    return operation(request->site, &request->caller, body, err);
}

static bool reply(struct response *response, int status, json_t *given)
{
    json_auto_t *result = given;
    return response_json(response, response->gives_result ? 200 : status, result);
}

static bool reply_in_both(struct response *response, int status, json_t *result)
{
    if (result && !response->gives_result)
        add_camel_case(result);
    return reply(response, status, result);
}

static bool reply_done(struct response *response, json_t *given)
{
    json_auto_t *result = given;
    return rest_reply_done(response, result);
}

static bool create_witness(struct request *request, struct response *response, struct error *err)
{
    return reply_in_both(response, 201, run(request, witnessing_create, err));
}

static bool list_witnesses(struct request *request, struct response *response, struct error *err)
{
    json_t *result = run(request, witnessing_list, err);
    const json_t *witnesses = json_object_get(result, "witnesses");
    for (size_t i = 0; !response->gives_result && i < json_array_size(witnesses); i++)
        add_camel_case(json_array_get(witnesses, i));
    return reply(response, 200, result);
}

static bool get_witness(struct request *request, struct response *response, struct error *err)
{
    return reply_in_both(response, 200, run(request, witnessing_get, err));
}

static bool delete_witness(struct request *request, struct response *response, struct error *err)
{
    return reply_done(response, run(request, witnessing_delete, err));
}

static bool list_grants(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 200, run(request, witnessing_grants, err));
}

static bool add_grant(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 201, run(request, witnessing_allow, err));
}

static bool delete_grant(struct request *request, struct response *response, struct error *err)
{
    return reply_done(response, run(request, witnessing_disallow, err));
}

static bool list_requests(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 200, run(request, witnessing_requests, err));
}

static bool review_request(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 200, run(request, witnessing_review, err));
}

static bool approve_request(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 200, run(request, witnessing_approve, err));
}

static bool refuse_request(struct request *request, struct response *response, struct error *err)
{
    return reply(response, 200, run(request, witnessing_refuse, err));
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
    if (!response->gives_result)
        add_camel_case(result);
    if (wait > 0)
        response_header(response, "Retry-After", "%d", wait);
    return response_json(response, wait > 0 ? 202 : 200, result);
}

static const struct route routes[] = {
    { "POST", "/api/witnesses", WHO_ADMIN, create_witness },
    { "GET", "/api/witnesses", WHO_ADMIN, list_witnesses },
    { "GET", "/api/witnesses/{witness_id}", WHO_ADMIN, get_witness },
    { "DELETE", "/api/witnesses/{witness_id}", WHO_ADMIN, delete_witness },
    { "GET", "/api/witnesses/{witness_id}/grants", WHO_ADMIN, list_grants },
    { "POST", "/api/witnesses/{witness_id}/grants", WHO_ADMIN, add_grant },
    { "DELETE", "/api/witnesses/{witness_id}/grants/{did}", WHO_ADMIN, delete_grant },
    { "GET", "/api/witness-requests", WHO_ADMIN, list_requests },
    { "GET", "/api/witness-requests/{request_id}", WHO_ADMIN, review_request },
    { "POST", "/api/witness-requests/{request_id}/approve", WHO_ADMIN, approve_request },
    { "POST", "/api/witness-requests/{request_id}/refuse", WHO_ADMIN, refuse_request },
};

const struct api witnesses_api = { &hosting_dialect, routes, COUNT_OF(routes) };

static const struct route proof_routes[] = {
    { "POST", "/api/proof/{witness_id}", WHO_LISTED, post_proof },
};

const struct api proof_api = { &asking_dialect, proof_routes, COUNT_OF(proof_routes) };
