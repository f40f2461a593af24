/* A witness's reading of a log: all of it verifies, and it continues what the witness has signed. */
#pragma once

#include "methods/webvh/verify.h"
#include "ops/site/site.h"
#include "store/outbound/witnessed.h"

/* AUTO(checked_log_free) struct checked_log checked = { 0 }; */
struct checked_log {
    /* The caller's to set. The lines are the whole log, or else only those that follow the head. */
    struct witnessed view;
    const char *version_id;
    struct webvh_options options;
    const struct bytes *lines;
    size_t count;
    bool is_whole;

    int64_t number;             /* of the version that was asked for */
    struct witnessed_head head; /* as it stood */
    struct webvh_state at_head;
    const struct bytes *beyond; /* the lines that follow the head, one for each step of the run */
    struct webvh_run run;

    /* Only when the version lies beyond the head. */
    struct webvh_state at_version;
    json_t *document;
    uint8_t digest[SHA256_SIZE];
};

void checked_log_free(struct checked_log *checked);

/* The SCID that a log's first entry claims. ERR_LOG_INVALID. */
char *check_log_scid(struct bytes first_line, const struct limits *limits, struct error *err);

/* Once `head` is read. ERR_CONFLICT for a log that forks from what was signed. */
MUST_CHECK bool check_log(struct checked_log *checked, struct error *err);

/* Makes the version the head. */
MUST_CHECK bool check_log_advance(const struct checked_log *checked, int64_t lapse, struct error *err);

/*
 * All that a proof would approve beyond the head: [{first, number, version_id, version_time, changes}]. An
 * item is one entry, except that in a long run one sums up the entries from `first` to `number`.
 */
json_t *check_log_changes(const struct checked_log *checked, struct error *err);
