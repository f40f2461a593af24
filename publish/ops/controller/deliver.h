/* Publishing a signed draft, and telling of it. For the files of the controller. */
#pragma once

#include "ops/controller/compose.h"

/* The host's time. */
int64_t deliver_now(const struct control_host *host);

/* The place of a path of the host. */
void deliver_place(const struct control_host *host, const char *path, struct location *place);

/* What a draft that is not published would be. `changed` is false for one that is not even signed. */
json_t *deliver_preview(const struct draft *draft, const char *path, bool dry_run);

/* Publishes `publication` with the draft's log and keys, and adds the documents and the changes to the
 * result. */
json_t *deliver_draft(struct control_host *host, const struct draft *draft, struct publication publication,
                      struct error *err);

/* Gives the log to the host's other paths at which the DID once lived, which would otherwise serve retired
 * keys. */
void deliver_to_former_places(struct control_host *host, const struct draft *draft, const char *except,
                              json_t *result);
