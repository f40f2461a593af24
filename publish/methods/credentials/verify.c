#include "methods/credentials/verify.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/credential_draft.h"
#include "methods/credentials/party.h"
#include "methods/credentials/verify_dates.h"
#include "methods/credentials/verify_holder.h"
#include "methods/credentials/verify_status.h"
#include "methods/document.h"

#define CREDENTIAL "VerifiableCredential"
#define PRESENTATION "VerifiablePresentation"
#define CONTEXT_1 "https://www.w3.org/2018/credentials/v1"
#define CONTEXT_2 "https://www.w3.org/ns/credentials/v2"

/* Each may cost several fetches. */
#define MAX_PRESENTED 100

/* VC 1.1 has the body in "vc" or "vp", and some issuers repeat parts of it outside. Only one copy is read. */
static bool check_one_copy(const struct secured *secured, struct error *err)
{
    static const char *const deciding[] = { "credentialStatus", "validFrom", "validUntil", "expirationDate" };
    const json_t *other = secured->claims;
    if (secured->body == secured->claims)
        other = json_object_get(other, json_object_get(other, "vc") ? "vc" : "vp");
    for (size_t i = 0; i < COUNT_OF(deciding); i++) {
        const json_t *given = json_member_given(other, deciding[i]);
        if (given && !json_same(given, json_object_get(secured->body, deciding[i])))
            return fail(err, ERR_UNCHECKED, "the token and the body within it disagree on \"%s\"",
                        deciding[i]);
    }
    return true;
}

/* An SD-JWT may withhold any member, and a body within "vc" has given some of its own to the token. */
static bool check_model(const struct secured *secured, struct error *err)
{
    const char *first = json_text(json_value_at(json_object_get(secured->body, "@context"), 0));
    if (!text_equal(first, CONTEXT_2) && !text_equal(first, CONTEXT_1))
        return fail(err, ERR_INVALID, "its \"@context\" must begin with " CONTEXT_2 " or " CONTEXT_1);
    if (text_equal(first, CONTEXT_1) || (secured->claims && secured->body != secured->claims))
        return check_one_copy(secured, err);
    if (json_object_get(secured->claims, "vc") || json_object_get(secured->claims, "vp"))
        return fail(err, ERR_INVALID, "a token of VC 2.0 may have no \"vc\" or \"vp\"");
    return secured->form == SECURED_SD_JWT || credential_check_members(secured->body, err);
}

static bool check_credential_form(const struct secured *secured, struct error *err)
{
    const json_t *header = secured->jws.header;
    if (secured_has_vct(secured) || secured_has_typ(header, "dc+sd-jwt")) {
        return (json_member_text(secured->claims, "vct") &&
                (secured_has_typ(header, "dc+sd-jwt") || secured_has_typ(header, "vc+sd-jwt"))) ||
               fail(err, ERR_INVALID,
                    "an SD-JWT VC must have the \"typ\" dc+sd-jwt, and a string in \"vct\"");
    }
    if (!secured_has_type(secured, CREDENTIAL))
        return fail(err, ERR_INVALID, "it is not a credential: its \"type\" does not include " CREDENTIAL);
    const json_t *subject = json_value_at(json_object_get(secured->body, "credentialSubject"), 0);
    const char *sub = json_member_text(secured->claims, "sub");
    if (!json_is_object(subject) && (!sub || secured_has_typ(header, "vc+jwt")))
        return fail(err, ERR_INVALID, "it has no \"credentialSubject\"");
    json_auto_t *subjects = verify_subjects(secured);
    if (sub && !json_list_has(subjects, sub))
        return fail(err, ERR_INVALID, "its \"sub\", %.200s, is not the id of its subject", sub);
    return check_model(secured, err);
}

static void describe(const struct secured *secured, const char *kind, json_t *report)
{
    bool has_vct = secured_has_vct(secured);
    const char *id = has_vct ? NULL : json_member_text(secured->body, "id");
    json_t *types = json_object_get(secured->body, has_vct ? "vct" : "type");
    json_set_text(report, "kind", kind);
    json_set_text(report, "format", secured_form_name(secured));
    json_set_text(report, "id", id ? id : json_member_text(secured->claims, "jti"));
    json_object_set_new(report, "types",
                        json_is_array(types) ? json_incref(types) : json_pack("[O*]", types));
}

static void report_dates(const struct verifier *verifier, const struct secured *secured, json_t *report)
{
    struct error why;
    char until[TIME_TEXT_SIZE];
    if (verify_dates(secured, verifier->now, until, &why))
        verdict_pass(report, "dates", "%s%s", *until ? "it holds until " : "it does not expire", until);
    else
        verdict_fault(report, "dates", &why);
}

