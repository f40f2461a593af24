/* Whether the outbound queue moves. */
#include "base/json.h"
#include "cli/doctor/doctor.h"
#include "cli/term/layout.h"
#include "store/outbound/jobs.h"

/* Room for a cron that runs each quarter of an hour. */
#define STALLED_AFTER (INT64_C(20) * 60)

/* Another site's short absence is nothing to act on. */
#define FAILING_AFTER 3600

static void judge_waiting(struct doctor *doctor, const json_t *summary, int64_t now)
{
    int64_t due = json_member_integer(summary, "due");
    int64_t oldest = json_member_integer(summary, "oldest_due_at");
    char since[TIME_TEXT_SIZE];
    if (due > 0 && !doctor->site->settings.outbound)
        doctor_note(doctor, "queue-stalled",
                    "Run \"didpress config outbound on\", or drop them with \"didpress queue drop\".",
                    "%s, and this site may not dial out",
                    words_count(due, "job is due", "jobs are due").text);
    else if (due > 0 && now - oldest > STALLED_AFTER)
        doctor_fault(doctor, "queue-stalled",
                     "Run \"didpress work --once\" each minute from cron, or start didpress-work.timer. If "
                     "one of them "
                     "runs already, run that command yourself to see what stops it.",
                     "%s, the oldest since %s", words_count(due, "job is due", "jobs are due").text,
                     time_format(oldest, since));
}

static bool judge_failing(struct doctor *doctor, int64_t now, struct error *err)
{
    for (struct job_filter filter = { .failing = true, .limit = 1000 };;) {
        json_auto_t *jobs = jobs_list(doctor->site->store, &filter, err);
        if (json_array_size(jobs) == 0)
            return jobs != NULL;
        for (size_t i = 0; i < json_array_size(jobs); i++) {
            const json_t *job = json_array_get(jobs, i);
            int64_t began = json_member_integer(job, "failing_since");
            char since[TIME_TEXT_SIZE];
            filter.after = json_member_integer(job, "id");
            if (began > 0 && now - began > FAILING_AFTER)
                doctor_note(doctor, "queue-failing",
                            "\"didpress queue list --failing\" shows each cause. Once it is mended, run "
                            "\"didpress queue retry\".",
                            "the job \"%s\" for %.200s has failed since %s: %s",
                            json_member_text(job, "kind"), json_member_text(job, "subject"),
                            time_format(began, since), json_bytes(json_object_get(job, "last_error")).text);
        }
    }
}

bool doctor_check_queue(struct doctor *doctor, struct error *err)
{
    int64_t now = clock_now();
    json_auto_t *summary = jobs_summary(doctor->site->store, now, err);
    if (!summary)
        return false;
    judge_waiting(doctor, summary, now);
    return judge_failing(doctor, now, err);
}
