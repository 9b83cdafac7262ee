/* The thread that makes rows appear as their points finish, and shows progress on a terminal. */
#ifndef QL_RUN_PROGRESS_H
#define QL_RUN_PROGRESS_H

#include "output/stdout.h"
#include "run/jobs.h"

#include <pthread.h>

/* A worker's share of the point in hand, in a cache line of its own. */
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

void *ql_show_progress(void *context);
void ql_end_progress(struct ql_progress *progress);

#endif
