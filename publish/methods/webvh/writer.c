#include "methods/webvh/writer.h"

#include "base/canonical.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/signing.h"

static json_t *sign(const json_t *document, int64_t time, const struct private_key *key, struct error *err)
{
    char multikey[MULTIKEY_TEXT_SIZE];
    public_key_to_multikey(&key->public, multikey);
    AUTO(text_free) char *method = text_format("did:key:%s#%s", multikey, multikey);
    return proof_make(document, method, WEBVH_PROOF_PURPOSE, time, key, err);
}

static char *hash_of(const json_t *entry, char hash[MULTIHASH_TEXT_SIZE])
{
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write(&text, entry);
    return multihash_of(buffer_view(&text), hash);
}

static json_t *form_entry(const char *previous, int64_t time, const json_t *parameters,
                          const json_t *document)
{
    char version_time[TIME_TEXT_SIZE];
    return json_pack("{s:s, s:s, s:o, s:O}", "versionId", previous, "versionTime",
                     time_format(time, version_time), "parameters",
                     parameters ? json_copy((json_t *)parameters) : json_object(), "state", document);
}

/* Entry 1 with its SCID in place, as its versionId too. */
static json_t *form_first_entry(int64_t time, const json_t *parameters, const json_t *document,
                                struct error *err)
{
    json_auto_t *all = json_pack("{s:s, s:s}", "method", WEBVH_METHOD, "scid", SCID_PLACEHOLDER);
    json_object_update_missing(all, (json_t *)parameters);
    json_auto_t *preliminary = form_entry(SCID_PLACEHOLDER, time, all, document);

    char scid[MULTIHASH_TEXT_SIZE];
    AUTO(buffer_free) struct buffer before = { 0 };
    AUTO(buffer_free) struct buffer after = { 0 };
    json_write(&before, preliminary);
    buffer_add_replaced(&after, buffer_view(&before), SCID_PLACEHOLDER, hash_of(preliminary, scid));
    return json_read_signed(buffer_view(&after), MAX_JSON_DEPTH, err);
}

bool webvh_write_entry(const struct webvh_state *state, const json_t *parameters, const json_t *document,
                       int64_t time, const struct private_key *signer, struct buffer *line, struct error *err)
{
    if (!json_is_object(document) || (parameters && !json_is_object(parameters)))
        return fail(err, ERR_INVALID, "an entry's DID document and parameters must be JSON objects");
    json_auto_t *entry = state->number == 0 ? form_first_entry(time, parameters, document, err)
                                            : form_entry(state->version_id, time, parameters, document);
    if (!entry)
        return false;

    char hash[MULTIHASH_TEXT_SIZE];
    AUTO(text_free) char *version_id = text_format("%" PRId64 "-%s", state->number + 1, hash_of(entry, hash));
    json_set_text(entry, "versionId", version_id);
    json_t *proof = sign(entry, time, signer, err);
    if (!proof)
        return false;
    json_object_set_new(entry, "proof", json_pack("[o]", proof));
    json_write(line, entry);
    return true;
}

json_t *webvh_write_approval(const char *version_id, int64_t time, const struct private_key *witness,
                             struct error *err)
{
    json_auto_t *document = json_object();
    json_set_text(document, "versionId", version_id);
    return sign(document, time, witness, err);
}
