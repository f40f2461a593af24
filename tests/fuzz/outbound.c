/* What is read of other hosts: a URL's parts and host, a list of hosts, an address and a Retry-After. */
#include <stdlib.h>

#include "base/text.h"
#include "base/url.h"
#include "net/http/guard.h"
#include "net/http/retry_after.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error err;
    struct authority authority = { .host = "localhost", .port = 80 };
    AUTO(text_free) char *text = text_of_bytes(bytes_of(data, size));
    if (url_hosts_check(text, &err) && url_hosts_has(text, &authority) && !strchr(text, '*') &&
        !strcasestr(text, "localhost"))
        abort();
    if (url_read_authority(text, &authority) && (!*authority.host || *authority.host == '-' ||
                                                 strpbrk(authority.host, "@\\%/ ") || authority.port < 1))
        abort();
    struct url_parts url = url_split(text);
    if (url.path + strlen(url.path) != text + strlen(text) || url.address + url.authority.len != url.path ||
        url_is_http(bytes_of(data, size)) != (url.scheme == URL_HTTP || url.scheme == URL_HTTPS))
        abort();
    if (url_is_localhost(url) && url_read_authority(text, &authority) &&
        !text_equal(authority.host, "localhost"))
        abort();
    if (!guard_objection(text) && text_starts_with(text, "127."))
        abort();
    int wait = retry_after_seconds(text, NULL, 0);
    if (wait < 0 || wait > 86400)
        abort();
    return 0;
}
