#include "methods/document.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/key_form.h"

#define LOWER_AND_DIGITS "abcdefghijklmnopqrstuvwxyz0123456789"
#define ID_CHARACTERS LOWER_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZ.-_:"
#define HEX_DIGITS "0123456789abcdefABCDEF"

/* Vetting a key costs a point multiplication, so a search gives up after this many. */
#define MAX_KEYS_TRIED 64

bool did_is_valid(const char *text)
{
    if (!text || !text_starts_with(text, "did:") || strnlen(text, MAX_DID_LENGTH + 1) > MAX_DID_LENGTH)
        return false;
    const char *method = text + strlen("did:");
    const char *rest = method + strspn(method, LOWER_AND_DIGITS);
    if (rest == method || *rest != ':')
        return false;
    for (rest += strspn(rest, ID_CHARACTERS); *rest; rest += 3 + strspn(rest + 3, ID_CHARACTERS))
        if (*rest != '%' || strspn(rest + 1, HEX_DIGITS) < 2)
            return false;
    return rest[-1] != ':';
}

static struct bytes did_part(const char *url)
{
    return bytes_of(url, strcspn(url, "/?#"));
}

char *did_of_url(const char *url)
{
    return text_of_bytes(did_part(url));
}

bool did_url_is_of(const char *url, const char *did)
{
    if (!url || !did)
        return false;
    struct bytes part = did_part(url);
    return strncmp(url, did, part.len) == 0 && did[part.len] == '\0';
}

/* The id of a method or of a reference to one, relative where it can be, so that its two spellings compare
 * equal. */
static const char *shorten(const char *id, const char *did)
{
    if (!did_url_is_of(id, did))
        return id;
    const char *rest = id + did_part(id).len;
    return *rest == '#' ? rest : id;
}

static const char *id_of(const json_t *entry, const char *did)
{
    return shorten(json_is_object(entry) ? json_member_text(entry, "id") : json_text(entry), did);
}

static json_t *find_entry(const json_t *list, const char *id, const char *did)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (text_equal(id_of(json_array_get(list, i), did), id))
            return json_array_get(list, i);
    return NULL;
}

/* A reference may name a method that is embedded under another relationship. */
static const json_t *method_of(const json_t *document, const json_t *entry, const char *did)
{
    static const char *const lists[] = { "verificationMethod", FOR_AUTHENTICATION, FOR_ASSERTION,
                                         FOR_KEY_AGREEMENT,    FOR_INVOCATION,     FOR_DELEGATION };
    if (json_is_object(entry))
        return entry;
    const char *id = id_of(entry, did);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        const json_t *method = find_entry(json_object_get(document, lists[i]), id, did);
        if (json_is_object(method))
            return method;
    }
    return NULL;
}

bool document_find_key(const json_t *document, const char *relationship, const char *kid,
                       struct public_key *key, struct error *err)
{
    const char *did = json_member_text(document, "id");
    const json_t *entry = find_entry(json_object_get(document, relationship), shorten(kid, did), did);
    if (!entry)
        return fail(err, ERR_INVALID, "the DID document does not list %.300s under %s", kid, relationship);
    const json_t *method = method_of(document, entry, did);
    if (!method)
        return fail(err, ERR_INVALID, "the DID document refers to %.300s but does not define it", kid);
    return key_form_read(method, key, err) ||
           fail_within(err, ERR_INVALID, "verification method %.300s", kid);
}

char *document_first_key(const json_t *document, const char *relationship, enum key_type type,
                         struct public_key *key)
{
    const char *did = json_member_text(document, "id");
    const json_t *list = json_object_get(document, relationship);
    for (size_t i = 0; did && i < json_array_size(list) && i < MAX_KEYS_TRIED; i++) {
        const json_t *entry = json_array_get(list, i);
        const char *id = id_of(entry, did);
        struct error ignored;
        if (id && id[0] == '#' && key_form_read(method_of(document, entry, did), key, &ignored) &&
            key->type == type)
            return text_format("%s%s", did, id);
    }
    return NULL;
}

json_t *document_new(const char *did)
{
    return json_pack("{s:[s, s], s:s}", "@context", "https://www.w3.org/ns/did/v1",
                     key_form_context("Multikey"), "id", did);
}

void document_append(json_t *document, const char *member, json_t *value)
{
    if (!json_object_get(document, member))
        json_object_set_new(document, member, json_array());
    json_array_append_new(json_object_get(document, member), value);
}

void document_add_key(json_t *document, const char *fragment, const struct public_key *key,
                      const char *const *relationships)
{
    const char *did = json_member_text(document, "id");
    AUTO(text_free) char *id = text_format("%s#%s", did, fragment);
    char multikey[MULTIKEY_TEXT_SIZE];
    document_append(document, "verificationMethod",
                    json_pack("{s:s, s:s, s:s, s:s}", "id", id, "type", "Multikey", "controller", did,
                              "publicKeyMultibase", public_key_to_multikey(key, multikey)));
    for (; *relationships; relationships++)
        document_append(document, *relationships, json_string(id));
}
