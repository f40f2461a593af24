#include "cli/serve/serve_supervisor.h"

#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"
#include "cli/term/output.h"
#include "cli/term/serve_process.h"

#define START_TIMEOUT_MS 30000
#define STOP_TIMEOUT_MS 5000

/* A worker that dies sooner than this after its start waits twice as long as the last time. */
#define STEADY_MS 2000
#define SHORTEST_DELAY_MS 50
#define LONGEST_DELAY_MS 5000

bool supervisor_prepare(struct supervisor *supervisor, size_t endpoint_count, bool with_queue,
                        struct error *err)
{
    supervisor->worker_count = endpoint_count + with_queue;
    supervisor->workers[endpoint_count].runs_queue = true;
    if (!(supervisor->own_program = process_find_self(err)) ||
        !(supervisor->nginx_program = process_find_nginx(err)) ||
        !(supervisor->endpoint_program = process_find_endpoint(err)))
        return false;

    sigemptyset(&supervisor->signals);
    sigaddset(&supervisor->signals, SIGCHLD);
    sigaddset(&supervisor->signals, SIGINT);
    sigaddset(&supervisor->signals, SIGQUIT);
    sigaddset(&supervisor->signals, SIGTERM);
    /* Under nohup, a hang-up stays ignored. */
    struct sigaction hang_up;
    if (sigaction(SIGHUP, NULL, &hang_up) != 0 || hang_up.sa_handler != SIG_IGN)
        sigaddset(&supervisor->signals, SIGHUP);
    sigprocmask(SIG_BLOCK, &supervisor->signals, NULL);
    (void)signal(SIGCHLD, SIG_DFL);
    (void)signal(SIGPIPE, SIG_IGN);

    /* If nginx's master is killed, its workers become ours to wait for. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    return true;
}

static void schedule_restart(struct worker *worker)
{
    int64_t now = clock_monotonic_ms();
    int64_t delay = now - worker->since_ms < STEADY_MS ? 2 * worker->delay_ms : 0;
    worker->delay_ms = delay < SHORTEST_DELAY_MS  ? SHORTEST_DELAY_MS
                       : delay > LONGEST_DELAY_MS ? LONGEST_DELAY_MS
                                                  : delay;
    worker->since_ms = now + worker->delay_ms;
    worker->pid = 0;
}

static void note_end(struct supervisor *supervisor, pid_t pid, int status)
{
    if (pid == supervisor->nginx) {
        supervisor->nginx = 0;
        supervisor->nginx_status = status;
    }
    if (pid == supervisor->mediator) {
        AUTO(text_free) char *end = process_describe_end(status);
        supervisor->mediator = 0;
        if (status != 0 && !supervisor->stop_asked)
            output_warning("didpress-mediator ended with %s", end);
    }
    for (size_t i = 0; i < supervisor->worker_count; i++) {
        if (supervisor->workers[i].pid != pid)
            continue;
        schedule_restart(&supervisor->workers[i]);
        AUTO(text_free) char *end = process_describe_end(status);
        if (!supervisor->stop_asked)
            output_warning("worker %d ended with %s; starting another", (int)pid, end);
    }
}

/* Sleeps until a signal comes or the time is up, and takes note of what has happened. */
static void wait_for_news(struct supervisor *supervisor, int64_t timeout_ms)
{
    struct timespec timeout = { 0 };
    if (timeout_ms > 0)
        timeout = (struct timespec){ .tv_sec = timeout_ms / 1000, .tv_nsec = timeout_ms % 1000 * 1000000 };
    for (int number; (number = sigtimedwait(&supervisor->signals, NULL, &timeout)) > 0;) {
        supervisor->stop_asked = supervisor->stop_asked || number != SIGCHLD;
        timeout = (struct timespec){ 0 };
    }
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
        note_end(supervisor, pid, status);
}

static bool start_worker(const struct supervisor *supervisor, struct worker *worker, struct error *err)
{
    /* Its writes survive being killed, and nothing would be left to insist on a gentler signal. */
    struct launch launch = { (char *const[]){ supervisor->endpoint_program, NULL }, supervisor->socket,
                             SIGKILL };
    struct launch work = {
        (char *const[]){ supervisor->own_program, "work", "--home", supervisor->home, NULL }, -1, SIGKILL
    };
    worker->since_ms = clock_monotonic_ms();
    worker->pid = process_start(worker->runs_queue ? &work : &launch, err);
    return worker->pid != 0;
}

static bool start_nginx(struct supervisor *supervisor, const struct run_folder *folder, struct error *err)
{
    /* nginx would take this variable for a list of sockets to inherit. */
    unsetenv("NGINX");
    char *const arguments[] = { supervisor->nginx_program, "-p", folder->path, "-c", RUN_CONFIG, NULL };
    supervisor->nginx = process_start(&(struct launch){ arguments, -1, SIGTERM }, err);
    supervisor->nginx_group = supervisor->nginx;
    return supervisor->nginx != 0;
}

static bool require_nginx(const struct supervisor *supervisor, struct error *err)
{
    if (supervisor->nginx || supervisor->stop_asked)
        return true;
    AUTO(text_free) char *end = process_describe_end(supervisor->nginx_status);
    return fail(err, ERR_INTERNAL, "nginx ended with %s; anything that it had to say is above", end);
}

bool supervisor_start(struct supervisor *supervisor, const char *home, const struct run_folder *folder,
                      struct error *err)
{
    supervisor->socket = folder->socket;
    supervisor->home = text_copy(home);
    if (setenv("DIDPRESS_HOME", home, 1) != 0)
        return fail_system(err, "cannot set DIDPRESS_HOME");
    if (!start_nginx(supervisor, folder, err))
        return false;
    for (size_t i = 0; i < supervisor->worker_count; i++)
        if (!start_worker(supervisor, &supervisor->workers[i], err))
            return false;

