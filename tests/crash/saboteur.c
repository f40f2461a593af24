/*
 * Runs a program, and spoils one of the system calls by which it changes the disk.
 *
 *     saboteur FAULT STEP TRACE PROGRAM [ARGUMENT]...
 *
 * Those calls are numbered from 1, and listed in the file TRACE. At number STEP, the FAULT "kill" ends the
 * program before the call is made, "ENOSPC" or "EIO" fails that call, and "ENOSPC+" or "EIO+" fails it and
 * all that follow. STEP 0 spoils none. The exit status is the program's, or 128 and its signal.
 *
 * The kernel hands us the calls through seccomp, so no library can slip one past, and unlike ptrace it leaves
 * LeakSanitizer working. It needs Linux 5.5.
 */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define OUR_FAILURE 125
#define NONE (-1)

/* Each member but the first two says which argument holds that thing. */
struct call {
    const char *name;
    int number;
    int descriptor;
    int path;
    int open_flags;
};

#define ON_DESCRIPTOR(name, index)           \
    {                                        \
#name, SYS_##name, index, NONE, NONE \
    }
#define ON_PATH(name, index)                 \
    {                                        \
#name, SYS_##name, NONE, index, NONE \
    }
#define OPENING(name, index)                        \
    {                                               \
#name, SYS_##name, NONE, index, (index) + 1 \
    }

static const struct call calls[] = {
    ON_DESCRIPTOR(write, 0),
    ON_DESCRIPTOR(writev, 0),
    ON_DESCRIPTOR(pwrite64, 0),
    ON_DESCRIPTOR(pwritev, 0),
    ON_DESCRIPTOR(pwritev2, 0),
    ON_DESCRIPTOR(sendfile, 0),
    ON_DESCRIPTOR(copy_file_range, 2),
    ON_DESCRIPTOR(splice, 2),
    ON_DESCRIPTOR(fsync, 0),
    ON_DESCRIPTOR(fdatasync, 0),
    ON_DESCRIPTOR(syncfs, 0),
    ON_DESCRIPTOR(ftruncate, 0),
    ON_DESCRIPTOR(fallocate, 0),
    ON_DESCRIPTOR(fchmod, 0),
    ON_DESCRIPTOR(fchown, 0),
    OPENING(openat, 1),
    ON_PATH(mkdirat, 1),
    ON_PATH(unlinkat, 1),
    ON_PATH(renameat2, 3),
    ON_PATH(linkat, 3),
    ON_PATH(symlinkat, 2),
    ON_PATH(fchmodat, 1),
    ON_PATH(fchownat, 1),
    ON_PATH(utimensat, 1),
    ON_PATH(truncate, 0),
#ifdef SYS_renameat
    ON_PATH(renameat, 3),
#endif
#ifdef SYS_open
    OPENING(open, 0),
    ON_PATH(creat, 0),
    ON_PATH(mkdir, 0),
    ON_PATH(rmdir, 0),
    ON_PATH(unlink, 0),
    ON_PATH(rename, 1),
    ON_PATH(link, 1),
    ON_PATH(symlink, 1),
    ON_PATH(chmod, 0),
    ON_PATH(chown, 0),
    ON_PATH(lchown, 0),
#endif
};

#define CALL_COUNT (sizeof calls / sizeof *calls)

struct plan {
    int error; /* 0 to kill */
    bool lasting;
    long step;
    long steps_seen;
    FILE *trace;
};

static void require(bool done, const char *what)
{
    if (done)
        return;
    fprintf(stderr, "saboteur: cannot %s: %s\n", what, strerror(errno));
    _exit(OUR_FAILURE);
}

/* Makes prctl succeed and do nothing. A program that made itself non-dumpable would hide its paths from all
 * but root. */
static void keep_dumpable(void)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_prctl, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = { sizeof code / sizeof *code, code };
    require(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, &program) == 0, "install a seccomp filter");
}

static int install_filter(void)
{
    struct sock_filter code[CALL_COUNT + 3] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        [CALL_COUNT + 1] = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_USER_NOTIF),
    };
    for (size_t i = 0; i < CALL_COUNT; i++)
        code[i + 1] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (__u32)calls[i].number,
                                                   (__u8)(CALL_COUNT - i), 0);
    struct sock_fprog program = { CALL_COUNT + 3, code };
    require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0, "give up new privileges");
    keep_dumpable();
    long listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program);
    require(listener >= 0, "install a seccomp filter");
    return (int)listener;
}

