#include "net/jobs/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "net/jobs/jobs.h"
#include "ops/change/open.h"
#include "ops/jobs/queue_turn.h"

#define JOB_SECONDS 600

/* How a job's process exits. None is a status that a crash or a sanitizer gives. */
enum job_status {
    JOB_SUCCEEDED = 0,
    JOB_FAILED = 70,
    JOB_NOT_OURS,  /* another worker has it, or has done it */
    JOB_UNSETTLED, /* the site could not be written, and the pipe has the error */
};

static struct flock lock_of(off_t turn)
{
    return (struct flock){ .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = turn, .l_len = 1 };
}

/* Two hosts that share a byte only take turns with each other. */
static off_t turn_of(const char *host)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)host, strlen(host), NULL, 0);
    return (off_t)(hash[0] & 0x3f) << 24 | hash[1] << 16 | hash[2] << 8 | hash[3];
}

static enum job_status run_taken(struct site *site, const json_t *row, struct error *err)
{
    const char *stored_detail = json_member_text(row, "detail");
    json_auto_t *detail = stored_detail ? json_loads(stored_detail, JSON_DECODE_ANY, NULL) : NULL;
    struct job job = {
        .order = { .kind = json_member_text(row, "kind"),
                   .subject = json_member_text(row, "subject"),
                   .url = json_member_text(row, "url"),
                   .detail = detail },
        .attempts = json_member_integer(row, "attempts"),
    };
    const struct job_kind *kind = job_kind_find(job.order.kind);
    struct error failure = { 0 };
    int64_t began = clock_monotonic_ms();
    bool done = kind ? kind->run(site, &job, &failure)
                     : fail(&failure, ERR_INTERNAL, "this didpress knows no job of that kind");
    struct job_end end = {
        .failure = done ? NULL : &failure,
        .again_in = job.again_in,
        .give_up_after = kind ? kind->give_up_after : 0,
        .took = (clock_monotonic_ms() - began) / 1000,
    };
    if (!queue_settle(site, json_member_integer(row, "id"), &end, err))
        return JOB_UNSETTLED;
    return done ? JOB_SUCCEEDED : JOB_FAILED;
}

static enum job_status run_job(const char *home, const struct running_job *job, int locks, struct error *err)
{
    struct flock lock = lock_of(job->turn);
    if (fcntl(locks, F_SETLK, &lock) != 0) {
        bool held = errno == EAGAIN || errno == EACCES;
        error_set_system(err, "cannot lock %s/%s", home, WORKER_LOCK);
        return held ? JOB_NOT_OURS : JOB_UNSETTLED;
    }
    AUTO(site_close) struct site *site = site_open(home, err);
    json_auto_t *row = site ? queue_take(site, job->id, err) : NULL;
    return !row ? JOB_UNSETTLED : json_is_null(row) ? JOB_NOT_OURS : run_taken(site, row, err);
}

/* A job outlives neither its worker nor its time. */
static bool confine(pid_t worker, struct error *err)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    alarm(JOB_SECONDS);
    return getppid() == worker || fail(err, ERR_INTERNAL, "the worker has gone");
}

static bool start(struct worker *worker, struct running_job job, int locks, struct error *err)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return fail_system(err, "cannot start a job");
    AUTO(descriptor_close) int report = ends[1];
    pid_t parent = getpid();
    job.ended = ends[0];
    job.pid = fork();
    if (job.pid == 0) {
        enum job_status status =
            confine(parent, err) ? run_job(worker->home, &job, locks, err) : JOB_UNSETTLED;
        if (status == JOB_UNSETTLED && !descriptor_write(report, bytes_of_text(err->message)))
            _exit(EXIT_FAILURE);
        _exit((int)status);
    }
    if (job.pid < 0) {
        error_set_system(err, "cannot start a job");
        close(job.ended);
        return false;
    }
    worker->running[worker->count++] = job;
    return true;
}

