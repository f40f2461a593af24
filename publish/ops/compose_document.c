/* A draft's document. */
#include <inttypes.h>

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/soundness.h"
#include "methods/webvh/twin.h"
#include "ops/compose.h"

static const char *did_of(const struct draft *draft)
{
    return json_member_text(draft->document, "id");
}

static void adopt(struct draft *draft, json_t *document)
{
    json_decref(draft->document);
    draft->document = document;
}

static bool is_same_place(const char *left, const char *right)
{
    struct error ignored;
    AUTO(location_free) struct location left_place = { 0 };
    AUTO(location_free) struct location right_place = { 0 };
    return location_of_did(left, &left_place, &ignored) && location_of_did(right, &right_place, &ignored) &&
           location_equal(&left_place, &right_place);
}

/* The document may be written for the DID, for its did:web twin, or with no id at all. */
static bool take_document(struct draft *draft, const json_t *given, struct error *err)
{
    AUTO(text_free) char *did = text_copy(did_of(draft));
    AUTO(text_free) char *twin = webvh_twin_did(did);
    const char *id = did;
    if (!soundness_check_kind(given, err) || !json_optional_text(given, "id", &id, err))
        return false;
    bool as_twin = text_starts_with(id, "did:web:") && is_same_place(id, twin);
    if (!as_twin && !text_equal(id, did))
        return fail(err, ERR_INVALID, "the document's \"id\" is %.250s; it must be %.250s, or be left out",
                    id, draft->former ? did : twin);

    json_t *document = json_pack("{s:[s], s:s}", "@context", "https://www.w3.org/ns/did/v1", "id", did);
    json_auto_t *renamed = edit_renamed(given, id, did);
    json_object_update(document, renamed);
    json_set_text(document, "id", did);
    adopt(draft, document);
    edit_spell_out_key_ids(document);
    if (!soundness_check_document(document, err))
        return false;

    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, document);
    int64_t next = lineage_next_key_number(buffer_view(&text));
    draft->next_key_number = next > draft->next_key_number ? next : draft->next_key_number;
    edit_remove_alias(document, did);
    return !as_twin || edit_add_alias(document, twin, err);
}

static json_t *usual_purposes(enum key_type type)
{
    return key_type_signs(type) ? json_pack("[s, s]", FOR_AUTHENTICATION, FOR_ASSERTION)
                                : json_pack("[s]", FOR_KEY_AGREEMENT);
}

static bool check_purposes(const json_t *purposes, enum key_type type, struct error *err)
{
    for (size_t i = 0; i < json_array_size(purposes); i++) {
        const char *purpose = json_bytes(json_array_get(purposes, i)).text;
        bool agreeing = text_equal(purpose, FOR_KEY_AGREEMENT);
        if (agreeing ? type == KEY_ED25519 : !key_type_signs(type))
            return fail(err, ERR_INVALID, "an %s key cannot serve for %.60s", key_type_name(type), purpose);
    }
    return true;
}

static json_t *new_method(struct draft *draft, const char *id, const struct public_key *key)
{
    AUTO(text_free) char *numbered = id ? NULL : text_format("key-%" PRId64, draft->next_key_number);
    AUTO(text_free) char *whole_id = edit_whole_id(draft->document, id ? id : numbered);
    int64_t next = lineage_next_key_number(bytes_of_text(whole_id));
    draft->next_key_number = next > draft->next_key_number ? next : draft->next_key_number;

    char multikey[MULTIKEY_TEXT_SIZE];
    return json_pack("{s:s, s:s, s:s, s:s}", "id", whole_id, "type", "Multikey", "controller", did_of(draft),
                     "publicKeyMultibase", public_key_to_multikey(key, multikey));
}

static bool place_key(struct draft *draft, const char *id, const struct public_key *key,
                      const json_t *purposes, struct error *err)
{
    json_auto_t *method = new_method(draft, id, key);
    json_auto_t *usual = usual_purposes(key->type);
    return check_purposes(purposes, key->type, err) &&
           edit_add_key(draft->document, method, json_is_array(purposes) ? purposes : usual, err);
}

static bool next_key(struct draft *draft, enum key_type type, struct public_key *public, struct error *err)
{
    AUTO(derived_key_free) struct derived_key key = { 0 };
    if (!lineage_new_document_key(&draft->source, draft->next_key_number, type, &key, err))
        return false;
    json_array_append_new(draft->keys, derived_key_describe(&key));
    *public = key.private.public;
    return true;
}

