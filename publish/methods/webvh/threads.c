#include "methods/webvh/threads.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "base/limits.h"
#include "base/memory.h"

/* Below this many signatures, starting a thread gains too little. */
#define MIN_ITEMS 48
#define BATCH_ITEMS 8
#define BATCHES_PER_THREAD 4
#define MAX_THREADS (THREADS_MAX_ITEMS / BATCH_ITEMS / BATCHES_PER_THREAD)

/* Enough for the deepest JSON, whatever the C library's default. */
#define STACK_BYTES (4 * MIB)

/* Each thread reserves a heap of its own, which a tight limit on address space cannot spare. */
#define MIN_ADDRESS_SPACE (2048 * (rlim_t)MIB)

struct threads {
    threads_work *work;
    void *context;
    size_t count;
    size_t window; /* how many batches may be under way or waiting for the caller */
    pthread_t threads[MAX_THREADS];
    size_t thread_count;

    pthread_mutex_t lock; /* over what follows */
    pthread_cond_t room_made;
    pthread_cond_t batch_done;
    size_t reached; /* the batch that the caller is in */
    size_t claimed; /* how many batches have been begun */
    bool done[MAX_THREADS * BATCHES_PER_THREAD];
    bool stopping;
};

static long processors_allowed(void)
{
    cpu_set_t processors;
    struct rlimit space;
    if (sched_getaffinity(0, sizeof processors, &processors) != 0 || getrlimit(RLIMIT_AS, &space) != 0 ||
        space.rlim_cur < MIN_ADDRESS_SPACE)
        return 1;
    return CPU_COUNT(&processors);
}

/* The caller's own thread is one of them. A setting that is no number, such as "off", means one. */
static size_t threads_wanted(void)
{
    const char *setting = getenv("DIDPRESS_THREADS");
    long wanted = setting && *setting ? strtol(setting, NULL, 10) : processors_allowed();
    if (wanted < 1)
        return 1;
    return wanted < MAX_THREADS ? (size_t)wanted : MAX_THREADS;
}

static bool all_claimed(const struct threads *ahead)
{
    return ahead->claimed * BATCH_ITEMS >= ahead->count;
}

/* Does the next batch, if there is one and room for it. The lock is held, except during the work itself. */
static bool do_batch(struct threads *ahead)
{
    if (all_claimed(ahead) || ahead->claimed >= ahead->reached + ahead->window)
        return false;
    size_t batch = ahead->claimed++;
    size_t end = (batch + 1) * BATCH_ITEMS;
    pthread_mutex_unlock(&ahead->lock);
    ahead->work(ahead->context, batch * BATCH_ITEMS, end < ahead->count ? end : ahead->count);
    pthread_mutex_lock(&ahead->lock);
    ahead->done[batch % ahead->window] = true;
    pthread_cond_signal(&ahead->batch_done);
    return true;
}

static void *run_thread(void *argument)
{
    struct threads *ahead = argument;
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->stopping && !all_claimed(ahead))
        if (!do_batch(ahead))
            pthread_cond_wait(&ahead->room_made, &ahead->lock);
    pthread_mutex_unlock(&ahead->lock);
    return NULL;
}

/* Linux may leave a new thread on its maker's processor for longer than the whole job takes. This is only a
 * hint. */
static void keep_off_this_processor(const struct threads *ahead)
{
    cpu_set_t others;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof others, &others) != 0)
        return;
    CPU_CLR((size_t)here, &others);
    for (size_t i = 0; CPU_COUNT(&others) > 0 && i < ahead->thread_count; i++)
        pthread_setaffinity_np(ahead->threads[i], sizeof others, &others);
}

/* As many as the host allows. They block every signal, so that handlers still interrupt the caller. */
static void start_threads(struct threads *ahead, size_t count)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigset_t all;
    sigset_t former;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &former);
    while (ahead->thread_count < count &&
           pthread_create(&ahead->threads[ahead->thread_count], &attributes, run_thread, ahead) == 0)
        ahead->thread_count++;
    pthread_sigmask(SIG_SETMASK, &former, NULL);
    pthread_attr_destroy(&attributes);
}

struct threads *threads_start(size_t count, threads_work *work, void *context)
{
    size_t threads = count < MIN_ITEMS ? 1 : threads_wanted();
    if (threads == 1)
        return NULL;
    struct threads *ahead = memory_new(1, sizeof *ahead);
    *ahead = (struct threads){ .work = work,
                               .context = context,
                               .count = count,
                               .window = threads * BATCHES_PER_THREAD,
                               .lock = PTHREAD_MUTEX_INITIALIZER,
                               .room_made = PTHREAD_COND_INITIALIZER,
                               .batch_done = PTHREAD_COND_INITIALIZER };

    /* With the lock held, no thread can have ended before it is moved. */
    pthread_mutex_lock(&ahead->lock);
    start_threads(ahead, threads - 1);
    keep_off_this_processor(ahead);
    pthread_mutex_unlock(&ahead->lock);
    if (ahead->thread_count == 0)
        threads_stop(&ahead);
    return ahead;
}

void threads_reach(struct threads *ahead, size_t item)
{
    if (!ahead || item % BATCH_ITEMS != 0)
        return;
    pthread_mutex_lock(&ahead->lock);
    if (item > 0) {
        ahead->done[ahead->reached++ % ahead->window] = false;
        pthread_cond_signal(&ahead->room_made);
    }
    while (!ahead->done[ahead->reached % ahead->window])
        if (!do_batch(ahead))
            pthread_cond_wait(&ahead->batch_done, &ahead->lock);
    pthread_mutex_unlock(&ahead->lock);
}

void threads_stop(struct threads **ahead)
{
    struct threads *running = *ahead;
    if (!running)
        return;
    pthread_mutex_lock(&running->lock);
    running->stopping = true;
    pthread_cond_broadcast(&running->room_made);
    pthread_mutex_unlock(&running->lock);
    for (size_t i = 0; i < running->thread_count; i++)
        pthread_join(running->threads[i], NULL);
    pthread_cond_destroy(&running->room_made);
    pthread_cond_destroy(&running->batch_done);
    pthread_mutex_destroy(&running->lock);
    free(running);
    *ahead = NULL;
}
