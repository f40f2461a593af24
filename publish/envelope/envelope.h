/*
 * DIDComm v2 envelopes, for either end of a conversation. No I/O, and no clock.
 * A signature that does not verify is ERR_PROOF_INVALID. Other failures are ERR_INVALID, but for
 * ERR_TOO_LARGE from reading JSON, and ERR_BUSY and ERR_INTERNAL from the resolver.
 */
#pragma once

#include "crypto/key.h"

#define MEDIA_DIDCOMM_PLAIN "application/didcomm-plain+json"
#define MEDIA_DIDCOMM_SIGNED "application/didcomm-signed+json"
#define MEDIA_DIDCOMM_ENCRYPTED "application/didcomm-encrypted+json"

#define MAX_RECIPIENTS 64

/* One of our keys, under its whole id. Both are borrowed. */
struct own_key {
    const char *kid;
    const struct private_key *key;
};

/* Who we are, and how we learn others' keys. */
struct identity {
    /* Of one DID or several. The first DID is the default, and a DID signs with its first key that can. */
    const struct own_key *keys;
    size_t key_count;

    /* Returns a new reference to the document whose id is `did`. Never asked for did:key or did:peer:2. May
     * be NULL. */
    json_t *(*resolve)(void *context, const char *did, struct error *err);
    void *context;
};

/* Another party's key. `kid` is spelt as they spelt it, and is NULL when there is no such party. */
struct peer_key {
    char *kid;
    char *did;
    struct public_key key;
};

void peer_key_free(struct peer_key *peer);

/* AUTO(unpacked_free) struct unpacked request = { 0 }; the message's "from" is proven only by `sender` or
 * `signer`. */
struct unpacked {
    json_t *message;
    bool encrypted;
    bool short_derivation;     /* the authcrypt key was derived as Affinidi's library 0.13 does it */
    struct peer_key sender;    /* proven by authcrypt */
    struct peer_key signer;    /* proven by a signature */
    const char *recipient_kid; /* borrowed from the identity: the key that decrypted, or NULL */
    char *recipient_did;       /* that key's DID; if not encrypted, the first of ours in "to", or NULL */
};

void unpacked_free(struct unpacked *unpacked);

/*
 * Opens anoncrypt, authcrypt and a signature, each optional and in that order, and checks that they agree
 * with the message. It then has the strings "id" and "type", and an object "body" (made empty if absent).
 * Where present, "from", "thid" and "pthid" are strings, "to" is an array of strings, and "created_time" and
 * "expires_time" are integers; a null among them is removed. Other strings may hold \u0000, so read them with
 * json_text.
 *
 * Left to the caller: the clock, repeats, and whether to take an unencrypted message whose "to" names only
 * others. A failure leaves `unpacked` empty.
 */
MUST_CHECK bool envelope_unpack(const struct identity *identity, struct bytes text, int64_t max_depth,
                                struct unpacked *unpacked, struct error *err);

/* The first key that `did` lists for key agreement: on the curve `preferred` if it has one, else on any. */
MUST_CHECK bool envelope_find_recipient(const struct identity *identity, const char *did,
                                        enum key_type preferred, struct peer_key *recipient,
                                        struct error *err);

/* AUTO(reply_plan_free) struct reply_plan plan = { 0 }; it borrows from the identity. Left empty, it means
 * plaintext. */
struct reply_plan {
    char *from;
    char *to;
    const struct own_key *signer;
    const struct own_key *sender;
    struct peer_key recipient;
    bool short_derivation;
};

void reply_plan_free(struct reply_plan *plan);

/*
 * Settles how to answer in kind. Call it before acting: it does all that can fail, and keeps the caller's key
 * even if the request then changes or deletes their DID. The reply is from the DID that was addressed.
 *
 *   plaintext          plaintext
 *   signed             signed
 *   authcrypt          authcrypt to the sender's key id, with the same derivation; signed inside if the
 * request was anoncrypt, signed  signed, inside authcrypt to the signer's key-agreement key; or inside
 * anoncrypt, when the signer has none on the curve of our key anoncrypt alone    anoncrypt to the
 * key-agreement key of "from", which nothing has proven
 *
 * An encrypted request is never answered in the clear: with no "from", or no key to encrypt to, this fails
 * and leaves `plan` empty.
 */
MUST_CHECK bool envelope_plan_reply(const struct identity *identity, const struct unpacked *request,
                                    struct reply_plan *plan, struct error *err);

/*
 * Sets "from" and "to" in `message`, and an empty "body" if it has none; "id", "type" and "thid" are the
 * caller's. Appends the envelope and returns its media type. With a plan from envelope_plan_reply it does not
 * fail.
 */
const char *envelope_pack_reply(const struct reply_plan *plan, json_t *message, struct buffer *out,
                                struct error *err);

/* Single layers. Each appends to `out`; `content` is JSON text, a message or an inner layer, and lies outside
 * `out`. */

enum content_cipher {
    CIPHER_A256CBC_HS512,
    CIPHER_A256GCM,
    CIPHER_XC20P,
};

MUST_CHECK bool envelope_sign(const struct own_key *signer, struct bytes content, struct buffer *out,
                              struct error *err);

/* The recipients, and the sender, share one curve. Only `kid` and `key` of a recipient are read. */
MUST_CHECK bool envelope_authcrypt(const struct own_key *sender, const struct peer_key *recipients,
                                   size_t count, bool short_derivation, struct bytes content,
                                   struct buffer *out, struct error *err);
MUST_CHECK bool envelope_anoncrypt(enum content_cipher cipher, const struct peer_key *recipients,
                                   size_t count, struct bytes content, struct buffer *out, struct error *err);
