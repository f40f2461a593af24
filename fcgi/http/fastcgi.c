#include <errno.h>
#include <fcgiapp.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/log.h"
#include "common/memory_trim.h"
#include "http/transport.h"

#define LISTENER STDIN_FILENO
#define WRITE_STEP 65536

static volatile sig_atomic_t stopping;

bool fastcgi_is_in_use(void)
{
    /* FCGX_IsCGI would install signal handlers in a CGI too, and takes any unconnected socket for a listener.
     */
    int listening = 0;
    socklen_t size = sizeof listening;
    return getsockopt(LISTENER, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) == 0 && listening;
}

static void ask_to_stop(int signal_number)
{
    (void)signal_number;
    stopping = 1;
    FCGX_ShutdownPending();

    /* A signal that lands just before accept() interrupts nothing, so another follows it. */
    alarm(1);
}

/* After FCGX_Init, whose handlers these replace. SA_RESTART would send the worker back into accept(). */
static void catch_signals(sigset_t *caught)
{
    static const int numbers[] = { SIGTERM, SIGINT, SIGUSR1, SIGALRM };
    struct sigaction action = { .sa_handler = ask_to_stop };
    sigemptyset(caught);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        sigaction(numbers[i], &action, NULL);
        sigaddset(caught, numbers[i]);
    }
    sigprocmask(SIG_UNBLOCK, caught, NULL);
    (void)signal(SIGPIPE, SIG_IGN);
}

/* Takes no more than libfcgi has in its buffer, and wipes it there: a body may hold a recovery phrase. */
static ssize_t read_input(void *streams, char *into, size_t size)
{
    FCGX_Stream *in = ((FCGX_Request *)streams)->in;
    if (FCGX_GetStr(into, 1, in) != 1)
        return FCGX_GetError(in) ? -1 : 0;
    unsigned char *first = in->rdNext - 1;
    size_t held = (size_t)(in->stop - first);
    size_t got = 1 + (size_t)FCGX_GetStr(into + 1, (int)(held < size ? held : size) - 1, in);
    sodium_memzero(first, got);
    return (ssize_t)got;
}

static bool write_output(void *streams, struct bytes bytes)
{
    FCGX_Request *request = streams;
    while (bytes.len) {
        size_t step = bytes.len < WRITE_STEP ? bytes.len : WRITE_STEP;
        if (FCGX_PutStr(bytes.text, (int)step, request->out) < 0)
            return false;
        bytes = bytes_after(bytes, step);
    }
    return true;
}

static void serve_one(struct worker *worker, FCGX_Request *request)
{
    /* A worker that kept a connection would wait on it while it idles, and accept no other. */
    request->keepConnection = 0;
    struct gateway gateway = {
        .variables = request->envp,
        .streams = request,
        .read = read_input,
        .write = write_output,
        .input_ends = true,
    };
    unsigned char *output = request->out->wrNext;
    size_t output_size = (size_t)(request->out->stop - output);
    worker_answer(worker, &gateway);

    /* Closing sends the reply, which may be a private key, and libfcgi frees its buffer unwiped. */
    FCGX_FClose(request->err);
    FCGX_FClose(request->out);
    sodium_memzero(output, output_size);
    FCGX_Finish_r(request);
    memory_wipe_stack();
    worker_tidy(worker);
    memory_trim(worker->site);
}

int fastcgi_run(struct worker *worker)
{
    FCGX_Request request;
    if (FCGX_Init() != 0 || FCGX_InitRequest(&request, LISTENER, FCGI_FAIL_ACCEPT_ON_INTR) != 0) {
        log_line("libfcgi could not start");
        return EXIT_FAILURE;
    }
    sigset_t caught;
    catch_signals(&caught);
    memory_trim_start();

    int status = EXIT_SUCCESS;
    while (!stopping && status == EXIT_SUCCESS) {
        int outcome = FCGX_Accept_r(&request);
        if (outcome == 0) {
            /* libfcgi gives up on a read or write that a signal interrupts. */
            sigprocmask(SIG_BLOCK, &caught, NULL);
            serve_one(worker, &request);
            sigprocmask(SIG_UNBLOCK, &caught, NULL);
        } else if (!stopping && outcome != -EINTR) {
            log_line("cannot accept a connection: %s", strerror(-outcome));
            status = EXIT_FAILURE;
        }
    }
    alarm(0);
    FCGX_Free(&request, 1);
    return status;
}
