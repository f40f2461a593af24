/* The encrypted layers of DIDComm, and whatever lies inside them. */
#include <stdlib.h>

#include "base/json.h"
#include "base/limits.h"
#include "crypto/jose.h"
#include "envelope/envelope.h"
#include "methods/did_key.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static struct private_key key;
static char kid[DID_KEY_TEXT_SIZE];
static const struct own_key own = { kid, &key };
static const struct identity identity = { &own, 1, NULL, NULL };

static void start(void)
{
    static const uint8_t secret[32] = { 1 };
    struct error err;
    runtime_start();
    if (!private_key_from_secret(KEY_X25519, bytes_of(secret, sizeof secret), &key, &err))
        abort();
    did_key_of(&key.public, kid);
}

/* A reply that could be planned must pack. */
static void answer(struct bytes text)
{
    struct error err;
    AUTO(unpacked_free) struct unpacked request = { 0 };
    AUTO(reply_plan_free) struct reply_plan plan = { 0 };
    AUTO(buffer_free) struct buffer reply = { 0 };
    if (envelope_unpack(&identity, text, DEFAULT_JSON_DEPTH, &request, &err) &&
        envelope_plan_reply(&identity, &request, &plan, &err) &&
        !envelope_pack_reply(&plan, request.message, &reply, &err))
        abort();
}

/* Mutation cannot encrypt and seldom gets through base64, so the input is also tried as content and as a
 * header. */
static void answer_wrapped(struct bytes input)
{
    struct error err;
    AUTO(buffer_free) struct buffer text = { 0 };
    struct peer_key recipient = { kid, NULL, key.public };
    if (!envelope_anoncrypt((enum content_cipher)(input.len % 3), &recipient, 1, input, &text, &err))
        abort();
    answer(buffer_view(&text));

    json_auto_t *envelope = json_read(buffer_view(&text), DEFAULT_JSON_DEPTH, &err);
    jose_set(envelope, "protected", input);
    buffer_truncate(&text, 0);
    json_write(&text, envelope);
    answer(buffer_view(&text));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (key.len == 0)
        start();
    answer(bytes_of(data, size));
    answer_wrapped(bytes_of(data, size));
    return 0;
}
