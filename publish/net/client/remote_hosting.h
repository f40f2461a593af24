/* Logs and files on another site, with the results of ops/hosting/hosting.h and ops/hosting/files.h. */
#pragma once

#include "net/client/remote.h"
#include "ops/hosting/hosting.h"

json_t *remote_upload(struct remote *remote, const struct upload *upload, struct error *err);
json_t *remote_info(struct remote *remote, const char *path, struct error *err);
MUST_CHECK bool remote_read_log(struct remote *remote, const char *path, bool with_pending,
                                struct buffer *log, struct error *err);

/* Appends a static file, given its public URL, which must be on the site. */
MUST_CHECK bool remote_read_served(struct remote *remote, const char *url, int64_t limit,
                                   struct buffer *content, struct error *err);

/* `operation` is "publishFile", or "deleteFile" with no content. */
json_t *remote_file(struct remote *remote, const char *operation, const char *typed_path,
                    const char *typed_name, struct bytes content, struct error *err);
