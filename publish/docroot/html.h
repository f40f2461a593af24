/* The frame of every page that is published, and the only ways to put a stranger's text in one. */
#pragma once

#include "base/bytes.h"
#include "docroot/docroot.h"

/* Adds `markup`, which is ours, with each "%s" replaced by the html_text of a string. NULL is empty. */
PRINTF(2, 3) void html_add(struct buffer *page, const char *markup, ...);

/* A link when the text is an http or https URL, and otherwise the text. */
void html_link_or_text(struct buffer *page, struct bytes text);

/* Start and end a page, in an empty buffer. The end seals it with a hash of its content. */
void html_begin(struct buffer *page, const char *title);
void html_end(struct buffer *page);

enum page_author {
    PAGE_ABSENT,
    PAGE_OURS,
    PAGE_OUTDATED, /* ours, from a release that laid pages out another way */
    PAGE_FOREIGN,  /* someone else's, or ours after an edit; or its folder has an index of another name */
};

/* Who wrote the index.html at this name below `root`. What cannot be read is foreign. */
enum page_author html_author(struct docroot_file file);
