#include "methods/attested.h"

#include "base/canonical.h"
#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "crypto/proof.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/expiry.h"
#include "methods/location.h"

#define RESOURCE_TYPE "AttestedResource"
#define FOLDER_LENGTH (sizeof ATTESTED_FOLDER - 1)
#define MAX_LABEL 1024

const char *attested_name_in(const char *text)
{
    size_t len = text ? strlen(text) : 0;
    if (len < ATTESTED_NAME_SIZE - 1)
        return NULL;
    const char *name = text + len - (ATTESTED_NAME_SIZE - 1);
    bool fits = (name == text || name[-1] == '/') && text_starts_with(name, ATTESTED_FOLDER "z") &&
                multihash_is_valid(bytes_of_text(name + FOLDER_LENGTH + 1));
    return fits ? name : NULL;
}

bool attested_is_name(const char *text)
{
    return text && attested_name_in(text) == text;
}

char *attested_name_of(const json_t *content, char name[ATTESTED_NAME_SIZE])
{
    AUTO(buffer_free) struct buffer canonical = { 0 };
    canonical_write(&canonical, content);
    memcpy(name, ATTESTED_FOLDER "z", sizeof ATTESTED_FOLDER "z");
    multihash_of(buffer_view(&canonical), name + FOLDER_LENGTH + 1);
    return name;
}

char *attested_base_url(const char *did)
{
    struct error ignored;
    AUTO(location_free) struct location location = { 0 };
    return did && location_of_did(did, &location, &ignored) ? location_url(&location) : NULL;
}

void attested_free(struct attested *resource)
{
    json_decref(resource->json);
    text_free(&resource->did);
    *resource = (struct attested){ 0 };
}

static bool read_id(const json_t *json, struct attested *resource, struct error *err)
{
    const char *id = json_member_text(json, "id");
    const char *name = attested_name_in(id);
    if (name && name > id)
        resource->did = text_of_bytes(bytes_of(id, (size_t)(name - id) - 1));
    if (!did_is_valid(resource->did))
        return fail(err, ERR_INVALID, "the resource's \"id\" must be DID/resources/DIGEST");
    const json_t *content = json_member_given(json, "content");
    if (!content)
        return fail(err, ERR_INVALID, "the resource has no \"content\"");
    return text_equal(name, attested_name_of(content, resource->name)) ||
           fail(err, ERR_INVALID, "the digest of the resource's content is %s, but its id ends in %s",
                resource->name + FOLDER_LENGTH, name + FOLDER_LENGTH);
}

static bool check_metadata(const json_t *metadata, const char *digest, struct error *err)
{
    static const char *const labels[] = { "resourceType", "resourceName" };
    if (!text_equal(json_member_text(metadata, "resourceId"), digest))
        return fail(err, ERR_INVALID, "the resource's metadata.resourceId must be its digest, %s", digest);
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        const json_t *label = json_member_given(metadata, labels[i]);
        if (label && (!json_text(label) || json_string_length(label) > MAX_LABEL))
            return fail(err, ERR_INVALID, "the resource's metadata.%s must be a string of at most %d bytes",
                        labels[i], MAX_LABEL);
    }
    return true;
}

static bool read_links(const json_t *links, struct attested *resource, struct error *err)
{
    bool sound = !links || json_is_array(links);
    resource->link_count = json_array_size(links);
    for (size_t i = 0; sound && i < resource->link_count; i++)
        sound = json_member_text(json_array_get(links, i), "id") != NULL;
    return sound ||
           fail(err, ERR_INVALID, "the resource's \"links\" must be a list of objects with an \"id\"");
}

/* A witness's endorsement is for the host alone, and readers take one proof, so only the DID's is kept. */
static bool keep_own_proof(const json_t *proofs, struct attested *resource, struct error *err)
{
    for (size_t i = 0; i < json_count_values(proofs); i++) {
        json_t *proof = json_value_at(proofs, i);
        const char *kid = json_member_text(proof, "verificationMethod");
        const char *fragment = did_url_is_of(kid, resource->did) ? kid + strlen(resource->did) : kid;
        if (!fragment || *fragment != '#')
            continue;
        resource->key = fragment + 1;
        json_object_set(resource->json, "proof", proof);
        return text_equal(json_member_text(proof, "proofPurpose"), FOR_ASSERTION) ||
               fail(err, ERR_PROOF_INVALID, "the resource's proof must have the purpose " FOR_ASSERTION);
    }
    return fail(err, ERR_PROOF_INVALID, "the resource has no proof by a key of its DID, %.200s",
                resource->did);
}

