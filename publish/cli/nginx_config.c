#include "cli/nginx_config.h"

#include <ctype.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <sodium.h>
#include <unistd.h>

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

static const char http_template[] =
#include "cli/nginx_http.inc"
    ;
static const char json_reply_template[] =
#include "cli/nginx_json_reply.inc"
    ;
static const char site_template[] =
#include "cli/nginx_site.inc"
    ;
static const char serve_template[] =
#include "cli/nginx_serve.inc"
    ;

/* nginx reads no word longer than its 4 KiB buffer. */
#define LONGEST_VALUE 3800

/* Further lines of a value are indented like the line that it starts on. */
static void add_indented(struct buffer *out, struct bytes value)
{
    const char *line_end = memrchr(buffer_view(out).text, '\n', out->len);
    int depth = line_end ? (int)strspn(line_end + 1, " ") : 0;
    AUTO(text_free) char *line_break = text_format("\n%*s", depth, "");
    buffer_add_replaced(out, value, "\n", line_break);
}

/* Replaces each @NAME@ in one pass, so that a value is never taken for a placeholder. */
static void expand(const char *template, const json_t *values, struct buffer *out)
{
    for (const char *at = template; *at;) {
        size_t len = *at == '@' ? strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") : 0;
        const json_t *value = len > 0 && at[len + 1] == '@' ? json_object_getn(values, at + 1, len) : NULL;
        if (value) {
            add_indented(out, json_bytes(value));
            at += len + 2;
        } else {
            buffer_add_char(out, *at++);
        }
    }
}

/* A path need not be UTF-8, hence no check. */
static void set_value(json_t *values, const char *name, struct buffer *value)
{
    json_object_set_new(values, name, json_stringn_nocheck(buffer_view(value).text, value->len));
    buffer_truncate(value, 0);
}

static void set_template(json_t *values, const char *name, const char *template)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    expand(template, values, &text);
    buffer_truncate(&text, text.len - 1);
    set_value(values, name, &text);
}

/* For use between double quotes. nginx has no escape for '$', which starts a variable. */
static bool add_quotable(struct buffer *out, const char *text, const char *what, struct error *err)
{
    for (const char *at = text; *at; at++) {
        if (*at == '$' || iscntrl((unsigned char)*at))
            return fail(err, ERR_INVALID, "nginx cannot be given %s with %s in it; choose another than %s",
                        what, *at == '$' ? "a '$'" : "a control character", text);
        if (*at == '"' || *at == '\\')
            buffer_add_char(out, '\\');
        buffer_add_char(out, *at);
    }
    return out->len <= LONGEST_VALUE || fail(err, ERR_INVALID, "nginx cannot be given %s that long", what);
}

static bool set_quotable(json_t *values, const char *name, const char *text, const char *what,
                         struct error *err)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    if (!add_quotable(&value, text, what, err))
        return false;
    set_value(values, name, &value);
    return true;
}

static void set_pattern(json_t *values, const char *name, const char *literal)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    for (const char *at = literal; *at; at++) {
        if (isalnum((unsigned char)*at) || strchr("/-_~", *at))
            buffer_add_char(&value, *at);
        else
            buffer_format(&value, "\\x%02x", (unsigned char)*at);
    }
    set_value(values, name, &value);
}

/* Names that nginx shares between sites end in this, so that one nginx can serve several. */
static void set_id(json_t *values, const struct site *site)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)site->url, strlen(site->url), NULL, 0);
    AUTO(buffer_free) struct buffer value = { 0 };
    hex_encode(&value, bytes_of(hash, 4));
    set_value(values, "ID", &value);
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
    if (!add_quotable(&value, path, "an access log's path", err))
        return false;
    buffer_format(&value, "\" didpress_%s buffer=64k flush=1s", json_member_text(values, "ID"));
    set_value(values, "RESOLVE_LOG", &value);
    return true;
}

/* Among them are HTTP and SITE, the two parts that every configuration of this site is built round. */
static json_t *site_values(const struct site *site, const char *socket, struct error *err)
{
    json_auto_t *values = json_object();
    AUTO(text_free) char *prefix =
        text_format("%s%s", site->location.path[0] ? "/" : "", site->location.path);
    AUTO(text_free) char *body_bytes = text_format("%" PRId64, site->settings.body_bytes);
    set_id(values, site);
    set_pattern(values, "PREFIX_PATTERN", prefix);
    json_set_text(values, "BODY_BYTES", body_bytes);
    if (!set_quotable(values, "PREFIX", prefix, "a URL", err) ||
        !set_quotable(values, "DOCROOT", site->docroot, "a document root", err) ||
        !set_quotable(values, "SOCKET", socket, "a socket's path", err) ||
        !set_resolve_log(values, site, err))
        return NULL;
    set_template(values, "JSON_REPLY", json_reply_template);
    set_template(values, "HTTP", http_template);
    set_template(values, "SITE", site_template);
    return json_incref(values);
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
    set_value(values, "USER", &value);
}

bool nginx_write_standalone(const struct site *site, const char *socket, const json_t *listen,
                            struct buffer *out, struct error *err)
{
    json_auto_t *values = site_values(site, socket, err);
    if (!values)
        return false;
    AUTO(buffer_free) struct buffer lines = { 0 };
    for (size_t i = 0; i < json_array_size(listen); i++)
        buffer_format(&lines, "%slisten %s;", i ? "\n" : "", json_text(json_array_get(listen, i)));
    set_value(values, "LISTEN", &lines);
    set_user(values);
    expand(serve_template, values, out);
    return true;
}
