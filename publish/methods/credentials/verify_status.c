#include "methods/credentials/verify_status.h"

#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "methods/credentials/verdict.h"
#include "methods/credentials/verify_dates.h"
#include "methods/credentials/verify_input.h"
#include "methods/credentials/verify_proof.h"
#include "methods/document.h"

#define CHECK "status"
#define MAX_ENTRIES 8
#define KEPT_LIST_BYTES ((size_t)(48 * MIB))

#define CREDENTIAL_TYPES "application/vc, application/vc+jwt, application/json, */*;q=0.1"

static const struct list_kind {
    const char *entry_type; /* NULL for a Token Status List */
    const char *list_type;
    const char *accept;
    const char *missing_prefix; /* the forerunner of the Bitstring Status List has no multibase */
} kinds[] = {
    { NULL, "statuslist+jwt", "application/statuslist+jwt", "" },
    { "BitstringStatusListEntry", "BitstringStatusListCredential", CREDENTIAL_TYPES, "" },
    { "StatusList2021Entry", "StatusList2021Credential", CREDENTIAL_TYPES, "u" },
};

struct lookup {
    struct verifier *verifier;
    const char *issuer;
    const struct list_kind *kind;
    const char *url;
    int64_t index;
    int64_t bits;
    const char *purpose;
};

const char *verify_status_url(const struct secured *list)
{
    if (secured_has_typ(list->jws.header, kinds[0].list_type))
        return json_member_text(list->claims, "sub");
    const char *id = json_member_text(list->body, "id");
    return id ? id : json_member_text(list->claims, "jti");
}

/* Without this, whoever serves the lists could put another of the issuer's in its place. */
static bool check_identity(const struct lookup *lookup, const struct secured *list, struct error *err)
{
    const char *own = verify_status_url(list);
    bool is_token_list = !lookup->kind->entry_type;
    if (is_token_list ? !secured_has_typ(list->jws.header, lookup->kind->list_type)
                      : !secured_has_type(list, lookup->kind->list_type))
        return fail(err, ERR_INVALID, "it is not of the type %s", lookup->kind->list_type);
    if (!is_token_list && (!own || !url_is_http(bytes_of_text(own))))
        return true;
    return (own && bytes_equal(bytes_of(own, strcspn(own, "#")),
                               bytes_of(lookup->url, strcspn(lookup->url, "#")))) ||
           fail(err, ERR_INVALID, "it says that it is the list at %.200s", own ? own : "no URL");
}

static bool check_signed(const struct lookup *lookup, const struct secured *list, struct error *err)
{
    static const char *const purposes[] = { FOR_ASSERTION, NULL };
    const char *author = NULL;
    if (!secured_author(list, "issuer", &author, err))
        return false;
    if ((author || lookup->kind->entry_type) && !text_equal(author, lookup->issuer))
        return fail(err, ERR_INVALID, "its issuer, %.250s, is not the credential's",
                    author ? author : "unnamed");
    struct signatory signer = { .role = "issuer",
                                .id = lookup->issuer,
                                .signs_token = list->form != SECURED_JSON };
    AUTO(proof_findings_free) struct proof_findings findings = { 0 };
    if (verify_proof(lookup->verifier, list, &signer, purposes, &findings, NULL))
        return true;
    *err = findings.key_fault.code != ERR_NONE ? findings.key_fault : findings.proof_fault;
    return false;
}

static bool read_entries(const struct lookup *lookup, const struct secured *list, struct kept_list *kept,
                         struct error *err)
{
    if (!lookup->kind->entry_type) {
        const json_t *body = json_object_get(list->claims, "status_list");
        int64_t bits = 0;
        struct instant made;
        if (!verify_numeric_date(json_object_get(list->claims, "iat"), &made))
            return fail(err, ERR_INVALID, "it does not say in \"iat\" when it was made");
        if (!json_whole_number(json_object_get(body, "bits"), &bits))
            return fail(err, ERR_INVALID, "it has no \"status_list\" with \"bits\" and \"lst\"");
        return status_list_decode(json_bytes(json_object_get(body, "lst")), STATUS_TOKEN, bits,
                                  STATUS_LIST_MAX_BYTES, &kept->entries, err);
    }
    const json_t *subject = json_value_at(json_object_get(list->body, "credentialSubject"), 0);
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_add_text(&text, lookup->kind->missing_prefix);
    buffer_add(&text, json_bytes(json_object_get(subject, "encodedList")));
    kept->purposes = json_incref(json_object_get(subject, "statusPurpose"));
    if (!status_list_decode(buffer_view(&text), STATUS_BITSTRING, lookup->bits, STATUS_LIST_MAX_BYTES,
                            &kept->entries, err))
        return false;
    return *lookup->kind->missing_prefix || status_list_entries(&kept->entries) >= STATUS_LIST_ENTRIES ||
           fail(err, ERR_INVALID, "it has fewer than the %d entries that a list must have",
                STATUS_LIST_ENTRIES);
}

