/* Keeps a process that lives long from holding the memory of its largest request for good. */
#pragma once

#include "ops/site/site.h"

void memory_trim_start(void);

/* For between requests. `site` may be NULL. */
void memory_trim(struct site *site);
