#include "ops/jobs/queue_admin.h"

#include <inttypes.h>

#include "base/input.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/change/change.h"

json_t *queue_list(struct site *site, const struct caller *caller, const struct job_filter *filter,
                   struct error *err)
{
    if (!caller_require_admin(caller, err))
        return NULL;
    size_t size =
        filter->limit > 0 && filter->limit < QUEUE_PAGE_SIZE ? (size_t)filter->limit : QUEUE_PAGE_SIZE;
    struct job_filter page = *filter;
    page.limit = (int64_t)size + 1;
    json_t *jobs = jobs_list(site->store, &page, err);
    if (!jobs)
        return NULL;
    bool more = json_array_remove(jobs, size) == 0;
    return json_pack("{s:o, s:O?, s:b}", "jobs", jobs, "next",
                     more ? json_object_get(json_array_get(jobs, size - 1), "id") : NULL, "outbound",
                     site->settings.outbound);
}

static json_t *find_job(struct site *site, int64_t id, struct error *err)
{
    json_auto_t *jobs = jobs_list(site->store, &(struct job_filter){ .after = id - 1, .limit = 1 }, err);
    if (jobs && (id < 1 || json_member_integer(json_array_get(jobs, 0), "id") != id))
        return fail_null(err, ERR_NOT_FOUND, "there is no job %" PRId64 "; it may be done by now", id);
    return json_incref(json_array_get(jobs, 0));
}

static bool record_job(struct change *change, const char *action, const json_t *job, struct error *err)
{
    return change_record(change, action, json_member_text(job, "subject"), json_member_text(job, "kind"),
                         err);
}

json_t *queue_retry(struct site *site, const struct caller *caller, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    int64_t count = 0;
    json_auto_t *job = id ? find_job(site, id, err) : NULL;
    if ((id && !job) || !jobs_hasten(site->store, id, change.now, &count, err) ||
        !(job ? record_job(&change, "retry-job", job, err)
              : change_record(&change, "retry-job", site_url(site), NULL, err)))
        return NULL;
    json_auto_t *result = json_pack("{s:I}", "retried", (json_int_t)count);
    return change_conclude(&change, result, err);
}

json_t *queue_drop(struct site *site, const struct caller *caller, int64_t id, struct error *err)
{
    AUTO(change_end) struct change change = { 0 };
    if (!caller_require_admin(caller, err) || !change_begin(&change, site, caller, err))
        return NULL;
    json_auto_t *job = find_job(site, id, err);
    if (!job || !jobs_delete(site->store, id, err) || !record_job(&change, "drop-job", job, err))
        return NULL;
    return change_conclude(&change, job, err);
}

bool queue_parse_id(const char *typed, int64_t *id, struct error *err)
{
    AUTO(text_free) char *word = input_trim(typed);
    return (text_to_count(word, id) && *id > 0) ||
           fail(err, ERR_INVALID, "\"%.40s\" is not a job's id, which \"didpress queue list\" shows", word);
}
