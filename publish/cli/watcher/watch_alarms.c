/* The verbs of `didpress watch` that list and clear alarms. */
#include <inttypes.h>

#include "base/json.h"
#include "cli/term/layout.h"
#include "cli/watcher/watch.h"

static void print_alarms(const json_t *result)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "ID", .numeric = true },
                                                         { .title = "KIND" },
                                                         { .title = "ENTRY", .numeric = true },
                                                         { .title = "RAISED" },
                                                         { .title = "CLEARED" },
                                                         { .title = "DID" } } };
    const json_t *alarms = json_object_get(result, "alarms");
    for (size_t i = 0; i < json_array_size(alarms); i++) {
        const json_t *alarm = json_array_get(alarms, i);
        int64_t cleared = json_member_integer(alarm, "cleared_at");
        table_add_number(&table, json_member_integer(alarm, "id"));
        table_add(&table, cleared ? TONE_PLAIN : TONE_BAD, json_member_text(alarm, "kind"));
        table_add_number(&table, json_member_integer(alarm, "number"));
        table_add_time(&table, json_member_integer(alarm, "raised_at"));
        table_add_time_of(&table, alarm, "cleared_at");
        table_add(&table, TONE_PLAIN, json_member_text(alarm, "did"));
    }
    table_print(&table);
    output_note("%s", table.begun ? "\"didpress watch evidence ID\" shows what was seen."
                                  : "There is no alarm to show.");
    if (json_member_integer(result, "next"))
        output_note("There are more: add --after %" PRId64 ".", json_member_integer(result, "next"));
}

static bool run_alarms(struct invocation *call, struct error *err)
{
    json_auto_t *body = argument_word("watch", call_operand(call, 0));
    json_object_set_new(body, "all", json_boolean(call_has(call, "all")));
    return watch_pass_count(call, "after", body, err) && watch_pass_count(call, "limit", body, err) &&
           call_answer(call, target_call(call, "listAlarms", json_incref(body), err), print_alarms);
}

static void print_cleared(const json_t *alarm)
{
    output_line("Alarm %" PRId64 " is cleared. Its evidence stays, and the copy is as it was.",
                json_member_integer(alarm, "id"));
}

static bool run_clear(struct invocation *call, struct error *err)
{
    json_t *body = argument_word("id", call_operand(call, 0));
    return call_answer(call, target_call(call, "clearAlarm", body, err), print_cleared);
}

const struct command watch_verb_alarms = {
    .name = "alarms",
    .summary = "Show the open alarms",
    .description = "A fork is a rival entry that the DID's own keys signed. Rewritten means that the origin "
                   "serves an entry which does not verify in place of a held one, and shortened that it has "
                   "dropped entries.",
    .mistaken = MISTAKEN("alerts", "forks"),
    .operands = OPERANDS({ .name = "DID", .help = "only those of this DID or SCID", .optional = true }),
    .flags = FLAGS({ .name = "all", .help = "the cleared ones too" }, FLAG_WATCH_LIMIT,
                   { .name = "after", .value = "ID", .help = "go on after this alarm" }),
    .examples = EXAMPLES({ "See the open alarms", "didpress watch alarms" }),
    .run = run_alarms,
};

const struct command watch_verb_clear = {
    .name = "clear",
    .summary = "Close an alarm that has been dealt with",
    .description = "Its evidence stays, and seeing the same again raises no other. The copy does not change: "
                   "to accept the other history, remove the DID and add it again.",
    .mistaken = MISTAKEN("ack", "acknowledge", "dismiss"),
    .operands = OPERANDS(OPERAND_ALARM),
    .examples = EXAMPLES({ "Close an alarm", "didpress watch clear 1" }),
    .run = run_clear,
};
