#include "base/url.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <strings.h>

#include "base/text.h"

#define SEPARATORS ", \t\r\n"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789._-"

static bool starts_in_any_case(struct bytes text, const char *prefix)
{
    return text.len >= strlen(prefix) && strncasecmp(text.text, prefix, strlen(prefix)) == 0;
}

bool url_is_http(struct bytes url)
{
    return starts_in_any_case(url, "https://") || starts_in_any_case(url, "http://");
}

struct url_parts url_split(const char *url)
{
    const char *mark = strstr(url, "://");
    struct url_parts parts = { .scheme = mark ? URL_OTHER_SCHEME : URL_NO_SCHEME,
                               .address = mark ? mark + strlen("://") : url };
    if (url_is_http(bytes_of_text(url)))
        parts.scheme = mark == url + strlen("https") ? URL_HTTPS : URL_HTTP;
    parts.authority = bytes_of(parts.address, strcspn(parts.address, "/?#"));
    parts.path = parts.address + parts.authority.len;
    return parts;
}

bool url_is_localhost(struct url_parts url)
{
    if (!starts_in_any_case(url.authority, "localhost"))
        return false;
    const char *rest = url.address + strlen("localhost");
    if (*rest == ':')
        rest += 1 + strspn(rest + 1, "0123456789");
    return rest == url.path;
}

static bool read_port(const char *rest, int *port)
{
    int64_t number = 0;
    if (*rest && (*rest != ':' || !text_to_count(rest + 1, &number) || number < 1 || number > UINT16_MAX))
        return false;
    *port = (int)number;
    return true;
}

static bool read_bracketed(char *text, struct authority *authority)
{
    struct in6_addr address;
    char *end = strchr(text, ']');
    if (!end)
        return false;
    *end = '\0';
    return inet_pton(AF_INET6, text + 1, &address) == 1 &&
           inet_ntop(AF_INET6, &address, authority->host, sizeof authority->host) &&
           read_port(end + 1, &authority->port);
}

static bool read_name(char *text, struct authority *authority)
{
    size_t len = strspn(text, NAME_CHARACTERS);
    if (!isalnum((unsigned char)*text) || !read_port(text + len, &authority->port))
        return false;
    text[text[len - 1] == '.' ? len - 1 : len] = '\0';
    return text_store(authority->host, sizeof authority->host, text);
}

/* "example.org", "10.0.0.5:8443" or "[::1]:80". */
static bool authority_parse(struct bytes text, struct authority *authority)
{
    AUTO(text_free) char *copy = text_of_bytes(text);
    text_make_lower(copy);
    return strlen(copy) == text.len &&
           (*copy == '[' ? read_bracketed(copy, authority) : read_name(copy, authority));
}

bool url_read_authority(const char *url, struct authority *authority)
{
    struct url_parts parts = url_split(url);
    if (!url_is_http(bytes_of_text(url)) || !authority_parse(parts.authority, authority))
        return false;
    if (!authority->port)
        authority->port = parts.scheme == URL_HTTPS ? 443 : 80;
    return true;
}

/* Empty at the end of the list. */
static struct bytes next_item(const char **list)
{
    const char *start = *list + strspn(*list, SEPARATORS);
    size_t len = strcspn(start, SEPARATORS);
    *list = start + len;
    return bytes_of(start, len);
}

static bool is_everything(struct bytes item)
{
    return item.len == 1 && *item.text == '*';
}

bool url_hosts_check(const char *list, struct error *err)
{
    struct authority listed;
    for (struct bytes item; (item = next_item(&list)).len > 0;)
        if (!is_everything(item) && !authority_parse(item, &listed))
            return fail(err, ERR_INVALID,
                        "\"%.*s\" is not a host; write names or addresses with no scheme or path, such as "
                        "watcher.lan, localhost:8080 or [fd00::5]",
                        (int)(item.len < 100 ? item.len : 100), item.text);
    return true;
}

bool url_hosts_has(const char *list, const struct authority *authority)
{
    struct authority listed;
    for (struct bytes item; list && (item = next_item(&list)).len > 0;)
        if (is_everything(item) ||
            (authority_parse(item, &listed) && text_equal(listed.host, authority->host) &&
             (!listed.port || listed.port == authority->port)))
            return true;
    return false;
}

bool url_same_authority(const char *url, const char *other_url)
{
    struct authority one;
    struct authority other;
    return url_read_authority(url, &one) && url_read_authority(other_url, &other) &&
           strcmp(one.host, other.host) == 0 && one.port == other.port;
}
