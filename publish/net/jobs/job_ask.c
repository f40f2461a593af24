#include "net/jobs/job_ask.h"

#include "base/json.h"
#include "base/text.h"
#include "net/client/remote.h"
#include "net/client/remote_reply.h"
#include "ops/jobs/approvals.h"
#include "ops/site/vault.h"
#include "ops/witness/witness_ask.h"
#include "ops/witness/witnessing.h"
#include "store/outbound/approvals.h"

#define MAX_ANSWER_BYTES (64 * KIB)
#define BASE_TIMEOUT 30
#define SLOWEST_BYTES_PER_SECOND (64 * KIB)
#define SHORTEST_WAIT 10
#define LONGEST_WAIT 900

enum verdict {
    VERDICT_UNKNOWN, /* no answer, or one that leaves open whether it signed */
    VERDICT_SIGNED,
    VERDICT_DECIDING,
    VERDICT_DECLINED, /* this request; an earlier one may have been signed */
    VERDICT_NEVER,    /* this version */
};

struct answer {
    enum verdict verdict;
    json_t *body;
    int64_t retry_after;
};

static void answer_free(struct answer *answer)
{
    json_decref(answer->body);
}

static bool log_in(struct site *site, const json_t *contact, struct remote *remote, struct error *err)
{
    const struct site_keys *keys = vault_site_keys(site, err);
    AUTO(location_free) struct location place = { 0 };
    if (!keys || !location_of_url(json_member_text(contact, "url"), &place, NULL, err))
        return false;
    bool trusted = json_is_true(json_object_get(contact, "trusted"));
    remote->policy = trusted ? job_policy_trusted(site) : job_policy(site);
    remote->key = keys->signing;
    remote->own_did = site->did;
    remote->tries_once = true;
    const char *service = json_member_text(contact, "service_did");
    if (service)
        remote_open_service(remote, &place, service);
    return (service || remote_open(remote, &place, err)) && remote_log_in(remote, err);
}

static void write_request(const struct witness_ask *question, struct buffer *text)
{
    json_auto_t *body =
        json_pack("{s:s, s:s}", "version_id", question->version_id, "versionId", question->version_id);

    /* A witness service does not read the log, and might refuse a long one. */
    if (!json_member_text(question->contact, "service_did"))
        json_object_set_new(body, "did_log", json_stringn_nocheck(question->log.text, question->log.len));
    json_write(text, body);
}

static void read_answer(const struct fetch_reply *reply, const char *url, struct answer *answer,
                        struct error *err)
{
    if (reply->status == 202) {
        answer->verdict = VERDICT_DECIDING;
        answer->retry_after = fetch_retry_after(reply);
    } else if (reply->status == 200 || reply->status == 201) {
        answer->verdict = VERDICT_SIGNED;
        answer->body = json_read_signed(buffer_view(&reply->body), DEFAULT_JSON_DEPTH, err);
    } else {
        remote_reply_refusal(reply, url, err);
        if (reply->status >= 300 && reply->status < 500)
            answer->verdict = reply->status == 409 ? VERDICT_NEVER : VERDICT_DECLINED;
    }
}

static void ask_afar(const struct remote *remote, const char *url, const struct witness_ask *question,
                     struct answer *answer, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    write_request(question, &text);
    AUTO(text_free) char *authorization = text_format("Authorization: Bearer %s", remote->token);
    const char *const headers[] = { "Content-Type: application/json", authorization, NULL };
    struct fetch_request request = {
        .method = "POST",
        .url = url,
        .headers = headers,
        .body = buffer_view(&text),
        .max_bytes = MAX_ANSWER_BYTES,
        .timeout = BASE_TIMEOUT + (int64_t)text.len / SLOWEST_BYTES_PER_SECOND,
    };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (fetch(&remote->policy, &request, &reply, err))
        read_answer(&reply, url, answer, err);
}

