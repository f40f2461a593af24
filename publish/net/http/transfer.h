/*
 * The part of fetch() that dials. A build has one of three: libcurl, the host's curl program, or one that
 * only refuses.
 */
#pragma once

#include "base/limits.h"
#include "net/http/fetch.h"

#define MAX_HEADER_BYTES (256 * KIB)

/* The library's error codes are the program's exit statuses; see libcurl-errors(3). */
enum transfer_fault {
    TRANSFER_NO_ADDRESS = 6,
    TRANSFER_NO_CONNECTION = 7,
    TRANSFER_TIMED_OUT = 28,
    TRANSFER_UNTRUSTED = 60,
    TRANSFER_TOO_LARGE = 63,
    TRANSFER_NO_AUTHORITIES = 77,
};

MUST_CHECK bool transfer_perform(const struct fetch_policy *policy, const struct fetch_request *request,
                                 struct fetch_reply *reply, struct error *err);

/* In seconds. */
int64_t transfer_timeout(const struct fetch_request *request);

/* The file of trusted certificates that the environment names, or NULL. */
const char *transfer_authorities(void);

/* For a URL that another program will parse: it is local only when no parser could find another host in it.
 */
MUST_CHECK bool transfer_check_url(const char *url, bool *local, struct error *err);

/* Takes the next line of a reply's headers. A status line drops those of an interim reply, or a proxy's. */
void transfer_take_header(struct fetch_reply *reply, struct bytes line);

/* Fills in the status and the headers from all such lines. */
MUST_CHECK bool transfer_read_headers(struct bytes lines, struct fetch_reply *reply, struct error *err);

/* Words one of curl's codes, given curl's own words for it. `policy` may be NULL. Always false. */
bool transfer_explain(const struct fetch_policy *policy, const struct fetch_request *request, int code,
                      const char *cause, struct error *err);
