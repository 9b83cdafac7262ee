/* Hands out the points of a run to its workers, some neighbours at a time. */
#ifndef QL_RUN_JOBS_H
#define QL_RUN_JOBS_H

#include "run/options.h"

#include <pthread.h>

/* Tickets number the jobs in the order of their output. */
struct ql_job {
    struct ql_record *record;
    uint64_t first, count, sequence;
};

struct ql_jobs {
    pthread_mutex_t lock;
    struct ql_form *form;
    const struct ql_options *options;
    size_t workers;
    struct ql_record_stream stream;
    struct ql_record *record;
    uint64_t index;       /* of its next point */
    uint64_t position;    /* of that point in the run */
    uint64_t first, last; /* the share: first <= position < last */
    uint64_t sequences;
    bool exhausted;
    _Atomic uint64_t points_known, bytes_read; /* for the progress line */
};

/* Call ql_jobs_free whether or not this succeeds. */
int ql_jobs_start(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                  size_t workers, struct ql_jobs *jobs);
void ql_jobs_free(struct ql_jobs *jobs);

/* Gives up to `most` points. The last job has none, and what is to be said of the input goes into
 * the point's batch. False after that one. */
bool ql_next_job(struct ql_jobs *jobs, struct ql_point *point, uint64_t most, struct ql_job *job);

#endif
