#include "methods/credentials/verify_holder.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/disclosed.h"
#include "methods/credentials/party.h"
#include "methods/credentials/verdict.h"
#include "methods/credentials/verify_dates.h"
#include "methods/document.h"

#define CHECK "holder"

/* How old a key-binding JWT may be, where one is asked for. */
#define MAX_BINDING_MINUTES 15

/* Each may cost a fetch. */
#define MAX_SUBJECTS_TRIED 16

json_t *verify_subjects(const struct secured *secured)
{
    json_t *ids = json_array();
    const json_t *subjects =
        secured_has_vct(secured) ? NULL : json_object_get(secured->body, "credentialSubject");
    for (size_t i = 0; json_value_at(subjects, i); i++)
        if (json_member_text(json_value_at(subjects, i), "id"))
            json_array_append(ids, json_object_get(json_value_at(subjects, i), "id"));
    if (json_array_size(ids) == 0 && json_member_text(secured->claims, "sub"))
        json_array_append(ids, json_object_get(secured->claims, "sub"));
    return ids;
}

bool verify_is_about(struct verifier *verifier, const json_t *subjects, const char *id)
{
    if (json_list_has(subjects, id))
        return true;
    for (size_t i = 0; i < json_array_size(subjects) && i < MAX_SUBJECTS_TRIED; i++)
        if (party_answers_to(verifier, id, json_text(json_array_get(subjects, i))))
            return true;
    return false;
}

static bool check_request(const struct verifier *verifier, const json_t *challenge, const json_t *audience,
                          json_t *report, struct error *err)
{
    if (verifier->challenge && !text_equal(json_text(challenge), verifier->challenge))
        return challenge ? fail(err, ERR_INVALID, "it answers the challenge \"%.100s\", not \"%.100s\"",
                                json_bytes(challenge).text, verifier->challenge)
                         : fail(err, ERR_INVALID, "it answers no challenge");
    if (verifier->audience && !json_values_have(audience, verifier->audience))
        return audience ? fail(err, ERR_INVALID, "it was made for \"%.200s\", not for \"%.200s\"",
                               json_bytes(json_value_at(audience, 0)).text, verifier->audience)
                        : fail(err, ERR_INVALID, "it names no audience");
    if (!verifier->challenge && !verifier->is_whois)
        warning_add(verdict_warnings(report),
                    "no challenge was given to check, so it may be a replayed copy");
    return true;
}

static const char *request_words(const struct verifier *verifier)
{
    if (verifier->challenge)
        return verifier->audience ? ", for this challenge and audience" : ", for this challenge";
    return verifier->audience ? ", for this audience" : "";
}

static bool check_presenter(struct verifier *verifier, const struct secured *secured,
                            const struct presenter *presenter, json_t *report, struct error *err)
{
    const json_t *proof = presenter->findings->proof;
    if (verifier->holder && !party_answers_to(verifier, presenter->holder, verifier->holder))
        return fail(err, ERR_INVALID, "its holder is %.250s, not %.250s", presenter->holder,
                    verifier->holder);
    if (!presenter->is_proven)
        return fail(err, ERR_UNCHECKED, "its proof has not been shown to hold");
    /* Data Integrity wants the same set of domains, where a JWT's audience need only include ours. */
    if (verifier->audience && json_count_values(json_object_get(proof, "domain")) > 1)
        return fail(err, ERR_INVALID, "it was made for several domains, not for \"%.200s\" alone",
                    verifier->audience);
    return check_request(
        verifier, json_object_get(proof ? proof : secured->claims, proof ? "challenge" : "nonce"),
        json_object_get(proof ? proof : secured->claims, proof ? "domain" : "aud"), report, err);
}

void verify_holder_of_presentation(struct verifier *verifier, const struct secured *secured,
                                   const struct presenter *presenter, json_t *report)
{
    struct error why;
    if (check_presenter(verifier, secured, presenter, report, &why))
        verdict_pass(report, CHECK, "the holder signed it%s", request_words(verifier));
    else
        verdict_fault(report, CHECK, &why);
}

/* The key that the issuer bound the credential to: given whole, or by a DID URL. */
static json_t *confirmed_method(struct verifier *verifier, const struct secured *secured, struct error *err)
{
    const json_t *confirmation = json_object_get(secured->claims, "cnf");
    json_t *jwk = json_object_get(confirmation, "jwk");
    const char *kid = json_member_text(confirmation, "kid");
    if (!confirmation)
        return fail_null(err, ERR_INVALID, "its issuer bound it to no holder's key");
    if (json_member_given(jwk, "d"))
        return fail_null(err, ERR_INVALID, "its \"cnf\" gives away the holder's private key");
    if (jwk)
        return json_pack("{s:O}", "publicKeyJwk", jwk);
    if (!text_starts_with(kid, "did:") || !strchr(kid, '#'))
        return fail_null(err, ERR_UNCHECKED, "its \"cnf\" has neither a \"jwk\" nor a DID URL in \"kid\"");
    AUTO(text_free) char *did = did_of_url(kid);
    struct signatory holder = { .role = "holder", .id = did };
    json_auto_t *methods = verify_key_find(verifier, &holder, kid, FOR_AUTHENTICATION, err);
    return json_incref(json_array_get(methods, 0));
}

