/* The loss table with exponential service, where the phases are many and each leads
 * to few others. */
#ifndef QL_QUEUE_MANY_PHASES_H
#define QL_QUEUE_MANY_PHASES_H

#include "queue/request.h"
#include "traffic/map.h"

enum { QL_MAX_SPARSE_PHASES = 100000 };

/* Whether the method can answer the request at all. */
bool ql_seidel_applies(const struct qloss_queue *queue, const struct ql_request *request);

/* Whether it is likely to be faster than doubling, or is the only way. */
bool ql_seidel_pays(const struct qloss_queue *queue, const struct ql_map *map);

/* QL_EUNSUITED if it proves too slow or too coarse for this model. */
int ql_seidel_queue(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                    struct ql_solved *solved);

#endif
