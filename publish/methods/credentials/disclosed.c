#include "methods/credentials/disclosed.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "crypto/digest.h"
#include "methods/credentials/verdict.h"

#define MAX_DISCLOSURES 10000

/* Each disclosure is parsed by itself, so the bound on a document's values would not hold for their sum. */
#define MAX_DISCLOSED_BYTES (2 * MIB)

struct unfolding {
    json_t *offered; /* disclosures by digest, until they are used */
    json_t *seen;    /* every digest that has been met */
    struct error *err;
};

bool disclosed_digest(const json_t *payload, struct bytes text, struct buffer *digest, struct error *err)
{
    static const struct {
        const char *name;
        enum digest digest;
    } known[] = { { "sha-256", DIGEST_SHA256 },    { "sha-384", DIGEST_SHA384 },
                  { "sha-512", DIGEST_SHA512 },    { "sha3-256", DIGEST_SHA3_256 },
                  { "sha3-384", DIGEST_SHA3_384 }, { "sha3-512", DIGEST_SHA3_512 } };
    const json_t *named = json_object_get(payload, "_sd_alg");
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (named && !text_equal(json_text(named), known[i].name))
            continue;
        uint8_t raw[MAX_DIGEST_SIZE];
        digest_compute(known[i].digest, text, raw);
        base64url_encode(digest, bytes_of(raw, digest_size(known[i].digest)));
        return true;
    }
    return fail(err, ERR_UNCHECKED, "cannot check disclosures that are hashed with \"%.40s\"",
                json_bytes(named).text);
}

static bool offer(struct unfolding *unfolding, const json_t *payload, struct bytes text)
{
    struct error *err = unfolding->err;
    size_t number = json_object_size(unfolding->offered) + 1;
    AUTO(buffer_free) struct buffer digest = { 0 };
    AUTO(buffer_free) struct buffer decoded = { 0 };
    if (number > MAX_DISCLOSURES)
        return fail(err, ERR_UNCHECKED, "it has more than %d disclosures", MAX_DISCLOSURES);
    if (!disclosed_digest(payload, text, &digest, err))
        return false;
    json_auto_t *disclosure = base64url_decode(text, &decoded)
                                  ? json_read_signed(buffer_view(&decoded), DEFAULT_JSON_DEPTH, err)
                                  : NULL;
    size_t size = json_array_size(disclosure);
    if (size < 2 || size > 3 || !json_is_string(json_array_get(disclosure, 0)))
        return fail(err, ERR_INVALID,
                    "disclosure %zu is not base64url of [salt, name, value] or [salt, value]", number);
    if (json_object_get(unfolding->offered, digest.text))
        return fail(err, ERR_INVALID, "disclosure %zu is given twice", number);
    json_object_set(unfolding->offered, digest.text, disclosure);
    return true;
}

/* Leaves *disclosure NULL for a digest that is withheld, or a decoy. */
static bool take(struct unfolding *unfolding, const json_t *named, size_t size, json_t **disclosure)
{
    const char *digest = json_text(named);
    if (!digest)
        return fail(unfolding->err, ERR_INVALID, "a digest of a disclosure is not a string");
    if (json_object_get(unfolding->seen, digest))
        return fail(unfolding->err, ERR_INVALID, "the digest %.90s occurs twice", digest);
    json_object_set_new(unfolding->seen, digest, json_true());
    *disclosure = json_incref(json_object_get(unfolding->offered, digest));
    json_object_del(unfolding->offered, digest);
    return !*disclosure || json_array_size(*disclosure) == size ||
           fail(unfolding->err, ERR_INVALID, "a disclosure of %s stands where one of %s belongs",
                size == 2 ? "a claim" : "a list's item", size == 2 ? "a list's item" : "a claim");
}

static json_t *unfold(struct unfolding *unfolding, json_t *value, int depth);

static json_t *unfold_array(struct unfolding *unfolding, const json_t *array, int depth)
{
    json_auto_t *out = json_array();
    for (size_t i = 0; i < json_array_size(array); i++) {
        json_t *item = json_array_get(array, i);
        const json_t *digest = json_object_size(item) == 1 ? json_object_get(item, "...") : NULL;
        json_auto_t *disclosure = NULL;
        if (digest && !take(unfolding, digest, 2, &disclosure))
            return NULL;
        if (digest && !disclosure)
            continue;
        json_t *unfolded = unfold(unfolding, digest ? json_array_get(disclosure, 1) : item, depth);
        if (!unfolded)
            return NULL;
        json_array_append_new(out, unfolded);
    }
    return json_incref(out);
}

