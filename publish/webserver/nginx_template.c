#include "webserver/nginx_template.h"

#include <ctype.h>

#include "base/json.h"
#include "base/text.h"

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

/* Takes back the indentation of a line that has nothing else on it. */
static bool drop_blank_line(struct buffer *out)
{
    const char *text = buffer_view(out).text;
    size_t len = out->len;
    while (len > 0 && text[len - 1] == ' ')
        len--;
    if (len > 0 && text[len - 1] != '\n')
        return false;
    buffer_truncate(out, len);
    return true;
}

void nginx_expand(const char *template, const json_t *values, struct buffer *out)
{
    for (const char *at = template; *at;) {
        size_t len = *at == '@' ? strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") : 0;
        const json_t *value = len > 0 && at[len + 1] == '@' ? json_object_getn(values, at + 1, len) : NULL;
        if (value) {
            add_indented(out, json_bytes(value));
            at += len + 2;
            if (json_string_length(value) == 0 && *at == '\n' && drop_blank_line(out))
                at++;
        } else {
            buffer_add_char(out, *at++);
        }
    }
}

/* A path need not be UTF-8, hence no check. */
void nginx_set_value(json_t *values, const char *name, struct buffer *value)
{
    json_object_set_new(values, name, json_stringn_nocheck(buffer_view(value).text, value->len));
    buffer_truncate(value, 0);
}

void nginx_set_template(json_t *values, const char *name, const char *template)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    nginx_expand(template, values, &text);
    buffer_truncate(&text, text.len - 1);
    nginx_set_value(values, name, &text);
}

bool nginx_add_quotable(struct buffer *out, const char *text, const char *what, struct error *err)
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

bool nginx_set_quotable(json_t *values, const char *name, const char *text, const char *what,
                        struct error *err)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    if (!nginx_add_quotable(&value, text, what, err))
        return false;
    nginx_set_value(values, name, &value);
    return true;
}

void nginx_set_pattern(json_t *values, const char *name, const char *literal)
{
    AUTO(buffer_free) struct buffer value = { 0 };
    for (const char *at = literal; *at; at++) {
        if (isalnum((unsigned char)*at) || strchr("/-_~", *at))
            buffer_add_char(&value, *at);
        else
            buffer_format(&value, "\\x%02x", (unsigned char)*at);
    }
    nginx_set_value(values, name, &value);
}
