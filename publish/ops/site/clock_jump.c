#include "ops/site/clock_jump.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/text.h"
#include "store/activity.h"

#define DAY_SECONDS 86400

/* The time is kept only this closely, so that few changes pay for writing it. */
#define GRAIN_SECONDS 3600

static bool is_in_doubt(const struct site *site, int64_t last_at, int64_t now)
{
    int64_t longest = site->settings.clock_jump;
    return longest > 0 && now - last_at > longest + GRAIN_SECONDS && !site->clock_confirmed;
}

bool clock_jump_check(struct site *site, struct error *err)
{
    int64_t now = clock_now();
    int64_t last_at = 0;
    char now_text[TIME_TEXT_SIZE];
    if (!activity_read(site->store, &last_at, err))
        return false;
    if (!is_in_doubt(site, last_at, now))
        return true;
    AUTO(text_free) char *doubt = text_format("the site's clock says %s, which is %" PRId64
                                              " days after it was last in use; if that clock is wrong, "
                                              "an entry signed now makes the DID unusable until that date",
                                              time_format(now, now_text), (now - last_at) / DAY_SECONDS);
    if (!site->clock_witness.confirms)
        return fail(err, ERR_CONFLICT, "%s; nothing was signed, and nobody can be asked here", doubt);
    site->clock_confirmed = site->clock_witness.confirms(site->clock_witness.context, doubt, err);
    return site->clock_confirmed;
}

bool clock_jump_note_activity(struct site *site, int64_t now, struct error *err)
{
    int64_t last_at = 0;
    if (!activity_read(site->store, &last_at, err))
        return false;
    return llabs(now - last_at) < GRAIN_SECONDS || is_in_doubt(site, last_at, now) ||
           activity_write(site->store, now, err);
}
