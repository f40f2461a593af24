/*
 * Lets the property tests call the library many times in one process. Each line read is an operation and its
 * arguments in hexadecimal, a space before each; each line written is the result in hexadecimal, or
 * "refused".
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/canonical.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "methods/webvh/witness.h"

#define MAX_ARGUMENTS 2

static const struct webvh_options options = {
    .limits = { DEFAULT_LOG_BYTES, DEFAULT_ENTRY_BYTES, DEFAULT_FILE_BYTES, DEFAULT_JSON_DEPTH },
    .latest = { INT64_C(1) << 40, 0 },
};

static bool canonical(const struct bytes *arguments, struct buffer *out)
{
    struct error err;
    json_auto_t *value = json_read_signed(arguments[0], DEFAULT_JSON_DEPTH, &err);
    if (value)
        canonical_write(out, value);
    return value != NULL;
}

static bool to_base58(const struct bytes *arguments, struct buffer *out)
{
    base58_encode(out, arguments[0]);
    return true;
}

static bool from_base58(const struct bytes *arguments, struct buffer *out)
{
    uint8_t decoded[BASE58_MAX_BYTES];
    size_t len;
    if (!base58_decode(arguments[0], decoded, sizeof decoded, &len))
        return false;
    buffer_add(out, bytes_of(decoded, len));
    return true;
}

static bool to_base64url(const struct bytes *arguments, struct buffer *out)
{
    base64url_encode(out, arguments[0]);
    return true;
}

static bool from_base64url(const struct bytes *arguments, struct buffer *out)
{
    return base64url_decode(arguments[0], out);
}

/* A log and its witness file. Gives every entry that was accepted, as a JSON array. */
static bool verify(const struct bytes *arguments, struct buffer *out)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    struct error err;
    if (!webvh_log_read(arguments[0], &options.limits, &log, &err) ||
        !webvh_verify_whole(&log, arguments[1], &options, &state, &run, NULL, &err))
        return false;
    for (size_t i = 0; i < log.count; i++) {
        buffer_add_char(out, i ? ',' : '[');
        buffer_add(out, log.lines[i]);
    }
    buffer_add_char(out, ']');
    return true;
}

static bool store_and_load(struct webvh_state *state, struct error *err)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    json_auto_t *stored = webvh_state_to_json(state);
    json_write(&text, stored);
    webvh_state_free(state);
    *state = (struct webvh_state){ 0 };
    json_auto_t *loaded = json_read_signed(buffer_view(&text), DEFAULT_JSON_DEPTH, err);
    return loaded && webvh_state_from_json(loaded, state, err);
}

/* A log, and a byte for each entry after which to stop and resume from the stored state. */
static bool resume(const struct bytes *arguments, struct buffer *out)
{
    AUTO(log_file_free) struct log_file log = { 0 };
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    struct error err = { 0 };
    bool valid = webvh_log_read(arguments[0], &options.limits, &log, &err);
    size_t done = 0;
    for (size_t end = 1; valid && end <= log.count; end++) {
        if (end < log.count && !memchr(arguments[1].data, (int)end, arguments[1].len))
            continue;
        valid = (done == 0 || store_and_load(&state, &err)) &&
                webvh_verify(&state, log.lines + done, end - done, &options, &run, &err);
        done = end;
    }
    json_t *approvers = json_array();
    for (size_t i = 0; i < run.count; i++)
        json_array_append(approvers, run.steps[i].approvers ? run.steps[i].approvers : json_null());
    json_auto_t *result =
        json_pack("{s:s?, s:o, s:O?, s:o}", "error", valid ? NULL : err.message, "state",
                  webvh_state_to_json(&state), "document", run.document, "approvers", approvers);
    json_write(out, result);
    return true;
}

static const struct operation {
    const char *name;
    bool (*perform)(const struct bytes *arguments, struct buffer *out);
} operations[] = {
    { "canonical", canonical },
    { "to-base58", to_base58 },
    { "from-base58", from_base58 },
    { "to-base64url", to_base64url },
    { "from-base64url", from_base64url },
    { "verify", verify },
    { "resume", resume },
};

static bool answer(char *line)
{
    const char *name = strsep(&line, " \n");
    AUTO(memory_free) uint8_t *storage = memory_new(line ? strlen(line) + 1 : 1, 1);
    struct bytes arguments[MAX_ARGUMENTS];
    for (size_t i = 0, used = 0; i < MAX_ARGUMENTS; used += arguments[i++].len) {
        struct bytes hex = bytes_of_text(line ? strsep(&line, " \n") : "");
        arguments[i] = bytes_of(storage + used, hex.len / 2);
        if (!hex_decode(hex, storage + used, hex.len / 2))
            return false;
    }
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        if (!text_equal(name, operations[i].name))
            continue;
        AUTO(buffer_free) struct buffer result = { 0 };
        AUTO(buffer_free) struct buffer hex = { 0 };
        bool accepted = operations[i].perform(arguments, &result);
        hex_encode(&hex, buffer_view(&result));
        return puts(accepted ? buffer_view(&hex).text : "refused") >= 0;
    }
    return false;
}

int main(void)
{
    runtime_start();
    AUTO(text_free) char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) > 0) {
        if (!answer(line)) {
            fputs("a line is not an operation with hexadecimal arguments\n", stderr);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
