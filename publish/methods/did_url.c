#include "methods/did_url.h"

#include <stdlib.h>
#include <strings.h>

#include "base/encoding.h"
#include "base/input.h"
#include "base/json.h"
#include "base/text.h"

static const struct parameter {
    const char *name;
    size_t offset;
} known[] = {
    { "service", offsetof(struct did_url, service) },
    { "serviceType", offsetof(struct did_url, service_type) },
    { "relativeRef", offsetof(struct did_url, relative_ref) },
    { "versionId", offsetof(struct did_url, version_id) },
    { "versionNumber", offsetof(struct did_url, version_number) },
    { "versionTime", offsetof(struct did_url, version_time) },
    { "selfHash", offsetof(struct did_url, self_hash) },
};

static char **value_of(struct did_url *url, const struct parameter *parameter)
{
    return (char **)((char *)url + parameter->offset);
}

void did_url_free(struct did_url *url)
{
    free(url->did);
    free(url->path);
    free(url->fragment);
    for (size_t i = 0; i < COUNT_OF(known); i++)
        free(*value_of(url, &known[i]));
    *url = (struct did_url){ 0 };
}

static const struct parameter *find_parameter(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (strcasecmp(name, known[i].name) == 0)
            return &known[i];
    return NULL;
}

bool did_url_knows_parameter(const char *name)
{
    return find_parameter(name) != NULL;
}

bool did_url_asks_version(const struct did_url *url)
{
    return url->version_id || url->version_number || url->version_time;
}

static bool is_printable(const char *text)
{
    AUTO(text_free) char *shown = text_copy(text);
    text_make_printable(shown);
    return text_equal(shown, text);
}

static bool set_parameter(struct did_url *url, const char *name, const char *value, struct error *err)
{
    const struct parameter *parameter = find_parameter(name);
    if (!parameter)
        return fail(err, ERR_INVALID,
                    "the parameter \"%.60s\" is not one of versionId, versionNumber, versionTime, selfHash, "
                    "service, serviceType and relativeRef",
                    name);
    if (!text_equal(name, parameter->name))
        return fail(err, ERR_INVALID, "the parameter \"%s\" is spelt %s", name, parameter->name);
    if (!value || !*value)
        return fail(err, ERR_INVALID, "%s has no value", name);
    if (!is_printable(value))
        return fail(err, ERR_INVALID, "%s holds a control character, or is not UTF-8", name);
    char **held = value_of(url, parameter);
    if (*held)
        return text_equal(*held, value) || fail(err, ERR_INVALID, "%s is given two values", name);
    *held = text_copy(value);
    return true;
}

/* `query` is NULL for none, and is cut up. */
static bool read_query(char *query, struct did_url *url, struct error *err)
{
    while (query) {
        char *written = strsep(&query, "&");
        if (!*written)
            continue;
        const char *name = strsep(&written, "=");
        AUTO(buffer_free) struct buffer value = { 0 };
        if (written && !percent_decode(bytes_of_text(written), &value))
            return fail(err, ERR_INVALID, "%.60s has a broken %%XX escape or a NUL", name);
        if (!set_parameter(url, name, value.text, err))
            return false;
    }
    return true;
}

static bool add_parameters(const json_t *parameters, struct did_url *url, struct error *err)
{
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)parameters, name, value)
        if (!set_parameter(url, name, json_text(value), err))
            return false;
    return true;
}

static bool read_version(struct did_url *url, struct error *err)
{
    if (url->version_number && !text_to_count(url->version_number, &url->number))
        return fail(err, ERR_INVALID, "versionNumber must be a whole number, not \"%.40s\"",
                    url->version_number);
    if (!url->version_time)
        return true;

    /* A web form's decoding turns the '+' of an offset into a space. */
    char *space = strrchr(url->version_time, ' ');
    if (space && strlen(space) == strlen("+00:00"))
        *space = '+';
    return instant_parse(bytes_of_text(url->version_time), &url->time, NULL) ||
           fail(err, ERR_INVALID,
                "versionTime must be a date, a time and a zone, such as 2025-01-23T04:12:36Z, not \"%.60s\"",
                url->version_time);
}

bool did_url_parse(const char *typed, const json_t *parameters, struct did_url *url, struct error *err)
{
    did_url_free(url);
    if (strnlen(typed, MAX_DID_URL_LENGTH + 1) > MAX_DID_URL_LENGTH)
        return fail(err, ERR_INVALID, "the DID URL is longer than %d characters", MAX_DID_URL_LENGTH);
    AUTO(text_free) char *text = input_trim(typed);
    if (!is_printable(text))
        return fail(err, ERR_INVALID, "the DID URL holds a control character, or is not UTF-8");

    char *fragment = text;
    char *query = strsep(&fragment, "#");
    const char *head = strsep(&query, "?");
    url->did = text_of_bytes(bytes_of(head, strcspn(head, "/")));
    url->path = text_copy(strchr(head, '/'));
    url->fragment = fragment && *fragment ? text_copy(fragment) : NULL;
    if (!read_query(query, url, err) || !add_parameters(parameters, url, err) || !read_version(url, err))
        return false;
    return !url->path || (!url->service && !url->service_type && !url->relative_ref) ||
           fail(err, ERR_INVALID, "give either a path, or service and relativeRef, but not both");
}
