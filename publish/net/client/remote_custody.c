#include "net/client/remote_custody.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

static void add_parameter(struct buffer *route, const char *name, const json_t *value)
{
    if (!value || json_is_null(value))
        return;
    buffer_format(route, "%c%s=", strchr(route->text, '?') ? '&' : '?', name);
    if (json_is_string(value))
        percent_encode(route, json_bytes(value), "");
    else
        json_write(route, value);
}

/*
 * Moves the members that the pattern names from `rest` to `named`. Each travels as "~NAME" and a parameter,
 * because Apache refuses %2F in a path.
 */
static void add_route(struct buffer *route, const char *pattern, json_t *rest, json_t *named)
{
    if (!text_starts_with(pattern, "/api/"))
        buffer_add_text(route, "/api/vta");
    for (const char *opening; (opening = strchr(pattern, '{'));) {
        AUTO(text_free) char *name = text_of_bytes(bytes_of(opening + 1, strcspn(opening + 1, "}")));
        buffer_format(route, "%.*s~%s", (int)(opening - pattern), pattern, name);
        json_object_set(named, name, json_object_get(rest, name));
        json_object_del(rest, name);
        pattern = opening + strlen(name) + 2;
    }
    buffer_add_text(route, pattern);
    for (void *each = json_object_iter(named); each; each = json_object_iter_next(named, each))
        add_parameter(route, json_object_iter_key(each), json_object_iter_value(each));
}

json_t *remote_custody(struct remote *remote, const char *twin, const json_t *body, struct error *err)
{
    AUTO(text_free) char *method = text_of_bytes(bytes_of(twin, strcspn(twin, " ")));
    AUTO(buffer_free) struct buffer route = { 0 };
    AUTO(buffer_wipe) struct buffer text = { 0 };
    json_auto_t *rest = json_deep_copy(body);
    json_auto_t *named = json_object();
    add_route(&route, twin + strlen(method) + 1, rest, named);

    /* The twin of a renaming has the old id in its route, and calls the new one `key_id`. */
    if (json_object_set(rest, "key_id", json_object_get(rest, "new_key_id")) == 0)
        json_object_del(rest, "new_key_id");

    if (text_equal(method, "GET") || text_equal(method, "DELETE")) {
        for (void *each = json_object_iter(rest); each; each = json_object_iter_next(rest, each))
            add_parameter(&route, json_object_iter_key(each), json_object_iter_value(each));
    } else {
        json_write(&text, rest);
    }
    struct remote_request request = {
        .method = method, .route = route.text, .body = buffer_view(&text), .is_json = true
    };
    AUTO(buffer_wipe) struct buffer reply = { 0 };
    if (!remote_send(remote, &request, &reply, err))
        return NULL;
    if (reply.len > 0 || !text_equal(method, "DELETE"))
        return remote_read_object(remote, &reply, err);
    json_object_set_new(named, "deleted", json_true());
    return json_incref(named);
}
