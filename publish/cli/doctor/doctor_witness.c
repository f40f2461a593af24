/* Whether another site's update waits for this site's operator. */
#include "cli/doctor/doctor.h"
#include "cli/term/layout.h"
#include "store/outbound/witness_requests.h"

bool doctor_check_witness(struct doctor *doctor, struct error *err)
{
    int64_t waiting = 0;
    if (!witness_requests_count_waiting(doctor->site->store, &waiting, err))
        return false;
    if (waiting > 0)
        doctor_note(doctor, "witness-requests",
                    "See \"didpress witness requests\", and approve or refuse each.",
                    "this site's witnesses wait for your decision on %s",
                    words_count(waiting, "version", "versions").text);
    return true;
}