static bool derive_key(struct draft *draft, enum key_type type, const json_t *purposes, struct error *err)
{
    struct public_key key;
    return next_key(draft, type, &key, err) && place_key(draft, NULL, &key, purposes, err);
}

static bool bring_key(struct draft *draft, const char *id, const char *typed, const json_t *purposes,
                      struct error *err)
{
    AUTO(text_free) char *text = input_trim(typed);
    struct bytes multikey =
        bytes_of_text(text_starts_with(text, "did:key:") ? text + strlen("did:key:") : text);
    AUTO(private_key_wipe) struct private_key secret = { 0 };
    if (private_key_from_multikey(multikey, &secret, err))
        return fail(err, ERR_INVALID,
                    "that is a private key; give the public one, and treat this one as exposed");
    struct public_key key;
    if (!public_key_from_multikey(multikey, &key, err))
        return fail_within(err, ERR_INVALID, "the key to add");

    json_auto_t *methods = edit_all_keys(draft->document);
    for (size_t i = 0; i < json_array_size(methods); i++)
        if (bytes_equal(json_bytes(json_object_get(json_array_get(methods, i), "publicKeyMultibase")),
                        multikey))
            return fail(err, ERR_CONFLICT, "the document already has that key, as %.300s",
                        json_member_text(json_array_get(methods, i), "id"));
    return place_key(draft, id, &key, purposes, err);
}

static bool add_key(struct draft *draft, const json_t *wanted, struct error *err)
{
    const char *id = NULL;
    const char *public_key = NULL;
    const char *type_name = "ed25519";
    const json_t *purposes = json_object_get(wanted, "purposes");
    enum key_type type;
    if (!json_is_object(wanted))
        return fail(err, ERR_INVALID, "each item of \"add_keys\" must be an object");
    if (!json_optional_text(wanted, "id", &id, err) ||
        !json_optional_text(wanted, "public_key", &public_key, err) ||
        !json_optional_text(wanted, "type", &type_name, err) || !compose_check_list(wanted, "purposes", err))
        return false;
    if (public_key)
        return bring_key(draft, id, public_key, purposes, err);
    if (id)
        return fail(err, ERR_INVALID,
                    "a derived key cannot be given an id: its number is how it is found again");
    return lineage_parse_type(type_name, &type, err) && derive_key(draft, type, purposes, err);
}

static bool remove_key(struct draft *draft, const char *id, struct error *err)
{
    return edit_remove_key(draft->document, id, err);
}

static bool replace_key(struct draft *draft, const char *id, struct error *err)
{
    json_auto_t *method = json_incref(edit_find_key(draft->document, id));
    json_auto_t *purposes = edit_purposes_of(draft->document, id);
    struct public_key former = { .type =
                                     json_list_has(purposes, FOR_KEY_AGREEMENT) ? KEY_X25519 : KEY_ED25519 };
    struct error ignored;
    const char *purpose = json_text(json_array_get(purposes, 0));
    struct public_key found;
    if (purpose &&
        document_find_key(draft->document, purpose, json_member_text(method, "id"), &found, &ignored))
        former = found;
    if (former.type > KEY_P256)
        return fail(err, ERR_INVALID, "no %s key can be derived; add the new key and remove %.200s instead",
                    key_type_name(former.type), id);
    struct public_key key;
    if (!next_key(draft, former.type, &key, err))
        return false;
    json_auto_t *successor = new_method(draft, NULL, &key);
    edit_replace_key(draft->document, id, successor);
    return true;
}

static bool rotate_key(struct draft *draft, const char *id, struct error *err)
{
    if (!text_equal(id, "*"))
        return edit_find_key(draft->document, id) ? replace_key(draft, id, err)
                                                  : edit_remove_key(draft->document, id, err);
    json_auto_t *methods = edit_all_keys(draft->document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        AUTO(derived_key_free) struct derived_key key = { 0 };
        const json_t *method = json_array_get(methods, i);
        if (lineage_find_document_key(&draft->source, method, &key) &&
            !replace_key(draft, json_member_text(method, "id"), err))
            return false;
    }
    return true;
}

static bool add_service(struct draft *draft, const json_t *service, struct error *err)
{
    return edit_add_service(draft->document, service, err);
}

static bool remove_service(struct draft *draft, const char *id, struct error *err)
{
    return edit_remove_service(draft->document, id, err);
}

static bool add_alias(struct draft *draft, const char *alias, struct error *err)
{
    return edit_add_alias(draft->document, alias, err);
}

