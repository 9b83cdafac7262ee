/* Runs the timer thread, and estimates the time that is left. See progress.h. */
#include "run/progress.h"

#include <math.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { FLUSH_NANOSECONDS = 20000000, SECOND = 1000000000 };

static const double FIRST_SHOWN = 2; /* seconds */
static const double SHOWN_EVERY = 0.25;

/* The total size of the inputs. Returns 0 if any of them is not a regular file. */
static double input_bytes(const struct ql_options *options)
{
    double bytes = 0;
    for (size_t i = 0; i < options->input_count; i++) {
        struct stat status;
        const struct ql_input *input = &options->inputs[i];
        if ((input->standard ? fstat(STDIN_FILENO, &status) : stat(input->name, &status)) != 0 ||
            !S_ISREG(status.st_mode))
            return 0;
        bytes += (double)status.st_size;
    }
    return bytes;
}

/* The total is estimated from the fraction of the input that has been read. For a pipe, it is only
 * the points so far. */
static void show(struct ql_progress *progress, double seconds)
{
    double done = (double)progress->points_done;
    for (size_t i = 0; i < progress->jobs->workers; i++)
        done += progress->workers[i].fraction;
    double total = (double)progress->jobs->points_known;
    const double bytes = input_bytes(progress->jobs->options);
    if (bytes > 0 && progress->jobs->bytes_read > 0 && !progress->jobs->options->shard.count)
        total *= fmax(1, bytes / (double)progress->jobs->bytes_read);
    if (done >= total)
        return;
    char text[96];
    const double left = seconds * (total - done) / done;
    const bool in_seconds = left < 120;
    const double shown = ceil(in_seconds ? left : left / 60);
    const char *plural = total > 1 ? "s" : "";
    if (done > 0)
        snprintf(text, sizeof text, "%.0f%% of %.0f parameter set%s, about %.0f %s left",
                 floor(100 * done / total), total, plural, shown, in_seconds ? "s" : "min");
    else
        snprintf(text, sizeof text, "still on the first parameter set after %.0f s", seconds);
    ql_output_progress(progress->output, text);
}

void *ql_show_progress(void *context)
{
    struct ql_progress *progress = context;
    const bool terminal = isatty(STDERR_FILENO) && !ql_is_dumb_terminal();
    const double start = ql_seconds();
    double next = FIRST_SHOWN;
    pthread_mutex_lock(&progress->output->lock);
    while (!progress->finished) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += FLUSH_NANOSECONDS;
        until.tv_sec += until.tv_nsec / SECOND;
        until.tv_nsec %= SECOND;
        pthread_cond_timedwait(&progress->ended, &progress->output->lock, &until);
        progress->tick(progress->context);
        ql_output_flush(progress->output);
        const double seconds = ql_seconds() - start;
        if (terminal && seconds >= next) {
            show(progress, seconds);
            next = seconds + SHOWN_EVERY;
        }
    }
    pthread_mutex_unlock(&progress->output->lock);
    return NULL;
}

void ql_end_progress(struct ql_progress *progress)
{
    pthread_mutex_lock(&progress->output->lock);
    progress->finished = true;
    pthread_cond_signal(&progress->ended);
    pthread_mutex_unlock(&progress->output->lock);
}
