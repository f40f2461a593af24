#include "mediator/pickup.h"

#include "base/clock.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/random.h"
#include "base/text.h"
#include "common/log.h"
#include "common/memory_trim.h"
#include "crypto/hash.h"
#include "envelope/routing.h"
#include "mediator/take_message.h"
#include "mediator/websocket.h"
#include "ops/admin/upkeep.h"

#define REVIEW_MS 1000
#define RETRY_MS 1000

/* The socket is closed when its token expires, so it is opened anew at this share of the token's life. */
#define RENEW_AT_PERCENT 80

/* A delivery is held whole, several times over, so large messages are fetched one at a time. */
#define BATCH 25
#define BATCH_BYTES (512 * KIB)

/* A message may come both live and in a delivery. This many are known, and answered only once on a socket. */
#define REMEMBERED 256

struct pickup {
    struct mediator_session *session;
    struct websocket *socket;
    int64_t ask_at_ms;
    int64_t pause_ms;           /* before the last status request */
    char asked[UUID_TEXT_SIZE]; /* the request whose status says whether to fetch; any other is passed over */
    uint8_t answered[REMEMBERED][SHA256_SIZE];
    size_t answered_count;
};

static void pickup_free(struct pickup *pickup)
{
    websocket_close(&pickup->socket);
}

static void ask_within(struct pickup *pickup, int64_t delay_ms)
{
    int64_t time = clock_monotonic_ms() + delay_ms;
    pickup->ask_at_ms = time < pickup->ask_at_ms ? time : pickup->ask_at_ms;
}

/* It takes over `body`. */
static bool send_request(struct pickup *pickup, const char *name, json_t *body, bool heed_status,
                         struct error *err)
{
    const struct mediator *mediator = &pickup->session->mediator;
    AUTO(buffer_free) struct buffer packed = { 0 };
    json_auto_t *request = mediator_pickup(mediator, name, body);
    if (heed_status)
        text_store(pickup->asked, sizeof pickup->asked, json_member_text(request, "id"));
    return mediator_pack(mediator, request, &packed, err) &&
           websocket_send(pickup->socket, buffer_view(&packed), err);
}

static bool was_answered(const struct pickup *pickup, const uint8_t hash[SHA256_SIZE])
{
    for (size_t i = 0; i < pickup->answered_count && i < REMEMBERED; i++)
        if (memcmp(pickup->answered[i], hash, SHA256_SIZE) == 0)
            return true;
    return false;
}

/* Acts and sends the reply. Only after both may the message be deleted, which is the caller's to do. */
static bool take(struct pickup *pickup, struct bytes envelope, uint8_t hash[SHA256_SIZE],
                 struct verdict *verdict, struct error *err)
{
    struct mediator_session *session = pickup->session;
    hash_sha256(envelope, hash);
    if (was_answered(pickup, hash))
        return true;
    if (!mediator_session_refresh(session, err))
        return false;
    take_message_envelope(session->site, &session->mediator, envelope, verdict);
    if (verdict->fate == FATE_DEFERRED) {
        mediator_session_note_error(session, "a message waits at the mediator: %s", verdict->reason.message);
        ask_within(pickup, RETRY_MS);
    }
    if (verdict->fate != FATE_HANDLED)
        return true;
    session->state.handled++;
    memcpy(pickup->answered[pickup->answered_count++ % REMEMBERED], hash, SHA256_SIZE);
    return verdict->reply.len == 0 || websocket_send(pickup->socket, buffer_view(&verdict->reply), err);
}

static void note_problem(struct pickup *pickup, const json_t *message)
{
    if (!routing_is_problem_report(json_member_text(message, "type")))
        return;
    AUTO(text_free) char *problem = routing_describe_problem(message);
    pickup->session->state.refused++;

    /* It may be of a reply, whose request is then sent again. */
    pickup->answered_count = 0;
    mediator_session_note_error(pickup->session, "the mediator reports %s", problem);
}

static bool take_attachment(struct pickup *pickup, const json_t *attachment, json_t *done, struct error *err)
{
    uint8_t hash[SHA256_SIZE];
    AUTO(buffer_free) struct buffer envelope = { 0 };
    AUTO(verdict_free) struct verdict verdict = { 0 };
    if (!routing_read_attachment(attachment, &envelope, &verdict.reason))
        verdict.fate = FATE_DROPPED;
    else if (!take(pickup, buffer_view(&envelope), hash, &verdict, err))
        return false;

    if (verdict.fate == FATE_OWN)
        note_problem(pickup, verdict.message);
    if (verdict.fate == FATE_DROPPED) {
        pickup->session->state.dropped++;
        log_line("dropped the message %.64s: %s", json_bytes(json_object_get(attachment, "id")).text,
                 verdict.reason.message);
    }
    if (verdict.fate != FATE_DEFERRED)
        json_array_append(done, json_object_get(attachment, "id"));
    return true;
}

