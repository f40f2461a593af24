/* The rules that both formats have. */
#include "methods/webplus/version.h"

#include <ctype.h>
#include <inttypes.h>

#include "base/text.h"
#include "methods/webplus/parts.h"

#define NANOSECONDS_IN_MILLISECOND 1000000
#define MAX_FRACTION_DIGITS 9

void webplus_version_free(struct webplus_version *version)
{
    json_decref(version->document);
    *version = (struct webplus_version){ 0 };
}

void webplus_version_move(struct webplus_version *to, struct webplus_version *from)
{
    webplus_version_free(to);
    *to = *from;
    *from = (struct webplus_version){ 0 };
}

static bool read_did(struct webplus_version *version, struct error *err)
{
    AUTO(location_free) struct location location = { 0 };
    version->did = json_required_text(version->document, "id", err);
    if (!version->did || !webplus_did_locate(version->did, &location, err))
        return false;
    version->format = webplus_format_of(version->did);
    return true;
}

static const char *read_hash(const struct webplus_version *version, const char *name,
                             struct webplus_hasher *hasher, struct error *err)
{
    const char *hash = json_required_text(version->document, name, err);
    if (hash && webplus_hash_parse(bytes_of_text(hash), hasher) != version->format)
        return fail_null(err, ERR_INVALID,
                         "\"%s\" must be a hash in the DID's own format, which is the %s one", name,
                         webplus_format_name(version->format));
    return hash;
}

static bool read_hashes(struct webplus_version *version, struct error *err)
{
    const json_t *previous = json_object_get(version->document, WEBPLUS_PREVIOUS);
    if (json_is_null(previous))
        return fail(err, ERR_INVALID, "\"" WEBPLUS_PREVIOUS "\" is never null; a root leaves it out");
    version->self_hash = read_hash(version, "selfHash", &version->hasher, err);
    if (version->self_hash && previous)
        version->previous_hash = read_hash(version, WEBPLUS_PREVIOUS, NULL, err);
    return version->self_hash && (!previous || version->previous_hash);
}

static bool read_number(struct webplus_version *version, struct error *err)
{
    const json_t *number = json_object_get(version->document, "versionId");
    version->number = json_integer_value(number);
    return (json_is_integer(number) && version->number >= 0 && version->number <= UINT32_MAX) ||
           fail(err, ERR_INVALID, "\"versionId\" must be a whole number from 0 to %" PRIu32, UINT32_MAX);
}

static bool read_time(struct webplus_version *version, struct error *err)
{
    version->valid_from = json_required_text(version->document, "validFrom", err);
    if (!version->valid_from)
        return false;

    /* RFC 3339 allows a small 't' and 'z', and today's format does not. */
    AUTO(text_free) char *text = text_copy(version->valid_from);
    for (char *at = text; version->format == WEBPLUS_DRAFT && *at; at++)
        *at = (char)toupper((unsigned char)*at);
    struct time_form form;
    if (!instant_parse(bytes_of_text(text), &version->time, &form) ||
        form.fraction_digits > MAX_FRACTION_DIGITS)
        return fail(err, ERR_INVALID,
                    "\"validFrom\" must be a time such as 2025-01-23T04:12:36.500Z, not \"%.60s\"",
                    version->valid_from);
    if (version->format == WEBPLUS_CURRENT &&
        (!form.zulu || version->time.nanoseconds % NANOSECONDS_IN_MILLISECOND != 0))
        return fail(err, ERR_LOG_INVALID,
                    "\"validFrom\" must end in Z and be a whole number of milliseconds, unlike %.60s",
                    version->valid_from);
    return true;
}

