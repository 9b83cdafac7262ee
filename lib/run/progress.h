/* The timer thread. It flushes the output every 20 ms, so that rows appear as their points finish.
 * On a terminal, it also shows the progress of a long run. loop.c starts it. */
#ifndef QL_RUN_PROGRESS_H
#define QL_RUN_PROGRESS_H

#include "output/stdout.h"
#include "run/jobs.h"

#include <pthread.h>

/* How much of its current point a worker has done. Each has a cache line of its own. */
struct ql_point_progress {
    _Alignas(64) _Atomic double fraction;
};

struct ql_progress {
    struct ql_output *output;
    void (*tick)(void *context); /* is called before each flush */
    void *context;
    const struct ql_jobs *jobs;
    struct ql_point_progress *workers;
    _Atomic uint64_t points_done;
    pthread_cond_t ended;
    bool finished; /* under output->lock */
};

/* The function of the thread. `context` is a struct ql_progress. */
void *ql_show_progress(void *context);
void ql_end_progress(struct ql_progress *progress);

#endif
