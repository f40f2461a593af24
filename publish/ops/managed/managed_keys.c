#include "ops/managed/managed_keys.h"

#include <sodium.h>
#include <strings.h>

#include "base/encoding.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/key_form.h"

#define MULTIKEY "Multikey"

/* A compressed point of G2, whose first three bits are flags: compressed, infinite, and a sign. */
#define BLS_KEY_SIZE 96
#define BLS_PREFIX "\xeb\x01"
#define BLS_FLAG_MASK 0xc0
#define BLS_FLAGS 0x80

struct kind {
    const char *curve;
    const char *suite; /* if no context defines it, the key is written as a Multikey */
    enum key_type type;
    bool is_bls; /* and so of no `type` */
};

static const struct kind kinds[] = {
    { "Ed25519", "Ed25519VerificationKey2020", KEY_ED25519, false },
    { "X25519", "X25519KeyAgreementKey2020", KEY_X25519, false },
    { "P-256", "EcdsaSecp256r1VerificationKey2019", KEY_P256, false },
    { "secp256k1", "EcdsaSecp256k1VerificationKey2019", KEY_SECP256K1, false },
    { "BLS12-381", "Bls12381G2Key2020", KEY_ED25519, true },
};

/* AUTO(new_key_free) struct new_key key = { 0 }; */
struct new_key {
    const struct kind *kind;
    bool as_suite; /* it was asked for by its suite's name */
    char *public;
    char private[MULTIKEY_TEXT_SIZE]; /* empty when it was brought */
    json_t *purposes;
    char *id;
};

static void new_key_free(struct new_key *key)
{
    sodium_memzero(key->private, sizeof key->private);
    text_free(&key->public);
    text_free(&key->id);
    json_decref(key->purposes);
}

struct key_request key_request_in(const struct member *object)
{
    return (struct key_request){ .type = member_of(object, "type"),
                                 .public_key = member_of(object, "publicKeyMultibase") };
}

/* Leaves the kind open when a brought key is to say it. */
static bool read_type(const struct key_request *request, struct new_key *key, struct error *err)
{
    if (request->public_key.value &&
        (!request->type.value || text_equal(json_text(request->type.value), MULTIKEY)))
        return true;
    const char *name = member_text(&request->type, kinds[0].curve, err);
    for (size_t i = 0; name && i < COUNT_OF(kinds); i++) {
        key->as_suite = strcasecmp(name, kinds[i].suite) == 0;
        if (key->as_suite || strcasecmp(name, kinds[i].curve) == 0) {
            key->kind = &kinds[i];
            return true;
        }
    }
    return name &&
           refuse(&request->type, err,
                  "\"%.60s\" is not a type of key; the types are Ed25519, X25519, P-256, secp256k1 and "
                  "BLS12-381, or their suites: %s, %s, %s, %s and %s",
                  name, kinds[0].suite, kinds[1].suite, kinds[2].suite, kinds[3].suite, kinds[4].suite);
}

static bool generate(const struct key_request *request, struct new_key *key, struct error *err)
{
    if (key->kind->is_bls)
        return refuse(&request->type, err,
                      "this site cannot generate BLS12-381 keys; make one yourself, and bring its public key "
                      "as \"publicKeyMultibase\"");
    AUTO(private_key_wipe) struct private_key pair = { 0 };
    char multikey[MULTIKEY_TEXT_SIZE];
    private_key_generate(key->kind->type, &pair);
    private_key_to_multikey(&pair, key->private);
    key->public = text_copy(public_key_to_multikey(&pair.public, multikey));
    return true;
}

/* We have no arithmetic on this curve, so only the form is checked. */
static bool is_bls_key(const char *text)
{
    uint8_t raw[sizeof BLS_PREFIX - 1 + BLS_KEY_SIZE];
    size_t len = 0;
    return *text == 'z' && base58_decode(bytes_of_text(text + 1), raw, sizeof raw, &len) &&
           len == sizeof raw && memcmp(raw, BLS_PREFIX, 2) == 0 && (raw[2] & BLS_FLAG_MASK) == BLS_FLAGS;
}

static const struct kind *kind_of(const char *multikey, const struct kind *claimed, struct error *err)
{
    struct public_key key = { 0 };
    bool is_bls = is_bls_key(multikey);
    if (!is_bls && !public_key_from_multikey(bytes_of_text(multikey), &key, err))
        return claimed && claimed->is_bls
                   ? fail_null(err, ERR_INVALID,
                               "a BLS12-381 key is 'z', then base58btc of the prefix 0xeb01 and a compressed "
                               "G2 point of 96 bytes (zUC7...)")
                   : NULL;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].is_bls == is_bls && (is_bls || kinds[i].type == key.type))
            return &kinds[i];
    return fail_null(err, ERR_INVALID, "a managed DID takes no %s key", key_type_name(key.type));
}

