/* A request's target: its path, split and then decoded once, and its query. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

#define MAX_TARGET_BYTES 8192

/* A DID URL follows this. Its query and fragment are no path, so they stay whole in the last segment. */
#define DID_URL_ROUTE "/api/1.0/identifiers"

/* AUTO(target_free) struct target target = { 0 }; all text in it is UTF-8 with no NUL. */
struct target {
    json_t *segments; /* those below the site's own path; none is empty, "." or ".." */
    json_t *query;    /* an object of strings */
};

void target_free(struct target *target);

/*
 * `raw` is the target as the client sent it, and `site_path` is decoded, with no outer slash. One closing
 * slash is ignored. ERR_NOT_FOUND when the target is not below the site's path, else ERR_INVALID.
 */
MUST_CHECK bool target_parse(struct bytes raw, const char *site_path, struct target *target,
                             struct error *err);

/*
 * Whether the path fits a pattern such as "/api/acl/{did}" or "/api/dids/{path+}". A name in braces stands
 * for one segment; with '+', which only one may have, for all that the rest of the pattern leaves. If it
 * fits, and `arguments` is not NULL, each name is set in that object.
 *
 * Apache refuses %2F in a path but not in a query. So within an argument, a segment "~NAME" stands for the
 * query's parameter NAME, if there is one. It never stands for a fixed part of the pattern.
 */
bool target_match(const struct target *target, const char *pattern, json_t *arguments);

/* A parameter of the query; NULL when it is absent or empty. */
const char *target_query(const struct target *target, const char *name);

/* These leave the value as it was when the parameter is absent. */
MUST_CHECK bool target_query_count(const struct target *target, const char *name, int64_t *count,
                                   struct error *err);
MUST_CHECK bool target_query_flag(const struct target *target, const char *name, bool *flag,
                                  struct error *err);
