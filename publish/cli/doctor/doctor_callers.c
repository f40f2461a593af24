/* Whether the callers that are hosted elsewhere can log in. */
#include "base/json.h"
#include "base/text.h"
#include "cli/doctor/doctor.h"
#include "ops/access/external_callers.h"

#define CURE_WORK "Have \"didpress work\" run, from cron or a timer, with \"outbound\" on."
#define CURE_HOST "Mend what the error names, or take the caller off with \"didpress acl remove\"."

static void judge(struct doctor *doctor, const json_t *caller)
{
    const char *did = json_member_text(caller, "did");
    const char *state = json_member_text(caller, "state");
    const char *error = json_member_text(caller, "last_error");
    if (text_equal(state, "fresh")) {
        if (error)
            doctor_note(doctor, "caller-refresh", CURE_HOST, "the copy of the caller %.200s is ageing: %s",
                        did, error);
    } else if (error) {
        doctor_fault(doctor, "caller", CURE_HOST, "%.200s cannot log in: %s", did, error);
    } else if (text_equal(state, "unresolved")) {
        doctor_note(doctor, "caller", CURE_WORK, "%.200s cannot log in until it has been resolved", did);
    } else {
        doctor_fault(doctor, "caller", CURE_WORK,
                     "%.200s cannot log in, since its document has not been refreshed", did);
    }
}

bool doctor_check_callers(struct doctor *doctor, struct error *err)
{
    json_auto_t *callers = external_callers_survey(doctor->site, err);
    for (size_t i = 0; i < json_array_size(callers); i++)
        judge(doctor, json_array_get(callers, i));
    return callers != NULL;
}
