/* A host and its port, read so strictly that no URL parser could find another host in the same text. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

struct authority {
    char host[256]; /* in lower case, with no closing dot; an IPv6 address is without its brackets */
    int port;       /* 0 when none is given */
};

/* That of an http:// or https:// URL with no user name. The port is always set. */
MUST_CHECK bool authority_of_url(const char *url, struct authority *authority);

/* Whether two such URLs have one host and one port. False when either cannot be read. */
bool authority_same(const char *url, const char *other_url);

/* A list has commas or spaces between its hosts. One with no port stands for every port, and "*" for all. */
MUST_CHECK bool authority_list_check(const char *list, struct error *err);
bool authority_list_has(const char *list, const struct authority *authority);
