#include "mediator/session.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "common/log.h"
#include "ops/change/open.h"

volatile sig_atomic_t station_stopping;

void mediator_session_close(struct mediator_session *session)
{
    mediator_close(&session->mediator);
    site_close(&session->site);
    descriptor_close(&session->lock);
    text_free(&session->wanted);
    text_free(&session->home);
}

/* Root would leave files in the home that its owner cannot write. */
static bool check_user(const struct mediator_session *session, struct error *err)
{
    struct stat home;
    return geteuid() != 0 || stat(session->home, &home) != 0 || home.st_uid == 0 ||
           fail(err, ERR_FORBIDDEN, "run this as the user who owns %s, not as root", session->home);
}

bool mediator_session_refresh(struct mediator_session *session, struct error *err)
{
    if (session->site && site_refresh(session->site, err))
        return true;
    site_close(&session->site);
    session->site = site_open(session->home, err);
    return session->site != NULL;
}

bool mediator_session_review(struct mediator_session *session, struct error *err)
{
    return mediator_session_refresh(session, err) &&
           site_mediator_current(session->site, &session->wanted, err);
}

bool mediator_session_open(struct mediator_session *session, struct error *err)
{
    if (!check_user(session, err) || !mediator_session_review(session, err))
        return false;
    if (!session->wanted)
        return true;
    session->lock = site_mediator_claim(session->site, err);
    if (session->lock < 0)
        return false;
    session->state.earlier = site_mediator_lifetime_counts(session->site);
    mediator_session_note_connected(session, false);
    return true;
}

bool mediator_session_log_in(struct mediator_session *session, struct error *err)
{
    struct mediator *mediator = &session->mediator;
    struct fetch_policy policy = mediator_policy_of(session->site);
    bool is_known = mediator->token && text_equal(mediator->did, session->wanted);
    if (is_known ? mediator_log_in(mediator, &policy, err)
                 : mediator_enter_as_site(mediator, session->site, session->wanted, err))
        return true;
    mediator_close(mediator);
    return false;
}

void mediator_session_note_connected(struct mediator_session *session, bool connected)
{
    if (session->state.connected != connected || session->state.since == 0)
        session->state.since = clock_now();
    session->state.connected = connected;
    session->state.connections += connected;
    site_mediator_report(session->lock, &session->state);
}

void mediator_session_note_error(struct mediator_session *session, const char *format, ...)
{
    AUTO(buffer_free) struct buffer text = { 0 };
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&text, format, arguments);
    va_end(arguments);
    log_line("%s", text.text);
    if (text.len >= sizeof session->state.last_error)
        buffer_truncate(&text, sizeof session->state.last_error - 1);
    text_store(session->state.last_error, sizeof session->state.last_error, text.text);
    session->state.last_error_at = clock_now();
    site_mediator_report(session->lock, &session->state);
}
