#include "methods/webvh/history.h"

#include "methods/webvh/changes.h"

static json_t *describe(struct webvh_version before, struct webvh_version after, int64_t served_count)
{
    const struct webvh_state *state = after.state;
    return json_pack("{s:I, s:s, s:O, s:O, s:b, s:o}", "number", (json_int_t)state->number, "version_id",
                     state->version_id, "version_time", state->version_time, "did", state->did, "pending",
                     state->number > served_count, "changes", webvh_changes(before, after));
}

bool webvh_history(const struct log_file *log, int64_t served_count, const struct webvh_options *options,
                   json_t *versions, struct error *err)
{
    AUTO(webvh_state_free) struct webvh_state state = { 0 };
    AUTO(webvh_state_free) struct webvh_state former = { 0 };
    AUTO(webvh_run_free) struct webvh_run run = { 0 };
    for (size_t i = 0; i < log->count; i++) {
        json_auto_t *former_document = json_incref(run.document);
        webvh_state_copy(&former, &state);
        if (!webvh_verify(&state, &log->lines[i], 1, options, &run, err))
            return false;
        json_array_append_new(versions,
                              describe((struct webvh_version){ &former, former_document },
                                       (struct webvh_version){ &state, run.document }, served_count));
    }
    return true;
}
