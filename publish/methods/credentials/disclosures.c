#include "methods/credentials/disclosures.h"

#include <stdlib.h>

#include "base/canonical.h"
#include "base/encoding.h"
#include "base/text.h"
#include "crypto/hash.h"

/* The base64url of a digest, and a NUL. */
#define DIGEST_TEXT_SIZE 44

void disclosures_free(struct disclosures *disclosures)
{
    buffer_free(&disclosures->text);
    buffer_free(&disclosures->digests);
    buffer_free(&disclosures->scratch);
}

void disclosures_clear(struct disclosures *disclosures)
{
    buffer_truncate(&disclosures->text, 0);
    buffer_truncate(&disclosures->digests, 0);
}

static bool is_reserved(const char *name)
{
    static const char *const names[] = { "...", "_sd",    "_sd_alg", "aka_vcts", "aud",
                                         "cnf", "exp",    "iat",     "iss",      "jti",
                                         "nbf", "status", "sub",     "vct",      "vct#integrity" };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (name[0] == names[i][0] && text_equal(name, names[i]))
            return true;
    return false;
}

/* A verifier would take these for digests, at any depth. */
static bool holds_digest_names(const json_t *value)
{
    if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++)
            if (holds_digest_names(json_array_get(value, i)))
                return true;
    } else if (json_is_object(value)) {
        const char *name;
        json_t *member;
        json_object_foreach ((json_t *)value, name, member)
            if (text_equal(name, "_sd") || text_equal(name, "_sd_alg") || text_equal(name, "...") ||
                holds_digest_names(member))
                return true;
    }
    return false;
}

bool disclosures_add(struct disclosures *disclosures, const char *name, const json_t *value,
                     struct error *err)
{
    if (is_reserved(name))
        return fail(err, ERR_INVALID,
                    "\"%s\" has a meaning of its own in an SD-JWT; give that claim another name", name);
    if (holds_digest_names(value))
        return fail(err, ERR_INVALID,
                    "the claim \"%.60s\" has a member called \"_sd\", \"_sd_alg\" or \"...\", which an "
                    "SD-JWT keeps for "
                    "itself; give it another name",
                    name);

    struct buffer *scratch = &disclosures->scratch;
    buffer_truncate(scratch, 0);
    buffer_add_text(scratch, "[\"");
    base64url_encode_public(scratch, bytes_of(random_pool_take(&disclosures->salts), RANDOM_ID_SIZE));
    buffer_add_text(scratch, "\",");
    canonical_write_string(scratch, bytes_of_text(name));
    buffer_add_char(scratch, ',');
    canonical_write(scratch, value);
    buffer_add_char(scratch, ']');

    size_t start = disclosures->text.len;
    uint8_t digest[SHA256_SIZE];
    base64url_encode_public(&disclosures->text, buffer_view(scratch));
    hash_sha256(bytes_after(buffer_view(&disclosures->text), start), digest);
    buffer_add_char(&disclosures->text, '~');
    base64url_encode_public(&disclosures->digests, bytes_of(digest, sizeof digest));
    buffer_add_char(&disclosures->digests, '\0');
    return true;
}

static int compare_digests(const void *left, const void *right)
{
    return memcmp(left, right, DIGEST_TEXT_SIZE);
}

json_t *disclosures_list(struct disclosures *disclosures)
{
    size_t count = disclosures->digests.len / DIGEST_TEXT_SIZE;
    if (count > 1)
        qsort(disclosures->digests.data, count, DIGEST_TEXT_SIZE, compare_digests);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_string_nocheck(disclosures->digests.text + i * DIGEST_TEXT_SIZE));
    return list;
}
