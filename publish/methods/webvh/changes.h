/* What an entry changed, in plain words. */
#pragma once

#include "methods/webvh/state.h"

/* A verified version. Before entry 1, `state` is empty and `document` is NULL. */
struct webvh_version {
    const struct webvh_state *state;
    const json_t *document;
};

/* A list of short sentences, such as "Added the service #inbox". They quote the log, which is a stranger's
 * text, shortened and made printable. It is empty when the entry changed nothing. */
json_t *webvh_changes(struct webvh_version before, struct webvh_version after);
