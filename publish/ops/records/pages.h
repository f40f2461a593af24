/* The public pages. They are a courtesy: where one cannot go, it is left out and nothing is refused. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"
#include "store/dids/served.h"

bool pages_has_kind(enum served_kind kind);

/* For a SERVED_PAGE and a SERVED_LIST. */
MUST_CHECK bool pages_render(struct site *site, const struct did_record *record, struct buffer *content,
                             struct error *err);
MUST_CHECK bool pages_render_list(struct site *site, struct buffer *content, struct error *err);

/* The URL of a DID's page, or JSON null when it has none. */
json_t *pages_url(struct site *site, const struct did_record *record, struct error *err);
