/* Anything that may hold a key: the search for private ones, and the check of a method's public one. */
#include "methods/secrets.h"

#include "base/json.h"
#include "base/limits.h"
#include "methods/key_form.h"
#include "methods/upgrade.h"
#include "support/target.h"

/* What can be read can be written again in its own form. */
static void try_method(const json_t *method)
{
    struct error err;
    struct public_key key;
    struct public_key again;
    if (!key_form_check(method, &err) || !key_form_read(method, &key, &err))
        return;
    json_auto_t *successor = key_form_successor(method, "did:x:y#next", &key, NULL, &err);
    REQUIRE(!successor || (key_form_read(successor, &again, &err) && public_key_equal(&key, &again)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct secret_place place;
    if (secrets_find_in_file(bytes_of(data, size), &place))
        REQUIRE(strstr(place.text, "a private key"));
    json_auto_t *value = json_read_signed(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    if (!json_is_object(value))
        return 0;
    REQUIRE(secrets_find(value, &place) != secrets_refuse(value, "it", &err));
    try_method(value);
    json_t *document = upgrade_unwrap(value);
    json_set_text(document, "id", "did:x:y");
    if (upgrade_older_keys(document, NULL, &err))
        REQUIRE(!json_object_get(document, "publicKey"));
    return 0;
}
