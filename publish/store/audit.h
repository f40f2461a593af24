/* The record of who changed what, and when. */
#pragma once

#include "store/store.h"

struct audit_record {
    int64_t time;
    const char *actor;
    const char *action;
    const char *subject;
    const char *detail; /* may be NULL */
};

MUST_CHECK bool audit_insert(struct store *store, const struct audit_record *record, struct error *err);
