#include "methods/location.h"

#include <idn2.h>
#include <stdlib.h>
#include <strings.h>

#include "base/encoding.h"
#include "base/input.h"
#include "base/text.h"
#include "base/url.h"

#define DIGITS "0123456789"
#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" DIGITS
#define MAX_HOST 253
#define MAX_LABEL 63
#define MAX_PORT 65535
#define MAX_TYPED_PLACE 2048 /* leaves room in a DID, and in a request that names one */
#define HTTP_PORT 80
#define HTTPS_PORT 443

void location_free(struct location *location)
{
    free(location->host);
    free(location->path);
    *location = (struct location){ 0 };
}

static bool made_of(const char *text, const char *allowed)
{
    return text[strspn(text, allowed)] == '\0';
}

static bool is_localhost(const char *host)
{
    return text_equal(host, "localhost");
}

/* URL parsers take any name whose last label is a number for IPv4: 127.1, 0x7f.0.0.1, 2130706433. */
static bool is_address(const char *host)
{
    const char *dot = strrchr(host, '.');
    const char *last = dot ? dot + 1 : host;
    if (text_starts_with(last, "0x"))
        return made_of(last + 2, DIGITS "abcdef");
    return *last && made_of(last, DIGITS);
}

static bool refuse_address(struct error *err)
{
    return fail(err, ERR_INVALID,
                "the host is an IP address, which no DID can name; use a domain name, or localhost");
}

static bool check_host(const char *host, struct error *err)
{
    if (!*host)
        return fail(err, ERR_INVALID, "the host is missing");
    if (strlen(host) > MAX_HOST)
        return fail(err, ERR_INVALID, "the host is longer than %d characters", MAX_HOST);
    if (*host == '[' || is_address(host))
        return refuse_address(err);
    if (!made_of(host, LETTERS_AND_DIGITS "-."))
        return fail(err, ERR_INVALID, "the host \"%s\" may hold only letters, digits, '-' and '.'", host);
    for (const char *label = host;; label++) {
        size_t len = strcspn(label, ".");
        if (len == 0 || len > MAX_LABEL)
            return fail(err, ERR_INVALID, "each label of the host \"%s\" must be 1 to %d characters long",
                        host, MAX_LABEL);
        label += len;
        if (!*label)
            break;
    }
    if (!strchr(host, '.') && !is_localhost(host))
        return fail(err, ERR_INVALID, "the host \"%s\" is not a full domain name, such as example.org", host);
    return true;
}

/* Lower-cases `name`, and is true when that was all the mapping it needs. */
static bool lower_ascii(struct buffer *name)
{
    bool ascii = true;
    for (size_t i = 0; i < name->len; i++) {
        if (name->data[i] >= 'A' && name->data[i] <= 'Z')
            name->data[i] += 'a' - 'A';
        ascii = ascii && name->data[i] < 0x80;
    }
    return ascii;
}

static bool map_international(struct buffer *name, struct error *err)
{
    /* Punycode costs quadratic time, and a character takes four bytes at most. */
    if (name->len > (size_t)MAX_HOST * 4)
        return fail(err, ERR_INVALID, "the host is longer than %d characters", MAX_HOST);
    uint8_t *mapped = NULL;
    int result = idn2_lookup_u8(name->data, &mapped, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL);
    if (result != IDN2_OK)
        return fail(err, ERR_INVALID, "the host is not a valid international name: %s",
                    idn2_strerror(result));
    buffer_truncate(name, 0);
    buffer_add_text(name, (const char *)mapped);
    idn2_free(mapped);
    return true;
}

static bool read_host(const char *written, struct location *location, struct error *err)
{
    AUTO(buffer_free) struct buffer name = { 0 };
    if (!percent_decode(bytes_of_text(written), &name))
        return fail(err, ERR_INVALID, "the host has a broken %%XX escape");
    if (!lower_ascii(&name) && !map_international(&name, err))
        return false;
    location->host = buffer_take(&name);
    return check_host(location->host, err);
}

static bool read_port(const char *written, struct location *location, struct error *err)
{
    int64_t port = 0;
    if (strlen(written) > strlen("65535") || !text_to_count(written, &port) || port < 1 || port > MAX_PORT)
        return fail(err, ERR_INVALID, "the port \"%.20s\" must be a number from 1 to %d", written, MAX_PORT);
    location->port = (unsigned)port;
    return true;
}

/* All that the resolvers' own trimming takes for white space. */
static bool has_space_at_an_end(const char *segment)
{
    static const char *const spaces[] = {
        " ",      "\t",     "\n",     "\v",     "\f",     "\r",     "\xc2\x85", "\u00a0", "\u1680",
        "\u2000", "\u2001", "\u2002", "\u2003", "\u2004", "\u2005", "\u2006",   "\u2007", "\u2008",
        "\u2009", "\u200a", "\u2028", "\u2029", "\u202f", "\u205f", "\u3000",   "\ufeff",
    };
    if (made_of(segment, LETTERS_AND_DIGITS ".-_"))
        return false;
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        if (text_starts_with(segment, spaces[i]) || text_ends_with(segment, spaces[i]))
            return true;
    return false;
}

