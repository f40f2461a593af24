/*
 * What an export must not lose. On a static host its folder is what is served, and may be all that is left of
 * the changes that were made since the home was backed up.
 */
#pragma once

#include "ops/admin/export.h"
#include "store/dids/dids.h"

/* AUTO(export_guard_free) struct export_guard guard = { site, origin, folder, report, become }; */
struct export_guard {
    struct site *site;
    const struct origin *origin; /* the folder is for this domain, and names are those within it */
    const char *folder;
    json_t *report; /* as ops/site/report.h has it, with `warnings` */
    export_user_switch *become;

    json_t *held_paths; /* {path of each log in the folder: whether its files are left alone} */
    json_t *held_scids;
    json_t *written_before; /* {name: fingerprint}, as this home last exported it to the folder */
    json_t *written_now;
};

void export_guard_free(struct export_guard *guard);

/* Whether a stored path or name is on the domain. */
bool export_guard_covers(const struct export_guard *guard, const char *stored);

/*
 * Reports each log and status list in the folder that the database does not extend, and refuses the folder of
 * another domain. `former` is the last export's names.
 */
MUST_CHECK bool export_guard_begin(struct export_guard *guard, json_t *former, struct error *err);

/* Whether the DID, or the DID that a file belongs to, has such a log and is to be left as it is. */
bool export_guard_holds_did(const struct export_guard *guard, const struct did_record *record);
bool export_guard_holds_file(const struct export_guard *guard, const char *name);

/*
 * Before a file gets `content`, or with NULL is removed: sets it aside in the home, unless this home wrote it
 * as it is or nothing of it is lost. A log loses its compressed copy.
 */
MUST_CHECK bool export_guard_make_way(struct export_guard *guard, const char *name,
                                      const struct bytes *content, struct error *err);

/* Remembers in the home what the export wrote. Should that fail, the next one only sets more aside. */
void export_guard_end(struct export_guard *guard);
