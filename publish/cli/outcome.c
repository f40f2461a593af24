#include "cli/outcome.h"

#include "base/json.h"
#include "cli/diff.h"
#include "cli/layout.h"

bool outcome_is_dry(const json_t *result)
{
    return json_is_true(json_object_get(result, "dry_run"));
}

static enum tone diff_tone(char sign)
{
    switch (sign) {
    case '+':
        return TONE_GOOD;
    case '-':
        return TONE_BAD;
    case '@':
        return TONE_STRONG;
    default:
        return TONE_PLAIN;
    }
}

static void print_diff(const json_t *diff)
{
    if (json_array_size(diff) > 0)
        output_newline();
    for (size_t i = 0; i < json_array_size(diff); i++) {
        const char *line = json_bytes(json_array_get(diff, i)).text;
        output_part(diff_tone(*line), "%s", line);
        output_newline();
    }
}

static void print_pending(const json_t *result, int64_t count)
{
    const char *served = json_member_text(result, "served_version_id");
    field_text("Served", served ? served : "nothing yet");
    output_newline();
    output_line("%s for witnesses. Add their proofs with:",
                words_count(count, "entry waits", "entries wait").text);
    output_line("    didpress publish %s --witness did-witness.json", json_member_text(result, "path"));
}

void outcome_print(const json_t *result)
{
    const char *status = json_member_text(result, "status");
    bool changed = !json_is_false(json_object_get(result, "changed"));
    if (outcome_is_dry(result))
        field_format("Status", TONE_CAUTION, "dry run; nothing %s", changed ? "was written" : "would change");
    else if (status)
        field_format("Status", status_tone(status), "%s%s", status, changed ? "" : " (nothing was new)");
    else
        field_text("Status", "unchanged (it was already as asked)");
    field_text("DID", json_member_text(result, "did"));
    field_text("Version", json_member_text(result, "version_id"));
    field_text("Log", json_member_text(result, "url"));
    field_text("Whois", json_member_text(result, "whois_url"));
    field_text("Former log", json_member_text(result, "former_url"));
    field_text("Old did.json", json_member_text(result, "kept"));
    field_list("Changes", json_object_get(result, "changes"));
    print_diff(json_object_get(result, "diff"));
    if (json_member_integer(result, "pending_count") > 0)
        print_pending(result, json_member_integer(result, "pending_count"));
}

static json_t *diff_documents(const json_t *former, const json_t *document)
{
    AUTO(buffer_free) struct buffer before = { 0 };
    AUTO(buffer_free) struct buffer after = { 0 };
    if (json_is_object(former))
        json_write_indented(&before, former);
    json_write_indented(&after, document);
    return diff_lines(buffer_view(&before), buffer_view(&after));
}

bool outcome_answer(struct invocation *call, json_t *result, result_printer *print)
{
    if (outcome_is_dry(result))
        json_object_set_new(
            result, "diff",
            diff_documents(json_object_get(result, "former_document"), json_object_get(result, "document")));
    return call_answer(call, result, print);
}