static void ask_here(struct site *site, const struct witness_ask *question, struct answer *answer,
                     struct error *err)
{
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(site, &caller);
    struct proof_request request = { .witness = json_member_text(question->contact, "witness_id"),
                                     .version_id = question->version_id,
                                     .log = buffer_view(&question->log) };
    answer->body = witnessing_prove(site, &caller, &request, err);
    answer->retry_after = json_member_integer(answer->body, "retry_after");
    if (answer->body)
        answer->verdict = json_object_get(answer->body, "proof") ? VERDICT_SIGNED : VERDICT_DECIDING;
    else if (err->code != ERR_INTERNAL)
        answer->verdict = err->code == ERR_CONFLICT ? VERDICT_NEVER : VERDICT_DECLINED;
}

/* An operator may take days, and every look is a login there, so they thin out as the request grows old. */
static int64_t choose_wait(const struct witness_ask *question, int64_t stated)
{
    int64_t wait = question->asked_at ? (clock_now() - question->asked_at) / 4 : 0;
    wait = wait < LONGEST_WAIT ? wait : LONGEST_WAIT;
    wait = wait > SHORTEST_WAIT ? wait : SHORTEST_WAIT;
    return stated > wait ? stated : wait;
}

static bool act_on(struct site *site, const struct witness_ask *question, const struct answer *answer,
                   int64_t *again_in, struct error *err)
{
    if (answer->verdict == VERDICT_SIGNED)
        return witness_ask_take_proof(site, question, json_object_get(answer->body, "proof"), err);
    if (answer->verdict == VERDICT_DECIDING) {
        *again_in = choose_wait(question, answer->retry_after);
        return witness_ask_note_deciding(site, question, err);
    }
    struct error second;
    bool is_unsigned =
        answer->verdict == VERDICT_NEVER || (answer->verdict == VERDICT_DECLINED && !question->asked_at);
    if (is_unsigned && !witness_ask_note_unsigned(site, question, &second))
        *err = second;
    return false;
}

static bool put_question(struct site *site, const struct witness_ask *question, int64_t *again_in,
                         struct error *err)
{
    AUTO(remote_close) struct remote remote = { 0 };
    AUTO(text_free) char *url = approvals_url(site, question->contact);
    if (url && !log_in(site, question->contact, &remote, err))
        return fail_within(
            err, err->code, "cannot log in%s",
            err->code == ERR_FORBIDDEN
                ? " (at a didpress witness, its operator must first run \"didpress witness allow DID\")"
                : "");
    bool current = false;
    if (!witness_ask_note_sending(site, question, &current, err))
        return false;
    if (!current)
        return true;
    AUTO(answer_free) struct answer answer = { 0 };
    if (!url)
        ask_here(site, question, &answer, err);
    else
        ask_afar(&remote, url, question, &answer, err);
    return act_on(site, question, &answer, again_in, err);
}

/* Entries on either side of a change of witnesses need a proof each. */
static bool ask_one(struct site *site, const char *witness, struct job *job, struct error *err)
{
    int64_t again_in = 0;
    while (again_in == 0) {
        AUTO(witness_ask_free) struct witness_ask question = { 0 };
        if (!witness_ask_find(site, job->order.subject, witness, &question, err))
            return false;
        if (question.number == 0)
            return true;
        if (!put_question(site, &question, &again_in, err))
            return false;
    }
    job->again_in = again_in;
    return true;
}

/* One that refuses must not keep the others from being asked. */
static bool ask_all_here(struct site *site, struct job *job, struct error *err)
{
    json_auto_t *contacts = stored_contacts_at(site->store, site_url(site), err);
    bool all_answered = contacts != NULL;
    for (size_t i = 0; i < json_array_size(contacts); i++) {
        struct error why = { 0 };
        if (!ask_one(site, json_member_text(json_array_get(contacts, i), "did"), job, &why)) {
            *err = why;
            all_answered = false;
        }
    }
    return all_answered;
}

bool job_ask_witness(struct site *site, struct job *job, struct error *err)
{
    const char *witness = json_member_text(job->order.detail, "witness");
    return witness ? ask_one(site, witness, job, err) : ask_all_here(site, job, err);
}
