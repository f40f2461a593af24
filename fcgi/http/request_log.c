#include "http/request_log.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"

/* With the one before it, all that strangers can make the log take. A shared host has no logrotate. */
#define ROTATE_AT_BYTES (16 * MIB)
#define MAX_FIELD 300

static void add_field(struct buffer *line, const char *name, const char *text, const char *stop)
{
    if (!text || !*text)
        return;
    size_t len = strcspn(text, stop);
    buffer_format(line, " %s=", name);
    percent_encode(line, bytes_of(text, len < MAX_FIELD ? len : MAX_FIELD), "/:%#@+,'");
}

static void format_line(struct buffer *line, const struct gateway *gateway, const struct response *response,
                        int64_t microseconds)
{
    char time[TIME_TEXT_SIZE];
    buffer_format(line, "time=%s", time_format(clock_now(), time));
    add_field(line, "address", gateway_variable(gateway, "REMOTE_ADDR"), "");
    add_field(line, "method", gateway_variable(gateway, "REQUEST_METHOD"), "");
    add_field(line, "path", gateway_variable(gateway, "REQUEST_URI"), "?");
    buffer_format(line, " status=%d bytes=%zu ms=%" PRId64 ".%03" PRId64, response->status,
                  response->body.len, microseconds / 1000, microseconds % 1000);
    add_field(line, "caller", response->summary.caller, "");
    add_field(line, "message", response->summary.message_type, "");
    add_field(line, "refusal", response->summary.refusal, "");
    buffer_add_char(line, '\n');
}

static void rotate_if_full(int fd, const char *path)
{
    struct stat ours;
    struct stat named;
    if (fstat(fd, &ours) != 0 || ours.st_size < ROTATE_AT_BYTES || flock(fd, LOCK_EX | LOCK_NB) != 0)
        return;

    /* Another worker may have just done it. */
    AUTO(text_free) char *older = text_format("%s.1", path);
    if (stat(path, &named) == 0 && named.st_ino == ours.st_ino)
        (void)rename(path, older);
}

static bool append(const struct site *site, struct bytes line)
{
    AUTO(text_free) char *path = site_file(site, site->settings.request_log);
    AUTO(descriptor_close) int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0640);
    if (fd < 0 || !descriptor_write(fd, line))
        return false;
    rotate_if_full(fd, path);
    return true;
}

void request_log_write(const struct site *site, const struct gateway *gateway,
                       const struct response *response, int64_t microseconds)
{
    if (site && !*site->settings.request_log)
        return;
    AUTO(buffer_free) struct buffer line = { 0 };
    format_line(&line, gateway, response, microseconds);
    if (!site || text_equal(site->settings.request_log, "-") || !append(site, buffer_view(&line)))
        (void)fputs(line.text, stderr);
}
