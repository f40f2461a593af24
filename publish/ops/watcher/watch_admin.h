/*
 * The admin's operations of ops/watcher/watch.h, with their arguments as the members of one object. The
 * command line and the routes both call these. A number or a switch may be text, as it is in a query.
 */
#pragma once

#include "ops/site/caller.h"

json_operation watch_admin_add;    /* {did} */
json_operation watch_admin_list;   /* {after?, limit?} */
json_operation watch_admin_show;   /* {watch}, an SCID or a did:webvh */
json_operation watch_admin_remove; /* {watch} */

json_operation watch_admin_alarms;   /* {watch?, all?, after?, limit?} */
json_operation watch_admin_evidence; /* {id} */
json_operation watch_admin_clear;    /* {id} */

json_operation watch_admin_deletions; /* {after?, limit?} */
json_operation watch_admin_approve;   /* {id} */
json_operation watch_admin_refuse;    /* {id} */

json_operation watch_admin_new_token;
json_operation watch_admin_revoke_token;

/* The `id` of a body, which is text. `listing` is the verb of `didpress watch` that shows such ids. */
MUST_CHECK bool watch_admin_read_id(const json_t *body, const char *listing, int64_t *id, struct error *err);
