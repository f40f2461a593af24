#include "ops/controller/signing.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/controller/control_site.h"

static bool is_object(const json_t *value)
{
    return json_is_object(value);
}

static bool is_flag(const json_t *value)
{
    return json_is_boolean(value);
}

static bool is_count(const json_t *value)
{
    return json_is_integer(value) && json_integer_value(value) >= 0;
}

static bool is_text(const json_t *value)
{
    return json_text(value) != NULL;
}

static bool is_list_of(const json_t *value, bool (*fits)(const json_t *))
{
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!fits(json_array_get(value, i)))
            return false;
    return json_is_array(value);
}

static bool is_objects(const json_t *value)
{
    return is_list_of(value, is_object);
}

static bool is_texts(const json_t *value)
{
    return is_list_of(value, is_text);
}

static const struct {
    const char *names;
    bool (*fits)(const json_t *value);
    const char *shape;
} members[] = {
    { " document from ", is_object, "an object" },
    { " add_services add_keys ", is_objects, "an array of objects" },
    { " rotate_keys add_aliases add_witnesses add_watchers remove_services remove_keys remove_aliases"
      " remove_witnesses remove_watchers ",
      is_texts, "an array of strings" },
    { " threshold ttl ", is_count, "a whole number" },
    { " pre_rotation portable twin signing_key agreement_key ", is_flag, "true or false" },
    { " expected_version ", is_text, "a string" },
};

/* What is signed cannot be taken back, so a misspelt member is refused here rather than ignored. */
static bool check_member(const char *name, const json_t *value, struct error *err)
{
    AUTO(text_free) char *word = text_format(" %s ", name);
    for (size_t i = 0; i < COUNT_OF(members) && !strchr(name, ' '); i++)
        if (strstr(members[i].names, word))
            return members[i].fits(value) ||
                   fail(err, ERR_INVALID, "\"%s\" must be %s", name, members[i].shape);
    return fail(err, ERR_INVALID,
                "an edit has no member \"%.80s\"; /api/openapi.json lists those that it has", name);
}

static bool check_edit(const struct caller *caller, json_t *edit, struct error *err)
{
    const char *name;
    json_t *value;
    if (edit && !json_is_null(edit) && !json_is_object(edit))
        return fail(err, ERR_INVALID, "\"edit\" must be an object");
    json_object_foreach (edit, name, value)
        if (!check_member(name, value, err))
            return false;

    /* An upgrade takes over a did.json of the website's. */
    return !json_object_get(edit, "from") || caller_require_admin(caller, err);
}

static bool read_request(const struct caller *caller, const json_t *body, struct control_request *request,
                         struct error *err)
{
    request->edit = json_object_get(body, "edit");
    request->path = caller_require_host(caller, err) ? json_required_text(body, "path", err) : NULL;
    return request->path && check_edit(caller, json_object_get(body, "edit"), err) &&
           json_optional_flag(body, "dry_run", &request->dry_run, err);
}

json_t *signing_create(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    struct control_request request = { 0 };
    const char *method = "webvh";
    if (!read_request(caller, body, &request, err) ||
        !json_optional_text(body, "owner", &request.owner, err) ||
        !json_optional_text(body, "method", &method, err))
        return NULL;
    request.webplus = text_equal(method, "webplus");
    if (!request.webplus && !text_equal(method, "webvh"))
        return fail_null(err, ERR_INVALID, "\"method\" must be webvh or webplus");
    AUTO(site_control_close) struct site_control control = { 0 };
    return site_control_open_for_host(&control, site, caller, true, err)
               ? control_create(&control.host, &request, err)
               : NULL;
}

typedef json_t *appender(struct control_host *host, const struct control_request *request, struct error *err);

static json_t *run(struct site *site, const struct caller *caller, const json_t *body, appender *append,
                   struct error *err)
{
    struct control_request request = { 0 };
    AUTO(site_control_close) struct site_control control = { 0 };
    return read_request(caller, body, &request, err) &&
                   site_control_open_for_host(&control, site, caller, false, err)
               ? append(&control.host, &request, err)
               : NULL;
}

json_t *signing_update(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    return run(site, caller, body, control_update, err);
}

json_t *signing_rotate(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    return run(site, caller, body, control_rotate, err);
}

json_t *signing_deactivate(struct site *site, const struct caller *caller, const json_t *body,
                           struct error *err)
{
    return run(site, caller, body, control_deactivate, err);
}

static json_t *read_current(struct control_host *host, const struct control_request *request,
                            struct error *err)
{
    return control_current(host, request->path, err);
}

json_t *signing_current(struct site *site, const struct caller *caller, const json_t *body, struct error *err)
{
    return run(site, caller, body, read_current, err);
}
