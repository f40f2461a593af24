/* didpress-mediator: holds the site's connection to its mediator, and opens it again whenever it ends. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/clock.h"
#include "base/text.h"
#include "common/log.h"
#include "common/memory_trim.h"
#include "mediator/pickup.h"

#define EXIT_USAGE 2
#define FIRST_DELAY_MS 1000
#define LONGEST_DELAY_MS 60000
#define JITTER_PERCENT 15

/* A connection that lasted this long starts the delays over. */
#define STEADY_MS 30000

static const char usage[] =
    "Usage: didpress-mediator [--home DIR]\n"
    "\n"
    "Answers the DIDComm messages that reach a didpress site through its mediator. \"didpress mediator "
    "set\"\n"
    "names that, and \"didpress serve\" runs this program. With no mediator set, it exits with status 0.\n"
    "\n"
    "  --home DIR   the site's home; else DIDPRESS_HOME\n"
    "  --help       show this text\n"
    "  --version    show the version\n";

/* Gives an exit status, or -1 to go on. */
static int read_arguments(char **arguments, const char **home)
{
    for (; *arguments; arguments++) {
        if (text_equal(*arguments, "--help") || text_equal(*arguments, "-h"))
            return fputs(usage, stdout) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
        if (text_equal(*arguments, "--version"))
            return puts("didpress-mediator " PACKAGE_VERSION) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
        if (text_starts_with(*arguments, "--home=")) {
            *home = *arguments + strlen("--home=");
        } else if (text_equal(*arguments, "--home") && arguments[1]) {
            *home = *++arguments;
        } else {
            (void)fprintf(stderr, "didpress-mediator: cannot use the argument %s\n\n%s", *arguments, usage);
            return EXIT_USAGE;
        }
    }
    return -1;
}

static void ask_to_stop(int number)
{
    (void)number;
    station_stopping = 1;
}

static void catch_signals(void)
{
    struct sigaction action = { .sa_handler = ask_to_stop };
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
}

/* Ends early when the operator names another mediator, or none. */
static void back_off(struct mediator_session *session, int64_t delay_ms)
{
    struct error ignored;
    AUTO(text_free) char *tried = text_copy(session->wanted);
    int64_t end = clock_monotonic_ms() +
                  delay_ms * (100 - JITTER_PERCENT + randombytes_uniform(2 * JITTER_PERCENT + 1)) / 100;
    for (int64_t left; !station_stopping && (left = end - clock_monotonic_ms()) > 0;) {
        nanosleep(&(struct timespec){ .tv_nsec = (left < 999 ? left : 999) * 1000000 }, NULL);
        if (mediator_session_review(session, &ignored) && !text_equal(tried, session->wanted))
            return;
    }
}

static void keep_connected(struct mediator_session *session)
{
    for (int64_t delay_ms = FIRST_DELAY_MS; session->wanted && !station_stopping;) {
        struct error err = { 0 };
        int64_t start = clock_monotonic_ms();
        bool by_choice =
            mediator_session_review(session, &err) &&
            (!session->wanted || (mediator_session_log_in(session, &err) && pickup_run(session, &err)));
        if (by_choice || (session->state.connected && clock_monotonic_ms() - start >= STEADY_MS))
            delay_ms = FIRST_DELAY_MS;
        if (by_choice || station_stopping)
            continue;

        /* The socket may have moved, which only its DID's document tells. */
        if (!session->state.connected)
            mediator_close(&session->mediator);
        mediator_session_note_connected(session, false);
        mediator_session_note_error(session, "%s; trying again in about %d s", err.message,
                                    (int)(delay_ms / 1000));
        back_off(session, delay_ms);
        delay_ms = 2 * delay_ms < LONGEST_DELAY_MS ? 2 * delay_ms : LONGEST_DELAY_MS;
    }
}

int main(int argc, char **argv)
{
    runtime_forbid_core_dumps();
    runtime_start();
    const char *home = NULL;
    int status = argc > 1 ? read_arguments(argv + 1, &home) : -1;
    if (status >= 0)
        return status;

    catch_signals();
    memory_trim_start();
    struct error err;
    AUTO(mediator_session_close) struct mediator_session session = { .home = site_find_home(home),
                                                                     .lock = -1 };
    if (!mediator_session_open(&session, &err)) {
        log_line("%s", err.message);
        return EXIT_FAILURE;
    }
    keep_connected(&session);
    if (!session.wanted)
        log_line("the site has no mediator; \"didpress mediator set DID\" names one");
    return EXIT_SUCCESS;
}
