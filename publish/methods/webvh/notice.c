#include "methods/webvh/notice.h"

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/dereference.h"
#include "methods/document.h"
#include "methods/location.h"
#include "methods/webvh/signing.h"
#include "methods/webvh/state.h"

#define MAX_PROOFS 8

bool webvh_scid_of_did(const char *did, char scid[MULTIHASH_TEXT_SIZE], struct error *err)
{
    if (!text_starts_with(did, WEBVH_PREFIX) || !did_is_valid(did))
        return fail(err, ERR_INVALID, "\"%.200s\" is not a did:webvh, such as did:webvh:SCID:example.org",
                    did);
    const char *start = did + strlen(WEBVH_PREFIX);
    struct bytes part = bytes_of(start, strcspn(start, ":"));
    if (!multihash_is_valid(part))
        return fail(err, ERR_INVALID, "%.200s has no SCID, which is 46 characters that begin with Qm", did);
    memcpy(scid, part.text, part.len);
    scid[part.len] = '\0';
    AUTO(location_free) struct location location = { 0 };
    return location_of_did(did, &location, err);
}

char *webvh_resource_path(const char *given, struct error *err)
{
    if (strpbrk(given, "?#"))
        return fail_null(err, ERR_INVALID, "a resource's path has no query and no fragment");
    AUTO(text_free) char *joined = dereference_join("", given, err);
    if (!joined)
        return NULL;
    if (!*joined || text_ends_with(joined, "/") || strstr(joined, "//"))
        return fail_null(err, ERR_INVALID, "the path has an empty segment; give a file's, such as /logo.png");
    if (strlen(joined + 1) > WEBVH_MAX_RESOURCE_PATH)
        return fail_null(err, ERR_INVALID, "the path is longer than %d bytes", WEBVH_MAX_RESOURCE_PATH);
    if (memchr(joined, ':', 1 + strcspn(joined + 1, "/")))
        return fail_null(err, ERR_INVALID, "the path's first segment has a colon, and so reads as a scheme");
    return text_copy(text_equal(joined, "/whois.vp") ? WEBVH_WHOIS_RESOURCE : joined + 1);
}

static bool names_watcher(const json_t *domain, const char *url)
{
    AUTO(text_free) char *slashed = text_format("%s/", url);
    return text_equal(json_text(domain), url) || text_equal(json_text(domain), slashed) ||
           json_list_has(domain, url) || json_list_has(domain, slashed);
}

static bool check_binding(const json_t *proof, const struct webvh_notice_terms *terms, struct error *err)
{
    if (!text_equal(json_member_text(proof, "proofPurpose"), FOR_AUTHENTICATION))
        return fail(err, ERR_INVALID, "its proofPurpose must be \"" FOR_AUTHENTICATION "\"");
    if (!text_equal(json_member_text(proof, "challenge"), terms->state->scid))
        return fail(err, ERR_INVALID, "its challenge must be the SCID, %s", terms->state->scid);
    if (!names_watcher(json_object_get(proof, "domain"), terms->watcher_url))
        return fail(err, ERR_INVALID, "its domain must be this watcher's URL, %s", terms->watcher_url);
    const json_t *expires = json_object_get(proof, "expires");
    struct instant end;
    if (expires && (!instant_parse(json_bytes(expires), &end, NULL) || end.seconds < terms->now))
        return fail(err, ERR_INVALID, "it has expired");
    return true;
}

static bool find_key(const json_t *proof, const struct webvh_notice_terms *terms, struct public_key *key,
                     struct error *err)
{
    const char *method = json_member_text(proof, "verificationMethod");
    if (!method)
        return fail(err, ERR_INVALID, "it has no verificationMethod");
    if (!text_starts_with(method, "did:key:"))
        return document_find_key(terms->document, FOR_AUTHENTICATION, method, key, err);
    char multikey[MULTIKEY_TEXT_SIZE];
    return webvh_proof_signer(proof, multikey, key, err) &&
           (json_list_has(terms->state->update_keys, multikey) ||
            fail(err, ERR_INVALID, "%s is not an update key of version %s", multikey,
                 terms->state->version_id));
}

static bool check_proof(const json_t *secured, const json_t *proof, const struct webvh_notice_terms *terms,
                        struct error *err)
{
    struct public_key key;
    return check_binding(proof, terms, err) && find_key(proof, terms, &key, err) &&
           proof_verify(secured, proof, &key, err);
}

bool webvh_notice_check(struct bytes body, const struct webvh_notice_terms *terms, char **signer,
                        struct error *err)
{
    *signer = NULL;
    if (bytes_trim(body).len == 0)
        return true;
    json_auto_t *value = input_read_json(body, "the request's body", terms->json_depth, err);
    if (!value)
        return false;
    if (!json_is_object(value))
        return fail(err, ERR_INVALID, "the request's body must be a Verifiable Presentation, or empty");

    json_auto_t *nothing = json_object();
    bool is_bare = json_object_get(value, "proofValue");
    const json_t *proofs = is_bare ? value : json_object_get(value, "proof");
    if (!proofs)
        return true;
    size_t count = json_is_array(proofs) ? json_array_size(proofs) : 1;
    if (count == 0 || count > MAX_PROOFS)
        return fail(err, ERR_PROOF_INVALID, "the request must have from 1 to %d proofs", MAX_PROOFS);
    for (size_t i = 0; i < count; i++) {
        const json_t *proof = json_value_at(proofs, i);
        if (check_proof(is_bare ? nothing : value, proof, terms, err)) {
            *signer = text_copy(json_member_text(proof, "verificationMethod"));
            return true;
        }
    }
    return fail_within(err, ERR_PROOF_INVALID, "the request's proof is refused");
}