static bool remove_alias(struct draft *draft, const char *alias, struct error *err)
{
    return edit_remove_alias(draft->document, alias) ||
           fail(err, ERR_NOT_FOUND, "%.300s is not in the document's alsoKnownAs", alias);
}

static bool add_each(struct draft *draft, const json_t *edit, const char *member,
                     bool (*add)(struct draft *, const json_t *, struct error *), struct error *err)
{
    if (!compose_check_list(edit, member, err))
        return false;
    const json_t *list = json_object_get(edit, member);
    for (size_t i = 0; i < json_array_size(list); i++)
        if (!add(draft, json_array_get(list, i), err))
            return false;
    return true;
}

/* A document that comes with keys has software that holds them; others would only draw messages that it
 * cannot read. */
static bool add_first_keys(struct draft *draft, const json_t *edit, struct error *err)
{
    json_auto_t *brought = edit_all_keys(draft->document);
    bool signing = json_array_size(brought) == 0;
    bool agreement = signing;
    return json_optional_flag(edit, "signing_key", &signing, err) &&
           json_optional_flag(edit, "agreement_key", &agreement, err) &&
           (!signing || derive_key(draft, KEY_ED25519, NULL, err)) &&
           (!agreement || derive_key(draft, KEY_X25519, NULL, err));
}

static bool set_twin(struct draft *draft, const json_t *edit, struct error *err)
{
    bool twin = !draft->former || webvh_lists_twin(draft->document);
    AUTO(text_free) char *alias = webvh_twin_did(did_of(draft));
    if (!json_optional_flag(edit, "twin", &twin, err))
        return false;
    if (!twin)
        edit_remove_alias(draft->document, alias);
    return !twin || edit_add_alias(draft->document, alias, err);
}

bool compose_document(struct draft *draft, const json_t *edit, struct error *err)
{
    const json_t *given =
        json_object_get(edit, json_object_get(edit, "from") && !draft->former ? "from" : "document");
    return (!given || take_document(draft, given, err)) && set_twin(draft, edit, err) &&
           (draft->former || add_first_keys(draft, edit, err)) &&
           compose_each(draft, edit, "remove_keys", remove_key, err) &&
           compose_each(draft, edit, "rotate_keys", rotate_key, err) &&
           add_each(draft, edit, "add_keys", add_key, err) &&
           compose_each(draft, edit, "remove_services", remove_service, err) &&
           add_each(draft, edit, "add_services", add_service, err) &&
           compose_each(draft, edit, "remove_aliases", remove_alias, err) &&
           compose_each(draft, edit, "add_aliases", add_alias, err) &&
           soundness_check_document(draft->document, err);
}

static json_t *root_files_service(const struct location *site)
{
    AUTO(text_free) char *url = location_url(site);
    return json_pack("{s:s, s:s, s:s+}", "id", "#files", "type", "relativeRef", "serviceEndpoint", url,
                     "/files/");
}

bool compose_root_files(struct draft *draft, const struct location *site, struct error *err)
{
    json_auto_t *service = root_files_service(site);
    return webvh_find_service(draft->document, "files") || edit_add_service(draft->document, service, err);
}

/* The #files that a root DID was given belongs to that place. */
static bool drop_root_files(struct draft *draft, struct error *err)
{
    AUTO(location_free) struct location place = { 0 };
    if (!location_of_did(did_of(draft), &place, err))
        return false;
    json_auto_t *ours = root_files_service(&place);
    const json_t *found = webvh_find_service(draft->document, "files");
    return !json_same(json_object_get(found, "serviceEndpoint"), json_object_get(ours, "serviceEndpoint")) ||
           edit_remove_service(draft->document, "files", err);
}

bool compose_move(struct draft *draft, const struct location *place, struct error *err)
{
    AUTO(text_free) char *former = text_copy(did_of(draft));
    AUTO(text_free) char *former_twin = webvh_twin_did(former);
    AUTO(text_free) char *suffix = location_did_suffix(place);
    AUTO(text_free) char *did = text_format("did:webvh:%s:%s", draft->state.scid, suffix);
    AUTO(text_free) char *twin = webvh_twin_did(did);
    if (!drop_root_files(draft, err))
        return false;
    adopt(draft, edit_renamed(draft->document, former, did));
    edit_remove_alias(draft->document, did);
    return edit_add_alias(draft->document, former, err) &&
           (!edit_remove_alias(draft->document, former_twin) || edit_add_alias(draft->document, twin, err));
}