static void report_issuer(struct verifier *verifier, const char *issuer, json_t *report)
{
    bool accepted = json_list_has(verifier->issuers, issuer);
    for (size_t i = 0; !accepted && i < json_array_size(verifier->issuers); i++) {
        const char *wanted = json_text(json_array_get(verifier->issuers, i));
        accepted = party_shares_scid(wanted, issuer) && party_answers_to(verifier, issuer, wanted);
    }
    struct error why;
    if (accepted) {
        verdict_pass(report, "issuer", "it is one that was asked for");
    } else {
        error_set(&why, ERR_INVALID, "%.300s is not among the issuers that were asked for", issuer);
        verdict_fault(report, "issuer", &why);
    }
}

/* VC 2.0 lets a presentation's proof secure what its holder says in it. That will not do for a named issuer,
 * whose mere login key could then issue. */
static bool is_holders_word(struct verifier *verifier, const struct secured *secured, const char *issuer,
                            const struct presenter *presenter)
{
    return presenter && !verifier->issuers && secured->form == SECURED_JSON &&
           !json_member_given(secured->body, "proof") &&
           (!issuer || party_answers_to(verifier, presenter->holder, issuer));
}

static bool report_holders_word(const struct presenter *presenter, json_t *report)
{
    struct error why;
    json_object_set_new(report, "self_asserted", json_true());
    if (presenter->is_proven) {
        verdict_pass(report, "proof", "it is the holder's own word, under the presentation's proof");
    } else {
        error_set(&why, ERR_UNCHECKED, "it rests on the presentation's proof");
        verdict_fault(report, "proof", &why);
    }
    return presenter->is_proven;
}

static bool report_issuers_proof(struct verifier *verifier, const struct secured *secured, const char *issuer,
                                 json_t *report)
{
    static const char *const purposes[] = { FOR_ASSERTION, NULL };
    struct signatory signer = { .role = "issuer",
                                .id = issuer,
                                .signs_token = secured->form != SECURED_JSON };
    AUTO(proof_findings_free) struct proof_findings findings = { 0 };
    bool proven = verify_proof(verifier, secured, &signer, purposes, &findings, verdict_warnings(report));
    verify_proof_report(&findings, &signer, report);
    return proven;
}

/* Only SD-JWT VC forbids an issuer to make these withholdable, and a digest does not say what it stands for.
 */
static void warn_of_withheld(const struct secured *secured, json_t *report)
{
    if (secured->form != SECURED_SD_JWT || secured_has_vct(secured))
        return;
    const char *name;
    json_t *value;
    size_t shown = 0;
    json_object_foreach (secured->claims, name, value)
        shown += !json_object_get(secured->jws.claims, name);
    if (shown < json_array_size(json_object_get(secured->jws.claims, "_sd")))
        warning_add(verdict_warnings(report),
                    "its holder may have withheld a status or an expiry, if its issuer allowed that");
}

static bool check_credential(struct verifier *verifier, const struct secured *secured,
                             const struct presenter *presenter, json_t *report, struct error *err)
{
    const char *issuer = NULL;
    if (!check_credential_form(secured, err) || !secured_author(secured, "issuer", &issuer, err))
        return false;
    bool own_word = is_holders_word(verifier, secured, issuer, presenter);
    if (!issuer && presenter && own_word)
        issuer = presenter->holder;
    if (!issuer && json_object_get(secured->jws.header, "x5c"))
        return fail(err, ERR_UNCHECKED, "cannot check an issuer that only a certificate names");
    if (!issuer)
        return fail(err, ERR_INVALID, "it names no issuer");
    describe(secured, "credential", report);
    json_set_text(report, "issuer", issuer);
    json_object_set_new(report, "subjects", verify_subjects(secured));
    json_object_set(report, "claims",
                    secured_has_vct(secured) ? secured->claims
                                             : json_object_get(secured->body, "credentialSubject"));

    if (verifier->issuers)
        report_issuer(verifier, issuer, report);
    bool proven = presenter && own_word ? report_holders_word(presenter, report)
                                        : report_issuers_proof(verifier, secured, issuer, report);
    report_dates(verifier, secured, report);
    verify_status(verifier, secured, issuer, proven, report);
    warn_of_withheld(secured, report);
    verify_holder_of_credential(verifier, secured, presenter, report);
    return true;
}

