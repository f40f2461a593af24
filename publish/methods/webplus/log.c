#include "methods/webplus/log.h"

#include <inttypes.h>

#include "base/text.h"
#include "methods/secrets.h"

/* Far less than any document takes. */
#define MIN_DOCUMENT_BYTES 64

bool webplus_log_read(struct bytes input, const struct limits *limits, struct log_file *log,
                      struct error *err)
{
    if (input.len == 0 || *input.text != WEBPLUS_SEPARATOR)
        return log_file_cut(input, limits, log, err);
    if ((int64_t)input.len > limits->log_bytes)
        return fail(err, ERR_TOO_LARGE, "the history is larger than the limit of %" PRId64 " bytes",
                    limits->log_bytes);
    for (size_t capacity = 0; input.len > 0;) {
        input = bytes_after(input, 1);
        const char *next = memchr(input.text, WEBPLUS_SEPARATOR, input.len);
        struct bytes document = bytes_of(input.text, next ? (size_t)(next - input.text) : input.len);
        if (document.len < MIN_DOCUMENT_BYTES)
            return fail_at(log->count + 1, err, ERR_LOG_INVALID,
                           "version %zu is too short to be a DID document", log->count);
        log->lines = memory_grow(log->lines, log->count, &capacity, sizeof *log->lines);
        log->lines[log->count++] = document;
        input = bytes_after(input, document.len);
    }
    return true;
}

bool webplus_log_fits(const struct log_file *log)
{
    struct error ignored;
    if (log->count == 0)
        return false;
    json_auto_t *first = json_read_signed(log->lines[0], MAX_JSON_DEPTH, &ignored);
    return text_starts_with(json_member_text(first, "id"), WEBPLUS_PREFIX);
}

/* webplus_version_verify, with these options. */
static bool webplus_log_check(const struct webplus_version *version, const struct webplus_version *previous,
                              const struct webplus_options *options, struct error *err)
{
    json_auto_t *faults = options->strict ? json_array() : NULL;
    json_t *warnings = faults ? faults : options->warnings;
    struct secret_place place;
    if (warnings && secrets_find(version->document, &place))
        warning_add(warnings, "the document holds %s, " SECRET_IS_EXPOSED, place.text);
    if (!webplus_version_verify(version, previous, warnings, err))
        return false;
    if (json_array_size(faults) > 0)
        return fail(err, ERR_LOG_INVALID, "%s, and strict checking is on",
                    json_text(json_array_get(faults, 0)));
    if (options->visit)
        options->visit(options->context, version, previous);
    return true;
}

bool webplus_log_extend(struct webplus_version *head, const struct bytes *documents, size_t count,
                        const struct webplus_options *options, struct error *err)
{
    for (size_t i = 0; i < count; i++) {
        AUTO(webplus_version_free) struct webplus_version next = { 0 };
        if (!webplus_version_read(documents[i], &options->limits, &next, err) ||
            !webplus_log_check(&next, head, options, err)) {
            err->entry = head->document ? head->number + 2 : 1;
            return fail_within(err, err->code == ERR_INVALID ? ERR_LOG_INVALID : err->code,
                               "version %" PRId64, err->entry - 1);
        }
        webplus_version_move(head, &next);
    }
    return true;
}
