#include "methods/webvh/log.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/entry.h"

bool webvh_log_check_kind(const struct log_file *log, const struct limits *limits, struct error *err)
{
    static const char method[] = "\"" WEBVH_METHOD "\"";
    struct bytes first = log->lines[0];
    if (memmem(first.data, first.len, method, sizeof method - 1))
        return true;
    struct error malformed;
    json_auto_t *value = json_read_signed(first, limits->json_depth, &malformed);
    if (text_starts_with(json_member_text(value, "id"), "did:webplus:"))
        return fail(err, ERR_LOG_INVALID,
                    "this is the history of %.250s, and not a did:webvh log; the path of a did:webplus ends "
                    "in its root hash",
                    json_member_text(value, "id"));
    return !value || webvh_entry_check_kind(value, 1, err);
}

bool webvh_log_read(struct bytes input, const struct limits *limits, struct log_file *log, struct error *err)
{
    return log_file_cut(input, limits, log, err) && webvh_log_check_kind(log, limits, err);
}
