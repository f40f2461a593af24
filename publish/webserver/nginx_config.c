#include "webserver/nginx_config.h"

#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <sodium.h>
#include <unistd.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "base/url.h"
#include "webserver/api_routes.h"
#include "webserver/nginx_template.h"
#include "webserver/nginx_templates.inc"
#include "webserver/served_rules.h"

/* A name below .well-known that is no folder, no page of ours, no script and no editor's copy. */
#define OWN_FILE "(?!index\\.html$|.*\\.(?i:php\\d*|phtml|phar|cgi|fcgi|pl|py|rb|sh)(?:\\.|$)).*[^/~]"

/* Names that nginx shares between sites end in this, so that one nginx can serve several. */
static void set_id(json_t *values, const struct site *site)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)site_url(site), strlen(site_url(site)), NULL, 0);
    AUTO(buffer_free) struct buffer value = { 0 };
    hex_encode(&value, bytes_of(hash, 4));
    nginx_set_value(values, "ID", &value);
}

static bool set_resolve_log(json_t *values, const struct site *site, struct error *err)
{
    if (!site->settings.access_log[0]) {
        json_set_text(values, "RESOLVE_LOG", "off");
        return true;
    }
    AUTO(text_free) char *path = site_file(site, site->settings.access_log);
    AUTO(buffer_free) struct buffer value = { 0 };
    buffer_add_char(&value, '"');
    if (!nginx_add_quotable(&value, path, "an access log's path", err))
        return false;
    buffer_format(&value, "\" didpress_%s buffer=64k flush=1s", json_member_text(values, "ID"));
    nginx_set_value(values, "RESOLVE_LOG", &value);
    return true;
}

static void set_number(json_t *values, const char *name, int64_t number)
{
    AUTO(text_free) char *text = text_format("%" PRId64, number);
    json_set_text(values, name, text);
}

/* Puts the site's locations under `above`, which is "" or a path. */
static bool set_prefix(json_t *values, const struct site *site, const char *above, struct error *err)
{
    AUTO(text_free) char *prefix =
        text_format("%s%s%s", above, site_location(site)->path[0] ? "/" : "", site_location(site)->path);
    nginx_set_pattern(values, "PREFIX_PATTERN", prefix);
    nginx_set_pattern(values, "PUBLIC_PATTERN", prefix + strlen(above));
    json_set_text(values, "ROUTES", api_routes_pattern());
    json_set_text(values, "CONSOLE", CONSOLE_PATTERN);
    nginx_set_template(values, "MANAGED_PATTERN", "^@PUBLIC_PATTERN@/(?:api/v1/dids|auth/challenge)\n");
    json_set_text(values, "INTERNAL", above[0] ? "internal;" : "");
    return nginx_set_quotable(values, "PREFIX", prefix, "a URL", err);
}

/* What follows from the site's URL and limits, and so holds on an edge too. */
static json_t *public_values(const struct site *site, struct error *err)
{
    json_auto_t *values = json_object();
    struct url_parts url = url_split(site_url(site));
    AUTO(text_free) char *host_and_port = text_of_bytes(url.authority);
    set_id(values, site);
    set_number(values, "BODY_BYTES", site->settings.body_bytes);
    set_number(values, "ANONYMOUS_BYTES", site->settings.anonymous_body_bytes);
    served_rules_set(values);
    nginx_set_template(values, "COMPRESS", compress_template);
    json_set_text(values, "URL", site_url(site));
    json_set_text(values, "HOST", site_location(site)->host);
    json_set_text(values, "AUTHORITY", host_and_port);
    if (!set_prefix(values, site, "", err) || !nginx_set_quotable(values, "URL_PATH", url.path, "a URL", err))
        return NULL;
    return json_incref(values);
}

/* Sets SITE, the locations that every configuration of an origin is built round. */
static bool set_site(json_t *values, const struct site *site, const char *socket, bool uploads,
                     struct error *err)
{
    if (!nginx_set_quotable(values, "DOCROOT", site_docroot(site), "a document root", err) ||
        !nginx_set_quotable(values, "SOCKET", socket, "a socket's path", err) ||
        !set_resolve_log(values, site, err))
        return false;
    nginx_set_template(values, "JSON_REPLY", json_reply_template);
    nginx_set_template(values, "HTTP", http_template);
    nginx_set_template(values, "ENDPOINT", endpoint_template);
    nginx_set_template(values, "UPLOADS", uploads ? uploads_template : "\n");
    nginx_set_template(values, "PAGES", uploads ? pages_template : "\n");
    json_set_text(values, "OWN_FILE", OWN_FILE);
    nginx_set_template(values, "WALLET", wallet_template);
    nginx_set_template(values, "SITE", site_template);
    return true;
}

