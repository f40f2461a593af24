#include "methods/resolution_options.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/did_url.h"
#include "methods/document.h"

#define EXPAND "expandRelativeUrls"
#define NO_CACHE "noCache"
#define RELATIONSHIP "verificationRelationship"

static const char *find_relationship(const char *name)
{
    static const char *const relationships[] = { FOR_AUTHENTICATION, FOR_ASSERTION, FOR_KEY_AGREEMENT,
                                                 FOR_INVOCATION, FOR_DELEGATION };
    for (size_t i = 0; i < COUNT_OF(relationships); i++)
        if (text_equal(name, relationships[i]))
            return relationships[i];
    return NULL;
}

bool resolution_options_know(const char *name)
{
    return text_equal(name, EXPAND) || text_equal(name, NO_CACHE) || text_equal(name, RELATIONSHIP);
}

static bool read_flag(const char *name, const json_t *value, bool *flag, struct error *err)
{
    *flag = json_is_true(value) || text_equal(json_text(value), "true");
    return *flag || json_is_false(value) || text_equal(json_text(value), "false") ||
           fail(err, ERR_INVALID, "the option %s must be true or false", name);
}

static bool read_option(const char *name, const json_t *value, struct resolution_options *options,
                        struct error *err)
{
    /* Nothing is cached, so either value of noCache is met. */
    bool ignored;
    if (!text_equal(name, RELATIONSHIP))
        return read_flag(name, value, text_equal(name, EXPAND) ? &options->expand_relative_urls : &ignored,
                         err);
    options->relationship = find_relationship(json_text(value));
    return options->relationship ||
           fail(err, ERR_INVALID,
                "the option " RELATIONSHIP " must be " FOR_AUTHENTICATION ", " FOR_ASSERTION
                ", " FOR_KEY_AGREEMENT ", " FOR_INVOCATION " or " FOR_DELEGATION);
}

/* The DID URL's own rules judge a parameter, which is tried alone so that the fault is known to be its own.
 */
static bool read_parameter(const char *name, const json_t *value, json_t *parameters, struct error *err)
{
    AUTO(did_url_free) struct did_url url = { 0 };
    json_auto_t *alone = json_object();
    json_object_set_new(alone, name,
                        json_is_integer(value)
                            ? json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value))
                            : json_deep_copy(value));
    const char *text = json_member_text(alone, name);
    if (!text)
        return fail(err, ERR_INVALID, "the option %s must be a string", name);
    const char *earlier = json_member_text(parameters, name);
    if (earlier && !text_equal(earlier, text))
        return fail(err, ERR_INVALID, "%s is given two values", name);
    json_set_text(parameters, name, text);
    return did_url_parse("", alone, &url, err);
}

bool resolution_options_read(const json_t *given, struct resolution_options *options, json_t *parameters,
                             struct resolution *resolution)
{
    struct error *err = &resolution->error;
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)given, name, value) {
        bool is_parameter = did_url_knows_parameter(name);
        if (!is_parameter && !resolution_options_know(name))
            return resolution_refuse(resolution, PROBLEM_FEATURE_NOT_SUPPORTED, ERR_INVALID,
                                     "the option \"%.60s\" is not supported; leave it out", name);
        if (is_parameter ? !read_parameter(name, value, parameters, err)
                         : !read_option(name, value, options, err))
            return resolution_fail(resolution, PROBLEM_INVALID_OPTIONS);
    }
    return true;
}

/* The caller frees it. NULL stays NULL. */
static char *absolute_url(const json_t *document, const char *url)
{
    const char *did = json_member_text(document, "id");
    return did && url && *url && strchr("#?/", *url) ? text_format("%s%s", did, url) : text_copy(url);
}

static void expand_item(const json_t *document, const char *member, json_t *item)
{
    json_t *url = json_is_object(item)        ? json_object_get(item, "id")
                  : find_relationship(member) ? item
                                              : NULL;
    AUTO(text_free) char *absolute = absolute_url(document, json_text(url));
    if (absolute)
        json_string_set(url, absolute);
}

void resolution_expand_urls(struct resolution *resolution)
{
    /* Its values may be shared with a log's entry. */
    json_auto_t *shared = resolution->document;
    json_auto_t *shared_part = resolution->part;
    resolution->document = json_deep_copy(shared);
    resolution->part = json_deep_copy(shared_part);
    const char *name;
    json_t *member;
    json_object_foreach (resolution->document, name, member)
        for (size_t i = 0; i < json_count_values(member); i++)
            expand_item(shared, name, json_value_at(member, i));
    for (size_t i = 0; i < json_count_values(resolution->part); i++)
        expand_item(shared, "", json_value_at(resolution->part, i));
}

/* A did:webplus gives a method an id with a query, and refers to it by the fragment alone. */
static bool refers_to(const json_t *document, const json_t *reference, const json_t *method)
{
    if (json_is_object(reference))
        return json_same(reference, method);
    AUTO(text_free) char *wanted = absolute_url(document, json_text(reference));
    AUTO(text_free) char *id = absolute_url(document, json_member_text(method, "id"));
    return text_equal(wanted, id) || (did_url_is_of(id, json_member_text(document, "id")) &&
                                      text_equal(json_text(reference), strchr(id, '#')));
}

bool resolution_check_relationship(struct resolution *resolution, const char *relationship)
{
    const json_t *method = resolution->part;
    if (!json_member_text(method, "id") || !json_member_text(method, "type") ||
        !json_member_text(method, "controller"))
        return resolution_refuse(resolution, PROBLEM_INVALID_METHOD, ERR_INVALID,
                                 "with " RELATIONSHIP ", the DID URL must name a verification method by its "
                                 "fragment, and that must have an id, a type and a controller");
    json_t *listed = json_object_get(resolution->document, relationship);
    for (size_t i = 0; i < json_count_values(listed); i++)
        if (refers_to(resolution->document, json_value_at(listed, i), method))
            return true;
    return resolution_refuse(resolution, PROBLEM_INVALID_RELATIONSHIP, ERR_INVALID,
                             "the document does not list %.300s under %s", json_member_text(method, "id"),
                             relationship);
}