static bool check_binding_time(const struct verifier *verifier, const json_t *claims, struct error *err)
{
    struct instant made;
    char text[TIME_TEXT_SIZE];
    if (!verify_numeric_date(json_object_get(claims, "iat"), &made) || !json_member_text(claims, "nonce") ||
        !json_member_text(claims, "aud"))
        return fail(err, ERR_INVALID, "it must have \"iat\", and one string each in \"nonce\" and \"aud\"");
    if (made.seconds > verifier->now.seconds + VERIFIER_CLOCK_TOLERANCE)
        return fail(err, ERR_INVALID, "it is dated %s, which is yet to come",
                    time_format(made.seconds, text));
    if (verifier_asks_binding(verifier) &&
        made.seconds < verifier->now.seconds - (int64_t)MAX_BINDING_MINUTES * 60)
        return fail(err, ERR_INVALID, "it was made at %s, more than %d minutes ago",
                    time_format(made.seconds, text), MAX_BINDING_MINUTES);
    struct secured dated = { .form = SECURED_JWT, .claims = (json_t *)claims };
    return verify_dates(&dated, verifier->now, text, err);
}

/* RFC 9901 section 7.3. */
static bool check_key_binding(struct verifier *verifier, const struct secured *secured, json_t *report,
                              struct error *err)
{
    AUTO(jws_free) struct jws binding = { 0 };
    AUTO(buffer_free) struct buffer digest = { 0 };
    if (!jws_parse(secured->key_binding, DEFAULT_JSON_DEPTH, &binding, err))
        return false;
    if (!secured_has_typ(binding.header, "kb+jwt"))
        return fail(err, ERR_INVALID, "its \"typ\" must be kb+jwt");
    json_auto_t *method = confirmed_method(verifier, secured, err);
    if (!method || !verify_token(verifier, &binding, method, err) ||
        !disclosed_digest(secured->jws.claims, secured->bound, &digest, err))
        return false;
    if (!text_equal(json_member_text(binding.claims, "sd_hash"), digest.text))
        return fail(err, ERR_INVALID, "it was made for another credential, or for other disclosures");
    return check_binding_time(verifier, binding.claims, err) &&
           check_request(verifier, json_object_get(binding.claims, "nonce"),
                         json_object_get(binding.claims, "aud"), report, err);
}

static bool check_same_key(struct verifier *verifier, const struct secured *secured,
                           const struct presenter *presenter, struct error *err)
{
    struct public_key confirmed;
    struct public_key used;
    json_auto_t *method = confirmed_method(verifier, secured, err);
    if (!method || !verify_key_read(verifier, method, &confirmed, err) ||
        !verify_key_read(verifier, presenter->findings->method, &used, err))
        return false;
    return public_key_equal(&confirmed, &used) ||
           fail(err, ERR_INVALID, "it is bound to another key than the one that signed the presentation");
}

static bool check_subject(struct verifier *verifier, const struct secured *secured, const char *holder,
                          struct error *err)
{
    json_auto_t *subjects = verify_subjects(secured);
    if (json_array_size(subjects) == 0)
        return fail(err, ERR_UNCHECKED, "it names no subject, so nothing shows whose it is");
    return verify_is_about(verifier, subjects, holder) ||
           fail(err, ERR_INVALID, "it is about %.250s, not about %.250s",
                json_text(json_array_get(subjects, 0)), holder);
}

static bool check_held(struct verifier *verifier, const struct secured *secured,
                       const struct presenter *presenter, json_t *report, struct error *err)
{
    if (secured->key_binding.len > 0) {
        if (!check_key_binding(verifier, secured, report, err))
            return fail_within(err, err->code, "the key-binding JWT");
        if (!presenter && verifier->holder && !check_subject(verifier, secured, verifier->holder, err))
            return false;
        verdict_pass(report, CHECK, "the key that it is bound to signed%s", request_words(verifier));
        return true;
    }
    if (!presenter)
        return fail(err, ERR_INVALID, "nothing shows who presents it: it %s",
                    secured->form == SECURED_SD_JWT ? "has no key-binding JWT" : "is not in a presentation");
    if (!presenter->is_proven)
        return fail(err, ERR_UNCHECKED, "the presentation's proof has not been shown to hold");
    bool by_key = json_object_get(secured->claims, "cnf") != NULL;
    if (by_key ? !check_same_key(verifier, secured, presenter, err)
               : !check_subject(verifier, secured, presenter->holder, err))
        return false;
    verdict_pass(report, CHECK, "it is %s",
                 by_key ? "bound to the key that signed the presentation" : "about the holder");
    return true;
}

/* An issuer may say which verifiers the credential is for. */
static void report_audience(const struct verifier *verifier, const struct secured *secured, json_t *report)
{
    struct error why;
    const json_t *audience = json_member_given(secured->claims, "aud");
    if (!audience || (verifier->audience && json_values_have(audience, verifier->audience)))
        return;
    error_set(&why, ERR_INVALID, "its issuer meant it for \"%.200s\"",
              json_bytes(json_value_at(audience, 0)).text);
    if (verifier->audience)
        verdict_fault(report, CHECK, &why);
    else
        warning_add(verdict_warnings(report), "%s, and no audience was given to check", why.message);
}

void verify_holder_of_credential(struct verifier *verifier, const struct secured *secured,
                                 const struct presenter *presenter, json_t *report)
{
    struct error why;
    bool asked = verifier_asks_binding(verifier) || (verifier->holder && !verifier->is_whois);
    report_audience(verifier, secured, report);
    if (asked || secured->key_binding.len > 0) {
        if (!check_held(verifier, secured, presenter, report, &why))
            verdict_fault(report, CHECK, &why);
    } else if (presenter && !check_subject(verifier, secured, presenter->holder, &why) &&
               why.code != ERR_UNCHECKED) {
        warning_add(verdict_warnings(report), "%s, who presents it", why.message);
    }
}
