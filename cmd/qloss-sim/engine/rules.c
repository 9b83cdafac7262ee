/* Makes and classifies the rules of a port. */
#include "qloss-sim/engine/rules.h"
#include "queue/levels.h"

#include <math.h>
#include <string.h>

struct ql_rules ql_queue_rules(const struct qloss_queue *queue)
{
    return (struct ql_rules){
        .servers = ql_servers(queue),
        .count = {queue->K, queue->K_background ? queue->K_background : queue->K},
        .size = {INFINITY, INFINITY},
        .red_min = (double)queue->red_min,
        .red_max = (double)queue->red_max,
        .red_p = queue->red_p};
}

bool ql_has_only_limits(const struct ql_rules *rules)
{
    const struct ql_rules limits = {
        .servers = 1,
        .count = {rules->count[QL_FLOW_SIDE], rules->count[QL_BACKGROUND_SIDE]},
        .size = {rules->size[QL_FLOW_SIDE], rules->size[QL_BACKGROUND_SIDE]}};
    const void *const given_bytes = rules;
    const void *const plain_bytes = &limits;
    return memcmp(given_bytes, plain_bytes, sizeof limits) == 0;
}
