#include "methods/credentials/credential_draft.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/credentials/credential_format.h"

/* The base context gives no meaning to a term that it does not define, and a JSON-LD verifier refuses those.
 */
#define UNDEFINED_TERMS_CONTEXT "https://www.w3.org/ns/credentials/undefined-terms/v2"
#define UUID_PREFIX "urn:uuid:"
#define MAX_NAME_BYTES 1000
#define MAX_ZONE_MINUTES (14 * 60)
#define MAX_EXACT_INTEGER (INT64_C(1) << 53)

void credential_template_start(struct credential_template *template, const char *issuer, int64_t now)
{
    char text[TIME_TEXT_SIZE];
    *template = (struct credential_template){
        .context = json_pack("[ss]", CREDENTIAL_CONTEXT_V2, UNDEFINED_TERMS_CONTEXT),
        .issuer = json_string(issuer),
        .now_text = json_string(time_format(now, text)),
        .now = now,
    };
}

void credential_template_free(struct credential_template *template)
{
    json_decref(template->context);
    json_decref(template->issuer);
    json_decref(template->now_text);
    json_decref(template->types);
    json_decref(template->until_text);
}

static bool is_letter(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

/* One printable word. Ids and types are stored, and are shown on terminals. */
static bool is_name(const char *text)
{
    size_t len = text ? strlen(text) : 0;
    bool ascii = true;
    for (size_t i = 0; i < len; i++) {
        uint8_t byte = (uint8_t)text[i];
        bool is_c1_control = byte == 0xc2 && (uint8_t)text[i + 1] <= 0xa0;
        if (byte <= ' ' || byte == 0x7f || is_c1_control)
            return false;
        ascii = ascii && byte < 0x80;
    }
    return len > 0 && len <= MAX_NAME_BYTES && (ascii || utf8_valid_length(bytes_of(text, len)) == len);
}

static bool has_scheme(const char *text)
{
    if (!text || !is_letter(*text))
        return false;
    while (is_letter(*text) || (*text >= '0' && *text <= '9') || *text == '+' || *text == '-' || *text == '.')
        text++;
    return text[0] == ':' && text[1] != '\0';
}

static bool is_url(const char *text)
{
    return is_name(text) && has_scheme(text);
}

/* Canonical JSON and most verifiers hold a number as a double, which would change the digits of a long one.
 */
static bool check_numbers(const json_t *value, struct error *err)
{
    if (json_is_number(value)) {
        bool exact = json_is_integer(value) ? json_integer_value(value) <= MAX_EXACT_INTEGER &&
                                                  json_integer_value(value) >= -MAX_EXACT_INTEGER
                                            : fabs(json_real_value(value)) < (double)MAX_EXACT_INTEGER;
        return exact || fail(err, ERR_INVALID,
                             "the number near %.6g has more digits than verifiers keep; put it in quotes",
                             json_number_value(value));
    }
    json_t *holder = (json_t *)value;
    if (json_is_object(value)) {
        for (void *at = json_object_iter(holder); at; at = json_object_iter_next(holder, at))
            if (!check_numbers(json_object_iter_value(at), err))
                return false;
    } else if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value); i++)
            if (!check_numbers(json_array_get(value, i), err))
                return false;
    }
    return true;
}

static json_t *start_document(const json_t *claims, struct error *err)
{
    if (!json_is_object(claims))
        return fail_null(err, ERR_INVALID, "the claims must be a JSON object, such as {\"name\": \"Ada\"}");
    if (json_object_get(claims, "credentialSubject"))
        return json_copy((json_t *)claims);
    if (json_object_get(claims, "@context"))
        return fail_null(err, ERR_INVALID,
                         "it has an \"@context\" as a whole credential does, but no \"credentialSubject\"; "
                         "put the claims in one, or leave the context out");
    json_t *document = json_object();
    json_object_set_nocheck(document, "credentialSubject", (json_t *)claims);
    return document;
}

