/* Parties to exchange DIDComm messages between, each with a key of every type, and messages from Alice to
 * Bob. */
#pragma once

#include "support.h"

#include "envelope/envelope.h"

struct party {
    char *did;
    struct private_key secrets[KEY_TYPE_COUNT];
    struct own_key keys[KEY_TYPE_COUNT];
    struct peer_key public[KEY_TYPE_COUNT];
    struct identity identity;
    json_t *document;
};

/* Mallory's DID begins with the whole of Alice's. */
extern struct party alice, bob, mallory;
extern struct error err;

/* The envelope being made. Each wrap puts one more layer around it. */
extern struct buffer wire;

/* cmocka fixtures. */
int parties_start(void **state);
int parties_stop(void **state);
#define party_test(test) cmocka_unit_test_setup_teardown(test, parties_start, parties_stop)

/* Starts from a plain message with these members changed; a null removes one. */
void wire_start(const char *changes);
void wire_set(const json_t *value);
void wire_sign(const struct own_key *signer);
void wire_authcrypt(const struct own_key *sender, const struct peer_key *recipient, bool short_derivation);
void wire_anoncrypt(enum content_cipher cipher, const struct peer_key *recipient);

/* The result lasts until the next call. */
const struct unpacked *wire_open(const struct identity *identity);

/* Asserts that Bob refuses the envelope with these words. */
#define assert_bob_refuses(words) assert_refused(wire_open(&bob.identity), &err, ERR_INVALID, words)
