/* A link in continuous time, with any service law. */
#ifndef QL_QUEUE_CONTINUOUS_H
#define QL_QUEUE_CONTINUOUS_H

#include "queue/request.h"
#include "traffic/map.h"

/* Reads only mu, K and service from the queue. */
int ql_continuous_answer(struct ql_work *work, const struct qloss_queue *queue,
                         const struct ql_map *map, const struct ql_request *request);

#endif
