/* A log, through to its stored state and its twin. */
#include <stdlib.h>

#include "methods/twin.h"
#include "methods/webvh/witness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

__attribute__((constructor)) static void start(void)
{
    runtime_start();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct webvh_options options = { .limits = DEFAULT_LIMITS, .latest = { INT32_MAX, 0 } };
    AUTO(log_file_free) struct log_file log = { 0 };
    struct error err;
    if (!webvh_log_read(bytes_of(data, size), &options.limits, &log, &err))
        return 0;
    for (size_t i = 0; i < log.count; i++)
        if (memchr(log.lines[i].data, '\n', log.lines[i].len) ||
            memchr(log.lines[i].data, '\r', log.lines[i].len))
            abort();
    webvh_compare_entries(log.lines[0], log.lines[log.count - 1], &options.limits);

    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    if (webvh_verify_whole(&log, bytes_of("", 0), &options, &state, &run, NULL, &err))
        json_decref(webvh_twin_document(run.document));
    json_auto_t *stored = webvh_state_to_json(&state);
    if (!webvh_state_from_json(stored, &state, &err))
        abort();
    return 0;
}
