#include "cli/admin/init_recover.h"

#include <inttypes.h>
#include <unistd.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/term/layout.h"
#include "cli/term/phrase_io.h"
#include "cli/term/run_as.h"
#include "ops/backup/recover.h"

/* Words of a phrase that were typed as arguments must not be echoed in a refusal as missing files. */
static bool looks_like_phrase(const struct invocation *call)
{
    size_t words = 0;
    for (size_t i = 0; i < call->operand_count; i++) {
        const char *operand = call->operands[i];
        if (access(operand, F_OK) == 0 || strchr(operand, '/'))
            continue;
        for (words++; *operand; operand++)
            words += *operand == ' ';
    }
    return words >= 12;
}

static bool read_from_input(const struct invocation *call, struct phrases *phrases, struct error *err)
{
    for (size_t i = 0; i < call->operand_count; i++)
        if (text_equal(call->operands[i], "-"))
            return fail(err, ERR_USAGE,
                        "standard input cannot hold both a log and the phrase; use --phrase-file FILE");
    return phrases_read(phrases, err);
}

static bool read_phrases(const struct invocation *call, struct phrases *phrases, struct error *err)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    if (looks_like_phrase(call))
        return fail(err, ERR_USAGE,
                    "the recovery phrase is never an argument, where other users and the shell's history can "
                    "see it; give it at the prompt, on standard input or with --phrase-file");
    for (size_t i = 0; i < call->flag_count; i++) {
        const char *file = call->flags[i].value;
        if (text_equal(call->flags[i].flag->name, "phrase-file") &&
            !(text_equal(file, "-") ? read_from_input(call, phrases, err)
                                    : phrases_read_file(file, phrases, err)))
            return false;
    }
    return phrases->count > 0 || read_from_input(call, phrases, err);
}

static void print_seeds(const json_t *seeds)
{
    for (size_t i = 0; json_array_size(seeds) > 1 && i < json_array_size(seeds); i++) {
        const json_t *seed = json_array_get(seeds, i);
        field_format(i == 0 ? "Seeds" : "", TONE_PLAIN, "phrase %zu is seed %" PRId64 "%s", i + 1,
                     json_member_integer(seed, "id"),
                     json_is_true(json_object_get(seed, "active")) ? ", the active one" : "");
    }
}

static void print_dids(const json_t *dids)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "PATH" },
                                                         { .title = "STATUS" },
                                                         { .title = "CONTROLLED" },
                                                         { .title = "DID" } } };
    for (size_t i = 0; i < json_array_size(dids); i++) {
        const json_t *row = json_array_get(dids, i);
        const char *status = json_member_text(row, "status");
        bool controlled = json_is_true(json_object_get(row, "controlled"));
        table_add(&table, TONE_PLAIN, json_member_text(row, "path"));
        table_add(&table, status_tone(status), status);
        table_add(&table, controlled ? TONE_GOOD : TONE_CAUTION, controlled ? "yes" : "no");
        table_add(&table, TONE_PLAIN, json_member_text(row, "did"));
    }
    if (table.count > 0)
        output_newline();
    table_print(&table);
}

static void print_heading(enum tone tone, const char *heading)
{
    output_newline();
    output_part(tone, "%s", heading);
    output_newline();
}

static void print_problems(const json_t *problems)
{
    if (json_array_size(problems) > 0)
        print_heading(TONE_BAD, "Not hosted:");
    for (size_t i = 0; i < json_array_size(problems); i++) {
        const json_t *problem = json_array_get(problems, i);
        const char *path = json_member_text(problem, "path");
        output_line("    %s%s%s: %s", json_member_text(problem, "file"), path ? ", at " : "",
                    path ? path : "", json_member_text(problem, "message"));
    }
}

static void print_recovery(const json_t *result)
{
    const json_t *lost = json_object_get(result, "not_recovered");
    field_format("Site", TONE_GOOD, "%s", json_member_text(result, "url"));
    field_text("Home", json_member_text(result, "home"));
    field_text("Document root", json_member_text(result, "docroot"));
    field_format("Site's DID", TONE_PLAIN, "%s%s", json_member_text(result, "did"),
                 json_is_true(json_object_get(result, "new_did")) ? " (new)" : "");
    print_seeds(json_object_get(result, "seeds"));
    print_dids(json_object_get(result, "dids"));
    print_problems(json_object_get(result, "problems"));
    print_heading(TONE_STRONG, "The phrase cannot bring back:");
    for (size_t i = 0; i < json_array_size(lost); i++)
        output_line("    %s", json_text(json_array_get(lost, i)));
}

static void warn_of_dids(const json_t *dids)
{
    for (size_t i = 0; i < json_array_size(dids); i++) {
        const json_t *row = json_array_get(dids, i);
        const json_t *warnings = json_object_get(row, "warnings");
        for (size_t j = 0; j < json_array_size(warnings); j++)
            output_warning("%s: %s", json_member_text(row, "path"), json_text(json_array_get(warnings, j)));
    }
}

bool init_recover(struct invocation *call, const char *home, struct error *err)
{
    AUTO(phrases_wipe) struct phrases phrases = { 0 };
    enum journal_mode journal = JOURNAL_BY_DISK;
    if (!disk_parse_journal(call_value(call, "journal"), &journal, err) || !read_phrases(call, &phrases, err))
        return false;
    const struct recovery recovery = {
        .setup = { .home = home,
                   .url = call_value(call, "url"),
                   .docroot = call_value(call, "docroot"),
                   .phrases = phrases.items,
                   .phrase_count = phrases.count,
                   .journal = journal },
        .sources = call->operands,
        .source_count = call->operand_count,
    };
    run_as_keep_reading();
    json_t *result = recover_site(&recovery, err);
    warn_of_dids(json_object_get(result, "dids"));
    int64_t problem_count = (int64_t)json_array_size(json_object_get(result, "problems"));
    if (problem_count == 0)
        return call_answer(call, result, print_recovery);
    call_report(call, result, print_recovery);
    return fail(
        err, ERR_LOG_INVALID,
        "the site is back, but %s could not be hosted; mend what is listed, and run the same command again",
        words_count(problem_count, "log", "logs").text);
}
