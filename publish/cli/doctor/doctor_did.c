/* Anyone's DID: it is resolved, and each reply on the way is judged. */
#include "base/text.h"
#include "cli/doctor/doctor.h"
#include "methods/resolver/resolve.h"
#include "methods/webvh/verify.h"

struct visit {
    struct doctor *doctor;
    bool explained; /* a file could not be had, and a finding says why */
};

/* With no database to compare with, a cache shows by answering otherwise when it is passed by. */
static void examine_cache(struct doctor *doctor, const struct wanted *wanted, struct bytes sent)
{
    AUTO(fetch_reply_free) struct fetch_reply fresh = { 0 };
    AUTO(fetch_reply_free) struct fetch_reply again = { 0 };
    if (!doctor_get_fresh(doctor, wanted->url, wanted->max_bytes, &fresh) || doctor_is_page(&fresh) ||
        bytes_equal(buffer_view(&fresh.body), sent))
        return;

    /* The file may simply have changed between the two. */
    if (doctor_get(doctor, wanted->url, wanted->max_bytes, &again) &&
        bytes_equal(buffer_view(&again.body), sent))
        doctor_fault(doctor, "stale-cache", CURE_STALE, "%s is an older copy than its host holds",
                     wanted->url);
}

static bool supply(void *context, const struct wanted *wanted, struct resource *resource, struct error *err)
{
    struct visit *visit = context;
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (!doctor_get(visit->doctor, wanted->url, wanted->max_bytes, &reply) ||
        !doctor_judge_file(visit->doctor, wanted->url, &reply)) {
        visit->explained = true;
        return fail(err, ERR_UNREACHABLE, "%.200s could not be had", wanted->url);
    }
    examine_cache(visit->doctor, wanted, buffer_view(&reply.body));
    buffer_add(&resource->content, buffer_view(&reply.body));
    return true;
}

static void judge_resolution(struct doctor *doctor, const struct resolution *resolution)
{
    static const char cure[] =
        "Publish the files again exactly as they were written, and switch off whatever rewrites "
        "them on their way. \"didpress verify\" explains a log.";
    if (resolution->problem == PROBLEM_DEACTIVATED)
        doctor_note(doctor, "deactivated", "Nothing brings it back; its log should stay published.",
                    "the DID is deactivated");
    else if (resolution->problem != PROBLEM_NONE)
        doctor_fault(doctor, "invalid", cure, "the DID does not resolve: %s", resolution->error.message);
    else if (resolution->warning.code != ERR_NONE)
        doctor_fault(doctor, "invalid", cure, "%s", resolution->warning.message);
}

static void examine_absent(struct doctor *doctor, const struct location *location)
{
    AUTO(text_free) char *base = location_url(location);
    AUTO(text_free) char *url = text_format("%s/" DOCTOR_ABSENT_LOG, base);
    AUTO(fetch_reply_free) struct fetch_reply reply = { 0 };
    if (doctor_get(doctor, url, 0, &reply))
        doctor_judge_absence(doctor, url, &reply);
}

bool doctor_check_did(struct doctor *doctor, struct error *err)
{
    AUTO(location_free) struct location location = { 0 };
    if (!location_of_did(doctor->did, &location, err))
        return false;
    struct visit visit = { .doctor = doctor };
    struct resolver resolver = { .limits = DEFAULT_LIMITS,
                                 .latest = { .seconds = clock_now() + WEBVH_CLOCK_TOLERANCE },
                                 .fetch = supply,
                                 .context = &visit };
    AUTO(resolution_free) struct resolution resolution = { 0 };
    resolver_resolve(&resolver, doctor->did, NULL, &resolution);
    doctor->dids++;
    if (visit.explained)
        return true;
    judge_resolution(doctor, &resolution);
    examine_absent(doctor, &location);
    return true;
}
