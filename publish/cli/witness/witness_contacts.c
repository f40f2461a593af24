/* The verbs of `didpress witness` that say where the witnesses of this site's DIDs are reached. */
#include "base/json.h"
#include "cli/frame/confirm.h"
#include "cli/term/layout.h"
#include "cli/witness/witness.h"

static void print_registered(const json_t *contact)
{
    field_text("Witness", json_member_text(contact, "did"));
    field_text("Reached at", json_member_text(contact, "url"));
    field_text("Asked as", json_member_text(contact, "site_did"));
    field_list("Queued for", json_object_get(contact, "waiting"));
    if (json_member_text(contact, "service_did"))
        output_note("The service must have this site's DID on its access list, as an admin.");
    else
        output_note("For each DID, the witness's operator runs \"didpress witness allow DID\".");
}

static bool run_register(struct invocation *call, struct error *err)
{
    json_t *body = argument_word("did", call_operand(call, 0));
    argument_set_word(body, "url", call_value(call, "url"));
    argument_set_word(body, "witness_id", call_value(call, "id"));
    argument_set_word(body, "service_did", call_value(call, "service"));
    argument_set_word(body, "label", call_value(call, "label"));
    return call_answer(call, target_call(call, "registerWitnessContact", body, err), print_registered);
}

static void print_unregistered(const json_t *contact)
{
    output_line("%s will no longer be asked.", json_member_text(contact, "did"));
}

static bool run_unregister(struct invocation *call, struct error *err)
{
    return confirm(
               call, err,
               "The site will stop asking %s, and forget what it has asked. If it has signed a pending entry "
               "that you then drop, it will sign no other in its place.",
               call_operand(call, 0)) &&
           call_answer(call,
                       target_call(call, "unregisterWitnessContact",
                                   argument_word("did", call_operand(call, 0)), err),
                       print_unregistered);
}

static void print_contacts(const json_t *result)
{
    static const char *const members[] = { "did", "url", "label" };
    AUTO(table_free) struct table table = {
        .columns = { { .title = "WITNESS" }, { .title = "URL" }, { .title = "LABEL" } }
    };
    const json_t *contacts = json_object_get(result, "contacts");
    for (size_t i = 0; i < json_array_size(contacts); i++)
        for (size_t column = 0; column < COUNT_OF(members); column++)
            table_add(&table, TONE_PLAIN, json_member_text(json_array_get(contacts, i), members[column]));
    table_print(&table);
    if (!table.begun)
        output_note("No witness is registered. \"didpress witness register\" says where one is reached.");
}

static bool run_registered(struct invocation *call, struct error *err)
{
    return call_answer(call, witness_gather(call, "listWitnessContacts", NULL, "contacts", err),
                       print_contacts);
}

const struct command witness_register = {
    .name = "register",
    .summary = "Say where a witness of this site's DIDs is reached",
    .description =
        "Every entry that waits for it, now or later, is then sent to it by \"didpress work\", and goes "
        "live once enough witnesses have approved. Registering it again replaces what was said before.",
    .mistaken = MISTAKEN("add"),
    .operands = OPERANDS({ .name = "WITNESS", .help = "its did:key" }),
    .flags = FLAGS(
        { .name = "url", .value = "URL", .help = "the witness's site; without it, this site" },
        { .name = "label", .value = "TEXT", .help = "a name to know it by" },
        { .name = "service",
          .value = "DID",
          .help = "it is no didpress site, but the witness service with this DID" },
        { .name = "id", .value = "ID", .help = "its id there, if that is not its DID without did:key:" }),
    .examples = EXAMPLES({ "Collect a partner's approvals",
                           "didpress witness register WITNESS --url https://partner.example" }),
    .run = run_register,
};

const struct command witness_unregister = {
    .name = "unregister",
    .summary = "Stop asking a witness",
    .description = "The DIDs that name it still need its proofs, which can be published by hand.",
    .mistaken = MISTAKEN("remove"),
    .operands = OPERANDS({ .name = "WITNESS", .help = "its did:key" }),
    .flags = FLAGS(FLAG_YES),
    .examples = EXAMPLES({ "Forget a witness, from a script", "didpress witness unregister WITNESS --yes" }),
    .run = run_unregister,
};

const struct command witness_registered = {
    .name = "registered",
    .summary = "Show the witnesses that this site asks",
    .examples = EXAMPLES({ "Show where they are reached", "didpress witness registered" }),
    .run = run_registered,
};
