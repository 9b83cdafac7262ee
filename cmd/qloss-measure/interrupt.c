/* Reads a pipe until its end, or until a second after an interrupt. See interrupt.h. */
#include "qloss-measure/interrupt.h"

#include "output/stdout.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

/* Reading goes on for GRACE_MS after an interrupt. The signal may go to another thread and so fail
 * to wake poll(). The reader therefore checks for an interrupt every POLL_MS. */
enum { GRACE_MS = 1000, POLL_MS = 100 };

/* timeout(1) signals its command and then its process group. So two signals within this time count
 * as one interrupt. */
enum { SAME_INTERRUPT_MS = 50 };

static atomic_bool awaiting_log;      /* a log is being read from a pipe */
static _Atomic double deadline;       /* in the time of ql_seconds(), or 0 before an interrupt */
static struct sigaction usual_action; /* the handler that every tool has, which stops at once */

static void on_interrupt(int number)
{
    if (deadline > 0 && ql_seconds() < deadline - (GRACE_MS - SAME_INTERRUPT_MS) / 1e3)
        return;
    if (!awaiting_log || deadline > 0) {
        usual_action.sa_handler(number);
        return;
    }
    ql_end_later_by(number);
    deadline = ql_seconds() + GRACE_MS / 1e3;
}

/* A background job starts with SIGINT ignored, and must go on ignoring it. With the default
 * action, there is no usual handler for a second interrupt to call. */
static void catch_interrupts(void)
{
    if (sigaction(SIGINT, NULL, &usual_action) == 0 && usual_action.sa_handler != SIG_IGN &&
        usual_action.sa_handler != SIG_DFL)
        sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt}, NULL);
}

/* Some shells make their pipelines from sockets. */
static bool is_pipe(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

/* Returns false if the deadline comes before the pipe is ready. */
static bool wait_for_input(int fd)
{
    for (;;) {
        const double left_ms = deadline > 0 ? 1e3 * (deadline - ql_seconds()) : POLL_MS;
        if (left_ms <= 0)
            return false;
        if (poll(&(struct pollfd){fd, POLLIN, 0}, 1, (int)ceil(fmin(left_ms, POLL_MS))) > 0)
            return true;
    }
}

/* After the deadline, reads only the bytes that were already in the pipe. On a busy machine, the
 * tool may not have had time to read them. */
static const char *read_remainder(int fd, char *to, size_t room, size_t *count)
{
    static _Thread_local int counted_fd = -1;
    static _Thread_local size_t remainder;
    if (counted_fd != fd) {
        int held = 0;
        remainder = ioctl(fd, FIONREAD, &held) == 0 ? (size_t)held : 0;
        counted_fd = fd;
    }
    *count = 0;
    if (remainder == 0)
        return NULL;
    const char *cause = ql_read_some(fd, to, ql_min(room, remainder), count);
    remainder -= *count;
    return cause;
}

static const char *read_log_bytes(int fd, char *to, size_t room, size_t *count)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!is_pipe(fd))
        return ql_read_some(fd, to, room, count);
    awaiting_log = true;
    pthread_once(&once, catch_interrupts);
    const char *cause = wait_for_input(fd) ? ql_read_some(fd, to, room, count)
                                           : read_remainder(fd, to, room, count);
    if (cause || *count == 0)
        awaiting_log = false;
    return cause;
}

static bool was_interrupted(int fd)
{
    return deadline > 0 && is_pipe(fd);
}

const struct ql_log_source ql_interruptible_source = {read_log_bytes, was_interrupted};

void ql_stop_awaiting_log(void)
{
    awaiting_log = false;
    if (deadline > 0)
        raise(SIGINT);
}