static bool fill_context(const struct credential_template *template, json_t *document, struct error *err)
{
    json_t *context = json_object_get(document, "@context");
    const char *first = json_text(json_value_at(context, 0));
    if (text_equal(first, CREDENTIAL_CONTEXT_V1))
        return fail(err, ERR_INVALID,
                    "it is in version 1.1 of the data model, and only 2.0 is issued; start \"@context\" with "
                    "" CREDENTIAL_CONTEXT_V2 ", and write its dates as \"validFrom\" and \"validUntil\"");
    if (context && !text_equal(first, CREDENTIAL_CONTEXT_V2))
        return fail(err, ERR_INVALID, "its \"@context\" must start with " CREDENTIAL_CONTEXT_V2);
    for (size_t i = 1; i < json_array_size(context); i++) {
        const json_t *each = json_array_get(context, i);
        if (!json_is_object(each) && !is_url(json_text(each)))
            return fail(err, ERR_INVALID, "each item of its \"@context\" must be a URL or an object");
    }
    if (json_array_size(context) < 2)
        json_object_set_nocheck(document, "@context", template->context);
    return true;
}

static json_t *types_new(const json_t *given, const char *added)
{
    json_t *types = json_array();
    if (!json_values_have(given, CREDENTIAL_BASE_TYPE))
        json_array_append_new(types, json_string(CREDENTIAL_BASE_TYPE));
    for (size_t i = 0; i < json_count_values(given); i++)
        json_array_append(types, json_value_at(given, i));
    if (added && !json_list_has(types, added))
        json_array_append_new(types, json_string(added));
    return types;
}

static bool fill_types(struct credential_template *template, json_t *document, const char *added,
                       struct error *err)
{
    const json_t *given = json_object_get(document, "type");
    bool sound = !added || is_name(added);
    for (size_t i = 0; i < json_count_values(given); i++)
        sound = sound && is_name(json_text(json_value_at(given, i)));
    if (!sound)
        return fail(err, ERR_INVALID,
                    "a type must be one word with no spaces, such as MembershipCredential, or a URL");
    static const char *const others[] = { "VerifiablePresentation", "EnvelopedVerifiableCredential",
                                          "EnvelopedVerifiablePresentation" };
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (text_equal(added, others[i]) || json_values_have(given, others[i]))
            return fail(err, ERR_INVALID, "a credential cannot have the type %s; choose another", others[i]);
    if (given) {
        json_object_set_new_nocheck(document, "type", types_new(given, added));
        return true;
    }
    const json_t *last = json_array_get(template->types, json_array_size(template->types) - 1);
    if (!text_equal(json_string_value(last), added ? added : CREDENTIAL_BASE_TYPE)) {
        json_decref(template->types);
        template->types = types_new(NULL, added);
    }
    json_object_set_nocheck(document, "type", template->types);
    return true;
}

static bool fill_id(struct credential_template *template, json_t *document, const char *fallback,
                    struct error *err)
{
    const json_t *given = json_object_get(document, "id");
    if ((given || fallback) && !is_url(given ? json_text(given) : fallback))
        return fail(
            err, ERR_INVALID,
            "the credential's \"id\" must be a URL, such as urn:example:1; leave it out to have one made");
    if (given)
        return true;
    char made[sizeof UUID_PREFIX + UUID_TEXT_SIZE] = UUID_PREFIX;
    if (!fallback)
        uuid_from_pool(&template->ids, made + strlen(UUID_PREFIX));
    json_object_set_new_nocheck(document, "id", json_string_nocheck(fallback ? fallback : made));
    return true;
}

/* Sets the "id" of the object that is `document`'s member `name`, which belongs to the caller, in a copy. */
static void set_id_in_copy(json_t *document, const char *name, const char *id)
{
    json_t *copy = json_copy(json_object_get(document, name));
    json_set_text(copy, "id", id);
    json_object_set_new_nocheck(document, name, copy);
}

