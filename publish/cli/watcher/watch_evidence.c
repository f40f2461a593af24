/* `didpress watch evidence`: what raised an alarm, shown or saved. */
#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/remote/target.h"
#include "cli/term/layout.h"
#include "cli/term/run_as.h"
#include "cli/watcher/watch.h"

#define ALARM_FILE "alarm.json"

static const struct exhibit {
    const char *member;
    const char *file;
} exhibits[] = {
    { "held_log", "held.jsonl" },
    { "held_witness", "held-witness.json" },
    { "seen_log", "seen.jsonl" },
    { "seen_witness", "seen-witness.json" },
};

static json_t *fetch_evidence(struct invocation *call, struct error *err)
{
    json_auto_t *body = argument_word("id", call_operand(call, 0));
    int64_t id = 0;
    if (!watch_admin_read_id(body, "alarms", &id, err))
        return NULL;
    return target_call(call, "getAlarmEvidence", json_incref(body), err);
}

static void print_evidence(const json_t *alarm)
{
    field_format("Alarm", TONE_BAD, "%" PRId64 ", %s at entry %" PRId64, json_member_integer(alarm, "id"),
                 json_bytes(json_object_get(alarm, "kind")).text, json_member_integer(alarm, "number"));
    field_text("DID", json_member_text(alarm, "did"));
    field_text("Finding", json_member_text(alarm, "message"));
    field_text("Source", json_member_text(alarm, "source"));
    field_time("Raised", alarm, "raised_at");
    field_time("Cleared", alarm, "cleared_at");
    field_text("Saved in", json_member_text(alarm, "folder"));
    if (!json_member_text(alarm, "folder"))
        output_note("Add --output DIR to save the copy and what was seen, each with its witness file.");
}

static bool save_file(const char *folder, const char *name, struct bytes content, struct error *err)
{
    AUTO(text_free) char *path = text_format("%s/%s", folder, name);
    return file_create(path, content, 0644, err);
}

/* Takes the texts out of `alarm`. Its own file comes last, so a folder that has it is whole. */
static bool fill_folder(const char *folder, json_t *alarm, struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(exhibits); i++) {
        const json_t *text = json_object_get(alarm, exhibits[i].member);
        if (json_is_string(text) && !save_file(folder, exhibits[i].file, json_bytes(text), err))
            return false;
        json_object_del(alarm, exhibits[i].member);
    }
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, alarm);
    buffer_add_char(&text, '\n');
    return save_file(folder, ALARM_FILE, buffer_view(&text), err) && file_sync_parent(folder, err);
}

static void discard_folder(const char *folder)
{
    for (size_t i = 0; i <= COUNT_OF(exhibits); i++) {
        AUTO(text_free) char *path =
            text_format("%s/%s", folder, i < COUNT_OF(exhibits) ? exhibits[i].file : ALARM_FILE);
        unlink(path);
    }
    rmdir(folder);
}

static bool save_evidence(const char *folder, json_t *alarm, struct error *err)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    if (mkdir(folder, 0755) != 0)
        return errno == EEXIST
                   ? fail(err, ERR_CONFLICT, "%s exists, and is never replaced; name a new folder", folder)
                   : fail(err, ERR_INVALID, "cannot make %s: %s", folder, strerror(errno));
    if (!fill_folder(folder, alarm, err)) {
        discard_folder(folder);
        return false;
    }
    AUTO(text_free) char *shown = text_copy(folder);
    text_make_printable(shown);
    json_set_text(alarm, "folder", shown);
    return true;
}

static bool run_evidence(struct invocation *call, struct error *err)
{
    const char *folder = call_value(call, "output");
    json_auto_t *alarm = fetch_evidence(call, err);
    return alarm && (!folder || save_evidence(folder, alarm, err)) &&
           call_answer(call, json_incref(alarm), print_evidence);
}

const struct command watch_verb_evidence = {
    .name = "evidence",
    .summary = "Show what raised an alarm, or save both logs",
    .description = "Anyone can check the saved logs with \"didpress verify\". Without --output, --json has "
                   "their texts.",
    .operands = OPERANDS(OPERAND_ALARM),
    .flags = FLAGS({ .name = "output",
                     .letter = 'o',
                     .value = "DIR",
                     .kind = VALUE_FOLDER,
                     .help = "save the alarm, the copy and what was seen in this new folder" }),
    .examples = EXAMPLES({ "Save the evidence", "didpress watch evidence 1 --output alarm-1" }),
    .run = run_evidence,
};