static bool add_member(struct unfolding *unfolding, json_t *out, const char *name, json_t *value, int depth)
{
    json_t *unfolded = unfold(unfolding, value, depth);
    return unfolded && json_object_set_new(out, name, unfolded) == 0;
}

static json_t *unfold_object(struct unfolding *unfolding, json_t *object, int depth)
{
    json_auto_t *out = json_object();
    const char *name;
    json_t *member;
    json_object_foreach (object, name, member)
        if (!text_equal(name, "_sd") && !add_member(unfolding, out, name, member, depth))
            return NULL;

    const json_t *digests = json_object_get(object, "_sd");
    if (digests && !json_is_array(digests))
        return fail_null(unfolding->err, ERR_INVALID, "\"_sd\" is not a list of digests");
    for (size_t i = 0; i < json_array_size(digests); i++) {
        json_auto_t *disclosure = NULL;
        if (!take(unfolding, json_array_get(digests, i), 3, &disclosure))
            return NULL;
        if (!disclosure)
            continue;
        name = json_text(json_array_get(disclosure, 1));
        if (!name || text_equal(name, "_sd") || text_equal(name, "..."))
            return fail_null(unfolding->err, ERR_INVALID, "a disclosure has a name that no claim may have");
        if (json_object_get(out, name))
            return fail_null(unfolding->err, ERR_INVALID,
                             "a disclosure names \"%.100s\", which is already there", name);
        if (!add_member(unfolding, out, name, json_array_get(disclosure, 2), depth))
            return NULL;
    }
    return json_incref(out);
}

static json_t *unfold(struct unfolding *unfolding, json_t *value, int depth)
{
    if (depth > DEFAULT_JSON_DEPTH)
        return fail_null(unfolding->err, ERR_UNCHECKED, "its disclosures are nested more than %d deep",
                         DEFAULT_JSON_DEPTH);
    if (json_is_array(value))
        return unfold_array(unfolding, value, depth + 1);
    return json_is_object(value) ? unfold_object(unfolding, value, depth + 1) : json_incref(value);
}

/* A holder could otherwise withhold what would tell against the credential. Decoys within one do no harm. */
static bool check_plain(const json_t *payload, const json_t *claims, struct error *err)
{
    static const char *const plain[] = { "iss", "nbf",           "exp",      "cnf",
                                         "vct", "vct#integrity", "aka_vcts", "status" };
    for (size_t i = 0; i < COUNT_OF(plain); i++) {
        const json_t *shown = json_object_get(claims, plain[i]);
        if (!shown)
            continue;
        json_auto_t *seen = json_object();
        struct unfolding undisclosed = { NULL, seen, err };
        json_auto_t *bare = unfold(&undisclosed, json_object_get(payload, plain[i]), 0);
        if (!bare || !json_same(bare, shown))
            return fail(err, ERR_INVALID, "\"%s\" may not be selectively disclosed", plain[i]);
    }
    return true;
}

json_t *disclosed_claims(const json_t *payload, struct bytes disclosures, struct error *err)
{
    /* The hash must be known even where nothing is disclosed. */
    AUTO(buffer_free) struct buffer unused = { 0 };
    if (!disclosed_digest(payload, bytes_of_text(""), &unused, err))
        return NULL;
    if ((int64_t)disclosures.len > MAX_DISCLOSED_BYTES)
        return fail_null(err, ERR_UNCHECKED, "its disclosures are larger than the limit of %d MiB",
                         (int)(MAX_DISCLOSED_BYTES / MIB));
    json_auto_t *offered = json_object();
    json_auto_t *seen = json_object();
    struct unfolding unfolding = { offered, seen, err };
    for (const char *end; disclosures.len > 0 && (end = memchr(disclosures.text, '~', disclosures.len));) {
        size_t len = (size_t)(end - disclosures.text);
        if (!offer(&unfolding, payload, bytes_of(disclosures.text, len)))
            return NULL;
        disclosures = bytes_after(disclosures, len + 1);
    }
    json_auto_t *claims = unfold(&unfolding, (json_t *)payload, 0);
    if (!claims)
        return NULL;
    if (json_object_size(offered) > 0)
        return fail_null(
            err, ERR_INVALID,
            "it has a disclosure that no digest names, so that was altered or added after signing");
    if (!check_plain(payload, claims, err))
        return NULL;
    json_object_del(claims, "_sd_alg");
    return json_incref(claims);
}
