/* The public pages, from facts that ops/records/pages.c gathers. The same facts give the same bytes. */
#pragma once

#include <jansson.h>

#include "base/bytes.h"

#define PAGE_NAME "index.html"
#define PAGE_TYPE "text/html; charset=utf-8"

struct page_facts {
    const char *title;
    const char *did;
    const char *status; /* "Active", "Deactivated" or "Moved" */
    const char *method; /* "did:webvh" */
    const json_t *document;
    const json_t *witness;  /* the parameter; may be NULL */
    const json_t *watchers; /* likewise */
    struct bytes whois;     /* empty when there is none */
    const json_t *versions; /* as ops/records/timeline.h gives them */
    int64_t version_count;
    const json_t *files; /* [{link, name, about}], the log first */
};

void page_write(struct buffer *page, const struct page_facts *facts);

/* `dids` is [{link, path, did, deactivated}]. */
void page_write_list(struct buffer *page, const char *site_url, const json_t *dids, bool has_more);
