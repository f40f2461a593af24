#include "crypto/curve.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/param_build.h>

static const struct curve curves[KEY_TYPE_COUNT] = {
    [KEY_ED25519] = { "Ed25519", 32, { 0xed, 0x01 }, { 0x80, 0x26 }, 0, NULL },
    [KEY_X25519] = { "X25519", 32, { 0xec, 0x01 }, { 0x82, 0x26 }, 0, NULL },
    [KEY_P256] = { "P-256", 32, { 0x80, 0x24 }, { 0x86, 0x26 }, NID_X9_62_prime256v1, "SHA256" },
    [KEY_P384] = { "P-384", 48, { 0x81, 0x24 }, { 0x87, 0x26 }, NID_secp384r1, "SHA384" },
    [KEY_P521] = { "P-521", 66, { 0x82, 0x24 }, { 0x88, 0x26 }, NID_secp521r1, "SHA512" },
    [KEY_SECP256K1] = { "secp256k1", 32, { 0xe7, 0x01 }, { 0x81, 0x26 }, NID_secp256k1, "SHA256" },
};

const struct curve *curve_of(enum key_type type)
{
    return &curves[type];
}

size_t curve_public_size(enum key_type type)
{
    return curves[type].size + (curves[type].nid ? 1 : 0);
}

struct point {
    enum key_type type;
    EC_GROUP *group;
    EC_POINT *value;
};

static struct point point_new(enum key_type type)
{
    EC_GROUP *group = EC_GROUP_new_by_curve_name(curves[type].nid);
    EC_POINT *value = group ? EC_POINT_new(group) : NULL;
    openssl_require(value != NULL);
    return (struct point){ type, group, value };
}

static void point_free(struct point *point)
{
    EC_POINT_free(point->value);
    EC_GROUP_free(point->group);
}

static void point_compress(const struct point *point, struct public_key *key)
{
    *key = (struct public_key){ .type = point->type };
    key->len = EC_POINT_point2oct(point->group, point->value, POINT_CONVERSION_COMPRESSED, key->data,
                                  sizeof key->data, NULL);
    openssl_require(key->len == curve_public_size(point->type));
}

static void number_free(BIGNUM **number)
{
    BN_clear_free(*number);
}

/* OpenSSL wipes its own copies of a number that is marked secure. */
static BIGNUM *number_new(enum key_type type, const uint8_t *big_endian)
{
    BIGNUM *number = BN_secure_new();
    openssl_require(number && BN_bin2bn(big_endian, (int)curves[type].size, number));
    BN_set_flags(number, BN_FLG_CONSTTIME);
    return number;
}

bool curve_read_point(enum key_type type, struct bytes encoded, struct public_key *key)
{
    /* OpenSSL would also read the point at infinity, and the hybrid form. */
    if (encoded.len == 0 || encoded.data[0] < POINT_CONVERSION_COMPRESSED ||
        encoded.data[0] > POINT_CONVERSION_UNCOMPRESSED)
        return false;
    AUTO(point_free) struct point point = point_new(type);
    if (!openssl_verdict(EC_POINT_oct2point(point.group, point.value, encoded.data, encoded.len, NULL) == 1 &&
                         EC_POINT_is_on_curve(point.group, point.value, NULL) == 1))
        return false;
    point_compress(&point, key);
    return true;
}

void curve_y(const struct public_key *key, uint8_t y[MAX_COORDINATE_SIZE])
{
    AUTO(point_free) struct point point = point_new(key->type);
    AUTO(number_free) BIGNUM *number = BN_new();
    openssl_require(number && EC_POINT_oct2point(point.group, point.value, key->data, key->len, NULL) &&
                    EC_POINT_get_affine_coordinates(point.group, point.value, NULL, number, NULL) &&
                    BN_bn2binpad(number, y, (int)curves[key->type].size) > 0);
}

bool curve_public_of(enum key_type type, const uint8_t *secret, struct public_key *key)
{
    AUTO(point_free) struct point point = point_new(type);
    AUTO(number_free) BIGNUM *scalar = number_new(type, secret);
    if (BN_is_zero(scalar) || BN_cmp(scalar, EC_GROUP_get0_order(point.group)) >= 0)
        return false;
    openssl_require(EC_POINT_mul(point.group, point.value, scalar, NULL, NULL, NULL));
    point_compress(&point, key);
    return true;
}

void curve_lower_s(enum key_type type, uint8_t *s)
{
    AUTO(point_free) struct point point = point_new(type);
    AUTO(number_free) BIGNUM *given = number_new(type, s);
    AUTO(number_free) BIGNUM *negated = BN_new();
    openssl_require(negated && BN_sub(negated, EC_GROUP_get0_order(point.group), given));
    if (BN_cmp(negated, given) < 0)
        openssl_require(BN_bn2binpad(negated, s, (int)curves[type].size) > 0);
}

static OSSL_PARAM *key_parameters_new(const struct public_key *key, const uint8_t *secret)
{
    AUTO(number_free) BIGNUM *scalar = secret ? number_new(key->type, secret) : NULL;
    const char *group = OBJ_nid2sn(curves[key->type].nid);
    OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
    openssl_require(builder &&
                    OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, group, 0) &&
                    OSSL_PARAM_BLD_push_octet_string(builder, OSSL_PKEY_PARAM_PUB_KEY, key->data, key->len) &&
                    (!scalar || OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_PRIV_KEY, scalar)));
    OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);
    OSSL_PARAM_BLD_free(builder);
    return parameters;
}

EVP_PKEY *curve_key_new(const struct public_key *key, const uint8_t *secret)
{
    AUTO(openssl_key_context_free) EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
    OSSL_PARAM *parameters = key_parameters_new(key, secret);
    openssl_require(context && parameters && EVP_PKEY_fromdata_init(context) == 1);
    EVP_PKEY *made = NULL;
    int selection = secret ? EVP_PKEY_KEYPAIR : EVP_PKEY_PUBLIC_KEY;
    openssl_verdict(EVP_PKEY_fromdata(context, &made, selection, parameters) == 1);
    OSSL_PARAM_free(parameters);
    return made;
}