static json_t *report_presented(struct verifier *verifier, json_t *value, const struct presenter *presenter)
{
    struct error why;
    json_t *report = verdict_new();
    AUTO(secured_free) struct secured secured = { 0 };
    if (!secured_read(value, &secured, &why) ||
        !check_credential(verifier, &secured, presenter, report, &why))
        verdict_fault(report, "form", &why);
    return report;
}

/* A presentation need not name its holder, who is then whoever signed it. */
static char *signer_named(const struct secured *secured)
{
    const char *kid = secured->form == SECURED_JSON
                          ? json_member_text(json_value_at(json_object_get(secured->body, "proof"), 0),
                                             "verificationMethod")
                          : json_member_text(secured->jws.header, "kid");
    return text_starts_with(kid, "did:") ? did_of_url(kid) : NULL;
}

static void report_contents(struct verifier *verifier, const json_t *credentials,
                            const struct presenter *presenter, json_t *report)
{
    bool is_about_holder = false;
    json_object_set_new(report, "credentials", json_array());
    for (size_t i = 0; json_value_at(credentials, i); i++) {
        json_t *presented = report_presented(verifier, json_value_at(credentials, i), presenter);
        is_about_holder =
            is_about_holder ||
            (verifier->is_whois &&
             verify_is_about(verifier, json_object_get(presented, "subjects"), presenter->holder));
        verdict_add_credential(report, presented);
    }
    struct error why;
    if (verifier->is_whois && !is_about_holder) {
        error_set(&why, ERR_INVALID, "it holds no credential about %.300s", presenter->holder);
        verdict_fault(report, "form", &why);
    } else if (!json_value_at(credentials, 0) && verifier->issuers) {
        error_set(&why, ERR_INVALID, "it holds no credential, so none by an issuer that was asked for");
        verdict_fault(report, "issuer", &why);
    } else if (!json_value_at(credentials, 0)) {
        warning_add(verdict_warnings(report), "it holds no credential, and shows only who its holder is");
    }
}

static bool check_presentation(struct verifier *verifier, const struct secured *secured, json_t *report,
                               struct error *err)
{
    static const char *const answering[] = { FOR_AUTHENTICATION, NULL };
    static const char *const publishing[] = { FOR_AUTHENTICATION, FOR_ASSERTION, NULL };
    const char *named = NULL;
    if (!check_model(secured, err) || !secured_author(secured, "holder", &named, err))
        return false;
    AUTO(text_free) char *holder = named ? text_copy(named) : signer_named(secured);
    const json_t *credentials = json_member_given(secured->body, "verifiableCredential");
    if (!holder)
        return fail(err, ERR_INVALID, "the presentation names no holder, and is signed by no DID");
    if (json_count_values(credentials) > MAX_PRESENTED)
        return fail(err, ERR_UNCHECKED, "the presentation holds more than %d credentials", MAX_PRESENTED);
    describe(secured, "presentation", report);
    json_set_text(report, "holder", holder);

    /* The twin of an expected holder is held to the keys in the log, which the host cannot forge. */
    bool is_twin = party_is_twin(verifier->holder, holder);
    struct signatory signer = { .role = "holder",
                                .id = is_twin ? verifier->holder : holder,
                                .twin = is_twin ? holder : NULL,
                                .signs_token = secured->form != SECURED_JSON };
    AUTO(proof_findings_free) struct proof_findings findings = { 0 };
    struct presenter presenter = { .holder = signer.id, .findings = &findings };
    presenter.is_proven =
        verify_proof(verifier, secured, &signer, verifier_asks_binding(verifier) ? answering : publishing,
                     &findings, verdict_warnings(report));
    verify_proof_report(&findings, &signer, report);
    report_dates(verifier, secured, report);
    verify_holder_of_presentation(verifier, secured, &presenter, report);
    report_contents(verifier, credentials, &presenter, report);
    return true;
}

static bool check_either(struct verifier *verifier, const struct secured *secured, json_t *report,
                         struct error *err)
{
    if (secured_has_type(secured, PRESENTATION) && secured_has_type(secured, CREDENTIAL))
        return fail(err, ERR_INVALID, "it says that it is both a credential and a presentation");
    if (secured_has_type(secured, PRESENTATION))
        return check_presentation(verifier, secured, report, err);
    if (verifier->is_whois)
        return fail(err, ERR_INVALID, "a whois must be a presentation");
    return check_credential(verifier, secured, NULL, report, err);
}

json_t *credential_verify(struct verifier *verifier, json_t *value)
{
    struct error why;
    json_t *report = verdict_new();
    AUTO(secured_free) struct secured secured = { 0 };
    if (!secured_read(value, &secured, &why) || !check_either(verifier, &secured, report, &why))
        verdict_fault(report, "form", &why);
    return report;
}
