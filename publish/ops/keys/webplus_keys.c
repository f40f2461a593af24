#include "ops/keys/webplus_keys.h"

#include "base/text.h"
#include "methods/edit.h"
#include "methods/webplus/plain.h"
#include "methods/webplus/proof.h"
#include "methods/webplus/rules.h"

int64_t webplus_keys_milliseconds(struct instant time)
{
    return time.seconds * 1000 + time.nanoseconds / 1000000;
}

bool webplus_keys_derivation(const struct webplus_version *root, struct derivation *derivation,
                             struct error *err)
{
    AUTO(location_free) struct location place = { 0 };
    if (!webplus_did_locate(root->did, &place, err))
        return false;
    char *slash = strrchr(place.path, '/');
    *(slash ? slash : place.path) = '\0';
    *derivation = derivation_of(&place, webplus_keys_milliseconds(root->time));
    return true;
}

bool webplus_keys_find(const struct key_source *source, const struct webplus_version *version,
                       struct derived_key *key)
{
    struct keyring keyring = *source->keyring;
    struct key_source from_one = { &keyring, source->derivation };
    for (keyring.active = 0; version->format == WEBPLUS_CURRENT && keyring.active < keyring.count;
         keyring.active++) {
        struct error ignored;
        if (!derivation_new_update_key(&from_one, version->number, key, &ignored))
            continue;
        AUTO(text_free) char *signer = webplus_key_text(&key->private.public);
        json_auto_t *signers = json_pack("[s]", signer);
        if (webplus_rules_are_met(json_object_get(version->document, "updateRules"), signers))
            return true;
    }
    return false;
}

bool webplus_keys_is_named(const struct webplus_version *version, const char *multikey)
{
    struct error ignored;
    struct public_key key;
    AUTO(text_free) char *signer =
        public_key_decode_multikey(bytes_of_text(multikey), &key, &ignored) ? webplus_key_text(&key) : NULL;
    return signer && webplus_rules_name(json_object_get(version->document, "updateRules"), signer);
}

void webplus_keys_collect(const struct key_source *source, const struct webplus_version *version,
                          json_t *found)
{
    AUTO(derived_key_free) struct derived_key key = { 0 };
    if (webplus_keys_find(source, version, &key))
        json_object_set_new(found, key.multikey, derived_key_describe(&key));

    /* A root that is not ours has no key of ours after it, and its document may list very many. */
    json_auto_t *plain = json_object_size(found) > 0 ? webplus_plain(version->document) : NULL;
    json_auto_t *methods = plain ? edit_all_keys(plain) : NULL;
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        const char *multikey = json_member_text(method, "publicKeyMultibase");
        if (multikey && !json_object_get(found, multikey) &&
            derivation_find_document_key(source, method, &key))
            json_object_set_new(found, key.multikey, derived_key_describe(&key));
    }
}