/* Nothing is inflated before it is known to be the issuer's. */
static bool load_list(const struct lookup *lookup, struct kept_list *kept, struct error *err)
{
    struct verifier *verifier = lookup->verifier;
    AUTO(resource_free) struct resource file = { 0 };
    if (!verifier->fetch(verifier->context, lookup->url, lookup->kind->accept, &file, err))
        return fail_within(err, ERR_UNCHECKED, "cannot get its status list");
    char until[TIME_TEXT_SIZE];
    json_auto_t *value = verify_input_only(buffer_view(&file.content), "the file", err);
    AUTO(secured_free) struct secured list = { 0 };
    return (value && secured_read(value, &list, err) && check_identity(lookup, &list, err) &&
            check_signed(lookup, &list, err) && verify_dates(&list, verifier->now, until, err) &&
            read_entries(lookup, &list, kept, err)) ||
           fail_within(err, ERR_UNCHECKED, "the status list at %.200s cannot be relied on", lookup->url);
}

static const struct kept_list *find_list(const struct lookup *lookup)
{
    struct verifier *verifier = lookup->verifier;
    AUTO(text_free) char *name = text_format("%s %d %zu %s%s", lookup->kind->list_type, (int)lookup->bits,
                                             strlen(lookup->url), lookup->url, lookup->issuer);
    size_t held = 0;
    for (size_t i = 0; i < verifier->list_count; i++) {
        if (text_equal(verifier->lists[i]->name, name))
            return verifier->lists[i];
        held += verifier->lists[i]->entries.packed.len;
    }
    if (verifier->only_reads) {
        verifier->missed = true;
        return NULL;
    }
    if (verifier->list_count == KEPT_LISTS || held > KEPT_LIST_BYTES)
        verifier_forget_lists(verifier);
    struct error why;
    struct kept_list *kept = memory_new(1, sizeof *kept);
    kept->name = text_copy(name);
    if (!load_list(lookup, kept, &why))
        kept->fault = why;
    verifier->lists[verifier->list_count++] = kept;
    return kept;
}

static bool look_up(const struct lookup *lookup, int *value, struct error *err)
{
    const struct kept_list *list = find_list(lookup);
    if (!list)
        return fail(err, ERR_UNCHECKED, "the list is not at hand");
    if (list->fault.code != ERR_NONE) {
        *err = list->fault;
        return false;
    }
    if (lookup->purpose && !json_values_have(list->purposes, lookup->purpose))
        return fail(err, ERR_UNCHECKED, "the status list at %.200s is not one of %s", lookup->url,
                    lookup->purpose);
    *value = status_list_get(&list->entries, lookup->index);
    return *value >= 0 || fail(err, ERR_UNCHECKED, "the status list at %.200s has no entry %" PRId64,
                               lookup->url, lookup->index);
}

static bool read_count(const json_t *value, int64_t *count)
{
    return json_text(value) ? text_to_count(json_text(value), count)
                            : json_whole_number(value, count) && *count >= 0;
}

