/* The verbs of `didpress watch` for the requests to delete, which wait for the operator. */
#include <inttypes.h>

#include "base/json.h"
#include "cli/frame/confirm.h"
#include "cli/term/layout.h"
#include "cli/watcher/watch.h"

#define OPERAND_DELETION                                               \
    {                                                                  \
        .name = "ID", .help = "the request's id", .kind = VALUE_NUMBER \
    }

static json_t *fetch_page(struct invocation *call, json_t *body, struct error *err)
{
    return target_call(call, "listDeletionRequests", json_incref(body), err);
}

static const char *subject_of(const json_t *deletion)
{
    const char *path = json_member_text(deletion, "path");
    return path ? path : "the whole copy";
}

static void print_deletions(const json_t *result)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "ID", .numeric = true },
                                                         { .title = "ASKED" },
                                                         { .title = "WHAT" },
                                                         { .title = "DID" },
                                                         { .title = "PROVEN-BY" } } };
    const json_t *deletions = json_object_get(result, "deletions");
    for (size_t i = 0; i < json_array_size(deletions); i++) {
        const json_t *deletion = json_array_get(deletions, i);
        const char *prover = json_member_text(deletion, "proven_by");
        table_add_number(&table, json_member_integer(deletion, "id"));
        table_add_time(&table, json_member_integer(deletion, "requested_at"));
        table_add(&table, TONE_PLAIN, subject_of(deletion));
        table_add(&table, TONE_PLAIN, json_member_text(deletion, "did"));
        table_add(&table, prover ? TONE_PLAIN : TONE_CAUTION, prover ? prover : "nobody");
    }
    table_print(&table);
    if (!table.begun)
        output_note("No request to delete waits for you.");
    if (json_member_integer(result, "next"))
        output_note("There are more: add --after %" PRId64 ".", json_member_integer(result, "next"));
}

static bool run_deletions(struct invocation *call, struct error *err)
{
    json_auto_t *body = json_object();
    return watch_pass_count(call, "after", body, err) && watch_pass_count(call, "limit", body, err) &&
           call_answer(call, fetch_page(call, body, err), print_deletions);
}

static bool confirm_deletion(struct invocation *call, const json_t *body, struct error *err)
{
    int64_t id = 0;
    if (!watch_admin_read_id(body, "deletions", &id, err))
        return false;
    json_auto_t *only = json_pack("{s:I, s:i}", "after", (json_int_t)id - 1, "limit", 1);
    json_auto_t *page = fetch_page(call, only, err);
    const json_t *deletion = json_array_get(json_object_get(page, "deletions"), 0);
    if (json_member_integer(deletion, "id") != id)
        return page && fail(err, ERR_NOT_FOUND, "no deletion %" PRId64 " is waiting", id);
    const char *prover = json_member_text(deletion, "proven_by");
    return confirm(call, err, "This deletes %s of %s. The request was proven by %s.", subject_of(deletion),
                   json_bytes(json_object_get(deletion, "did")).text,
                   prover ? prover : "nobody, so anyone could have sent it");
}

static void print_decided(const json_t *deletion)
{
    output_line("%s %s of %s.", json_is_true(json_object_get(deletion, "approved")) ? "Deleted" : "Kept",
                subject_of(deletion), json_bytes(json_object_get(deletion, "did")).text);
}

static bool run_approve(struct invocation *call, struct error *err)
{
    json_auto_t *body = argument_word("id", call_operand(call, 0));
    return (call_has(call, "yes") || confirm_deletion(call, body, err)) &&
           call_answer(call, target_call(call, "approveDeletion", json_incref(body), err), print_decided);
}

static bool run_refuse(struct invocation *call, struct error *err)
{
    json_t *body = argument_word("id", call_operand(call, 0));
    return call_answer(call, target_call(call, "refuseDeletion", body, err), print_decided);
}

const struct command watch_verb_deletions = {
    .name = "deletions",
    .summary = "Show the requests to delete that wait for you",
    .description = "Anyone can send one, so each shows the key or token that proved it, if any did.",
    .mistaken = MISTAKEN("requests", "pending"),
    .flags = FLAGS(FLAG_WATCH_LIMIT, { .name = "after", .value = "ID", .help = "go on after this request" }),
    .examples = EXAMPLES({ "See what waits", "didpress watch deletions" }),
    .run = run_deletions,
};

const struct command watch_verb_approve = {
    .name = "approve",
    .summary = "Carry out a request to delete",
    .description = "For a whole DID this is \"watch remove\", and is refused while it has an open alarm.",
    .mistaken = MISTAKEN("accept"),
    .operands = OPERANDS(OPERAND_DELETION),
    .flags = FLAGS(FLAG_YES),
    .examples = EXAMPLES({ "Read and approve a request", "didpress watch approve 1" }),
    .run = run_approve,
};

const struct command watch_verb_refuse = {
    .name = "refuse",
    .summary = "Turn down a request to delete",
    .mistaken = MISTAKEN("reject", "deny"),
    .operands = OPERANDS(OPERAND_DELETION),
    .examples = EXAMPLES({ "Keep the copy", "didpress watch refuse 1" }),
    .run = run_refuse,
};
