/* Buffers and writes standard output, and handles the signals that end the process. See stdout.h.
 */
#include "output/stdout.h"

#include "base/words.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* The values of `writing`. A value above 0 is a signal that waits for the current row to be
 * written. */
enum { BETWEEN = 0, WITHIN = -1, ENDING = -2 };

enum { GRACE = 5, USUAL_WIDTH = 80 };

static atomic_int writing;
static atomic_bool deferring;
static atomic_int deferred;     /* the signal that is waiting, or 0 */
static atomic_int final_signal; /* ends the process after its output, or 0 */

static void die_by(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

/* The current row has GRACE seconds to go out, so that a stalled reader cannot hold the process. */
static void interrupted(int number)
{
    if (deferring && atomic_exchange(&deferred, number) == 0) {
        alarm(GRACE);
        return;
    }
    for (int state = writing; state <= 0;) {
        if (!atomic_compare_exchange_strong(&writing, &state, state == WITHIN ? number : ENDING))
            continue;
        if (state == WITHIN)
            alarm(GRACE);
        else
            die_by(number);
        return;
    }
}

void ql_output_open(struct ql_output *output, const char *tool)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};
    struct stat status;
    output->tool = tool;
    output->pipe = fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);
    pthread_mutex_init(&output->lock, NULL);
    for (size_t i = 0; i < QL_COUNT(endings); i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaction(endings[i], &(struct sigaction){.sa_handler = interrupted}, NULL);
    }
    signal(SIGXFSZ, SIG_IGN);
}

void ql_defer_interrupts(void)
{
    deferring = true;
}

bool ql_is_interrupted(void)
{
    return deferred != 0;
}

/* The same Ctrl-C usually ends the reader of the output. SIGPIPE must not hide the interrupt. */
void ql_end_later_by(int number)
{
    final_signal = number;
    signal(SIGPIPE, SIG_IGN);
}

void ql_exit_now(int status)
{
    if (final_signal)
        die_by(final_signal);
    _exit(status);
}

static void clear_progress(struct ql_output *output)
{
    if (output->progress_shown)
        fputs("\r\033[K", stderr);
    output->progress_shown = false;
}

/* Ends the process. If a file took only `partial` bytes of a row, they are removed first. */
static void write_failed(struct ql_output *output, size_t partial)
{
    const int cause = errno;
    if (cause == EPIPE) {
        die_by(final_signal ? final_signal : SIGPIPE);
        _exit(0);
    }
    const off_t end = lseek(STDOUT_FILENO, 0, SEEK_CUR);
    const bool whole = partial == 0 || (end >= (off_t)partial &&
                                        ftruncate(STDOUT_FILENO, end - (off_t)partial) == 0);
    fprintf(stderr, "qloss-%s: cannot write the output: %s%s\n", output->tool, strerror(cause),
            whole ? "" : "; the last row is incomplete");
    ql_exit_now(1);
}

static size_t row_start(const char *text, size_t at)
{
    while (at > 0 && text[at - 1] != '\n')
        at--;
    return at;
}

static void write_all(struct ql_output *output, const char *text, size_t length, bool guarded)
{
    int state = BETWEEN;
    while (guarded && !atomic_compare_exchange_strong(&writing, &state, WITHIN)) {
        pause();
        state = BETWEEN;
    }
    for (size_t done = 0; done < length;) {
        const ssize_t count = write(STDOUT_FILENO, text + done, length - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            write_failed(output, done - row_start(text, done));
    }
    if (guarded && (state = atomic_exchange(&writing, BETWEEN)) > 0)
        die_by(state);
}

/* A pipe takes up to PIPE_BUF bytes whole or not at all, so those need no guard, and an interrupt
 * acts at once even when the reader has stalled. */
static void write_rows(struct ql_output *output, const char *text, size_t length)
{
    clear_progress(output);
    while (length > 0) {
        size_t part = output->pipe && length > PIPE_BUF ? row_start(text, PIPE_BUF) : length;
        if (part == 0)
            while (text[part++] != '\n')
                continue;
        write_all(output, text, part, !output->pipe || part > PIPE_BUF);
        text += part;
        length -= part;
    }
}

void ql_output_flush(struct ql_output *output)
{
    if (output->length > 0)
        write_rows(output, output->rows, output->length);
    output->length = 0;
}

void ql_output_rows(struct ql_output *output, const char *text, size_t length)
{
    if (output->length + length > sizeof output->rows)
        ql_output_flush(output);
    if (length > sizeof output->rows) {
        write_rows(output, text, length);
    } else if (length > 0) {
        memcpy(output->rows + output->length, text, length);
        output->length += length;
    }
}

void ql_output_message(struct ql_output *output, const char *text)
{
    ql_output_flush(output);
    clear_progress(output);
    while (*text) {
        char line[2 * QL_NOTE_SIZE];
        size_t length = 0;
        for (size_t size; *text && *text != '\n'; text += ql_max(size, 1)) {
            size = ql_printable(text);
            if (length + size < sizeof line)
                length +=
                    (size_t)snprintf(line + length, sizeof line - length, "%.*s", (int)size, text);
        }
        fprintf(stderr, "qloss-%s: %.*s\n", output->tool, (int)length, line);
        text += *text == '\n';
    }
}

size_t ql_terminal_width(int descriptor)
{
    const char *columns = getenv("COLUMNS");
    const long given = columns ? strtol(columns, NULL, 10) : 0;
    struct winsize size = {0};
    if (given > 0)
        return (size_t)given;
    return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_WIDTH;
}

bool ql_is_dumb_terminal(void)
{
    const char *term = getenv("TERM");
    return term && strcmp(term, "dumb") == 0;
}

/* The line stops short of the terminal's edge: once it has wrapped, it cannot be erased. */
void ql_output_progress(struct ql_output *output, const char *text)
{
    char line[QL_NOTE_SIZE];
    snprintf(line, ql_min(sizeof line, ql_terminal_width(STDERR_FILENO)), "qloss-%s: %s",
             output->tool, text);
    fprintf(stderr, "\r%s\033[K", line);
    output->progress_shown = true;
}

void ql_output_close(struct ql_output *output)
{
    ql_output_flush(output);
    clear_progress(output);
    deferring = false;
    if (deferred)
        die_by(deferred);
    if (close(STDOUT_FILENO) != 0 && errno != EBADF)
        write_failed(output, 0);
    if (final_signal)
        die_by(final_signal);
    pthread_mutex_destroy(&output->lock);
}

double ql_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
