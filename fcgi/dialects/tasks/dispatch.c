#include "dialects/tasks/dispatch.h"

#include "base/json.h"
#include "base/text.h"
#include "dialects/tasks/reply.h"
#include "methods/did_key.h"
#include "methods/did_peer.h"
#include "ops/access/known_documents.h"
#include "ops/change/idempotency.h"
#include "ops/site/domains.h"
#include "ops/site/refusal.h"
#include "ops/stats/rate.h"

#define UNKNOWN_DOMAIN "did-management:unknownDomain"

/* One document, from its arrival to its outcome. */
struct exchange {
    struct task_delivery *delivery;
    struct task_document document;
    struct caller caller;
    struct task_call call;
    struct idempotency once;
    bool is_proven; /* it is a listed caller's, and was never seen before */
};

static void exchange_free(struct exchange *exchange)
{
    idempotency_free(&exchange->once);
    caller_free(&exchange->caller);
}

/* fail, under one of the codes that no error stands for. */
#define refuse(exchange, name, ...) ((exchange)->call.code = (name), fail(__VA_ARGS__))

static bool is_open(const struct exchange *exchange)
{
    return exchange->call.task && exchange->call.task->is_open;
}

/* One look-up, and all that a stranger costs. An open task takes them as anyone, whatever proof they bring.
 */
static bool find_caller(struct exchange *exchange, struct error *err)
{
    const struct task_document *document = &exchange->document;
    const struct task *task = exchange->call.task;
    bool takes_askers = task && operation_named(task->operation)->callers & CALLERS(CALLER_ASKER);
    if (!document->issuer)
        error_set(err, ERR_FORBIDDEN, "the document names no issuer");
    else if (is_open(exchange) && !document->proof)
        error_set(err, ERR_FORBIDDEN, "the document has no proof");
    else if ((takes_askers ? caller_load_or_asker : caller_load)(exchange->call.site, document->issuer,
                                                                 &exchange->caller, err))
        return true;
    if (!is_open(exchange) || err->code != ERR_FORBIDDEN)
        return false;
    caller_free(&exchange->caller);
    exchange->caller = caller_anyone;
    return true;
}

/*
 * Any of the site's names will do, since a client keeps the DID that it was set up with. All of them share
 * one record of the ids seen, and no other site has any of them.
 */
static bool check_parties(struct exchange *exchange, struct error *err)
{
    const struct task_document *document = &exchange->document;
    const struct site *site = exchange->call.site;
    const char *sender = exchange->delivery->sender;
    if (!document->proof && !is_open(exchange))
        return refuse(exchange, "proofRequired", err, ERR_UNAUTHENTICATED, "the document has no proof");
    if (!document->recipient && exchange->caller.did)
        return fail(err, ERR_INVALID, "the document must name its recipient, which is %s", site->did);
    if (document->recipient && !json_list_has(site->names, document->recipient))
        return refuse(exchange, "wrongRecipient", err, ERR_INVALID,
                      "the document's recipient is not this site, which is %s", site->did);
    if (sender && document->issuer && !text_equal(sender, document->issuer))
        return refuse(exchange, "identityMismatch", err, ERR_FORBIDDEN,
                      "the envelope's sender is not the document's issuer");
    return true;
}

static bool check_clock(struct exchange *exchange, struct error *err)
{
    const struct task_document *document = &exchange->document;
    int64_t now = clock_now();
    char time[TIME_TEXT_SIZE];
    if (!document->has_issued_at && exchange->caller.did)
        return fail(err, ERR_INVALID, "the document lacks \"issuedAt\"");
    if (document->has_issued_at &&
        (document->issued_at < now - TASK_MAX_AGE || document->issued_at > now + TASK_MAX_LEAD))
        return fail(err, ERR_INVALID,
                    "the document's issuedAt is too far from this site's time, %s; check the sender's clock "
                    "and make the document anew",
                    time_format(now, time));
    if (exchange->caller.did && document->issued_at < exchange->call.site->forgot_before)
        return fail(err, ERR_INVALID,
                    "the document was made before this site was restored from a backup, and may have been "
                    "acted on already; make it anew");
    if (document->has_expires_at && document->expires_at <= now)
        return refuse(exchange, "expired", err, ERR_INVALID,
                      "the document has expired; this site's time is %s", time_format(now, time));
    return true;
}

static json_t *resolve_issuer(struct site *site, const char *did, struct error *err)
{
    if (text_starts_with(did, DID_KEY_PREFIX))
        return did_key_resolve(did, err);
    if (text_starts_with(did, DID_PEER_PREFIX))
        return did_peer_resolve(did, err);
    return known_documents_resolve(site, did, err);
}

static bool check_signature(struct exchange *exchange, struct error *err)
{
    json_auto_t *keys = resolve_issuer(exchange->call.site, exchange->document.issuer, err);
    if (keys && task_document_verify(&exchange->document, keys, err))
        return true;
    exchange->call.code = "proofInvalid";
    return false;
}

static bool refuse_repeat(struct exchange *exchange, struct error *err)
{
    return refuse(
        exchange, "idConflict", err, ERR_CONFLICT,
        "a document with this id has been answered, and was not acted on again; give each a new id");
}

static bool check_unseen(struct exchange *exchange, struct error *err)
{
    const struct task_document *document = &exchange->document;

    /* Apart from the ids of DIDComm messages, since an envelope may have the id of the document in it. */
    AUTO(text_free) char *id = text_format("task\n%s", document->id);
    idempotency_start(&exchange->once, document->issuer, id, document->type,
                      document->issued_at + TASK_MAX_AGE);
    exchange->once.id_only = true;
    if (!idempotency_recall(exchange->call.site, &exchange->once, err))
        return false;
    return !exchange->once.settled || refuse_repeat(exchange, err);
}

