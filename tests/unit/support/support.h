/* What every unit test includes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* cmocka's macro has the name of ours. */
#undef fail
#undef fail_msg
#define fail_msg(...) (print_error(__VA_ARGS__), print_error("\n"), _fail(__FILE__, __LINE__))

#include "base/bytes.h"
#include "base/error.h"
#include "base/json.h"
#include "base/text.h"

/* Asserts that a call which takes `err` succeeded, and shows its message if not. */
#define assert_ok(call, err) check_ok((call) != 0, err, __FILE__, __LINE__)

/* Asserts that it failed with this code, and with these words in its message. */
#define assert_refused(call, err, code, words) \
    check_refused((call) != 0, err, code, words, __FILE__, __LINE__)

void check_ok(bool succeeded, const struct error *err, const char *file, int line);
void check_refused(bool succeeded, const struct error *err, enum error_code code, const char *words,
                   const char *file, int line);

/* Skips the running test unless DIDPRESS_VECTORS names the folder of outside test files. Call it before
 * allocating. */
void require_vectors(void);

/* The path of a file in that folder, and its content. */
PRINTF(1, 2) char *vector_path(const char *format, ...);
void vector_read(const char *relative_path, struct buffer *out);

/* Parses JSON that the test wrote. */
json_t *json_of(const char *text);
