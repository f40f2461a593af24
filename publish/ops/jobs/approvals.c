#include "ops/jobs/approvals.h"

#include "base/json.h"
#include "base/text.h"
#include "ops/jobs/queue.h"
#include "ops/records/pending.h"
#include "store/outbound/approvals.h"

char *approvals_url(const struct site *site, const json_t *contact)
{
    if (text_equal(json_member_text(contact, "url"), site_url(site)))
        return NULL;
    return text_format("%s/api/proof/%s", json_member_text(contact, "url"),
                       json_member_text(contact, "witness_id"));
}

bool approvals_foretell(struct site *site, const struct did_record *record, json_t *wanted, json_t *result,
                        struct error *err)
{
    json_auto_t *asking = json_array();
    json_auto_t *unregistered = json_array();
    for (void *each = json_object_iter(wanted); each; each = json_object_iter_next(wanted, each)) {
        const char *witness = json_object_iter_key(each);
        json_auto_t *contact = stored_contacts_find(site->store, witness, err);
        if (!contact)
            return false;
        if (json_is_null(contact))
            json_array_append_new(unregistered, json_string(witness));
        else if (!record->disabled)
            json_array_append_new(asking, json_string(witness));
    }
    json_object_set(result, "asking", asking);
    json_object_set(result, "unregistered", unregistered);
    return true;
}

static bool queue_one(struct change *change, const char *path, const char *witness, struct error *err)
{
    json_auto_t *contact = stored_contacts_find(change->site->store, witness, err);
    if (!json_is_object(contact))
        return contact != NULL;
    AUTO(text_free) char *url = approvals_url(change->site, contact);
    json_auto_t *detail = url ? json_pack("{s:s}", "witness", witness) : NULL;
    struct job_order order = { .kind = JOB_ASK_WITNESS, .subject = path, .url = url, .detail = detail };
    return queue_add(change, &order, err);
}

bool approvals_queue(struct change *change, const struct did_record *record, const json_t *asking,
                     struct error *err)
{
    for (size_t i = 0; i < json_array_size(asking); i++)
        if (!queue_one(change, record->path, json_text(json_array_get(asking, i)), err))
            return false;
    return true;
}

json_t *approvals_resume(struct change *change, const struct did_record *record, const char *witness,
                         struct error *err)
{
    json_auto_t *all = pending_wanted(change->site, record, err);
    if (!all)
        return NULL;
    json_auto_t *wanted =
        witness ? json_pack("{s:O*}", witness, json_object_get(all, witness)) : json_incref(all);
    json_auto_t *sorted = json_object();
    if (!approvals_foretell(change->site, record, wanted, sorted, err))
        return NULL;
    json_t *asking = json_object_get(sorted, "asking");
    return approvals_queue(change, record, asking, err) ? json_incref(asking) : NULL;
}

bool approvals_cancel(struct change *change, const struct did_record *record, struct error *err)
{
    return queue_cancel(change, JOB_ASK_WITNESS, record->path, NULL, err);
}

static const json_t *find_job(const json_t *jobs, const char *url)
{
    for (size_t i = 0; i < json_array_size(jobs); i++)
        if (text_equal(json_member_text(json_array_get(jobs, i), "url"), url))
            return json_array_get(jobs, i);
    return NULL;
}

static const char *state_of(const json_t *job, const json_t *ask)
{
    if (!job)
        return "paused";
    if (json_member_text(job, "last_error"))
        return "failing";
    return json_member_integer(ask, "deciding") ? "deciding" : "queued";
}

static json_t *describe_witness(struct site *site, const struct did_record *record, const char *witness,
                                const json_t *jobs, struct error *err)
{
    json_auto_t *contact = stored_contacts_find(site->store, witness, err);
    if (!json_is_object(contact))
        return contact ? json_pack("{s:s, s:s}", "did", witness, "state", "unregistered") : NULL;
    json_auto_t *ask = stored_asks_find_open(site->store, record->id, witness, record->served_count + 1, err);
    if (!ask)
        return NULL;
    AUTO(text_free) char *url = approvals_url(site, contact);
    const json_t *job = find_job(jobs, url ? url : "");
    return json_pack("{s:s, s:s, s:s, s:s?, s:s?, s:O?}", "did", witness, "state", state_of(job, ask), "url",
                     json_member_text(contact, "url"), "label", json_member_text(contact, "label"),
                     "last_error", json_member_text(job, "last_error"), "due_at",
                     json_object_get(job, "due_at"));
}

bool approvals_describe(struct site *site, const struct did_record *record, json_t *pending,
                        struct error *err)
{
    const json_t *waiting = json_object_get(pending, "waiting");
    if (!waiting)
        return true;
    json_auto_t *jobs = queue_jobs_of(site, JOB_ASK_WITNESS, record->path, err);
    json_auto_t *witnesses = json_array();
    for (size_t i = 0; jobs && i < json_array_size(waiting); i++) {
        json_t *standing = describe_witness(site, record, json_text(json_array_get(waiting, i)), jobs, err);
        if (json_array_append_new(witnesses, standing) != 0)
            return false;
    }
    return jobs && json_object_set(pending, "witnesses", witnesses) == 0;
}