bool attested_read(const json_t *json, struct attested *resource, struct error *err)
{
    attested_free(resource);
    if (!json_values_have(json_object_get(json, "type"), RESOURCE_TYPE))
        return fail(err, ERR_INVALID,
                    "it is not an attested resource: its \"type\" must include " RESOURCE_TYPE);
    resource->json = json_object();
    json_object_update(resource->json, (json_t *)json);
    return read_id(json, resource, err) &&
           check_metadata(json_object_get(json, "metadata"), resource->name + FOLDER_LENGTH, err) &&
           read_links(json_member_given(json, "links"), resource, err) &&
           keep_own_proof(json_object_get(json, "proof"), resource, err);
}

bool attested_parse(struct bytes text, struct attested *resource, struct error *err)
{
    json_auto_t *json = json_read_signed(text, MAX_JSON_DEPTH, err);
    return json ? attested_read(json, resource, err) : fail_within(err, err->code, "the resource");
}

bool attested_verify(const struct attested *resource, const json_t *document, enum attested_keys keys,
                     struct error *err)
{
    /* A DID that has moved has the same keys under its new name. */
    AUTO(text_free) char *kid =
        text_format("%s#%s", json_bytes(json_object_get(document, "id")).text, resource->key);
    struct public_key key;
    if (!document_find_key(document, FOR_ASSERTION, kid, &key, err))
        return fail(err, ERR_PROOF_INVALID,
                    "the resource is signed by #%.100s, which the DID's document does not list as a key for "
                    "assertions",
                    resource->key);
    const json_t *method = edit_find_key(document, kid);
    if (keys != ATTESTED_EVER && expiry_has_ended(method, clock_now()))
        return fail(err, ERR_PROOF_INVALID,
                    "the resource is signed by #%.100s, which has expired or was revoked", resource->key);
    if (keys == ATTESTED_IN_USE && method && expiry_is_retired(document, method))
        return fail(err, ERR_PROOF_INVALID,
                    "the resource is signed by #%.100s, which is retired; use another key", resource->key);
    return proof_verify(resource->json, json_object_get(resource->json, "proof"), &key, err) ||
           fail_within(err, ERR_PROOF_INVALID, "the resource's proof");
}

static json_t *lasting_part(const struct attested *resource)
{
    json_t *part = json_copy(resource->json);
    json_object_del(part, "id");
    json_object_del(part, "links");
    json_object_del(part, "proof");
    return part;
}

bool attested_is_same(const struct attested *left, const struct attested *right)
{
    json_auto_t *ours = lasting_part(left);
    json_auto_t *theirs = lasting_part(right);
    return json_same(ours, theirs);
}

/* Adds `step` to the tally of each link, and tells whether none fell below zero. */
static bool tally_links(json_t *tally, const struct attested *resource, int step)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    for (size_t i = 0; i < resource->link_count; i++) {
        buffer_truncate(&text, 0);
        canonical_write(&text, json_array_get(json_object_get(resource->json, "links"), i));
        int64_t count = json_member_integer(tally, text.text) + step;
        if (count < 0)
            return false;
        json_set_integer(tally, text.text, count);
    }
    return true;
}

bool attested_covers(const struct attested *resource, const struct attested *other)
{
    json_auto_t *tally = json_object();
    return tally_links(tally, resource, 1) && tally_links(tally, other, -1);
}

json_t *attested_draft(const char *did, const json_t *content, const char *type, const char *label)
{
    char name[ATTESTED_NAME_SIZE];
    attested_name_of(content, name);
    return json_pack("{s:[s, s], s:[s], s:o, s:O, s:{s:s, s:s, s:s*}}", "@context",
                     "https://identity.foundation/did-attested-resources/context/v0.1",
                     "https://w3id.org/security/data-integrity/v2", "type", RESOURCE_TYPE, "id",
                     json_sprintf("%s/%s", did, name), "content", content, "metadata", "resourceId",
                     name + FOLDER_LENGTH, "resourceType", type, "resourceName", label);
}