static bool check_token_status(struct lookup lookup, const json_t *status, json_t *report, struct error *err)
{
    const json_t *reference = json_object_get(status, "status_list");
    if (!reference)
        return fail(err, ERR_UNCHECKED, "cannot check this kind of status: it has no \"status_list\"");
    lookup.kind = &kinds[0];
    lookup.url = json_member_text(reference, "uri");
    if (!lookup.url || !read_count(json_object_get(reference, "idx"), &lookup.index))
        return fail(err, ERR_INVALID,
                    "its \"status_list\" must have a \"uri\" and a whole number in \"idx\"");
    int value = 0;
    if (!look_up(&lookup, &value, err))
        return false;
    if (value == TOKEN_STATUS_REVOKED || value == TOKEN_STATUS_SUSPENDED)
        return fail(err, ERR_INVALID, "its issuer has %s it",
                    value == TOKEN_STATUS_REVOKED ? "revoked" : "suspended");
    if (value != TOKEN_STATUS_VALID)
        return fail(err, ERR_UNCHECKED, "its status is %d, whose meaning is its issuer's own", value);
    verdict_pass(report, CHECK, "it is neither revoked nor suspended");
    return true;
}

static bool check_entry(struct lookup lookup, const json_t *entry, json_t *report, struct error *err)
{
    const json_t *types = json_object_get(entry, "type");
    for (size_t i = 1; i < COUNT_OF(kinds); i++)
        if (json_values_have(types, kinds[i].entry_type))
            lookup.kind = &kinds[i];
    if (!lookup.kind)
        return fail(err, ERR_UNCHECKED, "cannot check this kind of status: \"%.60s\"",
                    json_bytes(json_value_at(types, 0)).text);
    const json_t *size = json_object_get(entry, "statusSize");
    lookup.url = json_member_text(entry, "statusListCredential");
    lookup.purpose = json_member_text(entry, "statusPurpose");
    lookup.bits = 1;
    if (!lookup.url || !lookup.purpose ||
        !read_count(json_object_get(entry, "statusListIndex"), &lookup.index) ||
        (size && !read_count(size, &lookup.bits)))
        return fail(
            err, ERR_INVALID,
            "a status entry must have a \"statusListCredential\", a \"statusPurpose\" and a whole number "
            "in \"statusListIndex\"");
    if (text_equal(lookup.purpose, "refresh")) {
        verdict_pass(report, CHECK, "its %s entry has no bearing on whether it holds", lookup.purpose);
        return true;
    }
    bool revokes = text_equal(lookup.purpose, "revocation");
    bool is_message = text_equal(lookup.purpose, "message");
    if (!revokes && !is_message && !text_equal(lookup.purpose, "suspension"))
        return fail(err, ERR_UNCHECKED, "cannot check a status of the purpose \"%.60s\"", lookup.purpose);
    if (lookup.bits > 8)
        return fail(err, ERR_UNCHECKED, "cannot check a status of more than 8 bits");
    int value = 0;
    if (!look_up(&lookup, &value, err))
        return false;
    if (is_message && value != 0)
        return fail(err, ERR_UNCHECKED, "its status is %d, whose meaning is its issuer's own", value);
    if (is_message) {
        verdict_pass(report, CHECK, "its issuer has set no message for it");
        return true;
    }
    if (value != 0)
        return fail(err, ERR_INVALID, "its issuer has %s it", revokes ? "revoked" : "suspended");
    verdict_pass(report, CHECK, "it is not %s", revokes ? "revoked" : "suspended");
    return true;
}

void verify_status(struct verifier *verifier, const struct secured *secured, const char *issuer,
                   bool is_proven, json_t *report)
{
    struct error why;
    const struct lookup lookup = { .verifier = verifier, .issuer = issuer };
    const json_t *entries =
        secured_has_vct(secured) ? NULL : json_member_given(secured->body, "credentialStatus");
    const json_t *status = json_member_given(secured->claims, "status");
    size_t count = json_count_values(entries);
    if (count == 0 && !status) {
        verdict_pass(report, CHECK, "it has no status list, so its issuer cannot revoke it");
        return;
    }
    if (!is_proven || count > MAX_ENTRIES) {
        if (is_proven)
            error_set(&why, ERR_UNCHECKED, "it has more than %d status entries", MAX_ENTRIES);
        else
            error_set(&why, ERR_UNCHECKED, "its list is not looked at until proof and key hold");
        verdict_fault(report, CHECK, &why);
        return;
    }
    if (status && !check_token_status(lookup, status, report, &why))
        verdict_fault(report, CHECK, &why);
    for (size_t i = 0; i < count; i++)
        if (!check_entry(lookup, json_value_at(entries, i), report, &why))
            verdict_fault(report, CHECK, &why);
}
