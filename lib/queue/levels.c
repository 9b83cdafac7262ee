#include "queue/levels.h"
#include "queue/request.h"

/* The level from which all such packets are dropped. */
static size_t limit(const struct qloss_queue *queue, enum ql_mark mark)
{
    const size_t own = mark == QL_OTHER && queue->K_background ? queue->K_background : queue->K;
    return queue->red_max ? ql_min(own, queue->red_max) : own;
}

/* The first level of RED's ramp. */
static size_t ramp(const struct qloss_queue *queue)
{
    return queue->red_max && queue->red_p > 0 ? queue->red_min + 1 : SIZE_MAX;
}

struct ql_stretch ql_stretch_at(const struct qloss_queue *queue, size_t level)
{
    const bool early = level >= ramp(queue);
    struct ql_stretch stretch = {.end = early || level + 1 < ql_servers(queue) ? level + 1
                                                                               : ramp(queue),
                                 .busy = (double)ql_min(level + 1, ql_servers(queue))};
    for (enum ql_mark mark = QL_FLOW; mark < QL_MARKS; mark++) {
        const bool full = level >= limit(queue, mark);
        stretch.drop[mark] = full ? 1
                                  : ql_red_chance((double)queue->red_min, (double)queue->red_max,
                                                  queue->red_p, (double)level);
        stretch.admit[mark] = 1 - stretch.drop[mark];
        if (!full)
            stretch.end = ql_min(stretch.end, limit(queue, mark));
    }
    return stretch;
}

size_t ql_top_level(const struct qloss_queue *queue, bool background)
{
    return ql_max(limit(queue, QL_FLOW), background ? limit(queue, QL_OTHER) : 0);
}

size_t ql_first_lossy_level(const struct qloss_queue *queue)
{
    return ql_min(limit(queue, QL_FLOW), ramp(queue));
}

bool ql_has_one_limit(const struct qloss_queue *queue)
{
    return !queue->red_max && limit(queue, QL_OTHER) == queue->K;
}

bool ql_is_tail_drop(const struct qloss_queue *queue)
{
    return ql_servers(queue) == 1 && ql_has_one_limit(queue);
}

int ql_check_levels(struct ql_work *work, const struct qloss_queue *queue)
{
    if (queue->red_max &&
        !(queue->red_min < queue->red_max && queue->red_p >= 0 && queue->red_p <= 1))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "RED needs red_min below red_max, and red_p from 0 to 1");
    const size_t top = ql_top_level(queue, true);
    if (ql_min(ql_servers(queue), top) > QL_MAX_LEVELS ||
        top - ql_first_lossy_level(queue) > QL_MAX_LEVELS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "the number of servers, or of queue lengths at which the flow's packets can "
                       "be dropped, is over the limit of %d",
                       QL_MAX_LEVELS);
    return QLOSS_OK;
}
