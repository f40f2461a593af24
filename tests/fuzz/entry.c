/*
 * Mutation cannot hash or sign, so here the input is a list of [parameters, document] that we sign into a
 * log. Resuming from the stored state at every entry must give what verifying in one go does.
 */
#include "base/json.h"
#include "methods/twin.h"
#include "methods/webvh/verify.h"
#include "methods/webvh/writer.h"
#include "support/target.h"

#define MAX_ENTRIES 8

static const struct webvh_options options = {
    .limits = { DEFAULT_LOG_BYTES, DEFAULT_ENTRY_BYTES, DEFAULT_FILE_BYTES, DEFAULT_JSON_DEPTH },
    .latest = { INT32_MAX, 0 },
};

/* KEY in the input stands for the signing key, and after entry 1 the placeholder stands for the SCID. */
static json_t *filled_in(const json_t *change, const struct private_key *key, const struct webvh_state *state)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    AUTO(buffer_free) struct buffer keyed = { 0 };
    char multikey[MULTIKEY_TEXT_SIZE];
    struct error err;
    json_write(&text, change);
    buffer_add_replaced(&keyed, buffer_view(&text), "KEY", public_key_to_multikey(&key->public, multikey));
    buffer_truncate(&text, 0);
    buffer_add_replaced(&text, buffer_view(&keyed), SCID_PLACEHOLDER,
                        state->number ? state->scid : SCID_PLACEHOLDER);
    return json_read_signed(buffer_view(&text), DEFAULT_JSON_DEPTH, &err);
}

static void store_and_load(struct webvh_state *state)
{
    struct error err;
    AUTO(buffer_free) struct buffer text = { 0 };
    json_auto_t *stored = webvh_state_to_json(state);
    json_write(&text, stored);
    json_auto_t *loaded = json_read_signed(buffer_view(&text), MAX_JSON_DEPTH, &err);
    REQUIRE(loaded && webvh_state_from_json(loaded, state, &err));
}

static bool append(const json_t *change, struct webvh_state *whole, struct webvh_state *resumed)
{
    static struct private_key key;
    struct error err;
    if (key.len == 0)
        REQUIRE(private_key_from_secret(KEY_ED25519, bytes_of((uint8_t[32]){ 1 }, 32), &key, &err));
    json_auto_t *pair = filled_in(change, &key, whole);
    const json_t *parameters = json_array_get(pair, 0);
    const json_t *document = json_array_get(pair, 1);
    AUTO(buffer_free) struct buffer text = { 0 };
    if (!json_is_object(parameters) || !json_is_object(document) ||
        !webvh_write_entry(whole, parameters, document, 1700000000 + whole->number, &key, &text, &err))
        return false;

    struct bytes line = buffer_view(&text);
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    AUTO(webvh_run_free) struct webvh_run resumed_run = { 0 };
    bool valid = webvh_verify(whole, &line, 1, &options, &run, &err);
    REQUIRE(webvh_verify(resumed, &line, 1, &options, &resumed_run, &err) == valid);
    if (!valid)
        return false;
    json_decref(webvh_twin_document(run.document));
    store_and_load(resumed);
    json_auto_t *expected = webvh_state_to_json(whole);
    json_auto_t *actual = webvh_state_to_json(resumed);
    REQUIRE(json_equal(expected, actual));
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    json_auto_t *changes = json_read_signed(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    AUTO(webvh_state_free) struct webvh_state whole = { 0 };
    AUTO(webvh_state_free) struct webvh_state resumed = { 0 };
    for (size_t i = 0; i < json_array_size(changes) && i < MAX_ENTRIES; i++)
        if (!append(json_array_get(changes, i), &whole, &resumed))
            break;
    return 0;
}
