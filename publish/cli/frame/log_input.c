#include "cli/frame/log_input.h"

#include <inttypes.h>
#include <libgen.h>
#include <unistd.h>

#include "base/input.h"
#include "base/text.h"
#include "cli/term/run_as.h"
#include "methods/webplus/log.h"

/* 0 for a root, and for anything but one draft document. */
static int64_t draft_number(struct bytes raw, const struct limits *limits)
{
    struct error ignored;
    struct bytes text;
    AUTO(buffer_free) struct buffer storage = { 0 };
    AUTO(webplus_version_free) struct webplus_version version = { 0 };
    bool is_draft = (int64_t)raw.len <= 2 * limits->entry_bytes &&
                    input_decode(raw, "it", &storage, &text, &ignored) &&
                    webplus_version_read(text, limits, &version, &ignored) && version.format == WEBPLUS_DRAFT;
    return is_draft ? version.number : 0;
}

static char *find_versions(const char *file, struct error *err)
{
    static const char *const places[] = { WEBPLUS_BY_NUMBER, "", "../versionId/" };
    AUTO(text_free) char *copy = text_copy(file);
    const char *folder = dirname(copy);
    AUTO(run_as_resume) bool paused = run_as_pause();
    for (size_t i = 0; !text_equal(file, "-") && i < COUNT_OF(places); i++) {
        AUTO(text_free) char *root = text_format("%s/%s0.json", folder, places[i]);
        if (access(root, R_OK) == 0)
            return text_format("%s/%s", folder, places[i]);
    }
    return fail_null(
        err, ERR_LOG_INVALID,
        "this is a later version of a draft did:webplus, which verifies only after those before it; put them "
        "beside it as 0.json and so on, or give one file with all of them, each on a line");
}

static bool add_document(struct buffer *out, struct bytes raw, const char *file, struct error *err)
{
    AUTO(buffer_free) struct buffer storage = { 0 };
    struct bytes text;
    if (!input_decode(raw, file, &storage, &text, err))
        return false;
    buffer_add_char(out, WEBPLUS_SEPARATOR);
    buffer_add(out, text);
    return true;
}

bool log_input_read(struct invocation *call, const char *file, const struct limits *limits,
                    struct buffer *text, struct error *err)
{
    if (!call_read(call, file, limits->log_bytes, text, err))
        return false;
    int64_t count = draft_number(buffer_view(text), limits);
    if (count == 0)
        return true;
    AUTO(buffer_free) struct buffer last = *text;
    *text = (struct buffer){ 0 };
    AUTO(text_free) char *folder = find_versions(file, err);
    for (int64_t number = 0; folder && number < count && (int64_t)text->len <= limits->log_bytes; number++) {
        AUTO(text_free) char *name = text_format("%s%" PRId64 ".json", folder, number);
        AUTO(buffer_free) struct buffer earlier = { 0 };
        if (!call_read(call, name, limits->entry_bytes, &earlier, err) ||
            !add_document(text, buffer_view(&earlier), name, err))
            return false;
    }
    return folder && add_document(text, buffer_view(&last), file, err);
}
