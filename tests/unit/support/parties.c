#include "parties.h"

#include "base/limits.h"
#include "methods/document.h"

struct party alice, bob, mallory;
struct error err;
struct buffer wire;

static struct party *const parties[] = { &alice, &bob, &mallory };
static struct unpacked opened;

static json_t *resolve(void *context, const char *did, struct error *why)
{
    (void)context;
    for (size_t i = 0; i < COUNT_OF(parties); i++)
        if (text_equal(did, parties[i]->did))
            return json_incref(parties[i]->document);
    return fail_null(why, text_equal(did, "did:x:broken") ? ERR_INTERNAL : ERR_NOT_FOUND, "no such DID");
}

static void party_start(struct party *party, const char *did)
{
    party->did = text_copy(did);
    party->document = document_new(did);
    party->identity = (struct identity){ party->keys, KEY_TYPE_COUNT, resolve, NULL };
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++) {
        struct private_key *key = &party->secrets[type];
        private_key_generate(type, key);
        party->public[type] =
            (struct peer_key){ text_format("%s#%s", did, key_type_name(type)), NULL, key->public };
        party->keys[type] = (struct own_key){ party->public[type].kid, key };
        const char *relationships[] = { key_type_signs(type) ? FOR_AUTHENTICATION : FOR_KEY_AGREEMENT,
                                        key_type_signs(type) && key_type_agrees(type) ? FOR_KEY_AGREEMENT
                                                                                      : NULL,
                                        NULL };
        document_add_key(party->document, key_type_name(type), &key->public, relationships);
    }
}

int parties_start(void **state)
{
    (void)state;
    party_start(&alice, "did:x:alice");
    party_start(&bob, "did:x:bob");
    party_start(&mallory, "did:x:alice2");
    return 0;
}

int parties_stop(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(parties); i++) {
        for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++)
            peer_key_free(&parties[i]->public[type]);
        text_free(&parties[i]->did);
        json_decref(parties[i]->document);
    }
    buffer_free(&wire);
    unpacked_free(&opened);
    return 0;
}

void wire_set(const json_t *value)
{
    buffer_free(&wire);
    json_write(&wire, value);
}

void wire_start(const char *changes)
{
    json_auto_t *message = json_pack("{s:s, s:s, s:s, s:[s], s:{s:i}}", "id", "1", "type", "test", "from",
                                     alice.did, "to", bob.did, "body", "n", 7);
    json_auto_t *changed = json_of(changes);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (changed, name, value) {
        if (json_is_null(value))
            json_object_del(message, name);
        else
            json_object_set(message, name, value);
    }
    wire_set(message);
}

static struct buffer wire_take(void)
{
    struct buffer taken = wire;
    wire = (struct buffer){ 0 };
    return taken;
}

void wire_sign(const struct own_key *signer)
{
    AUTO(buffer_free) struct buffer inner = wire_take();
    assert_ok(envelope_sign(signer, buffer_view(&inner), &wire, &err), &err);
}

void wire_authcrypt(const struct own_key *sender, const struct peer_key *recipient, bool short_derivation)
{
    AUTO(buffer_free) struct buffer inner = wire_take();
    assert_ok(envelope_authcrypt(sender, recipient, 1, short_derivation, buffer_view(&inner), &wire, &err),
              &err);
}

void wire_anoncrypt(enum content_cipher cipher, const struct peer_key *recipient)
{
    AUTO(buffer_free) struct buffer inner = wire_take();
    assert_ok(envelope_anoncrypt(cipher, recipient, 1, buffer_view(&inner), &wire, &err), &err);
}

const struct unpacked *wire_open(const struct identity *identity)
{
    unpacked_free(&opened);
    if (envelope_unpack(identity, buffer_view(&wire), DEFAULT_JSON_DEPTH, &opened, &err))
        return &opened;
    assert_false(opened.message || opened.sender.kid || opened.signer.kid);
    return NULL;
}