static bool fill_issuer(const struct credential_template *template, json_t *document, struct error *err)
{
    const char *ours = json_string_value(template->issuer);
    const json_t *given = json_object_get(document, "issuer");
    const json_t *named = json_is_object(given) ? json_object_get(given, "id") : given;
    if (named && !text_equal(json_text(named), ours))
        return fail(err, ERR_INVALID, "its \"issuer\" is not %s, which would sign it; leave \"issuer\" out",
                    ours);
    if (!given)
        json_object_set_nocheck(document, "issuer", template->issuer);
    else if (!named)
        set_id_in_copy(document, "issuer", ours);
    return true;
}

static bool check_subject(const json_t *subject, struct error *err)
{
    if (json_object_size(subject) == 0)
        return fail(err, ERR_INVALID,
                    "it says nothing of its subject; give at least one claim, such as {\"name\": \"Ada\"}");
    const json_t *id = json_object_get(subject, "id");
    return !id || is_url(json_text(id)) ||
           fail(err, ERR_INVALID,
                "the claim \"id\" names the subject, and must be a DID or another URL; "
                "give a number of your own another name, such as \"memberId\"");
}

static bool fill_subject(json_t *document, const char *asked, struct error *err)
{
    const json_t *subject = json_object_get(document, "credentialSubject");
    if (asked) {
        const json_t *named = json_object_get(subject, "id");
        if (!is_url(asked))
            return fail(err, ERR_INVALID, "the subject must be a DID or another URL");
        if (!json_is_object(subject))
            return fail(err, ERR_INVALID,
                        "a subject can be named only when \"credentialSubject\" is one object");
        if (named && !text_equal(json_text(named), asked))
            return fail(err, ERR_INVALID, "its claim \"id\" names a subject other than %s; give only one",
                        asked);
        set_id_in_copy(document, "credentialSubject", asked);
        subject = json_object_get(document, "credentialSubject");
    }
    for (size_t i = 0; i == 0 || i < json_count_values(subject); i++)
        if (!check_subject(json_value_at(subject, i), err))
            return false;
    return true;
}

static bool read_date(const json_t *document, const char *name, int64_t *seconds, struct error *err)
{
    const json_t *given = json_object_get(document, name);
    struct instant instant = { .seconds = *seconds };
    struct time_form form = { 0 };
    if (given &&
        (!instant_parse(json_bytes(given), &instant, &form) || abs(form.offset_minutes) > MAX_ZONE_MINUTES))
        return fail(err, ERR_INVALID, "its \"%s\" must be a date and time such as 2030-01-23T04:12:36Z",
                    name);
    *seconds = instant.seconds;
    return true;
}

static bool fill_dates(struct credential_template *template, int64_t expires, struct credential_draft *draft,
                       struct error *err)
{
    json_t *document = draft->document;
    draft->valid_from = template->now;
    draft->expires = expires;
    if (!read_date(document, "validFrom", &draft->valid_from, err) ||
        (!expires && !read_date(document, "validUntil", &draft->expires, err)))
        return false;
    if (!json_object_get(document, "validFrom"))
        json_object_set_nocheck(document, "validFrom", template->now_text);

    if (expires && expires != template->until) {
        char text[TIME_TEXT_SIZE];
        if (!*time_format(expires, text))
            return fail(err, ERR_INVALID, "a credential must expire before the year 10000, or never");
        json_decref(template->until_text);
        template->until_text = json_string(text);
        template->until = expires;
    }
    if (expires)
        json_object_set_nocheck(document, "validUntil", template->until_text);
    const json_t *until = json_object_get(document, "validUntil");
    return !until || (draft->expires > draft->valid_from && draft->expires > 0) ||
           fail(err, ERR_INVALID, "it would expire at %s, and is valid only from %s; give a later expiry",
                json_string_value(until), json_member_text(document, "validFrom"));
}