    /* nginx writes this file once its sockets listen and its signal handlers are set. */
    int64_t deadline = clock_monotonic_ms() + START_TIMEOUT_MS;
    while (!supervisor->stop_asked && access(RUN_PID_FILE, F_OK) != 0) {
        if (clock_monotonic_ms() > deadline)
            return fail(err, ERR_INTERNAL, "nginx did not start within %d seconds", START_TIMEOUT_MS / 1000);
        if (!supervisor_watch(supervisor, 5, err))
            return false;
    }
    return true;
}

/* Gives the time at which the next worker is due, or `latest` if that is sooner. */
static int64_t start_due_workers(struct supervisor *supervisor, int64_t latest)
{
    for (size_t i = 0; i < supervisor->worker_count; i++) {
        struct worker *worker = &supervisor->workers[i];
        struct error why;
        if (!worker->pid && worker->since_ms <= clock_monotonic_ms() &&
            !start_worker(supervisor, worker, &why)) {
            output_warning("%s", why.message);
            schedule_restart(worker);
        }
        if (!worker->pid && worker->since_ms < latest)
            latest = worker->since_ms;
    }
    return latest;
}

bool supervisor_watch(struct supervisor *supervisor, int64_t duration_ms, struct error *err)
{
    int64_t end = clock_monotonic_ms() + duration_ms;
    while (supervisor->nginx && !supervisor->stop_asked && clock_monotonic_ms() < end) {
        int64_t wake = start_due_workers(supervisor, end);
        wait_for_news(supervisor, wake - clock_monotonic_ms());
    }
    return require_nginx(supervisor, err);
}

bool supervisor_start_mediator(struct supervisor *supervisor, struct error *err)
{
    AUTO(text_free) char *program = supervisor->mediator ? NULL : process_find_mediator(err);
    if (program)
        supervisor->mediator =
            process_start(&(struct launch){ (char *const[]){ program, NULL }, -1, SIGKILL }, err);
    return supervisor->mediator != 0;
}

static void stop_nginx(struct supervisor *supervisor)
{
    if (supervisor->nginx)
        kill(supervisor->nginx, SIGQUIT);
    int64_t deadline = clock_monotonic_ms() + STOP_TIMEOUT_MS;
    while (supervisor->nginx && clock_monotonic_ms() < deadline)
        wait_for_news(supervisor, deadline - clock_monotonic_ms());

    /* Workers that lost their master flush the access log on SIGTERM. */
    deadline = clock_monotonic_ms() + STOP_TIMEOUT_MS;
    while (supervisor->nginx_group && waitpid(-supervisor->nginx_group, NULL, WNOHANG) >= 0) {
        kill(-supervisor->nginx_group, clock_monotonic_ms() < deadline ? SIGTERM : SIGKILL);
        wait_for_news(supervisor, 20);
    }
}

static bool signal_workers(const struct supervisor *supervisor, int number)
{
    bool any = supervisor->mediator && kill(supervisor->mediator, number) == 0;
    for (size_t i = 0; i < supervisor->worker_count; i++)
        if (supervisor->workers[i].pid && kill(supervisor->workers[i].pid, number) == 0)
            any = true;
    return any;
}

void supervisor_stop(struct supervisor *supervisor)
{
    supervisor->stop_asked = true;
    stop_nginx(supervisor);

    /* Repeated, since a signal that lands just before a worker's accept() does not wake it. */
    int64_t deadline = clock_monotonic_ms() + STOP_TIMEOUT_MS;
    while (signal_workers(supervisor, clock_monotonic_ms() < deadline ? SIGTERM : SIGKILL))
        wait_for_news(supervisor, 200);
    text_free(&supervisor->nginx_program);
    text_free(&supervisor->endpoint_program);
    text_free(&supervisor->own_program);
    text_free(&supervisor->home);
}
