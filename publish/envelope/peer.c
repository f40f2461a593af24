/* Finding other parties' keys. */
#include "base/json.h"
#include "base/text.h"
#include "envelope/layer.h"
#include "methods/did_key.h"
#include "methods/did_peer.h"

void peer_key_free(struct peer_key *peer)
{
    text_free(&peer->kid);
    text_free(&peer->did);
    *peer = (struct peer_key){ 0 };
}

static json_t *resolve(const struct identity *identity, const char *did, struct error *err)
{
    if (!did_is_valid(did))
        return fail_null(err, ERR_INVALID, "\"%.200s\" is not a DID", did);
    if (text_starts_with(did, DID_KEY_PREFIX))
        return did_key_resolve(did, err);
    if (text_starts_with(did, DID_PEER_PREFIX))
        return did_peer_resolve(did, err);
    if (!identity->resolve)
        return fail_null(err, ERR_INVALID, "%.200s cannot be resolved here; use a did:key or a did:peer:2",
                         did);
    json_auto_t *document = identity->resolve(identity->context, did, err);
    if (!document) {
        if (!error_is_fault_of_site(err))
            err->code = ERR_INVALID;
        return NULL;
    }
    if (!text_equal(json_member_text(document, "id"), did))
        return fail_null(err, ERR_INVALID, "%.200s resolves to the document of another DID", did);
    return json_incref(document);
}

/* A did:key holds one key, and clients disagree on its fragment, so the DID alone decides. */
static bool key_of_did_key(const char *did, const char *relationship, struct public_key *key,
                           struct error *err)
{
    /* Converting vets the key, at the cost of a multiplication that parsing would spend again. */
    bool agreeing = text_equal(relationship, FOR_KEY_AGREEMENT);
    if (agreeing && public_key_decode_multikey(bytes_of_text(did + strlen(DID_KEY_PREFIX)), key, err) &&
        public_key_to_x25519(key, key, err))
        return true;
    if (!did_key_parse(did, key, err))
        return false;
    return (agreeing ? key_type_agrees(key->type) : key_type_signs(key->type)) ||
           fail(err, ERR_INVALID, "a did:key on %s has no key under %s", key_type_name(key->type),
                relationship);
}

static bool key_of_document(const struct identity *identity, const char *did, const char *kid,
                            const char *relationship, struct public_key *key, struct error *err)
{
    json_auto_t *document = resolve(identity, did, err);
    return document && document_find_key(document, relationship, kid, key, err);
}

bool peer_key_find(const struct identity *identity, const char *kid, const char *relationship,
                   struct peer_key *peer, struct error *err)
{
    if (strlen(kid) > MAX_KID_LENGTH)
        return fail(err, ERR_INVALID, "a key id may be at most %d bytes long", MAX_KID_LENGTH);
    AUTO(text_free) char *did = did_of_url(kid);
    struct public_key key;
    bool found = text_starts_with(did, DID_KEY_PREFIX)
                     ? key_of_did_key(did, relationship, &key, err)
                     : key_of_document(identity, did, kid, relationship, &key, err);
    if (found)
        *peer = (struct peer_key){ text_copy(kid), text_copy(did), key };
    return found;
}

bool envelope_find_recipient(const struct identity *identity, const char *did, enum key_type preferred,
                             struct peer_key *recipient, struct error *err)
{
    json_auto_t *document = resolve(identity, did, err);
    if (!document)
        return false;
    struct public_key key;
    char *kid =
        key_type_agrees(preferred) ? document_first_key(document, FOR_KEY_AGREEMENT, preferred, &key) : NULL;
    for (enum key_type type = 0; !kid && type < KEY_TYPE_COUNT; type++)
        if (type != preferred && key_type_agrees(type))
            kid = document_first_key(document, FOR_KEY_AGREEMENT, type, &key);
    if (!kid)
        return fail(err, ERR_INVALID, "%.200s lists no X25519, P-256, P-384 or P-521 key under keyAgreement",
                    did);
    *recipient = (struct peer_key){ kid, text_copy(did), key };
    return true;
}
