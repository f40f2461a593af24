/* Opening a site for use, which finishes any write that a crash cut short. */
#pragma once

#include "ops/site/site.h"

/* AUTO(site_close) struct site *site = site_open(home, err); migrates an older format. */
struct site *site_open(const char *home, struct error *err);

/* A process that lives on calls this before each request, to follow the settings and any restore. */
MUST_CHECK bool site_refresh(struct site *site, struct error *err);
