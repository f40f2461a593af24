/* The commands that say where did:webplus wallets may create DIDs. */
#include "base/encoding.h"
#include "base/json.h"
#include "cli/frame/commands.h"
#include "cli/remote/target.h"
#include "cli/term/layout.h"
#include "ops/hosting/wallet_paths.h"

#define ROUTE "/api/webplus"

static void print_opening(const json_t *opening)
{
    output_line("Wallets may now create DIDs with the registrar URL %s", json_member_text(opening, "url"));
    output_line("Those belong to %s, within that owner's quota.", json_member_text(opening, "owner"));
    if (json_is_true(json_object_get(opening, "require_key")))
        output_line("A wallet must send x-api-key. Make one with: didpress apikey create --owner %s",
                    json_member_text(opening, "owner"));
}

static bool run_open(struct invocation *call, struct error *err)
{
    const char *path = call_operand(call, 0);
    const char *owner = call_value(call, "owner");
    bool require_key = call_has(call, "require-key");
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return false;
    if (!remote)
        return call_answer(call, wallet_paths_open(call->site, &call->caller, path, owner, require_key, err),
                           print_opening);
    json_auto_t *body =
        json_pack("{s:s, s:s, s:b}", "path", path, "owner", owner, "require_key", require_key);
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write(&text, body);
    struct remote_request request = { .method = "POST", .route = ROUTE, .body = buffer_view(&text) };
    return call_answer(call, remote_ask(remote, &request, err), print_opening);
}

static void print_closing(const json_t *result)
{
    output_line("Closed %s. The DIDs there stay, and their wallets can still update them.",
                json_member_text(result, "path"));
}

static bool run_close(struct invocation *call, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return false;
    AUTO(buffer_free) struct buffer route = { 0 };
    buffer_add_text(&route, ROUTE "?path=");
    percent_encode(&route, bytes_of_text(call_operand(call, 0)), "/");
    struct remote_request request = { .method = "DELETE", .route = route.text };
    return call_answer(call,
                       remote ? remote_ask(remote, &request, err)
                              : wallet_paths_close(call->site, &call->caller, call_operand(call, 0), err),
                       print_closing);
}

static void print_openings(const json_t *result)
{
    AUTO(table_free) struct table table = { .columns = { { .title = "PATH" },
                                                         { .title = "API-KEY" },
                                                         { .title = "OPENED" },
                                                         { .title = "OWNER" } } };
    const json_t *openings = json_object_get(result, "openings");
    for (size_t i = 0; i < json_array_size(openings); i++) {
        const json_t *opening = json_array_get(openings, i);
        table_add(&table, TONE_PLAIN, json_member_text(opening, "path"));
        table_add(&table, TONE_PLAIN,
                  json_is_true(json_object_get(opening, "require_key")) ? "required" : "none");
        table_add_time_of(&table, opening, "opened_at");
        table_add(&table, TONE_PLAIN, json_member_text(opening, "owner"));
    }
    table_print(&table);
    if (!table.begun)
        output_note("No path is open to wallets. \"didpress webplus open\" opens one.");
}

static bool run_list(struct invocation *call, struct error *err)
{
    struct remote *remote;
    struct remote_request request = { .method = "GET", .route = ROUTE };
    return target_find(call, &remote, err) &&
           call_answer(call,
                       remote ? remote_ask(remote, &request, err)
                              : wallet_paths_list(call->site, &call->caller, err),
                       print_openings);
}

#define OPERAND_PREFIX                                                                          \
    {                                                                                           \
        .name = "PATH", .help = "what comes before the root hash; \"/\" is the top of the site" \
    }

static const struct command opening = {
    .name = "open",
    .summary = "Let wallets create DIDs at and below a path",
    .description = "Wallets send no login, so without --require-key anyone can create DIDs there until the "
                   "owner's quota is used up. Opening a path again changes its terms for new DIDs.",
    .mistaken = MISTAKEN("add", "allow", "enable"),
    .operands = OPERANDS(OPERAND_PREFIX),
    .flags = FLAGS({ .name = "owner",
                     .value = "DID",
                     .required = true,
                     .help = "who owns the new DIDs: someone on the access list" },
                   { .name = "require-key",
                     .help = "take a new DID only with one of the owner's API keys in x-api-key" }),
    .examples = EXAMPLES(
        { "Open a path to every wallet", "didpress webplus open wallets --owner DID" },
        { "Open the whole site to those with a key", "didpress webplus open / --owner DID --require-key" }),
    .run = run_open,
};

static const struct command closing = {
    .name = "close",
    .summary = "Take no more new DIDs at a path",
    .description = "The DIDs there stay, and their wallets can still update them.",
    .mistaken = MISTAKEN("remove", "delete", "disable"),
    .operands = OPERANDS(OPERAND_PREFIX),
    .examples = EXAMPLES({ "Close a path", "didpress webplus close wallets" }),
    .run = run_close,
};

static const struct command list = {
    .name = "list",
    .summary = "Show the paths that are open",
    .mistaken = MISTAKEN("ls", "show"),
    .examples = EXAMPLES({ "Show the paths that are open", "didpress webplus list" }),
    .run = run_list,
};

const struct command command_webplus = {
    .name = "webplus",
    .remote = true,
    .summary = "Let did:webplus wallets create DIDs",
    .description = "No wallet can create a did:webplus here until a path is opened. An update needs only its "
                   "proofs. To make one with the site's own keys, use: didpress create --method webplus",
    .examples = EXAMPLES({ "Open a path to every wallet", "didpress webplus open wallets --owner DID" }),
    .subcommands = SUBCOMMANDS(&opening, &closing, &list),
};
