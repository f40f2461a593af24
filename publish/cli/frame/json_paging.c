#include "cli/frame/json_paging.h"

#include "base/json.h"
#include "cli/term/output.h"

void json_paging_add(const struct invocation *call, const char *opening, const json_t *rows, int64_t count)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    if (!call->answered)
        buffer_format(&text, "{\n  %s: [", opening);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        buffer_add_text(&text, count > 0 || i > 0 ? ",\n    " : "\n    ");
        json_write(&text, json_array_get(rows, i));
    }
    output_json_text(buffer_view(&text));
}

void json_paging_close(const struct error *failure)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    buffer_add_text(&text, "\n  ]");
    if (failure) {
        json_auto_t *error = call_describe_error(failure);
        buffer_add_text(&text, ",\n  \"error\": ");
        json_write(&text, error);
    }
    buffer_add_text(&text, "\n}\n");
    output_json_text(buffer_view(&text));
}
