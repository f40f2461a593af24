/*
 * The site that a call is about, for the commands that need only what its API offers. They reach it through
 * these alone and print from the JSON alone, so none of them depends on where the site is. Each function
 * gives what its namesake in ops/hosting/hosting.h, ops/hosting/files.h or ops/access/access.h does. Such a
 * command sets `remote` in its declaration.
 */
#pragma once

#include "cli/frame/invocation.h"
#include "net/client/remote.h"
#include "ops/access/access.h"
#include "ops/change/audit.h"
#include "ops/controller/control.h"
#include "ops/hosting/hosting.h"

/* Leaves *remote NULL when the site is on this computer, and then open in call->site. */
MUST_CHECK bool target_find(struct invocation *call, struct remote **remote, struct error *err);

const struct limits *target_limits(struct invocation *call, struct error *err);

json_t *target_upload(struct invocation *call, const struct upload *upload, struct error *err);
json_t *target_list(struct invocation *call, const struct listing *listing, struct error *err);
json_t *target_info(struct invocation *call, const char *path, struct error *err);
json_t *target_rollback(struct invocation *call, const char *path, struct error *err);
json_t *target_set_disabled(struct invocation *call, const char *path, bool disabled, struct error *err);
json_t *target_delete(struct invocation *call, const char *path, struct error *err);
json_t *target_purge(struct invocation *call, const char *path, struct error *err);
json_t *target_change_owner(struct invocation *call, const char *path, const char *owner, bool nested,
                            struct error *err);

/* Appends the served log, with the pending entries if asked. Nothing in it has been verified. */
MUST_CHECK bool target_read_log(struct invocation *call, const char *path, bool with_pending,
                                struct buffer *log, struct error *err);

json_t *target_file_put(struct invocation *call, const char *path, const char *name, struct bytes content,
                        struct error *err);
json_t *target_file_delete(struct invocation *call, const char *path, const char *name, struct error *err);
json_t *target_whois_delete(struct invocation *call, const char *path, struct error *err);

/* For ops/controller/control.h. It belongs to the call, and lasts until the command returns. */
struct control_host *target_host(struct invocation *call, struct error *err);

/* The host of another site, which this user has logged in to and whose URL contains `url`; else NULL. */
struct control_host *target_host_for_url(struct invocation *call, const char *url);

json_t *target_access_add(struct invocation *call, const struct grant *grant, struct error *err);
json_t *target_access_update(struct invocation *call, const struct grant *grant, struct error *err);
json_t *target_access_remove(struct invocation *call, const char *did, struct error *err);
json_t *target_access_list(struct invocation *call, struct error *err);

/* Those of ops/access/apikeys.h. */
json_t *target_apikey_create(struct invocation *call, const char *owner, const char *label,
                             struct error *err);
json_t *target_apikey_list(struct invocation *call, const char *owner, struct error *err);
json_t *target_apikey_revoke(struct invocation *call, const char *id, struct error *err);

/* audit_list of ops/change/audit.h. */
json_t *target_audit(struct invocation *call, const struct audit_filter *filter, struct error *err);
