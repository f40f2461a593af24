/* DIDs that spell out their keys, DID documents, and the typed forms of keys: multibase, phrases and paths.
 */
#include <stdlib.h>

#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "crypto/seed.h"
#include "methods/did_key.h"
#include "methods/did_peer.h"
#include "methods/document.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void search(const json_t *document)
{
    struct error err;
    struct public_key key;
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++) {
        AUTO(text_free) char *kid = document_first_key(document, FOR_KEY_AGREEMENT, type, &key);
        if (kid && !public_key_vet(&key, &err))
            abort();
    }
    if (document_find_key(document, FOR_AUTHENTICATION, "#key-1", &key, &err) && !public_key_vet(&key, &err))
        abort();
}

static void resolve(const char *did)
{
    struct error err;
    json_auto_t *document =
        text_starts_with(did, DID_KEY_PREFIX) ? did_key_resolve(did, &err) : did_peer_resolve(did, &err);
    if (document && !(did_is_valid(did) && text_equal(json_member_text(document, "id"), did)))
        abort();
    search(document);
}

static void read_secrets(struct bytes input, const char *text)
{
    struct error err;
    struct private_key key;
    struct phrase phrase;
    if (phrase_parse(input, &phrase, &err) && !phrase_parse(bytes_of_text(phrase.text), &phrase, &err))
        abort();
    if ((private_key_from_multikey(input, &key, &err) ||
         seed_derive(&(struct seed){ .len = 32 }, text, KEY_ED25519, &key, &err)) &&
        !public_key_vet(&key.public, &err))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool started;
    if (!started)
        runtime_start();
    started = true;

    struct error err;
    struct bytes input = bytes_of(data, size);
    AUTO(text_free) char *text = text_of_bytes(input);
    resolve(text);
    read_secrets(input, text);
    json_auto_t *document = json_read_signed(input, DEFAULT_JSON_DEPTH, &err);
    search(document);
    return 0;
}
