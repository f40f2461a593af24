/* A JSON Web Key. One that is taken comes back the same from both forms that we write. */
#include "crypto/jwk.h"

#include "base/json.h"
#include "base/limits.h"
#include "support/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct public_key key;
    struct public_key again;
    json_auto_t *jwk = json_read_signed(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    if (!public_key_from_jwk(jwk, &key, &err))
        return 0;
    json_auto_t *written = public_key_to_jwk(&key);
    REQUIRE(public_key_from_jwk(written, &again, &err) && public_key_equal(&key, &again));
    char multikey[MULTIKEY_TEXT_SIZE];
    REQUIRE(public_key_from_multikey(bytes_of_text(public_key_to_multikey(&key, multikey)), &again, &err));
    REQUIRE(public_key_equal(&key, &again));
    return 0;
}
