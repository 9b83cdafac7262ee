/* Divides the points of a run into jobs for the worker threads. A job is some consecutive points of
 * one record. The thread that asks for a job also reads the next record when one is needed, and
 * checks its sweep. loop.c calls this. */
#ifndef QL_RUN_JOBS_H
#define QL_RUN_JOBS_H

#include "run/options.h"

#include <pthread.h>

struct ql_job {
    struct ql_record *record; /* the worker frees it; NULL in the last job */
    uint64_t first, count;    /* of its points in the record */
    uint64_t sequence;        /* its place in the output, from 0 */
};

struct ql_jobs {
    pthread_mutex_t lock;
    struct ql_table_layout *layout;
    const struct ql_options *options;
    size_t workers;
    struct ql_record_stream stream;
    struct ql_record *record; /* the current one */
    uint64_t index;           /* of its next point */
    uint64_t position;        /* of that point in the whole run */
    uint64_t first, end;      /* the shard has the positions with first <= position < end */
    uint64_t issued;          /* the number of jobs so far */
    bool exhausted;
    _Atomic uint64_t points_known, bytes_read; /* for the progress line */
};

/* Call ql_jobs_free() whether or not this succeeds. */
int ql_jobs_start(struct ql_work *work, struct ql_schema *schema, struct ql_table_layout *layout,
                  const struct ql_options *options, size_t workers, struct ql_jobs *jobs);
void ql_jobs_free(struct ql_jobs *jobs);

/* Gives a job of up to `most` points. The last job has no points. After that one, it returns false.
 * The worker's `params` and `out` are used to check new records, and out->batch receives any
 * messages about the input. */
bool ql_next_job(struct ql_jobs *jobs, struct ql_params *params, struct ql_writer *out,
                 uint64_t most, struct ql_job *job);

#endif