static bool choose_domain(struct exchange *exchange, struct error *err)
{
    const struct task_call *call = &exchange->call;
    const char *named = NULL;
    if (task_members_have(call->task->members, "domain") &&
        !json_optional_text(call->payload, "domain", &named, err))
        return false;

    /* The site's DID leads every client to the primary, so coming there is no choice of a domain. */
    const char *host = exchange->delivery->host;
    if (domain_named(call->site, host) == call->site->origins[0])
        host = NULL;
    if (domain_choose_if_several(call->site, &exchange->caller, named, host, err) &&
        (!named || domain_choose(call->site, &exchange->caller, named, NULL, err)))
        return true;
    exchange->call.code = named ? UNKNOWN_DOMAIN : NULL;
    return false;
}

/* The row's own codes are for what its operation says, so these refusals name their general ones. */
static bool admit(struct exchange *exchange, struct error *err)
{
    const struct task *task = exchange->call.task;
    const char *type = exchange->document.type;
    if (!task && task_has_other_version(type))
        return refuse(exchange, "unsupportedVersion", err, ERR_INVALID,
                      "this site has another version of the task %.300s", type);
    if (!task)
        return refuse(exchange, "unsupportedType", err, ERR_INVALID,
                      "this site does not know the task %.300s", type);
    return task_check_payload(task, exchange->call.payload, err) &&
           (task->is_open || (operation_admit(operation_named(task->operation), &exchange->caller, err) &&
                              choose_domain(exchange, err)));
}

static json_t *act(struct exchange *exchange, struct error *err)
{
    struct task_call *call = &exchange->call;
    if (!admit(exchange, err)) {
        call->task = NULL;
        return NULL;
    }
    if (call->task->act)
        return call->task->act(call, err);
    return operation_run(operation_named(call->task->operation), call->site, call->caller, call->payload,
                         err);
}

static bool changes(const struct task_call *call)
{
    return call->task && (call->task->changes ? call->task->changes(call->payload)
                                              : operation_changes(operation_named(call->task->operation)));
}

/*
 * A change stores the id in its own transaction. A refusal's is stored too, lest a replay succeed later, and
 * so is a read's, since whoever saw the document could send it again and read the answer.
 */
static json_t *act_once(struct exchange *exchange, struct error *err)
{
    struct idempotency *once = &exchange->once;
    bool is_change = changes(&exchange->call);
    exchange->caller.idempotency = once;
    json_auto_t *result = act(exchange, err);
    exchange->caller.idempotency = NULL;

    char own_id[UUID_TEXT_SIZE];
    text_store(own_id, sizeof own_id, once->reply_id);
    struct error why = { 0 };
    if (!idempotency_settle(exchange->call.site, &exchange->caller, once, result ? json_true() : NULL, err,
                            &why)) {
        /* A full disk is when an owner most needs to see what they hold. */
        if (why.disk_full && !is_change)
            return json_incref(result);
        *err = why;
        exchange->call = (struct task_call){ 0 };
        return NULL;
    }
    if (text_equal(own_id, once->reply_id) && (once->result || !result))
        return json_incref(result);
    refuse_repeat(exchange, err);
    return NULL;
}

static json_t *reach_result(struct exchange *exchange, struct error *err)
{
    struct task_call *call = &exchange->call;
    if (!task_document_read(exchange->delivery->document, &exchange->document, err))
        return NULL;
    call->task = task_of_type(exchange->document.type);
    call->payload = exchange->document.payload;
    if (!find_caller(exchange, err) || !check_parties(exchange, err) || !check_clock(exchange, err) ||
        (exchange->caller.did && (!check_signature(exchange, err) || !check_unseen(exchange, err)))) {
        call->task = NULL;
        return NULL;
    }
    if (!exchange->caller.did)
        return rate_admit_signature(call->site, exchange->delivery->address, err) ? act(exchange, err) : NULL;
    exchange->is_proven = true;
    return rate_admit_caller(call->site, exchange->caller.did, err) ? act_once(exchange, err) : NULL;
}

json_t *task_dispatch(struct site *site, struct task_delivery *delivery)
{
    AUTO(exchange_free) struct exchange exchange = { .delivery = delivery };
    const struct task_document *document = &exchange.document;
    struct task_call *call = &exchange.call;
    *call = (struct task_call){ .site = site, .caller = &exchange.caller };
    struct error err = { 0 };
    json_auto_t *result = reach_result(&exchange, &err);

    struct summary unused;
    struct summary *summary = delivery->summary ? delivery->summary : &unused;
    text_store(summary->message_type, sizeof summary->message_type, document->type);
    if (exchange.is_proven)
        text_store(summary->caller, sizeof summary->caller, document->issuer);

    if (result) {
        json_auto_t *payload = call->task->present ? call->task->present(call, result) : json_incref(result);
        json_t *reply = task_reply_sign(site, document->recipient ? document->recipient : site->did, document,
                                        payload, &err);
        delivery->status = 200;
        if (reply)
            return reply;
    }
    delivery->refusal = err;
    summary->refusal = refusal_of(err.code)->name;
    log_fault("a Trust Task", &err);

    /* The issuer that an envelope's document names may have had no part in it. */
    if (delivery->sender && document->issuer)
        exchange.document.issuer = delivery->sender;
    return task_reply_refuse(document, call->task, call->code, &err, &delivery->status);
}
