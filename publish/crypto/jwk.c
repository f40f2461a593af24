#include "crypto/jwk.h"

#include "base/json.h"
#include "base/text.h"
#include "crypto/curve.h"
#include "crypto/jose.h"

#define SEC1_UNCOMPRESSED 0x04

static const char *family_of(enum key_type type)
{
    return curve_of(type)->nid ? "EC" : "OKP";
}

static bool read_point(const json_t *jwk, enum key_type type, struct public_key *key, struct error *err)
{
    uint8_t point[1 + 2 * MAX_COORDINATE_SIZE] = { SEC1_UNCOMPRESSED };
    size_t size = curve_of(type)->size;
    if (!jose_get_exact(jwk, "x", point + 1, size, err))
        return false;
    if (!curve_of(type)->nid)
        return public_key_from_bytes(type, bytes_of(point + 1, size), key, err);
    return jose_get_exact(jwk, "y", point + 1 + size, size, err) &&
           public_key_from_bytes(type, bytes_of(point, 1 + 2 * size), key, err);
}

bool public_key_from_jwk(const json_t *jwk, struct public_key *key, struct error *err)
{
    const char *family = json_member_text(jwk, "kty");
    const char *curve = json_member_text(jwk, "crv");
    if (!family || !curve)
        return fail(err, ERR_INVALID, "a JWK must be an object with \"kty\" and \"crv\"");
    for (enum key_type type = 0; type < KEY_TYPE_COUNT; type++)
        if (text_equal(curve, key_type_name(type)) && text_equal(family, family_of(type)))
            return read_point(jwk, type, key, err);
    return fail(err, ERR_INVALID, "a JWK of type \"%.20s\" on curve \"%.20s\" is not supported", family,
                curve);
}

json_t *public_key_to_jwk(const struct public_key *key)
{
    const struct curve *curve = curve_of(key->type);
    json_t *jwk = json_pack("{s:s, s:s}", "kty", family_of(key->type), "crv", curve->name);
    jose_set(jwk, "x", bytes_of(key->data + key->len - curve->size, curve->size));
    if (curve->nid) {
        uint8_t y[MAX_COORDINATE_SIZE];
        curve_y(key, y);
        jose_set(jwk, "y", bytes_of(y, curve->size));
    }
    return jwk;
}
