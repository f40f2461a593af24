#include "methods/credentials/secured.h"

#include <strings.h>

#include "base/json.h"
#include "base/limits.h"
#include "base/text.h"
#include "methods/credentials/disclosed.h"
#include "methods/credentials/verdict.h"

void secured_free(struct secured *secured)
{
    jws_free(&secured->jws);
    json_decref(secured->claims);
    json_decref(secured->body);
    *secured = (struct secured){ 0 };
}

bool secured_has_typ(const json_t *header, const char *type)
{
    const char *given = json_member_text(header, "typ");
    size_t prefix = strlen("application/");
    return given &&
           strcasecmp(strncasecmp(given, "application/", prefix) == 0 ? given + prefix : given, type) == 0;
}

static bool read_token(struct bytes token, struct secured *secured, struct error *err)
{
    const char *first = memchr(token.text, '~', token.len);
    size_t len = first ? (size_t)(first - token.text) : token.len;
    secured->form = first ? SECURED_SD_JWT : SECURED_JWT;
    if (!jws_parse(bytes_of(token.text, len), DEFAULT_JSON_DEPTH, &secured->jws, err))
        return false;
    /* Its issuer took an "_sd" for a claim like any other, so a holder could add claims through it. */
    if (first &&
        (secured_has_typ(secured->jws.header, "vc+jwt") || secured_has_typ(secured->jws.header, "vp+jwt")))
        return fail(err, ERR_INVALID, "it has a '~' after its signature, but its \"typ\" is not an SD-JWT's");
    if (first) {
        const char *last = memrchr(token.text, '~', token.len);
        secured->bound = bytes_of(token.text, (size_t)(last + 1 - token.text));
        secured->key_binding = bytes_after(token, secured->bound.len);
        secured->claims = disclosed_claims(secured->jws.claims, bytes_after(secured->bound, len + 1), err);
    } else if (secured_has_typ(secured->jws.header, "dc+sd-jwt") ||
               secured_has_typ(secured->jws.header, "vc+sd-jwt")) {
        return fail(err, ERR_INVALID, "it is cut short: an SD-JWT has a '~' after its signature");
    } else {
        secured->claims = json_incref(secured->jws.claims);
    }
    if (!secured->claims)
        return false;

    /* VC 1.1 wraps the body. Beside a type of its own, a member of that name is only a claim. */
    json_t *wrapped = json_object_get(secured->claims, "vc");
    if (!wrapped)
        wrapped = json_object_get(secured->claims, "vp");
    bool is_body = json_object_get(secured->claims, "vct") || json_object_get(secured->claims, "@context");
    secured->body = json_incref(json_is_object(wrapped) && !is_body ? wrapped : secured->claims);
    return true;
}

static bool read_envelope(const json_t *envelope, struct secured *secured, struct error *err)
{
    const char *url = json_member_text(envelope, "id");
    const char *comma = text_starts_with(url, "data:") ? strchr(url, ',') : NULL;
    if (!comma)
        return fail(err, ERR_INVALID, "the \"id\" of an envelope must be a data: URL");
    /* Whoever reads the file after a verdict would take anything more for a part of what was verified. */
    if (json_object_size(envelope) > (json_object_get(envelope, "@context") ? 3U : 2U) ||
        json_count_values(json_object_get(envelope, "type")) > 1)
        return fail(err, ERR_INVALID,
                    "nobody signs an envelope, so it may hold only \"@context\", \"id\" and one \"type\"");
    size_t len = (size_t)(comma - url);
    if (!memmem(url, len, "jwt", strlen("jwt")) || memmem(url, len, ";base64", strlen(";base64")))
        return fail(err, ERR_UNCHECKED, "cannot check an envelope of the type %.*s",
                    (int)(len > 80 ? 80 : len), url);
    return read_token(bytes_of_text(comma + 1), secured, err);
}

bool secured_read(json_t *value, struct secured *secured, struct error *err)
{
    if (json_is_string(value))
        return read_token(json_bytes(value), secured, err);
    if (!json_is_object(value))
        return fail(err, ERR_INVALID, "it is neither a JSON object nor a JWT");
    const json_t *types = json_object_get(value, "type");
    if (json_values_have(types, "EnvelopedVerifiableCredential") ||
        json_values_have(types, "EnvelopedVerifiablePresentation"))
        return read_envelope(value, secured, err);
    secured->body = json_incref(value);
    return true;
}

const char *secured_form_name(const struct secured *secured)
{
    static const char *const names[] = { "di", "jwt", "sd-jwt" };
    return names[secured->form];
}

bool secured_has_vct(const struct secured *secured)
{
    return secured->form == SECURED_SD_JWT && json_object_get(secured->jws.claims, "vct");
}

bool secured_has_type(const struct secured *secured, const char *type)
{
    return !secured_has_vct(secured) && json_values_have(json_object_get(secured->body, "type"), type);
}

const char *secured_party_id(const json_t *party)
{
    return json_is_object(party) ? json_member_text(party, "id") : json_text(party);
}

bool secured_author(const struct secured *secured, const char *member, const char **id, struct error *err)
{
    const json_t *own = secured_has_vct(secured) ? NULL : json_member_given(secured->body, member);
    const json_t *iss = json_object_get(secured->claims, "iss");
    *id = iss ? json_text(iss) : secured_party_id(own);
    if ((own || iss) && !*id)
        return fail(err, ERR_INVALID, "its \"%s\" is not a DID or a URL", iss ? "iss" : member);
    /* VC 1.1 moves the id to "iss", and leaves the rest of an object where it was. */
    const json_t *named = json_is_object(own) ? json_object_get(own, "id") : own;
    return !named || text_equal(json_text(named), *id) ||
           fail(err, ERR_INVALID, "its \"iss\", %.200s, is not its \"%s\", %.200s", *id, member,
                json_bytes(named).text);
}
