#include "cli/dids/folder_warning.h"

#include <unistd.h>

#include "base/json.h"
#include "cli/frame/confirm.h"
#include "cli/remote/target.h"
#include "ops/records/path.h"

bool folder_warning_ask(struct invocation *call, const char *path, struct error *err)
{
    bool dry_run = call_has(call, "dry-run");
    bool asks = !dry_run && !call->json && isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
    if (!path || (!dry_run && !asks))
        return true;

    /* Whatever is wrong with the path, the command itself will say. */
    struct error ignored;
    char tidy[PATH_SIZE];
    json_auto_t *verdict = path_parse(path, tidy, &ignored)
                               ? target_call(call, "checkPath", argument_text("path", tidy), &ignored)
                               : NULL;
    const char *warning = json_text(json_array_get(json_object_get(verdict, "warnings"), 0));
    if (dry_run)
        call_warn(verdict);
    return dry_run || !warning || confirm(call, err, "warning: %s", warning);
}
