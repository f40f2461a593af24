#include "webserver/api_routes.h"

#include "api/operation.h"
#include "base/json.h"
#include "base/text.h"

#define API "/api/"

/* All below these is the endpoint's, so that a client is told in its own protocol's words that a route is
 * unknown. */
static const char *const whole_folders[] = { "signing/", "sync/", "vta/", "watcher/" };

/* The part of a path below /api/ that is the same in every request. It ends in a slash when more may follow.
 */
static char *fixed_part(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(whole_folders); i++)
        if (text_starts_with(path, whole_folders[i]))
            return text_copy(whole_folders[i]);
    size_t len = strcspn(path, "{");
    return text_of_bytes(bytes_of(path, text_ends_with(path, "/") && !path[len] ? len - 1 : len));
}

static bool is_below_another(const json_t *parts, const char *part)
{
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const char *other = json_text(json_array_get(parts, i));
        if (text_ends_with(other, "/") && text_starts_with(part, other) && !text_equal(part, other))
            return true;
    }
    return false;
}

static void add_choices(struct buffer *pattern, const json_t *parts, bool folders)
{
    const char *before = "(?:";
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const char *part = json_text(json_array_get(parts, i));
        if (text_ends_with(part, "/") != folders || is_below_another(parts, part))
            continue;
        buffer_add_text(pattern, before);
        buffer_add_replaced(pattern, bytes_of(part, strlen(part) - folders), ".", "\\.");
        before = "|";
    }
    buffer_add_text(pattern, folders ? ")/" : ")/?$|");
}

/* Keeps the list in order, so that moving a row does not change anyone's configuration. */
static void add_once(json_t *parts, const char *part)
{
    size_t at = 0;
    while (at < json_array_size(parts) && strcmp(json_text(json_array_get(parts, at)), part) < 0)
        at++;
    if (!json_list_has(parts, part))
        json_array_insert_new(parts, at, json_string(part));
}

const char *api_routes_pattern(void)
{
    static struct buffer pattern;
    if (pattern.len)
        return pattern.text;
    json_auto_t *parts = json_array();
    const struct operation *operation;
    for (size_t i = 0; (operation = operation_at(i)); i++) {
        if (!text_starts_with(operation->path, API))
            continue;
        AUTO(text_free) char *part = fixed_part(operation->path + strlen(API));
        add_once(parts, part);
    }
    add_choices(&pattern, parts, false);
    add_choices(&pattern, parts, true);
    return pattern.text;
}
