/* Leaves out unlikely phases, and checks against the result that they were unlikely enough. */
#ifndef QL_TRUNCATE_H
#define QL_TRUNCATE_H

#include "traffic/superpose.h"

struct ql_truncation {
    /* Solves one truncated model, and gives the log of the smallest probability in its result.
     * What it allocates does not outlive the call. */
    int (*solve)(struct ql_work *work, const struct ql_mmpp *mmpp, void *context,
                 double *log_smallest);
    void *context;
    double log_guess;  /* of that probability; 0 if unknown */
    double log_enough; /* smaller results need not be accurate; -INFINITY if all must be */
};

int ql_truncated(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_truncation *job);

/* QLOSS_ERANGE, with a note. */
int ql_underflow(struct ql_work *work);

/* The model that ql_truncated solves first. */
int ql_first_truncation(struct ql_work *work, const struct qloss_queue *queue,
                        struct ql_mmpp *mmpp);

#endif
