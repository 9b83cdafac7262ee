/* The buffer, level by level. At level i the flow is dropped with the chance f(i), the background
 * with b(i), and packets leave at the rate mu min(i, servers). With the matrices of traffic/map.h,
 *
 *     Up(i) = (1 - f(i)) D_F + (1 - b(i)) D_B          Local(i) = D_0 + f(i) D_F + b(i) D_B
 *
 * so a loss is a move of f(i) D_F, at whatever level. The levels form a few stretches of identical
 * ones. */
#ifndef QL_QUEUE_LEVELS_H
#define QL_QUEUE_LEVELS_H

#include "traffic/map.h"

/* The step from one level to the next, and how far the steps stay the same. */
struct ql_stretch {
    size_t end;                             /* the first level whose step differs */
    double busy;                            /* servers at the next level */
    double admit[QL_MARKS], drop[QL_MARKS]; /* at this one, for QL_FLOW and QL_OTHER */
};

struct ql_stretch ql_stretch_at(const struct qloss_queue *queue, size_t level);

/* The chance that RED drops a packet at this level. A `max` of 0 is no RED. */
static inline double ql_red_chance(double min, double max, double p, double level)
{
    if (max == 0 || level <= min)
        return 0;
    if (level >= max)
        return 1;
    return p * (level - min) / (max - min);
}

static inline size_t ql_servers(const struct qloss_queue *queue)
{
    return queue->servers ? queue->servers : 1;
}

/* The highest level of a table; the highest that is reached; the lowest that drops any of the flow.
 */
static inline size_t ql_last_level(const struct qloss_queue *queue)
{
    return ql_max(queue->K, queue->K_background);
}

size_t ql_top_level(const struct qloss_queue *queue, bool background);
size_t ql_first_lossy_level(const struct qloss_queue *queue);

/* No RED, and the same limit for the flow and the background. */
bool ql_has_one_limit(const struct qloss_queue *queue);

/* One server, and one limit for all. */
bool ql_is_tail_drop(const struct qloss_queue *queue);

int ql_check_levels(struct ql_work *work, const struct qloss_queue *queue);

#endif
