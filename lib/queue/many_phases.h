/* The loss table with exponential service, where the phases are many and each leads
 * to few others. */
#ifndef QL_QUEUE_MANY_PHASES_H
#define QL_QUEUE_MANY_PHASES_H

#include "queue/request.h"
#include "traffic/map.h"

enum { QL_MAX_SPARSE_PHASES = 100000 };

/* Whether this method supports the request. */
bool ql_seidel_applies(const struct qloss_queue *queue, const struct ql_request *request);

/* Whether this method is likely to be faster than doubling, or is the only one that can be used. */
bool ql_seidel_pays(const struct qloss_queue *queue, const struct ql_map *map);

/* Returns QL_EUNSUITED if the method is too slow or too inaccurate for this model. */
int ql_seidel_queue(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                    const struct ql_request *request, struct ql_solved *solved);

#endif
