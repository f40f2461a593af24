#include "net/jobs/job_notify.h"

#include "base/clock.h"
#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"
#include "ops/jobs/notices.h"
#include "store/dids/files.h"
#include "store/outbound/notices.h"

/* One run is kept short, so that a slow watcher with many files to hear of takes turns with other jobs. */
#define NOTICES_PER_RUN 100
#define SECONDS_PER_RUN 15

#define TIMEOUT 15
#define MAX_REPLY_BYTES (64 * KIB)

enum outcome {
    TOLD,
    REFUSED, /* for good, and this notice alone */
    FAILED,
};

static bool is_of_log(const json_t *notice)
{
    return text_equal(json_member_text(notice, "name"), NOTICE_OF_LOG);
}

static bool is_deletion(const json_t *notice)
{
    return !is_of_log(notice) && !json_member_integer(notice, "present");
}

static void write_url(struct buffer *url, const char *watcher, const struct did_record *record,
                      const json_t *notice)
{
    if (is_of_log(notice)) {
        buffer_format(url, "%s/log?did=", watcher);
        percent_encode(url, bytes_of_text(record->did), "");
        return;
    }
    buffer_format(url, "%s/resource%s?scid=%s&path=", watcher, is_deletion(notice) ? "/delete" : "",
                  record->scid);

    /* A resource is named by the path of its DID URL, and the whois's is not the name of its file. */
    const char *name = json_member_text(notice, "name");
    percent_encode(url, bytes_of_text(text_equal(name, WHOIS_NAME) ? "whois" : name), "");
}

/* A 403 or a 404 may pass: the watcher has yet to fetch the log, or its operator to add the DID. */
static enum outcome judge(const json_t *notice, int status)
{
    if (status / 100 == 2 || (status == 404 && is_deletion(notice)))
        return TOLD;
    bool about_file = status == 400 || status == 413 || status == 414 || status == 415 || status == 422;
    return about_file && !is_of_log(notice) ? REFUSED : FAILED;
}

static enum outcome tell(struct site *site, const char *watcher, const struct did_record *record,
                         const json_t *notice, struct error *err)
{
    AUTO(buffer_free) struct buffer url = { 0 };
    write_url(&url, watcher, record, notice);
    struct fetch_policy policy = job_policy(site);
    struct fetch_request request = {
        .method = "POST", .url = url.text, .max_bytes = MAX_REPLY_BYTES, .timeout = TIMEOUT
    };
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (!fetch(&policy, &request, &reply, err))
        return FAILED;
    enum outcome outcome = judge(notice, reply.status);
    if (outcome != TOLD && !job_fail_reply(&reply, err)) {
        int retry_after = err->retry_after;
        error_wrap(err, err->code, "the notice of %s",
                   is_of_log(notice) ? "the log" : json_member_text(notice, "name"));
        err->retry_after = retry_after;
    }
    return outcome;
}

/* Adds to `done` the ids of those that need not be sent again. A refusal is reported, but stops no other. */
static bool tell_all(struct site *site, const char *watcher, const struct did_record *record,
                     const json_t *notices, json_t *done, struct error *err)
{
    int64_t deadline = clock_now() + SECONDS_PER_RUN;
    bool welcome = true;
    for (size_t i = 0; i < json_array_size(notices) && i < NOTICES_PER_RUN && clock_now() <= deadline; i++) {
        const json_t *notice = json_array_get(notices, i);
        enum outcome outcome = tell(site, watcher, record, notice, err);
        if (outcome == FAILED)
            return false;
        welcome = welcome && outcome == TOLD;
        json_array_append(done, json_object_get(notice, "id"));
    }
    return welcome;
}

bool job_notify(struct site *site, struct job *job, struct error *err)
{
    const char *watcher = job->order.url;
    AUTO(did_record_free) struct did_record record = { 0 };
    if (!dids_find(site->store, job->order.subject, clock_now(), &record, err))
        return false;
    if (!record.did || record.disabled)
        return true;
    json_auto_t *notices = stored_notices_list(site->store, record.id, watcher, NOTICES_PER_RUN + 1, err);
    if (!notices)
        return false;

    json_auto_t *done = json_array();
    bool told = tell_all(site, watcher, &record, notices, done, err);
    bool go_on = told && json_array_size(done) < json_array_size(notices);
    return (json_array_size(done) == 0 || notices_settle(site, &record, watcher, done, go_on, err)) && told;
}
