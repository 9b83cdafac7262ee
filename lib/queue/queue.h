/* A buffer with Markovian arrivals: checks it, and sends it to the method that suits it. */
#ifndef QL_QUEUE_QUEUE_H
#define QL_QUEUE_QUEUE_H

#include "queue/request.h"
#include "traffic/map.h"

/* Checks the queue, the limits and the memory that the request needs, without the work. */
int ql_queue_check(struct ql_work *work, const struct qloss_queue *queue,
                   const struct ql_request *request);
int ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                    const struct ql_request *request);

/* The measures with no limit on the queue, whose load must be below 1. Its K is not read. */
int ql_unlimited_answer(struct ql_work *work, const struct qloss_queue *queue,
                        const struct ql_request *request);

/* The same for traffic as it is, with no truncation; the queue's sources are not read. */
int ql_answer_map(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                  const struct ql_request *request);

#endif
