/* Request targets and queries, and the matching of every route's pattern against them. */
#include <stdlib.h>

#include "base/json.h"
#include "base/text.h"
#include "http/route.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whatever the escapes, no handler is given a path that is empty or that climbs. */
static void check_arguments(json_t *arguments, bool is_did_url)
{
    const char *name;
    json_t *value;
    json_object_foreach (arguments, name, value) {
        AUTO(buffer_free) struct buffer framed = { 0 };
        if (!json_text(value))
            abort();
        const char *text = json_text(value);
        buffer_format(&framed, "/%.*s/", (int)strcspn(text, is_did_url ? "?#" : "") + 1, text);
        if (strstr(framed.text, "//") || strstr(framed.text, "/./") || strstr(framed.text, "/../"))
            abort();
    }
}

static void try_target(struct bytes raw, const char *site_path)
{
    AUTO(target_free) struct target target = { 0 };
    struct error err = { 0 };
    if (!target_parse(raw, site_path, &target, &err)) {
        if (err.code != ERR_INVALID && err.code != ERR_NOT_FOUND)
            abort();
        return;
    }
    const struct operation *operation;
    for (size_t i = 0; (operation = operation_at(i)); i++) {
        json_auto_t *arguments = json_object();
        if (target_match(&target, operation->path, arguments))
            check_arguments(arguments, text_starts_with(operation->path, DID_URL_ROUTE));
    }
    int64_t limit = 0;
    bool pending = false;
    if (target_query_count(&target, "limit", &limit, &err) && limit < 0)
        abort();
    if (!target_query_flag(&target, "pending", &pending, &err) && err.code != ERR_INVALID)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes raw = size ? bytes_of(data, size) : bytes_of_text("");
    try_target(raw, "");
    try_target(raw, "ids/a");
    return 0;
}
