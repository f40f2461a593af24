/* The command that does what the endpoint leaves for later. */
#include <unistd.h>

#include "base/json.h"
#include "base/text.h"
#include "cli/after_change.h"
#include "cli/commands.h"
#include "cli/invocation.h"
#include "cli/output.h"
#include "cli/owner.h"
#include "ops/upkeep.h"

#define ROUND_SECONDS 2

static json_t *do_round(struct site *site, struct error *err)
{
    bool ran = false;
    if (!site_refresh(site, err) || !upkeep_if_due(site, err) || !after_change_run(site, &ran, err))
        return NULL;
    return json_pack("{s:b}", "after_change_ran", ran);
}

/* Cron mails whatever is printed. */
static void print_nothing(const json_t *result)
{
    (void)result;
}

static bool run_work(struct invocation *call, struct error *err)
{
    struct site *site = call_site(call, err);
    owner_stay();
    if (!site || call_has(call, "once"))
        return site && call_answer(call, do_round(site, err), print_nothing);

    /* Any moment is safe to be stopped at, so signals keep their usual meaning. */
    for (unsigned pause = ROUND_SECONDS;; sleep(pause)) {
        json_auto_t *result = do_round(site, err);
        if (!result)
            output_warning("%s", err->message);
        pause = result ? ROUND_SECONDS : pause < 150 ? pause * 2 : pause;
    }
}

const struct command command_work = {
    .name = "work",
    .summary = "Do the site's background work",
    .description =
        "Drops what has expired, counts resolves, and runs the after-change command when a change that came "
        "through the endpoint, or a run that failed, calls for it. It goes on until it is stopped.",
    .mistaken = MISTAKEN("cron", "worker"),
    .flags = FLAGS({ .name = "once", .help = "do what is due and stop, as from cron" }),
    .examples = EXAMPLES({ "From cron, every minute", "didpress work --once --home ~/dids" }),
    .run = run_work,
};