static bool add_segment(struct buffer *path, const char *written, struct error *err)
{
    if (!*written)
        return fail(err, ERR_INVALID, "the path has an empty segment");
    if (path->len > 0)
        buffer_add_char(path, '/');
    size_t start = path->len;
    if (!percent_decode(bytes_of_text(written), path))
        return fail(err, ERR_INVALID, "the path segment \"%.80s\" has a broken %%XX escape or a NUL",
                    written);

    const char *segment = path->text + start;
    if (utf8_valid_length(bytes_of_text(segment)) != path->len - start)
        return fail(err, ERR_INVALID, "the path segment \"%.80s\" does not decode to UTF-8", written);
    if (text_equal(segment, ".") || text_equal(segment, ".."))
        return fail(err, ERR_INVALID, "a path segment may not be \".\" or \"..\"");
    if (strpbrk(segment, "/\\"))
        return fail(err, ERR_INVALID, "the path segment \"%.80s\" holds a slash or a backslash", written);
    if (has_space_at_an_end(segment))
        return fail(err, ERR_INVALID, "the path segment \"%.80s\" begins or ends with white space", written);
    return true;
}

/* `segments` is NULL for no path, and is cut up. */
static bool read_path(char *segments, const char *separator, struct location *location, struct error *err)
{
    AUTO(buffer_free) struct buffer path = { 0 };
    while (segments)
        if (!add_segment(&path, strsep(&segments, separator), err))
            return false;
    location->path = buffer_take(&path);
    return true;
}

/* What follows the method and any SCID. */
static const char *did_suffix(const char *did, struct error *err)
{
    if (text_starts_with(did, "did:web:"))
        return did + strlen("did:web:");
    if (!text_starts_with(did, "did:webvh:"))
        return fail_null(err, ERR_INVALID, "\"%.100s\" is not a did:webvh or did:web DID", did);
    const char *scid = did + strlen("did:webvh:");
    size_t len = strspn(scid, LETTERS_AND_DIGITS);
    if (len == 0 || scid[len] != ':')
        return fail_null(err, ERR_INVALID, "a did:webvh DID is did:webvh:SCID:host, and then any path");
    return scid + len + 1;
}

static bool read_did(const char *did, struct location *location, struct error *err)
{
    AUTO(text_free) char *suffix = text_copy(did_suffix(did, err));
    if (!suffix)
        return false;
    if (strpbrk(suffix, "/?#"))
        return fail(err, ERR_INVALID, "a bare DID has no '/', '?' or '#'; its path is joined with ':'");
    if (*suffix == '[')
        return refuse_address(err);
    if (!made_of(suffix, LETTERS_AND_DIGITS ".-_%:"))
        return fail(err, ERR_INVALID,
                    "a DID holds only ASCII letters, digits, '.', '-' and '_'; write anything else as %%XX");

    char *path = suffix;
    char *host = strsep(&path, ":");
    char *port = strncasecmp(host, "%5B", 3) == 0 ? NULL : strcasestr(host, "%3A");
    if (port)
        *port = '\0';
    return read_host(host, location, err) && (!port || read_port(port + strlen("%3A"), location, err)) &&
           read_path(path, ":", location, err);
}

bool location_of_did(const char *did, struct location *location, struct error *err)
{
    *location = (struct location){ 0 };
    if (read_did(did, location, err))
        return true;
    location_free(location);
    return false;
}

/* Host, port and path, which it cuts up. */
static bool read_address(char *address, struct location *location, struct error *err)
{
    if (strpbrk(address, "?#"))
        return fail(err, ERR_INVALID, "a site's URL has no '?' or '#' part; leave it out");
    text_drop_trailing(address, '/');
    char *path = address;
    char *port = strsep(&path, "/");
    if (strchr(port, '@'))
        return fail(err, ERR_INVALID, "a site's URL has no user name or password; leave it out");
    if (*port == '[' || strstr(port, "::"))
        return refuse_address(err);
    char *host = strsep(&port, ":");
    text_drop_trailing(host, '.');
    return read_host(host, location, err) && (!port || read_port(port, location, err)) &&
           read_path(path, "/", location, err);
}

bool location_of_url(const char *url, struct location *location, json_t *warnings, struct error *err)
{
    *location = (struct location){ 0 };
    AUTO(text_free) char *typed = input_trim(url);
    struct url_parts parts = url_split(typed);
    bool plain = parts.scheme == URL_HTTP;
    if (parts.scheme == URL_OTHER_SCHEME)
        return fail(err, ERR_INVALID, "the URL \"%.100s\" must begin with https://", typed);
    if (text_starts_with(typed, "did:"))
        return fail(err, ERR_INVALID, "\"%.100s\" is a DID; give a URL, such as https://example.org", typed);
    AUTO(text_free) char *address = text_copy(parts.address);
    if (!read_address(address, location, err)) {
        location_free(location);
        return false;
    }

    if (location->port == HTTPS_PORT || (plain && location->port == HTTP_PORT))
        location->port = 0;
    if (plain && !is_localhost(location->host))
        warning_add(warnings,
                    "resolvers fetch DIDs over HTTPS only, so http://%s is taken to mean https://%s",
                    location->host, location->host);
    return true;
}

