/* The operations of ops/hosting/hosting.h, ops/hosting/files.h and ops/access/access.h on another site, with
 * the same results. */
#pragma once

#include "net/client/remote.h"
#include "ops/access/access.h"
#include "ops/change/audit.h"
#include "ops/hosting/hosting.h"

json_t *remote_upload(struct remote *remote, const struct upload *upload, struct error *err);
json_t *remote_list(struct remote *remote, const struct listing *listing, struct error *err);
json_t *remote_info(struct remote *remote, const char *path, struct error *err);
json_t *remote_rollback(struct remote *remote, const char *path, struct error *err);
json_t *remote_set_disabled(struct remote *remote, const char *path, bool disabled, struct error *err);
json_t *remote_delete(struct remote *remote, const char *path, struct error *err);
json_t *remote_check_path(struct remote *remote, const char *path, struct error *err);
json_t *remote_purge(struct remote *remote, const char *path, struct error *err);
json_t *remote_change_owner(struct remote *remote, const char *path, const char *owner, bool nested,
                            struct error *err);
MUST_CHECK bool remote_read_log(struct remote *remote, const char *path, bool with_pending,
                                struct buffer *log, struct error *err);

/* Appends a static file, given its public URL, which must be on the site. */
MUST_CHECK bool remote_read_served(struct remote *remote, const char *url, int64_t limit,
                                   struct buffer *content, struct error *err);

json_t *remote_file_put(struct remote *remote, const char *path, const char *name, struct bytes content,
                        struct error *err);
json_t *remote_file_delete(struct remote *remote, const char *path, const char *name, struct error *err);
json_t *remote_whois_delete(struct remote *remote, const char *path, struct error *err);

json_t *remote_access_add(struct remote *remote, const struct grant *grant, struct error *err);
json_t *remote_access_update(struct remote *remote, const struct grant *grant, struct error *err);
json_t *remote_access_remove(struct remote *remote, const char *did, struct error *err);
json_t *remote_access_list(struct remote *remote, struct error *err);

/* audit_list of ops/change/audit.h. */
json_t *remote_audit(struct remote *remote, const struct audit_filter *filter, struct error *err);

json_t *remote_apikey_create(struct remote *remote, const char *owner, const char *label, struct error *err);
json_t *remote_apikey_list(struct remote *remote, const char *owner, struct error *err);
json_t *remote_apikey_revoke(struct remote *remote, const char *id, struct error *err);
