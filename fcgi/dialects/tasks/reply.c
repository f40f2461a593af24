#include "dialects/tasks/reply.h"

#include "base/json.h"
#include "base/random.h"
#include "base/text.h"
#include "common/wire.h"
#include "crypto/proof.h"
#include "methods/document.h"
#include "ops/site/refusal.h"
#include "ops/site/vault.h"

#define ERROR_TYPE TASK_SPEC "trust-task-error/0.5"
#define STATUS_OF_TASK 422

/* The codes that any task may give. Every other is a task's own. */
static const struct general_code {
    const char *name;
    int status;
} general_codes[] = {
    { "malformedRequest", 400 }, { "permissionDenied", 403 },   { "idConflict", 409 },
    { "unsupportedType", 422 },  { "unsupportedVersion", 422 }, { "expired", 422 },
    { "proofRequired", 422 },    { "proofInvalid", 422 },       { "wrongRecipient", 422 },
    { "identityMismatch", 422 }, { "taskFailed", 422 },         { "internalError", 500 },
    { "unavailable", 503 },
};

/* An error that is not here is taskFailed. A bad proof in a log is not proofInvalid, which is the document's.
 */
static const char *const code_of_error[ERR_CODE_COUNT] = {
    [ERR_USAGE] = "malformedRequest",           [ERR_INVALID] = "malformedRequest",
    [ERR_PATH_INVALID] = "malformedRequest",    [ERR_LOG_INVALID] = "malformedRequest",
    [ERR_PROOF_INVALID] = "malformedRequest",   [ERR_WITNESS_INVALID] = "malformedRequest",
    [ERR_TOO_LARGE] = "malformedRequest",       [ERR_LOGIN_FAILED] = "permissionDenied",
    [ERR_UNAUTHENTICATED] = "permissionDenied", [ERR_FORBIDDEN] = "permissionDenied",
    [ERR_RATE_LIMITED] = "unavailable",         [ERR_BUSY] = "unavailable",
    [ERR_INTERNAL] = "internalError",
};

static void set_if_given(json_t *object, const char *name, const char *text)
{
    if (text)
        json_set_text(object, name, text);
}

static json_t *start_reply(const struct task_document *request, const char *issuer, int64_t now)
{
    char id[UUID_TEXT_SIZE];
    json_t *reply = json_pack("{s:o}", "id", json_sprintf("urn:uuid:%s", uuid_random(id)));
    set_if_given(reply, "threadId", request->thread);
    set_if_given(reply, "parentThreadId", request->parent_thread);
    set_if_given(reply, "issuer", issuer);
    set_if_given(reply, "recipient", request->issuer);
    wire_set_time(reply, "issuedAt", now);
    return reply;
}

/*
 * A client verifies what it has written out again, which has no null for an absent member. A log's entries
 * are signed as they stand, so a DID document or its parameters keep theirs. The `entry` of the access list's
 * tasks is required, and null says that there is none.
 */
static void drop_nulls(json_t *value) /* NOLINT(misc-no-recursion) */
{
    for (size_t i = 0; i < json_array_size(value); i++)
        drop_nulls(json_array_get(value, i));
    const char *name;
    json_t *member;
    void *next;
    json_object_foreach_safe (value, next, name, member) {
        if (json_is_null(member) && !text_equal(name, "entry"))
            json_object_del(value, name);
        else if (!text_equal(name, "state") && !text_equal(name, "parameters"))
            drop_nulls(member);
    }
}

json_t *task_reply_sign(struct site *site, const char *signer, const struct task_document *request,
                        const json_t *payload, struct error *err)
{
    const struct site_keys *keys = vault_site_keys(site, err);
    if (!keys)
        return NULL;
    int64_t now = clock_now();
    json_auto_t *reply = start_reply(request, signer, now);
    json_object_set_new(reply, "type",
                        json_sprintf("%.*s#response", (int)strcspn(request->type, "#"), request->type));
    json_object_set_new(reply, "payload", json_deep_copy(payload));
    drop_nulls(json_object_get(reply, "payload"));
    AUTO(text_free) char *key_id = text_format("%s#key-0", signer);
    json_t *proof = proof_make(reply, key_id, FOR_AUTHENTICATION, now, &keys->signing, err);
    if (!proof) {
        error_wrap(err, ERR_INTERNAL, "the reply cannot be signed");
        return NULL;
    }
    json_object_set_new(reply, "proof", proof);
    return json_incref(reply);
}

static const char *choose_code(const struct task *task, enum error_code error)
{
    for (const struct task_code *own = task ? task->codes : NULL; own && own->name; own++)
        if (own->error == error)
            return own->name;
    return code_of_error[error] ? code_of_error[error] : "taskFailed";
}

static json_t *spell_code(const struct task *task, const char *code, int *status)
{
    for (size_t i = 0; i < COUNT_OF(general_codes); i++)
        if (text_equal(general_codes[i].name, code)) {
            *status = general_codes[i].status;
            return json_string(code);
        }
    *status = STATUS_OF_TASK;
    if (!task || strchr(code, ':'))
        return json_string(code);
    const char *slug = task->type + strlen(TASK_SPEC);
    return json_sprintf("%.*s:%s", (int)(strrchr(slug, '/') - slug), slug, code);
}

json_t *task_reply_refuse(const struct task_document *request, const struct task *task, const char *code,
                          const struct error *why, int *status)
{
    int64_t now = clock_now();
    bool is_passing = why->code == ERR_BUSY || why->code == ERR_RATE_LIMITED || why->retry_after > 0;
    if (!code || error_is_fault_of_site(why))
        code = choose_code(task, why->code);
    json_t *payload = json_pack("{s:o, s:s, s:b}", "code", spell_code(task, code, status), "message",
                                refusal_public_message(why), "retryable",
                                is_passing || (why->code == ERR_INTERNAL && !why->stored));
    if (is_passing)
        wire_set_time(payload, "retryAfter", now + (why->retry_after > 0 ? why->retry_after : 1));
    if (request->type)
        json_object_set_new(payload, "inResponseTo",
                            json_pack("{s:s, s:s}", "typeUri", request->type, "id", request->id));
    json_t *reply = start_reply(request, request->recipient, now);
    json_set_text(reply, "type", ERROR_TYPE);
    json_object_set_new(reply, "payload", payload);
    return reply;
}