/* Names with emoji pass only by the older mapping, and URL parsers take them too. */
static bool is_punycode(const char *label)
{
    static const int mappings[] = { IDN2_NONTRANSITIONAL, IDN2_TRANSITIONAL };
    char *decoded = NULL;
    bool valid = false;
    if (idn2_to_unicode_8z8z(label, &decoded, 0) != IDN2_OK)
        return false;
    for (size_t i = 0; !valid && i < COUNT_OF(mappings); i++) {
        uint8_t *again = NULL;
        valid = idn2_lookup_u8((const uint8_t *)decoded, &again, mappings[i]) == IDN2_OK &&
                text_equal((const char *)again, label);
        idn2_free(again);
    }
    idn2_free(decoded);
    return valid;
}

static bool check_labels(const char *host, struct error *err)
{
    AUTO(text_free) char *labels = text_copy(host);
    for (char *rest = labels; rest;) {
        const char *label = strsep(&rest, ".");
        if (text_starts_with(label, "-") || text_ends_with(label, "-"))
            return fail(
                err, ERR_INVALID,
                "no label of a host name may begin or end with '-', as \"%s\" does; check its spelling",
                label);
        if (text_starts_with(label, "xn--") && !is_punycode(label))
            return fail(
                err, ERR_INVALID,
                "\"%s\" is not the xn-- form of any international name; type the name in its own letters",
                label);
    }
    return true;
}

bool location_of_typed_url(const char *url, struct location *location, json_t *warnings, struct error *err)
{
    if (!location_of_url(url, location, warnings, err))
        return false;
    AUTO(text_free) char *printable = text_copy(location->path);
    AUTO(text_free) char *suffix = location_did_suffix(location);
    text_make_printable(printable);
    if (!text_equal(printable, location->path))
        error_set(err, ERR_INVALID,
                  "the URL's path \"%.100s\" holds a newline or another control character; leave it out",
                  printable);
    else if (strlen(suffix) > MAX_TYPED_PLACE)
        error_set(err, ERR_INVALID,
                  "the URL would take more than %d characters of each DID; use a shorter path",
                  MAX_TYPED_PLACE);
    else if (check_labels(location->host, err))
        return true;
    location_free(location);
    return false;
}

void location_join(const struct location *base, const char *path, struct location *joined)
{
    *joined = (struct location){
        .host = text_copy(base->host),
        .port = base->port,
        .path = text_format("%s%s%s", base->path, *base->path && *path ? "/" : "", path),
    };
}

static unsigned port_in_use(const struct location *location)
{
    return location->port ? location->port : HTTPS_PORT;
}

bool location_equal(const struct location *left, const struct location *right)
{
    return text_equal(location_within(left, right), "");
}

const char *location_within(const struct location *base, const struct location *inner)
{
    if (!text_equal(base->host, inner->host) || port_in_use(base) != port_in_use(inner) ||
        !text_starts_with(inner->path, base->path))
        return NULL;
    const char *rest = inner->path + strlen(base->path);
    if (!*base->path || !*rest)
        return rest;
    return *rest == '/' ? rest + 1 : NULL;
}

char *location_url(const struct location *location)
{
    struct buffer url = { 0 };
    buffer_format(&url, "%s://%s", is_localhost(location->host) ? "http" : "https", location->host);
    if (location->port)
        buffer_format(&url, ":%u", location->port);
    if (*location->path)
        buffer_add_char(&url, '/');
    percent_encode(&url, bytes_of_text(location->path), "/");
    return buffer_take(&url);
}

char *location_file_url(const struct location *location, const char *name)
{
    AUTO(text_free) char *base = location_url(location);
    return text_format("%s/%s%s", base, *location->path ? "" : ".well-known/", name);
}

char *location_did_suffix(const struct location *location)
{
    struct buffer suffix = { 0 };
    buffer_add_text(&suffix, location->host);
    if (location->port)
        buffer_format(&suffix, "%%3A%u", location->port);
    if (*location->path)
        buffer_add_char(&suffix, ':');

    /* A URL may hold a bare '~', but a DID may not. */
    for (const char *at = location->path; *at; at++) {
        if (*at == '/')
            buffer_add_char(&suffix, ':');
        else if (*at == '~')
            buffer_add_text(&suffix, "%7E");
        else
            percent_encode(&suffix, bytes_of(at, 1), "");
    }
    return buffer_take(&suffix);
}

/* The length of all that comes before the host. */
static size_t lead_length(const char *did)
{
    size_t len = strlen(text_starts_with(did, "did:webvh:") ? "did:webvh:" : "did:");
    return len + strcspn(did + len, ":");
}

bool location_same_did(const char *left, const char *right)
{
    struct error ignored;
    AUTO(location_free) struct location one = { 0 };
    AUTO(location_free) struct location other = { 0 };
    return location_of_did(left, &one, &ignored) && location_of_did(right, &other, &ignored) &&
           location_equal(&one, &other) &&
           bytes_equal(bytes_of(left, lead_length(left)), bytes_of(right, lead_length(right)));
}
