#include "traffic/truncate.h"
#include "traffic/superpose.h"

#include <math.h>

enum { FEW = 64 }; /* so few phases are cheaper to keep than to truncate and solve twice */

/* The first solution serves only for comparison, so it uses a high cut, which is cheap. */
static const double FIRST = 1e-9;

/* the full model is solved if it is at most this many times a rejected one */
static const double WORTH_CUTTING = 1.5;
static const double LAST = 1e-304; /* the lowest cut; below it, all phases are kept */
/* the log of the lowest cut, for a job that picks its own phases */
static const double FARTHEST = -1e9;

struct state {
    const struct qloss_queue *queue;
    const struct ql_truncation *job;
    double lowest;
    size_t phases; /* in the solution before */
    double needed; /* the log of its smallest result that must be accurate, apart from the loss */
};

static bool keeps_all(const struct qloss_queue *queue)
{
    bool counted = false;
    for (size_t c = 0; c < queue->classes; c++)
        counted = counted || (queue->sources[c].count > 1 && queue->sources[c].phases > 1);
    return ql_phase_count(queue) <= (counted ? FEW : QL_MAX_PHASES);
}

int ql_first_truncation(struct ql_work *work, const struct qloss_queue *queue, size_t most,
                        struct ql_map *map)
{
    return ql_superpose(
        work, queue, &(struct ql_cut){keeps_all(queue) ? -INFINITY : 2 * log(FIRST), 0, most}, map);
}

static int pick(struct ql_work *work, const struct state *s, double cut, struct ql_map *map)
{
    if (s->job->pick)
        return s->job->pick(work, s->job->context, cut, map);
    const size_t most = s->job->most ? s->job->most : QL_MAX_PHASES;
    return ql_superpose(work, s->queue, &(struct ql_cut){cut, 0, most}, map);
}

static bool is_near_whole(double all, size_t phases)
{
    return all <= QL_MAX_PHASES && all <= WORTH_CUTTING * (double)phases;
}

/* Returns true if even the highest cut that could confirm a solution leaves out only a few phases.
 * An iteration then takes less time on the whole model than on two truncated ones. */
static bool confirms_near_whole(struct ql_work *work, const struct state *s, double all)
{
    const double confirming_cut = 1e-15;
    const double near = 1.2;
    const struct ql_chunk *mark = work->newest;
    struct ql_map map;
    const bool is_near = s->job->most > QL_MAX_PHASES && all <= QL_MAX_PHASES &&
                         pick(work, s, log(confirming_cut), &map) == QLOSS_OK &&
                         all <= near * (double)map.phases;
    ql_release(work, mark);
    return is_near;
}

/* Returns true if the whole model should be solved in place of this truncation. */
static bool gives_way_to_whole(struct ql_work *work, const struct state *s, double cut,
                               size_t phases)
{
    const double all = ql_phase_count(s->queue);

    /* A cut above a result, such as the last entry of a block's table, is going to be rejected. */
    if (s->phases > 0)
        return cut > s->needed && is_near_whole(all, phases);
    return !ql_is_probe(s->job->log_enough) &&
           (is_near_whole(all, phases) || confirms_near_whole(work, s, all));
}

static int solve(struct ql_work *work, void *context, struct ql_trial *trial)
{
    struct state *s = context;
    const double all = ql_phase_count(s->queue);
    if (isinf(trial->cut) && all > QL_MAX_PHASES)
        return ql_underflow(work);
    if (is_near_whole(all, s->phases))
        trial->cut = -INFINITY;

    /* A solution confirms nothing unless it has phases that the one before lacked. */
    const struct ql_chunk *mark = work->newest;
    struct ql_map map;
    QL_TRY(pick(work, s, trial->cut, &map));
    while (!map.whole && map.phases <= s->phases && trial->cut > s->lowest) {
        ql_release(work, mark);
        trial->cut = fmax(1.5 * trial->cut, s->lowest);
        QL_TRY(pick(work, s, trial->cut, &map));
    }
    if (!map.whole && gives_way_to_whole(work, s, trial->cut, map.phases)) {
        ql_release(work, mark);
        QL_TRY(pick(work, s, trial->cut = -INFINITY, &map));
    }
    s->phases = map.phases;
    trial->exact = map.whole;
    QL_TRY(s->job->solve(work, &map, s->job->context, trial));
    s->needed = fmax(trial->smallest_further, s->job->log_enough);
    return QLOSS_OK;
}

int ql_truncated(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_truncation *job)
{
    struct state s = {queue, job, job->pick ? FARTHEST : log(LAST), 0, 0};
    const double first = fmax(log(FIRST) + fmax(job->log_guess, job->log_enough), s.lowest);
    const struct ql_refinement refinement = {.solve = solve,
                                             .context = &s,
                                             .first_cut = keeps_all(queue) ? -INFINITY : first,
                                             .lowest_cut = s.lowest,
                                             .enough = job->log_enough};
    return ql_refine(work, &refinement);
}