/* Jobs that have failed get half the room at most, so that dead hosts cannot keep out living ones. */
static bool has_room(const struct worker *worker, const struct running_job *job, size_t room, int locks)
{
    size_t retries = 0;
    for (size_t i = 0; i < worker->count; i++) {
        if (worker->running[i].turn == job->turn)
            return false;
        retries += worker->running[i].is_retry;
    }
    struct flock lock = lock_of(job->turn);
    return worker->count < room && (!job->is_retry || retries < (room + 1) / 2) &&
           (fcntl(locks, F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK);
}

static json_t *read_due(const struct worker *worker, size_t *room, struct error *err)
{
    AUTO(site_close) struct site *site = site_open(worker->home, err);
    if (!site)
        return NULL;
    int64_t wanted = site->settings.parallel_jobs;
    *room = (size_t)(wanted < MAX_PARALLEL_JOBS ? wanted : MAX_PARALLEL_JOBS);
    return queue_next(site, worker->horizon, err);
}

bool worker_start_due(struct worker *worker, struct error *err)
{
    size_t room = 0;
    json_auto_t *due = read_due(worker, &room, err);
    if (json_array_size(due) == 0)
        return due != NULL;
    AUTO(text_free) char *path = text_format("%s/%s", worker->home, WORKER_LOCK);
    AUTO(descriptor_close) int locks = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (locks < 0)
        return fail_system(err, "cannot open the lock %s", path);

    for (size_t i = 0; i < json_array_size(due); i++) {
        const json_t *row = json_array_get(due, i);
        struct running_job job = {
            .id = json_member_integer(row, "id"),
            .turn = turn_of(json_member_text(row, "host")),
            .is_retry = json_member_integer(row, "attempts") > 0,
        };

        /* A shared host may allow few processes; the rest then wait for those that did start. */
        if (has_room(worker, &job, room, locks) && !start(worker, job, locks, err))
            return worker->count > 0;
    }
    return true;
}

/* A job that kills its process backs off like any other failure. */
static bool settle_crash(const struct worker *worker, int64_t id, int status, struct error *err)
{
    struct error failure;
    if (!WIFSIGNALED(status))
        error_set(&failure, ERR_INTERNAL, "its process ended with status %d", WEXITSTATUS(status));
    else if (WTERMSIG(status) == SIGALRM)
        error_set(&failure, ERR_INTERNAL, "it was stopped after %d s", JOB_SECONDS);
    else
        error_set(&failure, ERR_INTERNAL, "its process was ended by signal %d", WTERMSIG(status));
    AUTO(site_close) struct site *site = site_open(worker->home, err);
    return site && queue_settle(site, id, &(struct job_end){ .failure = &failure }, err);
}

static bool reap(struct worker *worker, size_t index, struct error *err)
{
    struct running_job job = worker->running[index];
    worker->running[index] = worker->running[--worker->count];
    AUTO(descriptor_close) int ended = job.ended;
    int status = 0;
    if (TEMP_FAILURE_RETRY(waitpid(job.pid, &status, 0)) < 0)
        return fail_system(err, "cannot wait for a job");

    int code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    if (code == JOB_UNSETTLED) {
        char message[sizeof err->message] = "";
        return fail(err, ERR_INTERNAL, "%s",
                    read(ended, message, sizeof message - 1) > 0 ? message : "a job failed");
    }
    worker->succeeded += code == JOB_SUCCEEDED;
    worker->failed += code != JOB_SUCCEEDED && code != JOB_NOT_OURS;
    return code == JOB_SUCCEEDED || code == JOB_FAILED || code == JOB_NOT_OURS ||
           settle_crash(worker, job.id, status, err);
}

bool worker_wait(struct worker *worker, int timeout_ms, struct error *err)
{
    struct pollfd pipes[MAX_PARALLEL_JOBS] = { 0 };
    for (size_t i = 0; i < worker->count; i++)
        pipes[i] = (struct pollfd){ .fd = worker->running[i].ended, .events = POLLIN };
    if (poll(pipes, worker->count, timeout_ms) < 0)
        return errno == EINTR || fail_system(err, "cannot wait for a job");

    /* From the end, since reaping one moves the last into its place. */
    for (size_t i = worker->count; i-- > 0;)
        if (pipes[i].revents && !reap(worker, i, err))
            return false;
    return true;
}

void worker_free(struct worker *worker)
{
    while (worker->count > 0) {
        struct running_job *job = &worker->running[--worker->count];
        kill(job->pid, SIGKILL);
        waitpid(job->pid, NULL, 0);
        close(job->ended);
    }
}
