#include "cli/term/shell.h"

bool shell_run(const struct site *site, const char *line, struct launch launch, int *status,
               struct error *err)
{
    launch.arguments = (const char *[]){ "/bin/sh", "-c", line, "sh", NULL };
    launch.folder = site->home;
    launch.site_variables =
        VARIABLES({ "DIDPRESS_HOME", site->home }, { "DIDPRESS_DOCROOT", site_docroot(site) },
                  { "DIDPRESS_URL", site_url(site) }, { "DIDPRESS_SERVER", NULL });

    /* Whoever can write the database chooses the command, so it never gets more than their rights. */
    launch.drops_root = true;
    return process_run(&launch, status, err);
}
