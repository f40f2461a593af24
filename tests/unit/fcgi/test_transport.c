/* The program itself, run as a CGI script and as a FastCGI worker. */
#include "../support/endpoint_support.h"

#include <signal.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"

enum record_type {
    RECORD_BEGIN = 1,
    RECORD_PARAMETERS = 4,
    RECORD_INPUT = 5,
};

/* An `output` of -1 closes standard output, as a FastCGI server may. */
static pid_t start(int input, int output, const char *const *arguments, const char *const *environment)
{
    pid_t child = fork();
    assert_true(child >= 0);
    if (child)
        return child;
    dup2(input, STDIN_FILENO);
    if (output >= 0)
        dup2(output, STDOUT_FILENO);
    else
        close(STDOUT_FILENO);
    execve(ENDPOINT_PROGRAM, (char **)arguments, (char **)environment);
    _exit(127);
}

static void assert_clean_exit(pid_t child)
{
    int status = -1;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void assert_reply(int fd, const char *expected)
{
    AUTO(buffer_free) struct buffer reply = { 0 };
    assert_true(descriptor_read(fd, MIB, &reply));
    if (!memmem(buffer_view(&reply).text, reply.len, expected, strlen(expected)))
        fail_msg("no \"%s\" in a reply of %zu bytes", expected, reply.len);
}

static void run_cgi(const char *const *arguments, const char *query, const char *expected)
{
    const char *environment[] = {
        "REQUEST_METHOD=POST",
        "REQUEST_URI=/ids/api/dids",
        "CONTENT_LENGTH=13",
        "HTTP_DIDPRESS_HOME=/nowhere",
        kept_text("QUERY_STRING=%s", query),
        kept_text("DIDPRESS_HOME=%s", world.home),
        kept_text("HTTP_AUTHORIZATION=bearer %s", world.alice.token),
        NULL,
    };
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), 0);
    pid_t child = start(ends[1], ends[1], arguments, environment);
    close(ends[1]);
    assert_true(descriptor_write(ends[0], bytes_of_text("{\"path\":\"a1\"}")));
    assert_reply(ends[0], expected);
    close(ends[0]);
    assert_clean_exit(child);
}

static void a_cgi_script_takes_no_home_from_its_client(void **state)
{
    (void)state;
    run_cgi((const char *[]){ "didpress-fcgi", NULL }, "", "Status: 201 Created\r\n");
    run_cgi((const char *[]){ "didpress-fcgi", "--home", "/nowhere", NULL }, "--home+/nowhere",
            "Status: 409");
}

static void send_record(int fd, enum record_type type, struct bytes content)
{
    uint8_t head[8] = { 1, (uint8_t)type, 0, 1, (uint8_t)(content.len >> 8), (uint8_t)content.len };
    assert_true(descriptor_write(fd, bytes_of(head, sizeof head)) && descriptor_write(fd, content));
}

/* Sends all of a request but its body, and asks for the connection to be kept. */
static int begin_request(const struct sockaddr_un *address, const char *method, size_t length)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(connect(fd, (const struct sockaddr *)address, sizeof *address), 0);
    send_record(fd, RECORD_BEGIN, bytes_of("\0\1\1\0\0\0\0\0", 8));
    const char *pairs[][2] = {
        { "REQUEST_METHOD", method },
        { "REQUEST_URI", "/ids/api/dids" },
        { "CONTENT_LENGTH", kept_text("%zu", length) },
        { "DIDPRESS_HOME", world.home },
        { "HTTP_AUTHORIZATION", kept_text("Bearer %s", world.alice.token) },
    };
    AUTO(buffer_free) struct buffer parameters = { 0 };
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        buffer_format(&parameters, "%c%c%s%s", (int)strlen(pairs[i][0]), (int)strlen(pairs[i][1]),
                      pairs[i][0], pairs[i][1]);
    send_record(fd, RECORD_PARAMETERS, buffer_view(&parameters));
    send_record(fd, RECORD_PARAMETERS, bytes_of_text(""));
    return fd;
}

static void end_request(int fd, const char *expected)
{
    send_record(fd, RECORD_INPUT, bytes_of_text(""));
    assert_reply(fd, expected);
    close(fd);
}

static pid_t start_worker(struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){ .sun_family = AF_UNIX };
    text_store(address->sun_path, sizeof address->sun_path, kept_text("%s/socket", world.home));
    AUTO(descriptor_close) int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(bind(listener, (const struct sockaddr *)address, sizeof *address), 0);
    assert_int_equal(listen(listener, 4), 0);
    return start(listener, -1, (const char *[]){ "didpress-fcgi", NULL }, (const char *[]){ NULL });
}

static void a_worker_keeps_no_connection_and_stops_when_idle(void **state)
{
    (void)state;
    struct sockaddr_un address;
    pid_t worker = start_worker(&address);
    end_request(begin_request(&address, "GET", 0), "Status: 200");
    end_request(begin_request(&address, "POST", 5), "broke off");
    close(begin_request(&address, "POST", 5));
    end_request(begin_request(&address, "GET", 0), "Didpress-Total: 0");
    kill(worker, SIGTERM);
    assert_clean_exit(worker);
}

static void a_worker_finishes_the_request_in_hand(void **state)
{
    (void)state;
    struct sockaddr_un address;
    pid_t worker = start_worker(&address);

    /* More than a socket holds, so the worker is reading this request by the time it has all been sent. */
    const size_t records = 64;
    struct bytes spaces = bytes_of_text(kept_text("%60000s", ""));
    int fd = begin_request(&address, "POST", records * spaces.len + 2);
    for (size_t i = 0; i < records; i++)
        send_record(fd, RECORD_INPUT, spaces);
    kill(worker, SIGTERM);
    send_record(fd, RECORD_INPUT, bytes_of_text("{}"));
    end_request(fd, "Status: 201");
    assert_clean_exit(worker);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(a_cgi_script_takes_no_home_from_its_client),
        world_test(a_worker_keeps_no_connection_and_stops_when_idle),
        world_test(a_worker_finishes_the_request_in_hand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
