#include "ops/pending.h"

#include "base/json.h"
#include "base/text.h"
#include "methods/did_key.h"
#include "ops/record.h"
#include "store/entries.h"
#include "store/proofs.h"

struct replay {
    struct webvh_state state;
    struct webvh_run run;
};

static void replay_free(struct replay *replay)
{
    webvh_state_free(&replay->state);
    webvh_run_free(&replay->run);
}

static bool replay_entry(const struct stored_entry *entry, void *context, struct error *err)
{
    struct replay *replay = context;
    struct webvh_options options = record_stored_options();
    return webvh_verify(&replay->state, &entry->line, 1, &options, &replay->run, err) ||
           fail_within(err, ERR_INTERNAL, "a stored entry does not verify");
}

/* {multikey: the highest pending entry that this witness has signed}. */
static json_t *find_reach(const struct webvh_run *run, const struct webvh_approvals *held)
{
    json_t *reach = json_object();
    for (size_t i = 0; i < held->count; i++) {
        const struct webvh_approval *approval = &held->items[i];
        if (webvh_approval_step(run, approval))
            json_set_integer(reach, approval->witness, approval->number);
    }
    return reach;
}

static json_t *describe_step(const struct webvh_step *step, const json_t *reach)
{
    int64_t threshold = 0;
    if (!json_whole_number(json_object_get(step->approvers, "threshold"), &threshold))
        threshold = 0;
    json_t *standing = json_pack("{s:s, s:I, s:[], s:[]}", "version_id", step->version_id, "threshold",
                                 (json_int_t)threshold, "approved", "waiting");
    const json_t *witnesses = json_object_get(step->approvers, "witnesses");
    for (size_t i = 0; i < json_array_size(witnesses); i++) {
        json_t *id = json_object_get(json_array_get(witnesses, i), "id");
        bool approved = json_member_integer(reach, json_text(id) + strlen(DID_KEY_PREFIX)) >= step->number;
        json_array_append(json_object_get(standing, approved ? "approved" : "waiting"), id);
    }
    return standing;
}

/* A proof for an entry approves those before it, so of entries with the same witnesses only the last need be
 * asked. */
static json_t *describe_first_lacking(const struct webvh_run *run, const json_t *reach)
{
    for (size_t i = 0; i + 1 < run->count; i++) {
        if (run->steps[i].approvers == run->steps[i + 1].approvers)
            continue;
        json_auto_t *standing = describe_step(&run->steps[i], reach);
        if ((int64_t)json_array_size(json_object_get(standing, "approved")) <
            json_member_integer(standing, "threshold"))
            return json_incref(standing);
    }
    return describe_step(&run->steps[run->count - 1], reach);
}

json_t *pending_describe(struct site *site, const struct did_record *record, const struct webvh_state *served,
                         struct error *err)
{
    if (record->entry_count == record->served_count)
        return json_null();
    AUTO(replay_free) struct replay replay = { 0 };
    AUTO(webvh_approvals_free) struct webvh_approvals held = { 0 };
    int64_t first = record->served_count + 1;
    webvh_state_copy(&replay.state, served);
    if (!entries_visit(site->store, record->id, first, record->entry_count, replay_entry, &replay, err) ||
        !proofs_read(site->store, record->id, first, record->entry_count, &held, err))
        return NULL;
    if (replay.run.count == 0)
        return fail_null(err, ERR_INTERNAL, "the pending entries of %s are missing", record->path);
    json_auto_t *reach = find_reach(&replay.run, &held);
    return describe_first_lacking(&replay.run, reach);
}
