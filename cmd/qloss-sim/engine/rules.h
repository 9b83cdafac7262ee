/* The rules that decide what a port does with a packet. */
#ifndef QL_SIM_ENGINE_RULES_H
#define QL_SIM_ENGINE_RULES_H

#include "qloss.h"

#include <stdbool.h>

/* The two sides of the traffic, which index arrays. A flag `background` converts to a side. */
enum { QL_FLOW_SIDE, QL_BACKGROUND_SIDE, QL_SIDES };

enum ql_priority { QL_NO_PRIORITY, QL_FLOW_FIRST, QL_BACKGROUND_FIRST };

/* Every member is a size_t or a double, so
 * the struct has no padding and memcmp() can compare two of them. */
struct ql_rules {
    size_t servers;
    size_t priority; /* an enum ql_priority; with priority, the flow and the background have
                        separate queues */
    /* A packet is admitted only if the queue holds fewer than its side's `count` packets, and the
     * queue's size with the packet is at most its side's `size`. */
    size_t count[QL_SIDES];
    double size[QL_SIDES];
    double owed_limit; /* a quarter of a socket's buffer, see port.h; 0 if it is not a socket */
    size_t fixed_time; /* if not 0, every service takes the mean time, whatever the packet's size */
    double bucket;     /* 0 for none */
    double stall, stall_period;     /* the servers pause for `stall` at the start of each period */
    double red_min, red_max, red_p; /* early drop; none if red_max is 0 */
    size_t red_by_size;             /* if not 0, the thresholds are sizes and not counts */
};

/* Returns the rules that follow from the queue's servers, K and RED parameters. */
struct ql_rules ql_queue_rules(const struct qloss_queue *queue);

/* Whether the rules describe one server with buffer limits and nothing else. Every fast path checks
 * this. The whole struct is compared, so a newly added rule takes the general path. */
bool ql_has_only_limits(const struct ql_rules *rules);

#endif
