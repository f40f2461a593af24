/* The verbs of `didpress witness` for the requests that wait for the operator. */
#include <inttypes.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/frame/confirm.h"
#include "cli/term/layout.h"
#include "cli/witness/witness.h"

#define OPERAND_REQUEST                                                    \
    {                                                                      \
        .name = "ID", .help = "the request's number", .kind = VALUE_NUMBER \
    }

static void print_requests(const json_t *result)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "ID", .numeric = true },
                                                         { .title = "STATUS" },
                                                         { .title = "ASKED" },
                                                         { .title = "VERSION" },
                                                         { .title = "DID" } } };
    const json_t *requests = json_object_get(result, "requests");
    for (size_t i = 0; i < json_array_size(requests); i++) {
        const json_t *request = json_array_get(requests, i);
        const char *status = json_member_text(request, "status");
        table_add_number(&table, json_member_integer(request, "request_id"));
        table_add(&table, text_equal(status, "waiting") ? TONE_CAUTION : TONE_PLAIN, status);
        table_add_time(&table, json_member_integer(request, "created_at"));
        table_add(&table, TONE_PLAIN, json_member_text(request, "version_id"));
        table_add(&table, TONE_PLAIN, json_member_text(request, "did"));
    }
    table_print(&table);
    if (!table.begun)
        output_note("No request waits for you.");
}

static bool run_requests(struct invocation *call, struct error *err)
{
    return call_answer(call, witness_gather(call, "listWitnessRequests", NULL, "requests", err),
                       print_requests);
}

static void print_version(const json_t *version)
{
    int64_t first = json_member_integer(version, "first");
    int64_t number = json_member_integer(version, "number");
    const json_t *changes = json_object_get(version, "changes");
    output_newline();
    if (first < number)
        output_part(TONE_STRONG, "Versions %" PRId64 " to %" PRId64 ", taken together", first, number);
    else
        output_part(TONE_STRONG, "Version %" PRId64, number);
    output_line("  %s", json_bytes(json_object_get(version, "version_time")).text);
    for (size_t i = 0; i < json_array_size(changes); i++)
        output_line("    %s", json_bytes(json_array_get(changes, i)).text);
    if (json_array_size(changes) == 0)
        output_line("    Changed nothing");
}

static void print_review(const json_t *review)
{
    const char *signed_version = json_member_text(review, "signed_version_id");
    field_text("DID", json_member_text(review, "did"));
    field_text("Version", json_member_text(review, "version_id"));
    field_text("Follows", signed_version ? signed_version : "nothing that this witness remembers signing");
    field_text("Asker", json_member_text(review, "asker"));
    field_time("Asked", review, "created_at");
    field_text("Status", json_member_text(review, "status"));
    field_text("Reason", json_member_text(review, "reason"));
    if (json_member_text(review, "caution"))
        field_format("Caution", TONE_CAUTION, "%s", json_member_text(review, "caution"));
    const json_t *versions = json_object_get(review, "versions");
    for (size_t i = 0; i < json_array_size(versions); i++)
        print_version(json_array_get(versions, i));
}

static json_t *request_body(const struct invocation *call)
{
    return argument_word("request_id", call_operand(call, 0));
}

static json_t *fetch_review(struct invocation *call, struct error *err)
{
    return target_call(call, "reviewWitnessRequest", request_body(call), err);
}

static bool run_review(struct invocation *call, struct error *err)
{
    return call_answer(call, fetch_review(call, err), print_review);
}

static bool confirm_approval(struct invocation *call, struct error *err)
{
    json_auto_t *review = fetch_review(call, err);
    if (review && !call->json)
        print_review(review);
    return review && output_flush(err) &&
           confirm(call, err, "The witness will sign this version, and then never one in its place.");
}

static void print_approved(const json_t *request)
{
    output_line("Approved version %s. It is signed when it is next asked for.",
                json_member_text(request, "version_id"));
}

static bool run_approve(struct invocation *call, struct error *err)
{
    return (call_has(call, "yes") || confirm_approval(call, err)) &&
           call_answer(call, target_call(call, "approveWitnessRequest", request_body(call), err),
                       print_approved);
}

static void print_refused(const json_t *request)
{
    output_line("Refused version %s, and all that would follow it.", json_member_text(request, "version_id"));
}

static bool run_refuse(struct invocation *call, struct error *err)
{
    json_t *body = request_body(call);
    json_set_text(body, "reason", call_value(call, "reason"));
    return call_answer(call, target_call(call, "refuseWitnessRequest", body, err), print_refused);
}

const struct command witness_requests = {
    .name = "requests",
    .summary = "Show the versions that wait for your approval",
    .mistaken = MISTAKEN("pending", "waiting"),
    .examples = EXAMPLES({ "See what waits", "didpress witness requests" }),
    .run = run_requests,
};

const struct command witness_review = {
    .name = "review",
    .summary = "Show what a waiting version changes",
    .description =
        "It tells every entry since the last that the witness signed, as one proof approves them all. "
        "With --json it gives the whole document too.",
    .operands = OPERANDS(OPERAND_REQUEST),
    .examples = EXAMPLES({ "Read a request", "didpress witness review 1" }),
    .run = run_review,
};

const struct command witness_approve = {
    .name = "approve",
    .summary = "Let the witness sign a waiting version",
    .description = "Shows what the version changes, and asks first. It also undoes a refusal.",
    .mistaken = MISTAKEN("sign", "accept"),
    .operands = OPERANDS(OPERAND_REQUEST),
    .flags = FLAGS(FLAG_YES),
    .examples = EXAMPLES({ "Read and approve a request", "didpress witness approve 1" }),
    .run = run_approve,
};

const struct command witness_refuse = {
    .name = "refuse",
    .summary = "Turn down a waiting version",
    .description = "The witness signs neither it nor any that follows it, but may sign another in its place.",
    .mistaken = MISTAKEN("reject", "deny"),
    .operands = OPERANDS(OPERAND_REQUEST),
    .flags = FLAGS({ .name = "reason", .value = "TEXT", .help = "what the asker is told" }),
    .examples = EXAMPLES({ "Refuse a request", "didpress witness refuse 1 --reason unexpected" }),
    .run = run_refuse,
};
