#include "methods/messaging.h"

#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "methods/document.h"

#define MAX_URL_BYTES 1024
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-"

static const char *uri_in(const json_t *service, const char *prefix)
{
    const json_t *endpoints = json_object_get(service, "serviceEndpoint");
    for (size_t i = 0; i < json_count_values(endpoints); i++) {
        const json_t *endpoint = json_value_at(endpoints, i);
        const json_t *accepted = json_object_get(endpoint, "accept");
        const char *uri = json_is_string(endpoint) ? json_text(endpoint) : json_member_text(endpoint, "uri");
        if (uri && text_starts_with(uri, prefix) && (!accepted || json_values_have(accepted, "didcomm/v2")))
            return uri;
    }
    return NULL;
}

static const char *find_uri(const json_t *document, const char *prefix, const char **service_id)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_count_values(services); i++) {
        const json_t *service = json_value_at(services, i);
        const char *uri = json_values_have(json_object_get(service, "type"), "DIDCommMessaging")
                              ? uri_in(service, prefix)
                              : NULL;
        if (uri && service_id)
            *service_id = json_member_text(service, "id");
        if (uri)
            return uri;
    }
    return NULL;
}

const char *messaging_mediator_of(const json_t *document, const char **service_id)
{
    const char *did = find_uri(document, "did:", service_id);
    return did_is_valid(did) ? did : NULL;
}

static const char *find_login(const json_t *document)
{
    const json_t *services = json_object_get(document, "service");
    for (size_t i = 0; i < json_count_values(services); i++) {
        const char *id = json_member_text(json_value_at(services, i), "id");
        if (id && text_ends_with(id, "#auth"))
            return uri_in(json_value_at(services, i), "http");
    }
    return NULL;
}

/* Plain HTTP is used for the name localhost alone, and a mediator on this machine may give its address. */
static char *settle(const char *url)
{
    static const char loopback[] = "://127.0.0.1";
    int length = (int)strnlen(url, MAX_URL_BYTES + 1);
    length -= url[length - 1] == '/';
    int scheme = (int)strcspn(url, ":");
    int rest = scheme + (int)strlen(loopback);
    if (url[scheme - 1] == 's' && !text_starts_with(url, "ws:"))
        return text_format("%.*s", length, url);
    if (rest <= length && text_starts_with(url + scheme, loopback) && strchr(":/", url[rest]))
        return text_format("%.*s://localhost%.*s", scheme, url, length - rest, url + rest);
    return text_format("%.*s", length, url);
}

void mediator_places_free(struct mediator_places *places)
{
    text_free(&places->base);
    text_free(&places->socket);
    text_free(&places->login);
}

bool messaging_find_places(const json_t *document, struct mediator_places *places, struct error *err)
{
    const char *base = find_uri(document, "http", NULL);
    const char *socket = find_uri(document, "ws", NULL);
    const char *login = find_login(document);
    if (!base || !socket)
        return fail(err, ERR_INVALID,
                    "its document has no DIDCommMessaging service with %s URL, so it is no mediator",
                    base ? "a WebSocket" : "an HTTP");
    if (strlen(base) > MAX_URL_BYTES || strlen(socket) > MAX_URL_BYTES ||
        (login && strlen(login) > MAX_URL_BYTES))
        return fail(err, ERR_INVALID, "its document has a URL of over %d bytes", MAX_URL_BYTES);
    mediator_places_free(places);
    places->base = settle(base);
    places->socket = settle(socket);
    places->login = login ? settle(login) : text_format("%s/authenticate", places->base);
    AUTO(socket_address_free) struct socket_address address = { 0 };
    return messaging_read_socket(places->socket, &address, err);
}

void socket_address_free(struct socket_address *address)
{
    text_free(&address->authority);
    text_free(&address->host);
    text_free(&address->path);
}

static bool is_plain_path(const char *path)
{
    for (; *path; path++)
        if (*path <= ' ' || *path > '~' || *path == '#')
            return false;
    return true;
}

bool messaging_read_socket(const char *url, struct socket_address *address, struct error *err)
{
    address->tls = text_starts_with(url, "wss://");
    if (!address->tls && !text_starts_with(url, "ws://"))
        return fail(err, ERR_INVALID, "%.200s is not a wss:// URL", url);
    struct url_parts parts = url_split(url);
    address->authority = text_of_bytes(parts.authority);
    address->host = text_of_bytes(bytes_of(parts.address, strspn(parts.address, HOST_CHARACTERS)));
    address->path = text_copy(*parts.path ? parts.path : "/");

    const char *after_host = address->authority + strlen(address->host);
    int64_t port = address->tls ? 443 : 80;
    if (!*address->host || *address->path != '/' || !is_plain_path(address->path) ||
        (*after_host && (*after_host != ':' || !text_to_count(after_host + 1, &port))) || port < 1 ||
        port > UINT16_MAX)
        return fail(err, ERR_INVALID, "%.200s is not a host name, a port and a path", url);
    address->port = (int)port;
    return address->tls || text_equal(address->host, "localhost") ||
           fail(err, ERR_INVALID, "%.200s has no TLS, which only localhost may do without", url);
}
