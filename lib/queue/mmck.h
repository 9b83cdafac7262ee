/* The M/M/c/K queue: Poisson arrivals, exponential service, several servers and tail drop. With
 * K = c it is Erlang's loss system. queue.c calls it. */
#ifndef QL_QUEUE_MMCK_H
#define QL_QUEUE_MMCK_H

#include "queue/request.h"

/* Fills in request->measures; the request must ask for no block and no levels. `flow` and `other`
 * are the rates of the flow and of the background. Returns QL_EUNSUITED if the rates differ so much
 * that the caller should use the general solver. */
int ql_mmck_answer(struct ql_work *work, const struct qloss_queue *queue, double flow, double other,
                   const struct ql_request *request);

#endif