static bool bring(const struct draft *draft, const struct key_request *request, struct new_key *key,
                  struct error *err)
{
    const struct member *member = &request->public_key;
    const char *typed = member_text(member, "z6Mk...", err);
    if (!typed)
        return false;
    key->public = input_trim(typed);
    const struct kind *kind = kind_of(key->public, key->kind, err);
    if (!kind) {
        member_blame(member, err);
        return false;
    }
    if (key->kind && key->kind != kind)
        return refuse(member, err, "this key is of the type %s, but \"%s\" says %s", kind->curve,
                      request->type.name, key->kind->curve);
    key->kind = kind;
    if (!request->type.value)
        key->as_suite = text_equal(request->usual_suite, kind->suite);

    /* This also keeps the recovery key from doubling as another. */
    json_auto_t *methods = edit_all_keys(draft->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        if (text_equal(json_member_text(method, "publicKeyMultibase"), key->public))
            return refuse(member, err, "the document already has this key, as %s",
                          strrchr(json_member_text(method, "id"), '#'));
    }
    return true;
}

static bool signs_challenges(const struct kind *kind)
{
    return !kind->is_bls && key_type_signs(kind->type);
}

static bool can_serve(const struct kind *kind, const char *purpose)
{
    if (text_equal(purpose, FOR_KEY_AGREEMENT))
        return !kind->is_bls && kind->type != KEY_ED25519;
    return signs_challenges(kind) || (kind->is_bls && text_equal(purpose, FOR_ASSERTION));
}

static json_t *usual_purposes(const struct key_request *request, const struct kind *kind)
{
    if (request->recovers)
        return json_array();
    if (request->usual)
        return json_deep_copy(request->usual);
    return signs_challenges(kind) ? json_pack("[s, s]", FOR_AUTHENTICATION, FOR_ASSERTION)
                                  : json_pack("[s]", kind->is_bls ? FOR_ASSERTION : FOR_KEY_AGREEMENT);
}

static bool read_purposes(const struct key_request *request, struct new_key *key, struct error *err)
{
    const struct member *given = &request->purposes;
    if (request->must_sign && !signs_challenges(key->kind))
        return refuse(request->type.value ? &request->type : &request->public_key, err,
                      "this key must sign challenges, which %s cannot; use Ed25519, P-256 or secp256k1",
                      key->kind->curve);
    if (given->value && json_array_size(given->value) == 0)
        return refuse(given, err,
                      "it must be a list of one or more relationships, such as [\"authentication\"]");
    if (!member_check_list(given, MAX_MANAGED_KEYS, err))
        return false;
    key->purposes = given->value ? json_deep_copy(given->value) : usual_purposes(request, key->kind);
    for (size_t i = 0; i < json_array_size(key->purposes); i++) {
        struct member item = given->value ? member_at(given, i) : request->type;
        const char *purpose = json_text(json_array_get(key->purposes, i));
        if (!edit_is_relationship(purpose))
            return refuse(&item, err,
                          "it must be authentication, assertionMethod, keyAgreement, capabilityInvocation or "
                          "capabilityDelegation");
        if (!can_serve(key->kind, purpose))
            return refuse(&item, err, "a key of the type %s cannot serve for %s", key->kind->curve, purpose);
    }
    return true;
}

static char *id_for(const struct draft *draft, const struct key_request *request, const struct kind *kind,
                    struct error *err)
{
    if (request->recovers)
        return edit_whole_id(draft->document, RECOVERY_FRAGMENT);
    if (request->id.value)
        return managed_chosen_id(draft, &request->id, err);
    return managed_next_id(draft, kind->is_bls             ? "#key-bls-"
                                  : signs_challenges(kind) ? "#key-"
                                                           : "#key-agreement-");
}

static bool place(struct draft *draft, const struct new_key *key, struct error *err)
{
    json_t *document = draft->document;
    const char *type = key->as_suite && key_form_context(key->kind->suite) ? key->kind->suite : MULTIKEY;
    key_form_define(document, type);
    json_auto_t *method = json_pack("{s:s, s:s, s:s, s:s}", "id", key->id, "type", type, "controller",
                                    json_member_text(document, "id"), "publicKeyMultibase", key->public);
    return edit_add_key(document, method, key->purposes, err);
}

json_t *managed_add_key(struct draft *draft, const struct key_request *request, struct error *err)
{
    AUTO(new_key_free) struct new_key key = { 0 };
    if (!read_type(request, &key, err) ||
        !(request->public_key.value ? bring(draft, request, &key, err) : generate(request, &key, err)) ||
        !read_purposes(request, &key, err))
        return NULL;
    key.id = id_for(draft, request, key.kind, err);
    if (!key.id || !place(draft, &key, err))
        return NULL;
    return json_pack("{s:s, s:s, s:s*}", "keyId", key.id, "publicKey", key.public, "privateKey",
                     *key.private ? key.private : NULL);
}
