/* Whether messages can arrive through the mediator that the site's DID names. */
#include "base/json.h"
#include "base/text.h"
#include "cli/doctor/doctor.h"
#include "ops/controller/site_mediator.h"

bool doctor_check_mediator(struct doctor *doctor, struct error *err)
{
    AUTO(caller_free) struct caller caller = { 0 };
    caller_local(doctor->site, &caller);
    json_auto_t *status = site_mediator_status(doctor->site, &caller, NULL, err);
    const char *state = json_member_text(status, "state");
    const char *reason = json_member_text(status, "last_error");
    if (text_equal(state, "stopped"))
        doctor_fault(
            doctor, "mediator-stopped",
            "Run \"systemctl start didpress-mediator\" or \"didpress serve\"; or \"didpress mediator "
            "unset\".",
            "the site's DID names a mediator, but didpress-mediator is not running, so clients get no "
            "answer");
    else if (text_equal(state, "connecting"))
        doctor_fault(doctor, "mediator-unreachable",
                     "It keeps trying. \"didpress mediator set\" with the same DID tries a login now.",
                     "the site is not connected to its mediator: %s",
                     reason ? reason : "it has only just started");
    else if (json_member_integer(status, "refused") > 0)
        doctor_note(doctor, "mediator-refusing",
                    "If replies are refused, have its admin allow direct delivery, or run \"didpress config "
                    "mediator-forwards on\".",
                    "the mediator has reported problems; the last error was: %s", reason);
    return status != NULL;
}
