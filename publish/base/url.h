/* URLs: cutting one into its parts, reading its host and port, and lists of hosts. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

enum url_scheme {
    URL_NO_SCHEME,
    URL_OTHER_SCHEME,
    URL_HTTP,
    URL_HTTPS,
};

/* Views into a URL. Nothing in them has been checked: each caller has its own rules. */
struct url_parts {
    enum url_scheme scheme; /* what stands before the first "://", in any case */
    const char *address;    /* all after that, or the whole text when there is no scheme */
    struct bytes authority; /* the address up to a '/', '?' or '#' */
    const char *path;       /* the rest of it, with any query and fragment */
};

struct url_parts url_split(const char *url);

/* Whether it starts with http:// or https://, in any case. */
bool url_is_http(struct bytes url);

/* Whether the authority is the name localhost, with at most a port. Only there is plain HTTP used. */
bool url_is_localhost(struct url_parts url);

/* A host and its port, read so strictly that no URL parser could find another host in the same text. */
struct authority {
    char host[256]; /* in lower case, with no closing dot; an IPv6 address is without its brackets */
    int port;       /* 0 when none is given */
};

/* That of an http:// or https:// URL with no user name. The port is always set. */
MUST_CHECK bool url_read_authority(const char *url, struct authority *authority);

/* Whether two such URLs have one host and one port. False when either cannot be read. */
bool url_same_authority(const char *url, const char *other_url);

/* A list has commas or spaces between its hosts. One with no port stands for every port, and "*" for all. */
MUST_CHECK bool url_hosts_check(const char *list, struct error *err);
bool url_hosts_has(const char *list, const struct authority *authority);
