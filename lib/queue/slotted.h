/* Discrete time. A slot starts with i packets, of which one leaves at its end. A batch b arrives
 * in it, and the first min(b, K - i) join. Times are in slots, and rates in packets a slot. */
#ifndef QL_QUEUE_SLOTTED_H
#define QL_QUEUE_SLOTTED_H

#include "queue/request.h"

struct ql_slotted {
    size_t K;
    /* Poisson batches, with a mean for each phase and the phase's chances for the next slot... */
    struct qloss_source source;
    /* ...or, if not NULL, the chances of a batch of 0..sizes-1. */
    const double *batch;
    size_t sizes;
    double growth;     /* parity multiplies the flow by this */
    double background; /* the mean of a further Poisson batch */
};

/* Checks the model and the limits. */
int ql_slotted_check(struct ql_work *work, const struct ql_slotted *model,
                     const struct ql_request *request);

int ql_slotted_answer(struct ql_work *work, const struct ql_slotted *model,
                      const struct ql_request *request);

#endif
