#include "cli/phrase_io.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>

#include "base/file.h"
#include "base/input.h"
#include "base/json.h"
#include "cli/output.h"

#define WORDS_PER_ROW 6
#define FULL_PHRASE_WORDS 24
#define MAX_TYPED_BYTES 4096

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

static size_t count_words(struct bytes typed)
{
    size_t count = 0;
    bool in_word = false;
    for (size_t i = 0; i < typed.len; i++) {
        bool letter = (typed.text[i] | ' ') >= 'a' && (typed.text[i] | ' ') <= 'z';
        count += letter && !in_word;
        in_word = letter;
    }
    return count;
}

/* A phrase is shown in rows and may be pasted so. The rows left unread would be run by the shell. */
static bool read_rows(struct buffer *typed, struct error *err)
{
    for (size_t got = 2; got > 1 && count_words(buffer_view(typed)) < FULL_PHRASE_WORDS;)
        if (!read_more(STDIN_FILENO, typed, &got, err))
            return false;
    return true;
}

static void interrupt_read(int signal_number)
{
    (void)signal_number;
}

static bool read_hidden(struct buffer *typed, struct error *err)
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
        output_prompt("Recovery phrase (not shown; end a short one with an empty line):");
        done = read_rows(typed, err);
    }
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &before);
    sigaction(SIGINT, &former, NULL);
    return done;
}

/* The text of `recovery_phrase` in saved JSON, or what stands between quotes; else all of it. */
static struct bytes unwrapped(struct bytes text)
{
    static const char member[] = "\"recovery_phrase\"";
    const char *found = memmem(text.text, text.len, member, strlen(member));
    struct bytes rest = found ? bytes_after(text, (size_t)(found - text.text) + strlen(member)) : text;
    rest = bytes_trim(rest);
    if (found && bytes_start_with(rest, ":"))
        rest = bytes_trim(bytes_after(rest, 1));
    if (!bytes_start_with(rest, "\"") && !bytes_start_with(rest, "'"))
        return text;
    const char *end = memchr(rest.text + 1, rest.text[0], rest.len - 1);
    return end ? bytes_of(rest.text + 1, (size_t)(end - rest.text) - 1) : text;
}

static bool read_from(int fd, struct phrase *phrase, struct error *err)
{
    AUTO(buffer_wipe) struct buffer typed = { 0 };
    AUTO(buffer_wipe) struct buffer decoded = { 0 };
    buffer_reserve(&typed, MAX_TYPED_BYTES);
    buffer_reserve(&decoded, (size_t)2 * MAX_TYPED_BYTES);
    struct bytes text;
    return (fd == STDIN_FILENO && isatty(fd) ? read_hidden(&typed, err) : read_to_end(fd, &typed, err)) &&
           input_decode(buffer_view(&typed), "the recovery phrase", &decoded, &text, err) &&
           phrase_parse(unwrapped(text), phrase, err);
}

bool phrase_read(struct phrase *phrase, struct error *err)
{
    return read_from(STDIN_FILENO, phrase, err);
}

bool phrase_read_file(const char *path, struct phrase *phrase, struct error *err)
{
    AUTO(descriptor_close) int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail(err, ERR_NOT_FOUND, "cannot read the file of the recovery phrase: %s", strerror(errno));
    return read_from(fd, phrase, err);
}
