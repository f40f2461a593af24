#include "base/error.h"

#include <errno.h>
#include <stdio.h>

#include "base/json.h"
#include "base/text.h"

#define MAX_WARNINGS 20

#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define MIN_SECRET_LENGTH 24
#define MIN_PHRASE_WORDS 8 /* a quotation is often cut short */

/* The length of the credential bundle, multibase private key or API key that `text` begins with; else 0. */
static size_t key_length(const char *text)
{
    static const char *const starts[] = { "eyJkaWQi", "z3u2", "z3vL", "z3we",
                                          "z42t",     "zruz", "zrv",  "didpress_" };
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (*text == *starts[i] && text_starts_with(text, starts[i]))
            return strspn(text, LOWER_CASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
    return 0;
}

/* The same for a recovery phrase, whose words have three to eight letters. */
static size_t phrase_length(const char *text)
{
    size_t words = 0;
    size_t at = 0;
    for (size_t len; (len = strspn(text + at, LOWER_CASE)) >= 3 && len <= 8; words++)
        at += len + (text[at + len] == ' ');
    return words >= MIN_PHRASE_WORDS ? strspn(text, LOWER_CASE " ") : 0;
}

/* A secret that was pasted in the wrong place must not reach a log by being quoted back. */
static void hide_secrets(char *message)
{
    static const char mask[] = "(a secret, not shown)";
    _Static_assert(sizeof mask <= MIN_SECRET_LENGTH, "the mask goes in the secret's place");
    for (char *at = message; (at = strpbrk(at, "\" /:#=,")) != NULL;) {
        bool quoted = *at++ == '"';
        size_t len = key_length(at);
        if (len == 0 && quoted)
            len = phrase_length(at);
        if (len < MIN_SECRET_LENGTH)
            continue;
        memmove(at + sizeof mask - 1, at + len, strlen(at + len) + 1);
        memcpy(at, mask, sizeof mask - 1);
    }
}

static PRINTF(3, 0) void word(char *message, size_t size, const char *format, va_list arguments)
{
    if (vsnprintf(message, size, format, arguments) >= (int)size)
        memcpy(message + size - sizeof "...", "...", sizeof "...");
    text_make_printable(message);
    hide_secrets(message);
}

void error_set(struct error *err, enum error_code code, const char *format, ...)
{
    /* Worded aside, because the old message may be one of the arguments. */
    struct error fresh = { .code = code };
    va_list arguments;
    va_start(arguments, format);
    word(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *err = fresh;
}

void error_wrap(struct error *err, enum error_code code, const char *format, ...)
{
    char context[sizeof err->message];
    struct error wrapped = *err;
    va_list arguments;
    va_start(arguments, format);
    word(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(err, code, "%s: %s", context, err->message);
    wrapped.code = code;
    memcpy(wrapped.message, err->message, sizeof wrapped.message);
    *err = wrapped;
}

void error_set_system(struct error *err, const char *format, ...)
{
    int cause = errno;
    char context[sizeof err->message];
    va_list arguments;
    va_start(arguments, format);
    word(context, sizeof context, format, arguments);
    va_end(arguments);
    error_set(err, ERR_INTERNAL, "%s: %s", context, strerror(cause));
    err->disk_full = cause == ENOSPC || cause == EDQUOT;
    errno = cause;
}

bool error_is_fault_of_site(const struct error *err)
{
    return err->code == ERR_INTERNAL || err->code == ERR_BUSY;
}

void warning_add(json_t *warnings, const char *format, ...)
{
    if (!warnings || json_array_size(warnings) >= MAX_WARNINGS)
        return;
    struct error line;
    va_list arguments;
    va_start(arguments, format);
    word(line.message, sizeof line.message, format, arguments);
    va_end(arguments);
    if (!json_list_has(warnings, line.message))
        json_array_append_new(warnings, json_string(line.message));
}
