/* A DID document that a user wrote. A sound one stays sound through every edit, and edits can be undone. */
#include "methods/edit.h"

#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "methods/document_check.h"
#include "support/target.h"

#define DID "did:webvh:Qm1:example.org"
#define MOVED_DID "did:webvh:Qm1:example.net"

static void try_new_key(json_t *document)
{
    struct error err;
    json_auto_t *method = json_pack("{s:s, s:s}", "id", DID "#new", "type", "Multikey");
    json_auto_t *purposes = json_pack("[s, s]", "authentication", "keyAgreement");
    if (!edit_add_key(document, method, purposes, &err))
        return;
    REQUIRE(edit_find_key(document, "new") == method && document_check_document(document, &err));
    REQUIRE(edit_remove_key(document, "#new", &err) && !edit_find_key(document, "new"));
}

static void try_service_and_alias(json_t *document)
{
    struct error err;
    json_auto_t *service =
        json_pack("{s:s, s:s, s:s}", "id", "#inbox", "type", "Inbox", "serviceEndpoint", "a:b");
    if (edit_add_service(document, service, &err)) {
        REQUIRE(document_check_document(document, &err));
        REQUIRE(edit_remove_service(document, "inbox", &err));
        REQUIRE(!edit_remove_service(document, "inbox", &err));
    }
    REQUIRE(edit_add_alias(document, "a:b", &err) && document_check_document(document, &err));
    REQUIRE(edit_remove_alias(document, "a:b") && !edit_remove_alias(document, "a:b"));
}

static void try_move(const json_t *document)
{
    json_auto_t *moved = edit_renamed(document, DID, MOVED_DID);
    json_auto_t *back = edit_renamed(moved, MOVED_DID, DID);
    REQUIRE(text_equal(json_member_text(moved, "id"), MOVED_DID) && json_equal(back, document));
}

static void remove_every_key(json_t *document)
{
    struct error err;
    json_auto_t *methods = edit_all_keys(document);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const char *id = json_member_text(json_array_get(methods, i), "id");
        REQUIRE(edit_remove_key(document, id, &err) || err.code == ERR_NOT_FOUND);
    }
    json_auto_t *left = edit_all_keys(document);
    REQUIRE(json_array_size(left) == 0 && document_check_document(document, &err));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    json_auto_t *document = json_read_signed(bytes_of(data, size), DEFAULT_JSON_DEPTH, &err);
    if (!document || !document_check_kind(document, &err))
        return 0;
    json_set_text(document, "id", DID);
    if (!document_check_document(document, &err))
        return 0;
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, document);
    if (!strstr(text.text, MOVED_DID))
        try_move(document);
    edit_spell_out_key_ids(document);
    REQUIRE(document_check_document(document, &err));
    try_new_key(document);
    try_service_and_alias(document);
    remove_every_key(document);
    return 0;
}
