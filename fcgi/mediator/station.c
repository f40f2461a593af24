#include "mediator/station.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "common/log.h"

volatile sig_atomic_t station_stopping;

void station_close(struct station *station)
{
    mediator_close(&station->mediator);
    site_close(&station->site);
    descriptor_close(&station->lock);
    text_free(&station->wanted);
    text_free(&station->home);
}

/* Root would leave files in the home that its owner cannot write. */
static bool check_user(const struct station *station, struct error *err)
{
    struct stat home;
    return geteuid() != 0 || stat(station->home, &home) != 0 || home.st_uid == 0 ||
           fail(err, ERR_FORBIDDEN, "run this as the user who owns %s, not as root", station->home);
}

bool station_refresh(struct station *station, struct error *err)
{
    if (station->site && site_refresh(station->site, err))
        return true;
    site_close(&station->site);
    station->site = site_open(station->home, err);
    return station->site != NULL;
}

bool station_review(struct station *station, struct error *err)
{
    return station_refresh(station, err) && mediation_current(station->site, &station->wanted, err);
}

bool station_open(struct station *station, struct error *err)
{
    if (!check_user(station, err) || !station_review(station, err))
        return false;
    if (!station->wanted)
        return true;
    station->lock = mediation_claim(station->site, err);
    if (station->lock < 0)
        return false;
    station->state.earlier = mediation_lifetime_counts(station->site);
    station_note_connected(station, false);
    return true;
}

bool station_log_in(struct station *station, struct error *err)
{
    struct mediator *mediator = &station->mediator;
    struct fetch_policy policy = mediator_policy_of(station->site);
    bool is_known = mediator->token && text_equal(mediator->did, station->wanted);
    if (is_known ? mediator_log_in(mediator, &policy, err)
                 : mediator_enter_as_site(mediator, station->site, station->wanted, err))
        return true;
    mediator_close(mediator);
    return false;
}

void station_note_connected(struct station *station, bool connected)
{
    if (station->state.connected != connected || station->state.since == 0)
        station->state.since = clock_now();
    station->state.connected = connected;
    station->state.connections += connected;
    mediation_report(station->lock, &station->state);
}

void station_note_error(struct station *station, const char *format, ...)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    log_line("%s", text.text);
    if (text.len >= sizeof station->state.last_error)
        buffer_truncate(&text, sizeof station->state.last_error - 1);
    text_store(station->state.last_error, sizeof station->state.last_error, text.text);
    station->state.last_error_at = clock_now();
    mediation_report(station->lock, &station->state);
}
