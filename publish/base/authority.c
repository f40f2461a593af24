#include "base/authority.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <strings.h>

#include "base/text.h"

#define SEPARATORS ", \t\r\n"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789._-"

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
    for (char *at = copy; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return strlen(copy) == text.len &&
           (*copy == '[' ? read_bracketed(copy, authority) : read_name(copy, authority));
}

bool authority_of_url(const char *url, struct authority *authority)
{
    bool secure = strncasecmp(url, "https://", strlen("https://")) == 0;
    if (!secure && strncasecmp(url, "http://", strlen("http://")) != 0)
        return false;
    const char *start = url + strlen(secure ? "https://" : "http://");
    if (!authority_parse(bytes_of(start, strcspn(start, "/?#")), authority))
        return false;
    if (!authority->port)
        authority->port = secure ? 443 : 80;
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

bool authority_list_check(const char *list, struct error *err)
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

bool authority_list_has(const char *list, const struct authority *authority)
{
    struct authority listed;
    for (struct bytes item; list && (item = next_item(&list)).len > 0;)
        if (is_everything(item) ||
            (authority_parse(item, &listed) && text_equal(listed.host, authority->host) &&
             (!listed.port || listed.port == authority->port)))
            return true;
    return false;
}

bool authority_same(const char *url, const char *other_url)
{
    struct authority one;
    struct authority other;
    return authority_of_url(url, &one) && authority_of_url(other_url, &other) &&
           strcmp(one.host, other.host) == 0 && one.port == other.port;
}
