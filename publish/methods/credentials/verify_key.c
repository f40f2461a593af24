#include "methods/credentials/verify_key.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/party.h"
#include "methods/credentials/verdict.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/key_form.h"

/* Each costs a signature check. */
#define MAX_KEYS_TRIED 32

/* The fragment of an id that is relative or under `owner`, or NULL. A query only pins a version. */
static const char *fragment_under(const char *id, const char *owner)
{
    if (!id || *id == '#')
        return id ? id + 1 : NULL;
    if (!owner || !text_starts_with(id, owner))
        return NULL;
    const char *rest = id + strlen(owner);
    const char *hash = *rest == '#' || *rest == '?' ? strchr(rest, '#') : NULL;
    return hash ? hash + 1 : NULL;
}

static const char *own_fragment(const struct signatory *signer, const json_t *document, const char *id)
{
    const char *fragment = fragment_under(id, signer->id);
    if (!fragment)
        fragment = fragment_under(id, json_member_text(document, "id"));
    return fragment ? fragment : fragment_under(id, signer->twin);
}

static bool has_key_set(const struct signatory *signer)
{
    return signer->signs_token && !text_starts_with(signer->id, "did:");
}

static bool is_bare_name(const char *kid)
{
    return !strpbrk(kid, ":#");
}

bool verify_key_looks_own(const struct signatory *signer, const char *kid)
{
    return !kid || has_key_set(signer) || text_equal(kid, signer->id) || is_bare_name(kid) ||
           own_fragment(signer, NULL, kid) || party_shares_scid(signer->id, kid);
}

static const char *id_of(const json_t *entry)
{
    return json_is_object(entry) ? json_member_text(entry, "id") : json_text(entry);
}

static bool names(const struct signatory *signer, const json_t *document, const char *kid,
                  const json_t *entry)
{
    if (!kid || has_key_set(signer))
        return text_equal(kid, id_of(entry));
    return text_equal(is_bare_name(kid) ? kid : own_fragment(signer, document, kid),
                      own_fragment(signer, document, id_of(entry)));
}

static json_t *find_named(const struct signatory *signer, const json_t *document, const json_t *list,
                          const char *kid)
{
    for (size_t i = 0; json_value_at(list, i); i++)
        if (names(signer, document, kid, json_value_at(list, i)))
            return json_value_at(list, i);
    return NULL;
}

static bool check_counts(const struct verifier *verifier, const json_t *method, struct error *err)
{
    static const char *const endings[][2] = { { "revoked", "was revoked" }, { "expires", "expired" } };
    const char *id = json_bytes(json_object_get(method, "id")).text;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const json_t *given = json_member_given(method, endings[i][0]);
        struct instant end;
        if (given && !instant_parse(json_bytes(given), &end, NULL))
            return fail(err, ERR_UNCHECKED, "the \"%s\" of the key %.300s is not a date and time",
                        endings[i][0], id);
        if (given && instant_compare(end, verifier->now) <= 0)
            return fail(err, ERR_PROOF_INVALID, "the key %.300s %s at %.40s", id, endings[i][1],
                        json_text(given));
    }
    const json_t *jwk = json_object_get(method, "publicKeyJwk");
    if (json_member_given(jwk, "d"))
        return fail(err, ERR_PROOF_INVALID, "the private half of %.300s is published, so anyone can sign",
                    id);
    const json_t *use = json_object_get(jwk, "use");
    const json_t *operations = json_member_given(jwk, "key_ops");
    return ((!use || text_equal(json_text(use), "sig")) &&
            (!operations || json_values_have(operations, "verify") ||
             json_values_have(operations, "sign"))) ||
           fail(err, ERR_PROOF_INVALID, "the key %.300s is not for signing", id);
}

static json_t *usable_method(const struct verifier *verifier, const struct signatory *signer,
                             const json_t *document, json_t *entry, struct error *err)
{
    json_t *method =
        json_is_object(entry)
            ? entry
            : find_named(signer, document, json_object_get(document, "verificationMethod"), id_of(entry));
    if (!json_is_object(method)) {
        json_auto_t *embedded = edit_all_keys(document);
        method = find_named(signer, document, embedded, id_of(entry));
    }
    if (!json_is_object(method))
        return fail_null(err, ERR_UNCHECKED, "the %s's document refers to %.300s but does not define it",
                         signer->role, json_bytes(entry).text);
    return check_counts(verifier, method, err) ? method : NULL;
}

static json_t *all_usable(const struct verifier *verifier, const struct signatory *signer,
                          const json_t *document, const char *purpose, struct error *err)
{
    const json_t *list = json_object_get(document, purpose);
    if (json_count_values(list) > MAX_KEYS_TRIED)
        return fail_null(err, ERR_UNCHECKED, "it names no key, and the %s has more than %d", signer->role,
                         MAX_KEYS_TRIED);
    json_auto_t *methods = json_array();
    error_set(err, ERR_PROOF_INVALID, "the %s lists no key under %s", signer->role, purpose);
    for (size_t i = 0; json_value_at(list, i); i++) {
        json_t *method = usable_method(verifier, signer, document, json_value_at(list, i), err);
        if (method)
            json_array_append(methods, method);
    }
    return json_array_size(methods) > 0 ? json_incref(methods) : NULL;
}

json_t *verify_key_find(struct verifier *verifier, const struct signatory *signer, const char *kid,
                        const char *purpose, struct error *err)
{
    if (!verify_key_looks_own(signer, kid))
        return fail_null(err, ERR_PROOF_INVALID,
                         "it is signed by %.250s, which is not a key of its %s, %.250s", kid, signer->role,
                         signer->id);
    json_auto_t *document = party_document(verifier, signer->id, signer->signs_token, err);
    if (!document)
        return NULL;
    if (!kid || text_equal(kid, signer->id))
        return all_usable(verifier, signer, document, purpose, err);
    json_t *entry = find_named(signer, document, json_object_get(document, purpose), kid);
    if (!entry)
        return fail_null(err, ERR_PROOF_INVALID, "the %s does not list %.300s %s%s, or no longer does",
                         signer->role, kid, has_key_set(signer) ? "among its keys" : "under ",
                         has_key_set(signer) ? "" : purpose);
    json_t *method = usable_method(verifier, signer, document, entry, err);
    return method ? json_pack("[O]", method) : NULL;
}

/* Vetting a key costs as much as checking a signature, and a batch has few keys. */
bool verify_key_read(struct verifier *verifier, json_t *method, struct public_key *key, struct error *err)
{
    for (size_t i = 0; i < KEPT_KEYS; i++) {
        if (verifier->keys[i].method == method) {
            *key = verifier->keys[i].key;
            return true;
        }
    }
    if (!key_form_read(method, key, err))
        return fail_within(err, ERR_UNCHECKED, "cannot use the signer's key");
    if (verifier->only_reads)
        return true;
    struct kept_key *slot = &verifier->keys[verifier->keys_read++ % KEPT_KEYS];
    json_decref(slot->method);
    *slot = (struct kept_key){ json_incref(method), *key };
    return true;
}