static bool take_delivery(struct pickup *pickup, const json_t *attachments, struct error *err)
{
    json_auto_t *done = json_array();
    for (size_t i = 0; i < json_array_size(attachments) && i < BATCH && !station_stopping; i++)
        if (!take_attachment(pickup, json_array_get(attachments, i), done, err))
            return false;

    /* The answer to this tells whether there is more. */
    return json_array_size(done) == 0 ||
           send_request(pickup, "messages-received", json_pack("{s:O}", "message_id_list", done), true, err);
}

static bool take_status(struct pickup *pickup, const json_t *status, struct error *err)
{
    const json_t *body = json_object_get(status, "body");
    if (!text_equal(json_member_text(status, "thid"), pickup->asked) ||
        json_member_integer(body, "message_count") <= 0)
        return true;
    int64_t share = json_member_integer(body, "total_bytes") / json_member_integer(body, "message_count");
    int limit = json_member_integer(body, "total_bytes") <= BATCH_BYTES ? BATCH
                : share <= BATCH_BYTES / BATCH / 4                      ? BATCH / 5
                                                                        : 1;
    return send_request(
        pickup, "delivery-request",
        json_pack("{s:s, s:i}", "recipient_did", pickup->session->mediator.own_did, "limit", limit), false,
        err);
}

static bool take_own(struct pickup *pickup, const json_t *message, struct error *err)
{
    const char *type = json_member_text(message, "type");
    note_problem(pickup, message);
    if (text_equal(type, PICKUP "/delivery"))
        return take_delivery(pickup, json_object_get(message, "attachments"), err);
    return !text_equal(type, PICKUP "/status") || take_status(pickup, message, err);
}

static bool take_live(struct pickup *pickup, struct bytes envelope, struct error *err)
{
    uint8_t hash[SHA256_SIZE];
    AUTO(verdict_free) struct verdict verdict = { 0 };
    if (!take(pickup, envelope, hash, &verdict, err))
        return false;
    if (verdict.fate == FATE_OWN)
        return take_own(pickup, verdict.message, err);

    /* It is dropped when it comes in a delivery. Were it an answer of the mediator's, deleting it now would
     * bring another. */
    if (verdict.fate == FATE_DROPPED)
        ask_within(pickup, RETRY_MS);
    if (verdict.fate != FATE_HANDLED)
        return true;
    AUTO(buffer_free) struct buffer id = { 0 };
    hex_encode(&id, bytes_of(hash, sizeof hash));
    return send_request(pickup, "messages-received", json_pack("{s:[s]}", "message_id_list", id.text), false,
                        err);
}

static bool ask_if_due(struct pickup *pickup, struct error *err)
{
    if (websocket_take_overflow(pickup->socket))
        ask_within(pickup, RETRY_MS);
    if (clock_monotonic_ms() < pickup->ask_at_ms)
        return true;

    /* A message that the mediator was storing as we connected is neither counted nor sent live. So the pauses
     * begin short, and grow to the interval. */
    int64_t interval_ms = 1000 * pickup->session->site->settings.mediator_interval;
    pickup->pause_ms = pickup->pause_ms == 0 ? RETRY_MS : pickup->pause_ms * 2;
    pickup->pause_ms = pickup->pause_ms < interval_ms ? pickup->pause_ms : interval_ms;
    pickup->ask_at_ms = clock_monotonic_ms() + pickup->pause_ms;
    return send_request(pickup, "status-request", json_object(), true, err);
}

static bool converse_for(struct pickup *pickup, int64_t duration_ms, struct error *err)
{
    int64_t end = clock_monotonic_ms() + duration_ms;
    while (!station_stopping && clock_monotonic_ms() < end) {
        AUTO(buffer_free) struct buffer frame = { 0 };
        if (!ask_if_due(pickup, err) ||
            !websocket_receive(pickup->socket, end - clock_monotonic_ms(), &frame, err) ||
            (frame.len > 0 && !take_live(pickup, buffer_view(&frame), err)))
            return false;
        if (frame.len > 0)
            site_mediator_report(pickup->session->lock, &pickup->session->state);
    }
    return true;
}

static bool is_still_wanted(const struct mediator_session *session)
{
    return !station_stopping && session->site->settings.outbound &&
           text_equal(session->wanted, session->mediator.did);
}

bool pickup_run(struct mediator_session *session, struct error *err)
{
    const struct mediator *mediator = &session->mediator;
    int64_t renew_at = clock_monotonic_ms() + mediator->lifetime * 10 * RENEW_AT_PERCENT;
    AUTO(pickup_free) struct pickup pickup = { .session = session };
    pickup.socket = websocket_open(mediator->places.socket, mediator->token,
                                   session->site->settings.mediator_interval, err);
    if (!pickup.socket ||
        !send_request(&pickup, "live-delivery-change", json_pack("{s:b}", "live_delivery", true), false, err))
        return false;
    mediator_session_note_connected(session, true);

    for (int64_t left; is_still_wanted(session) && (left = renew_at - clock_monotonic_ms()) > 0;) {
        struct error why = { 0 };
        if (!converse_for(&pickup, left < REVIEW_MS ? left : REVIEW_MS, err) ||
            !mediator_session_review(session, err))
            return false;
        if (!upkeep_if_due(session->site, &why))
            log_fault("housekeeping", &why);
        memory_trim(session->site);
    }
    return true;
}
