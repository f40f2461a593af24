/* The content of each served file, made from the database alone. */
#pragma once

#include "ops/site/site.h"
#include "store/dids/dids.h"
#include "store/dids/served.h"

MUST_CHECK bool render_file(struct site *site, const struct did_record *record,
                            const struct served_file *file, struct buffer *content, struct error *err);
