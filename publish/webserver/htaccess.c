#include "webserver/htaccess.h"

#include <strings.h>

#define BEGIN_MARKER "# BEGIN didpress"
#define END_MARKER "# END didpress"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

/* With its line break, if it has one. */
static struct bytes take_line(struct bytes *rest)
{
    const char *end = memchr(rest->text, '\n', rest->len);
    struct bytes line = bytes_of(rest->text, end ? (size_t)(end - rest->text) + 1 : rest->len);
    *rest = bytes_after(*rest, line.len);
    return line;
}

/* Apache reads directives in any case. Leaves what follows the word in *line. */
static bool take_word(struct bytes *line, const char *word)
{
    struct bytes text = bytes_trim(*line);
    size_t len = strlen(word);
    if (text.len < len || strncasecmp(text.text, word, len) != 0)
        return false;
    *line = bytes_after(text, len);
    return true;
}

static bool is_marker(struct bytes line, const char *marker)
{
    return take_word(&line, marker) && line.len == 0;
}

static bool unpaired(size_t line, struct error *err)
{
    return fail(err, ERR_INVALID,
                "the marker on line %zu has no partner; put \"" BEGIN_MARKER "\" and \"" END_MARKER
                "\" round the lines of didpress, or delete those lines",
                line);
}

static bool add_foreign_lines(struct bytes rest, struct buffer *out, json_t *warnings, struct error *err)
{
    size_t begun = 0;
    for (size_t number = 1; rest.len; number++) {
        struct bytes line = take_line(&rest);
        if (is_marker(line, BEGIN_MARKER)) {
            if (begun)
                return unpaired(begun, err);
            begun = number;
        } else if (is_marker(line, END_MARKER)) {
            if (!begun)
                return unpaired(number, err);
            begun = 0;
        } else if (!begun) {
            buffer_add(out, line);
            if (take_word(&line, "RewriteEngine") && take_word(&line, "off"))
                warning_add(warnings, ".htaccess has \"RewriteEngine Off\", which turns off the API too; "
                                      "delete that line");
        }
    }
    return !begun || unpaired(begun, err);
}

bool htaccess_merge(struct bytes existing, struct bytes rules, struct buffer *out, json_t *warnings,
                    struct error *err)
{
    if (memchr(existing.text, 0, existing.len))
        return fail(err, ERR_INVALID, "it is UTF-16 or not text, which Apache cannot read; save it as UTF-8");
    if (bytes_start_with(existing, BYTE_ORDER_MARK)) {
        buffer_add_text(out, BYTE_ORDER_MARK);
        existing = bytes_after(existing, strlen(BYTE_ORDER_MARK));
        warning_add(warnings, ".htaccess starts with a byte-order mark, for which Apache may answer 500; if "
                              "it does, save the file without one");
    }
    if (!rules.len)
        return add_foreign_lines(existing, out, NULL, err);

    const char *first_break = memchr(existing.text, '\n', existing.len);
    const char *ending =
        first_break && first_break > existing.text && first_break[-1] == '\r' ? "\r\n" : "\n";
    buffer_format(out, BEGIN_MARKER "%s", ending);
    buffer_add_replaced(out, rules, "\n", ending);
    buffer_format(out, END_MARKER "%s", ending);
    return add_foreign_lines(existing, out, warnings, err);
}

bool htaccess_rewrites(struct bytes content)
{
    while (content.len) {
        struct bytes line = take_line(&content);
        if (take_word(&line, "Rewrite"))
            return true;
    }
    return false;
}
