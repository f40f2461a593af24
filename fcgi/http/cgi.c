#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "http/transport.h"

static ssize_t read_input(void *streams, char *into, size_t size)
{
    (void)streams;
    ssize_t got;
    do
        got = read(STDIN_FILENO, into, size);
    while (got < 0 && errno == EINTR);
    return got;
}

static bool write_output(void *streams, struct bytes bytes)
{
    (void)streams;
    return descriptor_write(STDOUT_FILENO, bytes);
}

/* Tells the web server that the reply is whole. The number stays taken, lest the database be given it. */
static void end_output(void)
{
    AUTO(descriptor_close) int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere >= 0)
        dup2(nowhere, STDOUT_FILENO);
}

int cgi_run(struct worker *worker)
{
    (void)signal(SIGPIPE, SIG_IGN);
    struct gateway gateway = { .variables = environ, .read = read_input, .write = write_output };
    worker_answer(worker, &gateway);

    /* Apache sends SIGTERM to a script that outlives its reply, and waits a few seconds before SIGKILL. */
    (void)signal(SIGTERM, SIG_IGN);
    end_output();
    worker_tidy(worker);
    return EXIT_SUCCESS;
}
