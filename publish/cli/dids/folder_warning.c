#include "cli/dids/folder_warning.h"

#include <unistd.h>

#include "base/json.h"
#include "cli/frame/confirm.h"
#include "cli/remote/target.h"
#include "net/client/remote_hosting.h"

static json_t *check_path(struct invocation *call, const char *path, struct error *err)
{
    struct remote *remote;
    if (!target_find(call, &remote, err))
        return NULL;
    return remote ? remote_check_path(remote, path, err)
                  : hosting_check_path(call->site, &call->caller, path, err);
}

bool folder_warning_ask(struct invocation *call, const char *path, struct error *err)
{
    bool dry_run = call_has(call, "dry-run");
    bool asks = !dry_run && !call->json && isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
    if (!path || (!dry_run && !asks))
        return true;

    /* Whatever is wrong with the path, the command itself will say. */
    struct error ignored;
    json_auto_t *verdict = check_path(call, path, &ignored);
    const char *warning = json_text(json_array_get(json_object_get(verdict, "warnings"), 0));
    if (dry_run)
        call_warn(verdict);
    return dry_run || !warning || confirm(call, err, "warning: %s", warning);
}
