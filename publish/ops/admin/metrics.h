/* The site's figures, for Prometheus. */
#pragma once

#include "ops/site/caller.h"

/* For admins: [{name, type, help, samples: [{labels, value}]}], where `labels` is an object. */
json_t *metrics_gather(struct site *site, const struct caller *caller, struct error *err);

/* Appends those in the text exposition format. */
void metrics_write(struct buffer *out, const json_t *metrics);

/* For admins: {token}, which reads the metrics and nothing else, until the next one is made. A scraper cannot
 * log in. */
json_t *metrics_new_token(struct site *site, const struct caller *caller, struct error *err);
bool metrics_token_is_valid(struct site *site, struct bytes token);
