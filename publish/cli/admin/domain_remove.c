#include "cli/admin/domain_remove.h"

#include "base/json.h"
#include "base/text.h"
#include "cli/frame/confirm.h"
#include "cli/term/layout.h"
#include "ops/admin/domain_remove.h"

#define NAMES_SHOWN 5

static int64_t count_of(const json_t *result, const char *member)
{
    return (int64_t)json_array_size(json_object_get(result, member));
}

/* "2 DIDs (alice, bob)". The caller frees it. */
static char *name_some(const json_t *result, const char *member, const char *one, const char *many)
{
    const json_t *rows = json_object_get(result, member);
    size_t count = json_array_size(rows);
    struct buffer text = { 0 };
    buffer_format(&text, "%s", words_count((int64_t)count, one, many).text);
    for (size_t i = 0; i < count && i < NAMES_SHOWN; i++)
        buffer_format(&text, "%s%.24s", i ? ", " : " (", json_member_text(json_array_get(rows, i), "path"));
    if (count > 0)
        buffer_format(&text, "%s)", count > NAMES_SHOWN ? " and more" : "");
    return buffer_take(&text);
}

static bool ask(const struct invocation *call, const json_t *losses, struct error *err)
{
    const char *url = json_member_text(losses, "url");
    int64_t tails = count_of(losses, "tails_files");
    AUTO(text_free) char *also = tails ? text_format(" It deletes %s, which holders of credentials may need.",
                                                     words_count(tails, "tails file", "tails files").text)
                                       : text_copy("");
    if (count_of(losses, "dids") + count_of(losses, "old_names") == 0)
        return confirm(call, err, "This removes %s, where no DID is published.%s", url, also);
    AUTO(text_free) char *dids = name_some(losses, "dids", "DID that lives there", "DIDs that live there");
    AUTO(text_free) char *names =
        name_some(losses, "old_names", "old name of a DID that moved", "old names of DIDs that moved");
    return confirm(call, err, "This removes %s and deletes what it serves: %s and %s will stop resolving.%s",
                   url, dids, names, also);
}

static void print_rows(const json_t *rows, const char *heading)
{
    if (json_array_size(rows) > 0)
        output_line("%s", heading);
    for (size_t i = 0; i < json_array_size(rows); i++)
        output_line("    %s", json_member_text(json_array_get(rows, i), "did"));
}

static void print_losses(const json_t *result)
{
    print_rows(json_object_get(result, "dids"), "DIDs that end with the domain:");
    print_rows(json_object_get(result, "old_names"), "Old names that end with it, of DIDs that have moved:");
    const json_t *tails = json_object_get(result, "tails_files");
    if (json_array_size(tails) > 0)
        output_line("Tails files that end with it:");
    for (size_t i = 0; i < json_array_size(tails); i++)
        output_line("    %s", json_text(json_array_get(tails, i)));
}

static void print_preview(const json_t *result)
{
    print_losses(result);
    output_line("Nothing was changed, and %s is still served.", json_member_text(result, "url"));
}

static void print_removed(const json_t *result)
{
    print_losses(result);
    output_line("Removed %s. A path with no --domain is on %s.", json_member_text(result, "url"),
                json_member_text(result, "default"));
    output_line("Unless \"didpress serve\" runs the site, run \"didpress nginx\" or \"didpress cgi\" again.");
}

static bool run_remove(struct invocation *call, struct error *err)
{
    struct site *site = call_site(call, err);
    const char *typed = call_operand(call, 0);
    json_auto_t *losses = site ? domain_remove_preview(site, &call->caller, typed, err) : NULL;
    if (!losses)
        return false;
    if (call_has(call, "dry-run"))
        return call_answer(call, json_incref(losses), print_preview);
    return ask(call, losses, err) &&
           call_answer(call, domain_remove(site, &call->caller, typed, output_progress, err), print_removed);
}

const struct command command_domain_remove = {
    .name = "remove",
    .summary = "Stop serving a domain, and delete its DIDs",
    .description =
        "It says what will stop resolving, and asks: the DIDs that live on the domain, and the old names of "
        "those that moved away. The latter go on working under their new names. If it is interrupted, run it "
        "again. The domain of the site's own DID cannot be removed.",
    .json = "The domain as \"domain list\" gives it, with dids, old_names and tails_files.",
    .operands = OPERANDS({ .name = "URL", .help = "one of the site's domains, or its host" }),
    .flags = FLAGS({ .name = "dry-run", .help = "list all that would stop resolving, and change nothing" },
                   FLAG_YES),
    .examples = EXAMPLES({ "See what would be lost", "didpress domain remove id.example.net --dry-run" }),
    .run = run_remove,
};
