#include "cli/term/phrase_io.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

#include "base/file.h"
#include "base/input.h"
#include "base/json.h"
#include "cli/term/output.h"

#define WORDS_PER_ROW 6
#define FULL_PHRASE_WORDS 24
#define MAX_TYPED_BYTES 65536
#define MEMBER "\"recovery_phrase\""
#define FIRST_PROMPT "Recovery phrase (not shown; end a short one with an empty line):"
#define NEXT_PROMPT "Another phrase, if the seed was ever rotated (an empty line if there is none):"

/* The phrase is spliced in as text, because Jansson and stdio would leave copies of it unwiped. */
bool phrase_show_in_json(const json_t *result, const struct phrase *phrase, struct error *err)
{
    static const char closing[] = "\n}\n";
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, result);
    buffer_truncate(&text, text.len - strlen(closing));
    buffer_add_text(&text, ",\n  \"recovery_phrase\": \"");
    output_json_text(buffer_view(&text));
    if (!output_secret(bytes_of_text(phrase->text), err))
        return false;
    output_json_text(bytes_of_text("\""));
    output_json_text(bytes_of_text(closing));
    return output_flush(err);
}

bool phrase_show(const struct phrase *phrase, struct error *err)
{
    bool in_rows = output_is_terminal();
    const char *word = phrase->text;
    for (size_t i = 0; *word; i++) {
        size_t len = strcspn(word, " ");
        if (in_rows && i > 0 && i % WORDS_PER_ROW == 0)
            output_newline();
        output_part(TONE_PLAIN, "%s", i == 0 || (in_rows && i % WORDS_PER_ROW == 0) ? "    " : " ");
        if (!output_secret(bytes_of(word, len), err))
            return false;
        word += len + (word[len] == ' ');
    }
    output_newline();
    return true;
}

/* Straight from the descriptor into room that never grows, so that no copy is left behind. */
static bool read_more(int fd, struct buffer *typed, size_t *got, struct error *err)
{
    ssize_t count = read(fd, typed->text + typed->len, MAX_TYPED_BYTES - typed->len);
    if (count < 0)
        return errno == EINTR ? fail(err, ERR_INVALID, "cancelled; nothing was changed")
                              : fail_system(err, "cannot read the recovery phrase");
    *got = (size_t)count;
    buffer_advance(typed, *got);
    return typed->len < MAX_TYPED_BYTES ||
           fail(err, ERR_INVALID, "the input is too long to be a recovery phrase");
}

static bool read_to_end(int fd, struct buffer *typed, struct error *err)
{
    for (size_t got = 1; got > 0;)
        if (!read_more(fd, typed, &got, err))
            return false;
    return true;
}

/* A phrase is shown in rows and may be pasted so. The rows left unread would be run by the shell. */
static bool read_rows(struct buffer *typed, struct error *err)
{
    for (size_t got = 2; got > 1 && phrase_count_words(buffer_view(typed)) < FULL_PHRASE_WORDS;)
        if (!read_more(STDIN_FILENO, typed, &got, err))
            return false;
    return true;
}

static void interrupt_read(int signal_number)
{
    (void)signal_number;
}

static bool read_hidden(const char *prompt, struct buffer *typed, struct error *err)
{
    struct termios before;
    if (tcgetattr(STDIN_FILENO, &before) != 0)
        return fail_system(err, "cannot hide what is typed");
    struct termios hidden = before;
    hidden.c_lflag = (hidden.c_lflag & ~(tcflag_t)ECHO) | ECHONL;

    /* Ctrl-C must not leave the terminal mute. */
    struct sigaction former;
    sigaction(SIGINT, &(struct sigaction){ .sa_handler = interrupt_read }, &former);
    bool done =
        tcsetattr(STDIN_FILENO, TCSANOW, &hidden) == 0 || fail_system(err, "cannot hide what is typed");
    if (done) {
        output_prompt(prompt);
        done = read_rows(typed, err);
    }
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &before);
    sigaction(SIGINT, &former, NULL);
    return done;
}

/* The text of `recovery_phrase` in saved JSON, or what stands between quotes; else all of it. */
static struct bytes unwrapped(struct bytes text)
{
    const char *found = memmem(text.text, text.len, MEMBER, strlen(MEMBER));
    struct bytes rest = found ? bytes_after(text, (size_t)(found - text.text) + strlen(MEMBER)) : text;
    rest = bytes_trim(rest);
    if (found && bytes_start_with(rest, ":"))
        rest = bytes_trim(bytes_after(rest, 1));
    if (!bytes_start_with(rest, "\"") && !bytes_start_with(rest, "'"))
        return text;
    const char *end = memchr(rest.text + 1, rest.text[0], rest.len - 1);
    return end ? bytes_of(rest.text + 1, (size_t)(end - rest.text) - 1) : text;
}

static bool parse_all(struct bytes text, struct phrases *phrases, struct error *err)
{
    do {
        struct bytes words = unwrapped(text);
        if (!phrases_parse(words, phrases, err))
            return false;
        text = bytes_after(text, (size_t)(words.text - text.text) + words.len);
    } while (memmem(text.text, text.len, MEMBER, strlen(MEMBER)));
    return true;
}

/* `prompt` is NULL for a file. At a prompt, an empty line ends a list that is not empty. */
static bool read_from(int fd, const char *prompt, struct phrases *phrases, struct error *err)
{
    AUTO(buffer_wipe) struct buffer typed = { 0 };
    AUTO(buffer_wipe) struct buffer decoded = { 0 };
    buffer_reserve(&typed, MAX_TYPED_BYTES);
    buffer_reserve(&decoded, (size_t)2 * MAX_TYPED_BYTES);
    if (!(prompt ? read_hidden(prompt, &typed, err) : read_to_end(fd, &typed, err)))
        return false;
    if (prompt && phrases->count > 0 && bytes_trim(buffer_view(&typed)).len == 0)
        return true;
    struct bytes text;
    return input_decode(buffer_view(&typed), "the recovery phrase", &decoded, &text, err) &&
           parse_all(text, phrases, err);
}

bool phrases_read(struct phrases *phrases, struct error *err)
{
    if (!isatty(STDIN_FILENO))
        return read_from(STDIN_FILENO, NULL, phrases, err);
    for (size_t before = SIZE_MAX; before != phrases->count;) {
        before = phrases->count;
        if (!read_from(STDIN_FILENO, before == 0 ? FIRST_PROMPT : NEXT_PROMPT, phrases, err))
            return false;
    }
    return true;
}

bool phrases_read_file(const char *path, struct phrases *phrases, struct error *err)
{
    AUTO(descriptor_close) int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail(err, ERR_NOT_FOUND, "cannot read the file of the recovery phrase: %s", strerror(errno));
    return read_from(fd, NULL, phrases, err);
}

static bool take_only(const struct phrases *phrases, struct phrase *phrase, struct error *err)
{
    if (phrases->count != 1)
        return fail(err, ERR_INVALID, "one recovery phrase is wanted, and there are %zu", phrases->count);
    *phrase = phrases->items[0];
    return true;
}

bool phrase_read(struct phrase *phrase, struct error *err)
{
    AUTO(phrases_wipe) struct phrases phrases = { 0 };
    return read_from(STDIN_FILENO, isatty(STDIN_FILENO) ? FIRST_PROMPT : NULL, &phrases, err) &&
           take_only(&phrases, phrase, err);
}

bool phrase_read_file(const char *path, struct phrase *phrase, struct error *err)
{
    AUTO(phrases_wipe) struct phrases phrases = { 0 };
    return phrases_read_file(path, &phrases, err) && take_only(&phrases, phrase, err);
}
