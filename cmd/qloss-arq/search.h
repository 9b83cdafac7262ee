/* The results of retransmission, and the search for the least latency that meets a target. */
#ifndef QL_ARQ_SEARCH_H
#define QL_ARQ_SEARCH_H

#include "channel/tally.h"
#include "schedule.h"

/* What retransmission achieves. */
struct ql_resent {
    double loss;
    struct ql_estimate residual; /* only a runs table gives it an interval */
    double overhead;             /* copies sent for each data packet */
    double latency;              /* the least latency that gives this residual loss */
};

struct ql_latency_search {
    const struct ql_schedule *schedule; /* its own latency is not used */
    double max_residual;

    /* Sets at least resent->residual.value and resent->latency. */
    int (*evaluate)(void *context, double latency, struct ql_resent *resent);
    void *context;
};

bool ql_meets_target(double residual, double max_residual);

/* For a path that does not meet the target without repair. Returns QLOSS_ENOANSWER if no latency is
 * enough. */
int ql_find_least_latency(struct ql_work *work, const struct ql_latency_search *search,
                          struct ql_resent *resent);

#endif
