#include "methods/did_key.h"

#include <stdio.h>

#include "base/text.h"
#include "methods/document.h"

char *did_key_of(const struct public_key *key, char did[DID_KEY_TEXT_SIZE])
{
    char multikey[MULTIKEY_TEXT_SIZE];
    (void)snprintf(did, DID_KEY_TEXT_SIZE, DID_KEY_PREFIX "%s", public_key_to_multikey(key, multikey));
    return did;
}

char *did_key_kid(const char *did, const struct public_key *key)
{
    char multikey[MULTIKEY_TEXT_SIZE];
    return text_format("%s#%s", did, public_key_to_multikey(key, multikey));
}

bool did_key_parse(const char *did, struct public_key *key, struct error *err)
{
    if (!text_starts_with(did, DID_KEY_PREFIX))
        return fail(err, ERR_INVALID, "\"%.100s\" is not a did:key", did);
    /* The DID goes unquoted, since it may be a private key pasted by mistake. */
    return public_key_from_multikey(bytes_of_text(did + strlen(DID_KEY_PREFIX)), key, err) ||
           fail_within(err, ERR_INVALID, "the did:key is malformed");
}

json_t *did_key_resolve(const char *did, struct error *err)
{
    static const char *const signing[] = { FOR_AUTHENTICATION, FOR_ASSERTION, FOR_INVOCATION, FOR_DELEGATION,
                                           NULL };
    static const char *const agreeing[] = { FOR_KEY_AGREEMENT, NULL };
    struct public_key key;
    if (!did_key_parse(did, &key, err))
        return NULL;
    json_auto_t *document = document_new(did);
    char fragment[MULTIKEY_TEXT_SIZE];
    document_add_key(document, public_key_to_multikey(&key, fragment), &key,
                     key_type_signs(key.type) ? signing : agreeing);
    if (key.type == KEY_ED25519) {
        if (!public_key_to_x25519(&key, &key, err))
            return NULL;
        document_add_key(document, public_key_to_multikey(&key, fragment), &key, agreeing);
    } else if (key_type_signs(key.type) && key_type_agrees(key.type)) {
        document_append(document, FOR_KEY_AGREEMENT, json_sprintf("%s#%s", did, fragment));
    }
    return json_incref(document);
}
