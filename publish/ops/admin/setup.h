/* Making a site. */
#pragma once

#include "crypto/seed.h"
#include "ops/site/disk.h"
#include "ops/site/site.h"

struct setup {
    const char *home;
    const char *url;
    const char *docroot;          /* NULL for www/ in the home */
    const struct phrase *phrases; /* one for each generation of seed, the oldest first */
    size_t phrase_count;
    bool phrases_unseen; /* until seed_phrase_mark_shown */
    enum journal_mode journal;

    /* Publishes the site's own DID; when NULL, a new one is made. */
    bool (*make_identity)(void *context, struct site *site, json_t *warnings, struct error *err);
    void *context;
};

/* Makes the home, its secret, its seed and the site's own DID. Gives {home, url, docroot, did, warnings}. */
json_t *setup_site(const struct setup *setup, struct error *err);

/* ERR_CONFLICT when the folder holds a site. */
MUST_CHECK bool setup_check_unused(const char *home, struct error *err);

/* Makes a folder to serve from, refusing one that would expose `home`, a full path. Gives the setting's
 * value. */
char *setup_docroot(const char *home, const char *typed, struct error *err);

/* The package's services can write only in their home. `setting` is what setup_docroot gave. */
void setup_warn_of_sandbox(const char *home, const char *setting, json_t *warnings);

/* Whether one full path is the other, or lies below it. */
bool setup_is_inside(const char *inner, const char *outer);