/* Sends `fd` over the socket; or, given NONE, receives one. */
static int pass_descriptor(int channel, int fd)
{
    _Alignas(struct cmsghdr) char space[CMSG_SPACE(sizeof fd)] = { 0 };
    char byte = 0;
    struct iovec data = { &byte, 1 };
    struct msghdr message = {
        .msg_iov = &data, .msg_iovlen = 1, .msg_control = space, .msg_controllen = sizeof space
    };
    struct cmsghdr *header = (struct cmsghdr *)space;
    *header = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof fd),
                                .cmsg_level = SOL_SOCKET,
                                .cmsg_type = SCM_RIGHTS };
    memcpy(CMSG_DATA(header), &fd, sizeof fd);
    ssize_t moved = fd == NONE ? recvmsg(channel, &message, 0) : sendmsg(channel, &message, 0);
    require(moved == 1, "pass the filter's descriptor");
    memcpy(&fd, CMSG_DATA(header), sizeof fd);
    return fd;
}

static pid_t start(char **command, int *listener)
{
    int channel[2];
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) == 0, "make a socket");
    pid_t child = fork();
    require(child >= 0, "fork");
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        pass_descriptor(channel[1], install_filter());
        execv(command[0], command);
        require(false, "run the program");
    }
    close(channel[1]);
    *listener = pass_descriptor(channel[0], NONE);
    close(channel[0]);
    return child;
}

/* False for a pipe or a socket, which is not the disk. */
static bool name_descriptor(__u32 process, int fd, char name[PATH_MAX])
{
    char link[64];
    snprintf(link, sizeof link, "/proc/%u/fd/%d", process, fd);
    struct stat status;
    return stat(link, &status) == 0 && (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)) &&
           readlink(link, name, PATH_MAX - 1) > 0;
}

/* The name is only for the trace, and stays empty if it cannot be read. */
static void name_path(__u32 process, __u64 address, char name[PATH_MAX])
{
    char memory[64];
    snprintf(memory, sizeof memory, "/proc/%u/mem", process);
    int fd = open(memory, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    if (pread(fd, name, PATH_MAX - 1, (off_t)address) < 0)
        name[0] = '\0';
    close(fd);
}

/* Whether the call changes the disk. If so, it is counted and traced. */
static bool count_step(struct plan *plan, const struct seccomp_notif *request)
{
    const struct call *call = calls;
    while (call->number != request->data.nr)
        call++;
    const __u64 *arguments = request->data.args;
    if (call->open_flags != NONE && !(arguments[call->open_flags] & (O_CREAT | O_TRUNC)) &&
        (arguments[call->open_flags] & O_TMPFILE) != O_TMPFILE)
        return false;
    char name[PATH_MAX] = "";
    if (call->path != NONE)
        name_path(request->pid, arguments[call->path], name);
    else if (!name_descriptor(request->pid, (int)arguments[call->descriptor], name))
        return false;
    fprintf(plan->trace, "%s %s\n", call->name, name);
    plan->steps_seen++;
    return true;
}

static void answer(struct plan *plan, int listener)
{
    struct seccomp_notif request = { 0 };
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &request) != 0)
        return;
    bool spoilt = count_step(plan, &request) && plan->step > 0 &&
                  (plan->lasting ? plan->steps_seen >= plan->step : plan->steps_seen == plan->step);
    if (spoilt && plan->error == 0) {
        kill((pid_t)request.pid, SIGKILL);
        return;
    }
    struct seccomp_notif_resp response = {
        .id = request.id,
        .error = spoilt ? -plan->error : 0,
        .flags = spoilt ? 0 : SECCOMP_USER_NOTIF_FLAG_CONTINUE,
    };
    require(ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &response) == 0 || errno == ENOENT, "answer a call");
}

static int supervise(struct plan *plan, pid_t child, int listener)
{
    struct pollfd watched[] = { { listener, POLLIN, 0 },
                                { (int)syscall(SYS_pidfd_open, child, 0), POLLIN, 0 } };
    require(watched[1].fd >= 0, "watch the program");
    while (!watched[1].revents) {
        require(poll(watched, 2, -1) > 0, "wait for a call");
        if (watched[0].revents & POLLIN)
            answer(plan, listener);
    }
    int status;
    require(waitpid(child, &status, 0) == child, "wait for the program");
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static bool read_fault(const char *fault, struct plan *plan)
{
    plan->lasting = strchr(fault, '+') != NULL;
    plan->error = strncmp(fault, "ENOSPC", 6) == 0 ? ENOSPC : strncmp(fault, "EIO", 3) == 0 ? EIO : 0;
    return plan->error != 0 || strcmp(fault, "kill") == 0;
}

int main(int argc, char **argv)
{
    struct plan plan = { 0 };
    if (argc < 5 || !read_fault(argv[1], &plan)) {
        fputs("usage: saboteur kill|ENOSPC[+]|EIO[+] STEP TRACE PROGRAM [ARGUMENT]...\n", stderr);
        return OUR_FAILURE;
    }
    plan.step = strtol(argv[2], NULL, 10);
    plan.trace = fopen(argv[3], "we");
    require(plan.trace != NULL, "write the trace");
    int listener;
    pid_t child = start(argv + 4, &listener);
    int status = supervise(&plan, child, listener);
    require(fclose(plan.trace) == 0, "write the trace");
    return status;
}
