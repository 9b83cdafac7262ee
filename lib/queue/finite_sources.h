/* The queue with finitely many sources: Engset's loss system, and the machine repair problem. The
 * tool for Poisson queues calls it. */
#ifndef QL_QUEUE_FINITE_SOURCES_H
#define QL_QUEUE_FINITE_SOURCES_H

#include "queue/request.h"

struct ql_finite_sources {
    size_t sources; /* N */
    size_t servers; /* c */
    size_t K;       /* the calls that the system holds; at most N */
    double lambda;  /* the rate of a source that has no call in the system */
    double mu;      /* the rate of one server */
};

/* The request may not have a block. */
int ql_finite_sources_answer(struct ql_work *work, const struct ql_finite_sources *model,
                             const struct ql_request *request);

#endif