static void set_listen(json_t *values, const char *name, const json_t *addresses, const char *options)
{
    AUTO(buffer_free) struct buffer lines = { 0 };
    for (size_t i = 0; i < json_array_size(addresses); i++)
        buffer_format(&lines, "%slisten %s%s;", i ? "\n" : "", json_text(json_array_get(addresses, i)),
                      options);
    nginx_set_value(values, name, &lines);
}

static bool set_front(json_t *values, const struct nginx_front *front, struct error *err)
{
    set_listen(values, "LISTEN", front->listen, front->certificate ? " ssl" : "");
    json_set_text(values, "TLS", "");
    json_set_text(values, "REDIRECT", "");
    if (!front->certificate)
        return true;
    if (!nginx_set_quotable(values, "CERTIFICATE", front->certificate, "a certificate's path", err) ||
        !nginx_set_quotable(values, "CERTIFICATE_KEY", front->certificate_key, "a key's path", err) ||
        !nginx_set_quotable(values, "ACME_ROOT", front->acme_root, "a folder", err))
        return false;
    set_listen(values, "LISTEN_HTTP", front->listen_http, "");
    nginx_set_template(values, "TLS", tls_template);
    nginx_set_template(values, "REDIRECT", redirect_template);
    return true;
}

/* Started by root, nginx would run its workers as nobody, who may not enter the home. */
static void set_user(json_t *values)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    if (geteuid() == 0) {
        const struct passwd *user = getpwuid(0);
        const struct group *group = getgrgid(getegid());
        buffer_format(&value, "user %s %s;", user ? user->pw_name : "root", group ? group->gr_name : "root");
    }
    nginx_set_value(values, "USER", &value);
}

bool nginx_write_standalone(const struct site *site, const char *socket, const json_t *listen,
                            struct buffer *out, struct error *err)
{
    json_auto_t *values = public_values(site, err);
    if (!values || !set_site(values, site, socket, true, err))
        return false;
    set_listen(values, "LISTEN", listen, "");
    set_user(values);
    nginx_expand(serve_template, values, out);
    return true;
}

bool nginx_write_server(const struct site *site, const char *socket, const struct nginx_front *front,
                        struct buffer *out, struct error *err)
{
    json_auto_t *values = public_values(site, err);
    if (!values || !set_site(values, site, socket, true, err) || !set_front(values, front, err))
        return false;
    nginx_expand(server_template, values, out);
    return true;
}

bool nginx_write_snippet(const struct site *site, const char *socket, bool uploads, struct buffer *out,
                         struct error *err)
{
    json_auto_t *values = public_values(site, err);
    if (!values)
        return false;
    AUTO(text_free) char *hidden = text_format("/.didpress-%s", json_member_text(values, "ID"));
    if (!set_prefix(values, site, hidden, err) || !set_site(values, site, socket, uploads, err))
        return false;
    nginx_set_template(values, "UPLOAD_NAMES", uploads ? "|[^/]*\\.(?i:@EXTENSIONS@)\n" : "\n");
    json_set_text(values, "OFFERED_FILE", uploads ? OWN_FILE : "(?!)");
    json_set_text(values, "PAGE_NAME", uploads ? "/index\\.html" : "(?!)");
    nginx_expand(snippet_template, values, out);
    return true;
}

void nginx_write_http(const struct site *site, struct buffer *out)
{
    json_auto_t *values = json_object();
    set_id(values, site);
    nginx_expand(http_template, values, out);
}

bool nginx_write_edge(const struct site *site, const struct nginx_edge *edge, const struct nginx_front *front,
                      struct buffer *out, struct error *err)
{
    json_auto_t *values = public_values(site, err);
    if (!values)
        return false;
    const char *id = json_member_text(values, "ID");
    AUTO(text_free) char *url =
        text_format("%s://didpress_%s_origin", edge->origin_tls ? "https" : "http", id);
    AUTO(text_free) char *cache =
        edge->cache ? text_copy(edge->cache) : text_format("/var/lib/nginx/didpress-%s", id);
    json_set_text(values, "ORIGIN_URL", url);
    if (!nginx_set_quotable(values, "ORIGIN", edge->origin, "an origin", err) ||
        !nginx_set_quotable(values, "ORIGIN_CA", edge->origin_ca, "a certificate's path", err) ||
        !nginx_set_quotable(values, "CACHE", cache, "a folder", err) || !set_front(values, front, err))
        return false;
    nginx_set_template(values, "EDGE_DID", edge_did_template);
    nginx_set_template(values, "EDGE_LOG", edge_log_template);
    nginx_set_template(values, "EDGE_PROOFS", edge_proofs_template);
    nginx_expand(edge_template, values, out);
    return true;
}
