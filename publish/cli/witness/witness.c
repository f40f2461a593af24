/* `didpress witness`, and the verbs that make and delete this site's own witnesses. */
#include "cli/witness/witness.h"

#include "base/json.h"
#include "cli/frame/commands.h"
#include "cli/frame/confirm.h"
#include "cli/term/layout.h"

json_t *witness_gather(struct invocation *call, const char *operation, json_t *body, const char *name,
                       struct error *err)
{
    json_auto_t *asked = body ? body : json_object();
    json_auto_t *rows = json_array();
    for (;;) {
        json_auto_t *page = target_call(call, operation, json_incref(asked), err);
        if (!page)
            return NULL;
        json_array_extend(rows, json_object_get(page, name));
        int64_t next = json_member_integer(page, "next");
        if (next <= json_member_integer(asked, "after"))
            return json_pack("{s:O}", name, rows);
        json_set_integer(asked, "after", next);
    }
}

static void print_created(const json_t *witness)
{
    output_line("%s", json_member_text(witness, "did"));
    output_note("A DID names that as its witness. Then \"didpress witness allow DID\" has it serve the DID.");
}

static bool run_create(struct invocation *call, struct error *err)
{
    json_t *body = argument_word("key", call_value(call, "key"));
    json_set_text(body, "label", call_value(call, "label"));
    return call_answer(call, target_call(call, "createWitness", body, err), print_created);
}

static void print_witnesses(const json_t *result)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "WITNESS" },
                                                         { .title = "CREATED" },
                                                         { .title = "SIGNED", .numeric = true },
                                                         { .title = "LABEL" } } };
    const json_t *witnesses = json_object_get(result, "witnesses");
    for (size_t i = 0; i < json_array_size(witnesses); i++) {
        const json_t *witness = json_array_get(witnesses, i);
        table_add(&table, TONE_PLAIN, json_member_text(witness, "did"));
        table_add_time(&table, json_member_integer(witness, "created_at"));
        table_add_number(&table, json_member_integer(witness, "proofs_signed"));
        table_add(&table, TONE_PLAIN, json_member_text(witness, "label"));
    }
    table_print(&table);
    if (!table.begun)
        output_note("This site has no witness of its own. \"didpress witness create\" makes one.");
}

static bool run_list(struct invocation *call, struct error *err)
{
    return call_answer(call, witness_gather(call, "listWitnesses", NULL, "witnesses", err), print_witnesses);
}

static void print_deleted(const json_t *witness)
{
    output_line("Deleted the witness %s.", json_member_text(witness, "did"));
}

static bool run_delete(struct invocation *call, struct error *err)
{
    json_auto_t *body = argument_word("witness_id", call_operand(call, 0));
    json_auto_t *witness = target_call(call, "getWitness", json_incref(body), err);
    return witness &&
           confirm(call, err,
                   "%s will sign nothing more. A DID that needs it for its threshold can no longer change.",
                   json_bytes(json_object_get(witness, "did")).text) &&
           call_answer(call, target_call(call, "deleteWitness", json_incref(body), err), print_deleted);
}

static const struct command create = {
    .name = "create",
    .summary = "Make a witness on this site",
    .description =
        "Prints its DID. Its key comes from the site's seed, and one witness can serve any number of DIDs.",
    .mistaken = MISTAKEN("new", "generate"),
    .flags = FLAGS({ .name = "label", .value = "TEXT", .help = "a name to know it by" },
                   { .name = "key",
                     .value = "WITNESS",
                     .help = "bring back this witness, after a deletion or a recovery" }),
    .examples = EXAMPLES({ "Become a witness", "didpress witness create --label partners" }),
    .run = run_create,
};

static const struct command list = {
    .name = "list",
    .summary = "Show this site's own witnesses",
    .mistaken = MISTAKEN("ls"),
    .examples = EXAMPLES({ "Show the witnesses", "didpress witness list" }),
    .run = run_list,
};

static const struct command deletion = {
    .name = "delete",
    .summary = "End one of this site's own witnesses",
    .description = "Its grants go too. Its key and the record of what it signed stay, so \"create --key\" "
                   "can bring it back.",
    .operands = OPERANDS({ .name = "WITNESS", .help = "its did:key" }),
    .flags = FLAGS(FLAG_YES),
    .examples = EXAMPLES({ "Delete a witness, from a script", "didpress witness delete WITNESS --yes" }),
    .run = run_delete,
};

const struct command command_witness = {
    .name = "witness",
    .remote = true,
    .summary = "Be a witness of DIDs, and reach the witnesses of yours",
    .description =
        "A witness verifies a DID's whole log, and never signs two rival versions. With the setting "
        "witness-review on, it also waits for you to approve each one.",
    .mistaken = MISTAKEN("witnesses"),
    .examples = EXAMPLES({ "Become a witness", "didpress witness create" },
                         { "Serve a DID that names it", "didpress witness allow DID" }),
    .subcommands = SUBCOMMANDS(&create, &list, &deletion, &witness_allow, &witness_disallow, &witness_grants,
                               &witness_requests, &witness_review, &witness_approve, &witness_refuse,
                               &witness_register, &witness_unregister, &witness_registered),
};