bool webplus_version_read(struct bytes text, const struct limits *limits, struct webplus_version *version,
                          struct error *err)
{
    webplus_version_free(version);
    if ((int64_t)text.len > limits->entry_bytes)
        return fail(err, ERR_TOO_LARGE, "the document takes %zu bytes, and the limit is %" PRId64, text.len,
                    limits->entry_bytes);
    version->document = json_read_signed(text, limits->json_depth, err);
    if (!version->document)
        return fail_within(err, err->code, "the document cannot be read");
    if (!json_is_object(version->document))
        return fail(err, ERR_INVALID, "a DID document is a JSON object");
    if (!read_did(version, err) || !read_hashes(version, err) || !read_number(version, err) ||
        !read_time(version, err))
        return false;
    bool is_draft = version->format == WEBPLUS_DRAFT;
    const char *foreign = is_draft ? "updateRules" : "selfSignature";
    if (json_object_get(version->document, foreign))
        return fail(
            err, ERR_LOG_INVALID,
            "the DID's root hash is of the %s format, which has no \"%s\"; a DID never changes format",
            webplus_format_name(version->format), foreign);
    return webplus_methods_read(version->document, is_draft, err) &&
           (is_draft ? webplus_draft_read(version, err) : webplus_current_read(version, text, err));
}

static bool check_root(const struct webplus_version *version, struct error *err)
{
    if (version->number != 0 || version->previous_hash)
        return fail(err, ERR_LOG_INVALID,
                    "a history begins with its root, which has the versionId 0 and no " WEBPLUS_PREVIOUS);
    return text_equal(webplus_root_hash(version->did), version->self_hash) ||
           fail(err, ERR_LOG_INVALID, "the DID must end in the selfHash of its root, %s", version->self_hash);
}

static bool check_link(const struct webplus_version *version, const struct webplus_version *previous,
                       struct error *err)
{
    if (!text_equal(version->did, previous->did))
        return fail(err, ERR_LOG_INVALID, "the \"id\" must stay %.400s", previous->did);
    if (previous->deactivated)
        return fail(err, ERR_LOG_INVALID, "the DID was deactivated in version %" PRId64 ", which is final",
                    previous->number);
    if (version->number != previous->number + 1)
        return fail(err, ERR_LOG_INVALID,
                    "the newest version is %" PRId64 ", so the next versionId is %" PRId64 " and not %" PRId64
                    "; fetch the DID again, and build on that",
                    previous->number, previous->number + 1, version->number);
    if (!text_equal(version->previous_hash, previous->self_hash))
        return fail(err, ERR_LOG_INVALID,
                    "\"" WEBPLUS_PREVIOUS "\" must be %s, the selfHash of version %" PRId64,
                    previous->self_hash, previous->number);
    return instant_compare(version->time, previous->time) > 0 ||
           fail(err, ERR_LOG_INVALID, "\"validFrom\" must be later than that of the version before, %s",
                previous->valid_from);
}

bool webplus_version_verify(const struct webplus_version *version, const struct webplus_version *previous,
                            json_t *warnings, struct error *err)
{
    if (version->time.seconds < 0)
        return fail(err, ERR_LOG_INVALID, "\"validFrom\" is before 1970");
    AUTO(text_free) char *stem =
        webplus_methods_stem(version->format, version->did, version->self_hash, version->number);
    if (!(previous->document ? check_link(version, previous, err) : check_root(version, err)) ||
        !webplus_methods_check(version, stem, err))
        return false;
    return version->format == WEBPLUS_DRAFT ? webplus_draft_verify(version, previous, err)
                                            : webplus_current_verify(version, previous, warnings, err);
}

bool webplus_refuse_hash(const struct webplus_version *version, struct error *err)
{
    return fail(err, ERR_LOG_INVALID,
                "the selfHash %s is not the hash of this document; it was changed after it was hashed, or "
                "hashed wrongly",
                version->self_hash);
}

const char *webplus_stray_member(const json_t *object, const char *const *names)
{
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)object, name, value) {
        const char *const *known = names;
        while (*known && !text_equal(*known, name))
            known++;
        if (!*known)
            return name;
    }
    return NULL;
}
