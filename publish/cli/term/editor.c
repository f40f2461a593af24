#include "cli/term/editor.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json.h"
#include "base/text.h"
#include "cli/term/process.h"
#include "cli/term/run_as.h"

#define SUFFIX ".json"
#define DEBIAN_EDITOR "/usr/bin/editor"
#define STATUS_NOT_RUN 127

static const char *variable_or(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

static bool write_copy(struct working_copy *copy, struct bytes text, struct error *err)
{
    const char *folder = variable_or("TMPDIR", "/tmp");
    AUTO(text_free) char *file = text_format("%s/didpress-XXXXXX" SUFFIX, folder);
    AUTO(descriptor_close) int fd = mkostemps(file, (int)strlen(SUFFIX), O_CLOEXEC);
    if (fd < 0)
        return fail_system(err, "cannot make a file to edit in %s", folder);
    copy->file = text_copy(file);
    return descriptor_write(fd, text) || fail_system(err, "cannot write %s", file);
}

/* As system() does, this leaves Ctrl-C to the editor. */
static bool run_shell(const char *script, const char *argument, int *status, struct error *err)
{
    sigset_t keyboard;
    sigset_t former;
    sigemptyset(&keyboard);
    sigaddset(&keyboard, SIGINT);
    sigaddset(&keyboard, SIGQUIT);
    sigprocmask(SIG_BLOCK, &keyboard, &former);
    struct launch launch = { .what = "the editor",
                             .arguments = (const char *[]){ "/bin/sh", "-c", script, "sh", argument, NULL } };
    bool ended = process_run(&launch, status, err);
    while (sigtimedwait(&keyboard, NULL, &(struct timespec){ 0 }) > 0)
        continue;
    sigprocmask(SIG_SETMASK, &former, NULL);
    return ended;
}

static bool run_editor(const char *file, struct error *err)
{
    const char *fallback = access(DEBIAN_EDITOR, X_OK) == 0 ? DEBIAN_EDITOR : "vi";
    const char *editor = variable_or("VISUAL", variable_or("EDITOR", fallback));

    /* The variable may hold options, as "code --wait" does. The trap keeps Ctrl-C from ending the shell. */
    AUTO(text_free) char *script = text_format("trap : INT QUIT; %s \"$1\"", editor);
    int status = 0;
    if (!run_shell(script, file, &status, err))
        return false;
    if (status == 0)
        return true;
    if (WIFEXITED(status) && WEXITSTATUS(status) == STATUS_NOT_RUN)
        return fail(err, ERR_INVALID, "cannot run the editor \"%s\"; set VISUAL or EDITOR to yours", editor);
    AUTO(text_free) char *end = process_describe_end(status);
    return fail(err, ERR_INVALID, "the editor ended with %s, so nothing was changed", end);
}

bool editor_open(struct working_copy *copy, const json_t *document, struct error *err)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    AUTO(buffer_free) struct buffer text = { 0 };
    json_write_indented(&text, document);
    if (!write_copy(copy, buffer_view(&text), err))
        return false;
    bool edited = run_editor(copy->file, err);

    AUTO(buffer_free) struct buffer saved = { 0 };
    struct error unread = { 0 };
    copy->keep = file_read(copy->file, (int64_t)text.len, &saved, &unread)
                     ? saved.len > 0 && !bytes_equal(buffer_view(&saved), buffer_view(&text))
                     : unread.code != ERR_NOT_FOUND;
    return edited;
}

void working_copy_close(struct working_copy *copy)
{
    AUTO(run_as_resume) bool paused = run_as_pause();
    if (copy->file && !copy->keep)
        (void)unlink(copy->file);
    text_free(&copy->file);
}
