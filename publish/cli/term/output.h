/*
 * All that the command prints. What is formatted here may quote strangers: control characters, line breaks
 * among them, come out as '?'. A failed write is remembered, and fails the command when it ends.
 */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

/* Colour shows only on a terminal, and not when NO_COLOR is set. */
enum tone {
    TONE_PLAIN,
    TONE_STRONG,
    TONE_GOOD,
    TONE_CAUTION,
    TONE_BAD,
};

/* To standard output: a line, part of a line, and the end of one. */
PRINTF(1, 2) void output_line(const char *format, ...);
PRINTF(2, 3) void output_part(enum tone tone, const char *format, ...);
void output_newline(void);

bool output_is_terminal(void);

/* Sends all of the above to standard error from now on, for help that nobody asked for. */
void output_divert(void);

/* How many columns of a terminal the text takes. */
size_t output_width(const char *text);

/* A whole JSON document, indented. */
void output_json(const json_t *value);

/* JSON text, or a piece of it, with the characters that a terminal would act on written as escapes. */
void output_json_text(struct bytes text);

/* Bytes as they are, so not for a terminal. */
void output_bytes(struct bytes bytes);

/* Writes what is buffered. Fails if that, or any write before it, did. */
MUST_CHECK bool output_flush(struct error *err);

/* Whether the failure was only that the reader has gone, as `head` does. */
bool output_reader_left(void);

/* Writes at once, leaving no copy in a buffer. */
MUST_CHECK bool output_secret(struct bytes secret, struct error *err);

/* To standard error, a line each: as it is, behind "warning: ", and behind "error: ". */
PRINTF(1, 2) void output_note(const char *format, ...);
PRINTF(1, 2) void output_warning(const char *format, ...);
void output_error(const char *message);

/* To standard error, leaving the cursor behind it. */
void output_prompt(const char *question);

/* A progress_callback. It shows only on a terminal, and whatever is printed next erases it. */
void output_progress(int64_t done, int64_t total);