static bool is_context(const json_t *value)
{
    return json_is_object(value) || has_scheme(json_text(value));
}

static bool is_word(const json_t *value)
{
    return json_bytes(value).len > 0;
}

static bool is_text(const json_t *value)
{
    return json_is_string(value) || json_is_string(json_object_get(value, "@value"));
}

static bool has_sound_id(const json_t *value)
{
    const json_t *id = json_member_given(value, "id");
    return !id || has_scheme(json_text(id));
}

static bool is_subject(const json_t *value)
{
    return json_object_size(value) > 0 && has_sound_id(value);
}

static bool is_typed(const json_t *value)
{
    return json_member_given(value, "type") && has_sound_id(value);
}

static bool is_schema(const json_t *value)
{
    return is_typed(value) && json_member_given(value, "id");
}

static bool is_related(const json_t *value)
{
    return has_scheme(json_member_text(value, "id")) &&
           (json_member_given(value, "digestSRI") || json_member_given(value, "digestMultibase"));
}

#define TYPED "an object with a \"type\", and a URL in any \"id\""

bool credential_check_members(const json_t *document, struct error *err)
{
    static const struct {
        const char *name;
        bool (*fits)(const json_t *value);
        const char *form;
    } members[] = {
        { "@context", is_context, "a URL or an object" },
        { "type", is_word, "a word or a URL" },
        { "name", is_text, "text" },
        { "description", is_text, "text" },
        { "credentialSubject", is_subject, "an object with a claim, and a URL in any \"id\"" },
        { "credentialSchema", is_schema, "an object with a \"type\", and a URL in \"id\"" },
        { "relatedResource", is_related, "an object with a digest, and a URL in \"id\"" },
        { "credentialStatus", is_typed, TYPED },
        { "evidence", is_typed, TYPED },
        { "refreshService", is_typed, TYPED },
        { "termsOfUse", is_typed, TYPED },
        { "confidenceMethod", is_typed, TYPED },
        { "renderMethod", is_typed, TYPED },
    };
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        const json_t *member = json_member_given(document, members[i].name);
        for (size_t at = 0; at < json_count_values(member); at++)
            if (!members[i].fits(json_value_at(member, at)))
                return fail(err, ERR_INVALID, "each \"%s\" must be %s", members[i].name, members[i].form);
    }
    return has_sound_id(document) || fail(err, ERR_INVALID, "its \"id\" must be a URL");
}

static bool check_own_members(const json_t *document, const struct credential_terms *terms, struct error *err)
{
    if (json_object_get(document, "proof"))
        return fail(err, ERR_INVALID, "it is signed already; remove its \"proof\" to issue it anew");
    if (terms->status_url && json_object_get(document, "credentialStatus"))
        return fail(err, ERR_INVALID,
                    "it has a \"credentialStatus\" already; remove that, and it gets one here");
    if (json_object_get(document, "issuanceDate") || json_object_get(document, "expirationDate"))
        return fail(
            err, ERR_INVALID,
            "verifiers of version 2.0 of the data model ignore \"issuanceDate\" and \"expirationDate\"; "
            "write \"validFrom\" and \"validUntil\"");
    return true;
}

bool credential_draft_make(struct credential_template *template, const json_t *claims,
                           const struct credential_terms *terms, struct credential_draft *draft,
                           struct error *err)
{
    json_decref(draft->document);
    json_t *document = draft->document = start_document(claims, err);
    bool has_more_than_claims = json_object_size(document) > 1;
    return document && check_numbers(claims, err) && fill_context(template, document, err) &&
           (!has_more_than_claims || check_own_members(document, terms, err)) &&
           fill_types(template, document, terms->type, err) && fill_id(template, document, terms->id, err) &&
           fill_issuer(template, document, err) && fill_subject(document, terms->subject, err) &&
           fill_dates(template, terms->expires, draft, err) &&
           (!has_more_than_claims || credential_check_members(document, err));
}
