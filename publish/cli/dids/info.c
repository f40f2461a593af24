#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/frame/commands.h"
#include "cli/remote/target.h"
#include "cli/term/layout.h"

static const char *yes_or_no(const json_t *object, const char *member)
{
    return json_is_true(json_object_get(object, member)) ? "yes" : "no";
}

static void print_log(const json_t *log)
{
    field_text("Version", json_member_text(log, "latest_version_id"));
    field_text("Version time", json_member_text(log, "latest_version_time"));
    field_text("Self-hash", json_member_text(log, "self_hash"));
    field_text("Format", json_member_text(log, "format"));
    if (!json_object_get(log, "portable"))
        return;
    field_text("Portable", yes_or_no(log, "portable"));
    field_text("Pre-rotation", yes_or_no(log, "pre_rotation"));
    if (json_is_number(json_object_get(log, "ttl")))
        field_text("TTL", words_count(json_member_integer(log, "ttl"), "second", "seconds").text);
    if (json_member_integer(log, "witness_count") > 0)
        field_format("Witnesses", TONE_PLAIN, "%" PRId64 " of %" PRId64 " must approve",
                     json_member_integer(log, "witness_threshold"),
                     json_member_integer(log, "witness_count"));
    field_list("Watchers", json_object_get(log, "watcher_urls"));
}

static const char *explain_state(const char *state)
{
    if (text_equal(state, "unregistered"))
        return "not asked: \"didpress witness register\" says where it is reached";
    if (text_equal(state, "paused"))
        return "not being asked: the DID is disabled, or the job was dropped";
    return text_equal(state, "deciding") ? "asked; its operator has yet to decide" : "queued to be asked";
}

static void print_awaited(const json_t *witness)
{
    const char *label = json_member_text(witness, "label");
    const char *failure = json_member_text(witness, "last_error");
    field_text("Waiting for", json_member_text(witness, "did"));
    if (json_member_text(witness, "url"))
        field_format("", TONE_PLAIN, "  %s%sat %s", label ? label : "", label ? ", " : "",
                     json_member_text(witness, "url"));
    if (failure)
        field_format("", TONE_BAD, "  last error: %s", failure);
    else
        field_format("", TONE_PLAIN, "  %s", explain_state(json_member_text(witness, "state")));
}

static void print_pending(const json_t *pending, int64_t count)
{
    const json_t *approved = json_object_get(pending, "approved");
    field_format("Pending", TONE_CAUTION, "%s; %s has %zu of %" PRId64 " approvals",
                 words_count(count, "entry", "entries").text, json_member_text(pending, "version_id"),
                 json_array_size(approved), json_member_integer(pending, "threshold"));
    field_list("Approved by", approved);
    const json_t *awaited = json_object_get(pending, "witnesses");
    for (size_t i = 0; i < json_array_size(awaited); i++)
        print_awaited(json_array_get(awaited, i));
}

static void print_resolves(const json_t *stats)
{
    int64_t total = json_member_integer(stats, "total_resolves");
    if (!json_is_false(json_object_get(stats, "resolves_counted")))
        field_format("Resolves", TONE_PLAIN, "%" PRId64, total);
    else if (total > 0)
        field_format("Resolves", TONE_PLAIN,
                     "not counted now, %" PRId64 " before; see the access-log setting", total);
    else
        field_text("Resolves", "not counted; see the access-log setting");
}

static void print_info(const json_t *info)
{
    const char *status = json_member_text(info, "status");
    const json_t *stats = json_object_get(info, "stats");
    field_text("Path", json_member_text(info, "path"));
    field_format("Status", status_tone(status), "%s", status);

    /* A witness's operator needs the DID before any of it is served. */
    const char *did = json_member_text(info, "did");
    field_text("DID", did ? did : json_member_text(json_object_get(info, "pending"), "did"));
    field_text("Log", json_member_text(info, "url"));
    field_text("Owner", json_member_text(info, "owner"));
    if (json_is_true(json_object_get(info, "managed")))
        field_text("Managed", "yes: the site signs the changes that the DID's own keys ask for");
    if (json_is_object(json_object_get(info, "log")))
        print_log(json_object_get(info, "log"));
    if (json_is_object(json_object_get(info, "pending")))
        print_pending(json_object_get(info, "pending"), json_member_integer(info, "pending_count"));
    field_text("Stored", words_size(json_member_integer(info, "content_size")).text);
    field_time("Created", info, "created_at");
    field_time("Updated", info, "updated_at");
    field_time("Expires", info, "expires_at");
    print_resolves(stats);
    field_time("Last resolved", stats, "last_resolved_at");
    if (json_array_size(json_object_get(info, "files")) > 0)
        output_newline();
    files_print(json_object_get(info, "files"));
}

static bool run_info(struct invocation *call, struct error *err)
{
    return call_answer(call, target_info(call, call_operand(call, 0), err), print_info);
}

const struct command command_info = {
    .name = "info",
    .remote = true,
    .summary = "Show one DID's state, files and counts",
    .mistaken = MISTAKEN("show", "status", "inspect"),
    .operands = OPERANDS(OPERAND_PATH),
    .examples = EXAMPLES({ "See whether a DID still waits for witnesses", "didpress info alice" },
                         { "See the site's own DID", "didpress info server" }),
    .run = run_info,
};
