/* Today's format: canonical documents, whose proofs must meet the rules of the version before. */
#include "base/canonical.h"
#include "base/text.h"
#include "methods/document.h"
#include "methods/edit.h"
#include "methods/webplus/parts.h"
#include "methods/webplus/proof.h"
#include "methods/webplus/rules.h"

#define MAX_PROOFS 32
#define UNRESOLVABLE "the reference resolver of did:webplus refuses a history in which "

static const char *const document_members[] = { "id",
                                                "selfHash",
                                                WEBPLUS_PREVIOUS,
                                                "updateRules",
                                                "proofs",
                                                "validFrom",
                                                "versionId",
                                                "verificationMethod",
                                                FOR_AUTHENTICATION,
                                                FOR_ASSERTION,
                                                FOR_KEY_AGREEMENT,
                                                FOR_INVOCATION,
                                                FOR_DELEGATION,
                                                NULL };
static const char *const method_members[] = { "id", "type", "controller", "publicKeyJwk", NULL };
static const char *const jwk_members[] = { "kid", "kty", "crv", "x", "y", NULL };

static bool read_proofs(const json_t *proofs, struct error *err)
{
    bool sound = !proofs || json_is_array(proofs);
    for (size_t i = 0; i < json_array_size(proofs); i++)
        sound = sound && json_is_string(json_array_get(proofs, i));
    if (!sound)
        return fail(err, ERR_INVALID, "\"proofs\" must be a list of strings");
    return json_array_size(proofs) <= MAX_PROOFS ||
           fail(err, ERR_LOG_INVALID, "a document may have at most %d proofs", MAX_PROOFS);
}

bool webplus_current_read(struct webplus_version *version, struct bytes text, struct error *err)
{
    const json_t *rules = json_object_get(version->document, "updateRules");
    AUTO(buffer_free) struct buffer canonical = { 0 };
    canonical_write(&canonical, version->document);
    if (!bytes_equal(buffer_view(&canonical), text))
        return fail(err, ERR_INVALID,
                    "the document must be canonical JSON (RFC 8785): members in order, no white space, and "
                    "no final line break");
    version->deactivated = json_object_size(rules) == 0;
    return webplus_rules_check(rules, err) && read_proofs(json_object_get(version->document, "proofs"), err);
}

static void warn_of_stray(const json_t *object, const char *const *members, json_t *warnings)
{
    const char *stray = webplus_stray_member(object, members);
    if (stray)
        warning_add(warnings, UNRESOLVABLE "a document has the member \"%.60s\"", stray);
}

static void warn_of_reference(const struct webplus_version *version, json_t *warnings)
{
    const json_t *document = version->document;
    const json_t *methods = json_object_get(document, "verificationMethod");
    const json_t *proofs = json_object_get(document, "proofs");
    warn_of_stray(document, document_members, warnings);
    for (size_t i = 0; i < json_array_size(methods); i++) {
        const json_t *method = json_array_get(methods, i);
        warn_of_stray(method, method_members, warnings);
        warn_of_stray(json_object_get(method, "publicKeyJwk"), jwk_members, warnings);
        if (!text_equal(json_member_text(method, "controller"), version->did))
            warning_add(warnings, UNRESOLVABLE "a key has another controller than the DID");
    }
    for (const char *const *purpose = all_relationships; *purpose; purpose++)
        if (!methods || !json_object_get(document, *purpose))
            warning_add(warnings,
                        UNRESOLVABLE "a document lacks verificationMethod or one of the five purposes");
    if (proofs && json_array_size(proofs) == 0)
        warning_add(warnings, UNRESOLVABLE "\"proofs\" is an empty list");
    if (webplus_rules_spell_default(json_object_get(document, "updateRules")))
        warning_add(warnings, UNRESOLVABLE "a rule spells out the weight 1");
}

/* Even a proof that no rule asks for must verify. */
static bool check_proofs(const json_t *blank, const struct webplus_version *previous, struct error *err)
{
    const json_t *proofs = json_object_get(blank, "proofs");
    json_auto_t *signers = json_array();
    AUTO(buffer_free) struct buffer payload = { 0 };
    canonical_write_without(&payload, blank, "proofs");
    for (size_t i = 0; i < json_array_size(proofs); i++)
        if (!webplus_proof_verify(json_bytes(json_array_get(proofs, i)), buffer_view(&payload), signers, err))
            return fail_within(err, ERR_PROOF_INVALID, "proof %zu", i + 1);
    return !previous->document ||
           webplus_rules_are_met(json_object_get(previous->document, "updateRules"), signers) ||
           fail(err, ERR_PROOF_INVALID,
                "the proofs do not meet the updateRules of the version before; sign with the keys that it "
                "names, spelt in the same base");
}

bool webplus_current_verify(const struct webplus_version *version, const struct webplus_version *previous,
                            json_t *warnings, struct error *err)
{
    char hash[WEBPLUS_HASH_SIZE];
    json_auto_t *blank = webplus_with_hash(version, webplus_hash_placeholder(version->hasher, hash));
    AUTO(buffer_free) struct buffer text = { 0 };
    canonical_write(&text, blank);
    if (!text_equal(webplus_hash_of(version->hasher, buffer_view(&text), hash), version->self_hash))
        return webplus_refuse_hash(version, err);
    warn_of_reference(version, warnings);
    return check_proofs(blank, previous, err);
}
