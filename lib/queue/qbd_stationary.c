/* The stationary law x, and what follows from it alone. The flow's packets find level i at the rate
 * x_i D_F 1, so with s(i) that rate times 1 - f(i), and c servers,
 *
 *     loss = the sum of f(i) x_i D_F 1, over the sum of x_i D_F 1
 *     mean_wait = the sum over i >= c of s(i) (i - c + 1) / (c mu), over the sum of s(i)
 *     P(wait > t) = the sum over i >= c of s(i) P(Poisson(c mu t) <= i - c), over the same */
#include "numeric/simd.h"
#include "queue/qbd.h"
#include "queue/queue.h"

#include <math.h>

static size_t next_boundary(const struct ql_qbd_queue *q, size_t level)
{
    if (level < q->resolved || level >= ql_first_lossy_level(q->queue))
        return level + 1;
    return ql_min(ql_stretch_at(q->queue, level).end, q->top);
}

static double load_at(const struct qloss_queue *queue, const double *rate, size_t level)
{
    const struct ql_stretch s = ql_stretch_at(queue, level);
    return (s.admit[QL_FLOW] * rate[QL_FLOW] + s.admit[QL_OTHER] * rate[QL_OTHER]) /
           (s.busy * queue->mu);
}

/* Long double gets the rates as they were typed, and there any unit is in range. */
static int solve(struct ql_work *work, struct ql_qbd_queue *q)
{
    const struct qloss_queue *queue = q->queue;
    const double rate[QL_MARKS] = {0, ql_map_rate(q->map, QL_FLOW), ql_map_rate(q->map, QL_OTHER)};
    q->boundaries = 1;
    for (size_t level = 0; level < q->top; level = next_boundary(q, level))
        q->boundaries++;
    /* A boundary level takes about three products, and a doubling nine. */
    ql_expect_work(work, pow((double)q->map->phases, 3) *
                             (3 * (double)q->boundaries +
                              9 * log2((double)q->top / (double)q->boundaries + 1)));
    q->level = ql_alloc(work, q->boundaries, sizeof *q->level);
    struct ql_step_blocks blocks;
    QL_TRY(ql_step_blocks_new(work, queue, q->map, ql_unit_near(queue->mu), 1, 1, &blocks));
    struct ql_piecewise_qbd chain = {q->map->phases,
                                     q->boundaries,
                                     q->level,
                                     ql_step_at,
                                     &blocks,
                                     0,
                                     ql_likeliest_phase(q->map),
                                     NULL};
    for (size_t j = 0; j + 1 < q->boundaries; j++) {
        q->level[j + 1] = next_boundary(q, q->level[j]);
        chain.pivot += chain.pivot == j && load_at(queue, rate, q->level[j]) > 1;
    }
    QL_TRY(ql_solve_boundaries(work, &chain, &q->law));

    bool coarse = false;
    for (size_t j = 0; j + 1 < q->boundaries; j++) {
        const int64_t fall = q->law.exponent[j + 1] - q->law.exponent[j];
        coarse = coarse ||
                 (q->law.inside[j] && ql_needs_long(work, (double)(q->level[j + 1] - q->level[j]),
                                                    load_at(queue, rate, q->level[j]),
                                                    ql_wide(1, fall < 0 ? fall : 0)));
    }
    if (!coarse)
        return QLOSS_OK;
    QL_TRY(ql_step_blocks_new(work, queue, q->map, 1, 1, 1, &blocks));
    for (size_t f = 0; f < q->map->phases; f++) {
        blocks.flow[f] /= ql_unit_near(queue->mu);
        blocks.other[f] /= ql_unit_near(queue->mu);
    }
    return ql_solve_boundaries_long(work, &chain, &q->law);
}

/* The boundary's own sums, in the unit of the stretches'. */
static void boundary_sums(const struct ql_qbd_queue *q, size_t j, struct ql_wide sums[QL_SUMS])
{
    const size_t m = q->map->phases;
    const double *x = q->law.x + j * m;
    const double unit = ql_unit_near(q->queue->mu);
    sums[QL_TIME] = ql_wide(ql_sum(x, m), q->law.exponent[j]);
    sums[QL_WEIGHT] = ql_wide(ql_simd()->dot(x, q->map->flow, m) / unit, q->law.exponent[j]);
    sums[QL_OTHER_WEIGHT] = ql_wide(ql_simd()->dot(x, q->map->other, m) / unit, q->law.exponent[j]);
    sums[QL_LEVEL_TIME] = sums[QL_LEVEL_WEIGHT] = ql_wide(0, 0);
}

static void add(struct ql_wide *sum, struct ql_wide term, double factor)
{
    if (factor > 0)
        *sum = ql_wide_add(*sum, ql_wide_times(term, factor));
}

static double ratio(struct ql_wide a, struct ql_wide b)
{
    return ql_wide_double(ql_wide_div(a, b));
}

struct totals {
    struct ql_wide time, held, kept, lost, ahead, offered, dropped;
};

/* Sums over levels from this one up, which share its step. */
static void count(const struct ql_qbd_queue *q, size_t level, const struct ql_wide *sums,
                  struct totals *t)
{
    const struct ql_stretch s = ql_stretch_at(q->queue, level);
    add(&t->time, sums[QL_TIME], 1);
    add(&t->held, sums[QL_TIME], (double)level);
    add(&t->held, sums[QL_LEVEL_TIME], 1);
    add(&t->kept, sums[QL_WEIGHT], s.admit[QL_FLOW]);
    add(&t->lost, sums[QL_WEIGHT], s.drop[QL_FLOW]);
    add(&t->ahead, sums[QL_WEIGHT],
        s.admit[QL_FLOW] * ((double)level + 1 - (double)ql_servers(q->queue)));
    add(&t->ahead, sums[QL_LEVEL_WEIGHT], s.admit[QL_FLOW]);
    add(&t->offered, sums[QL_OTHER_WEIGHT], 1);
    add(&t->dropped, sums[QL_OTHER_WEIGHT], s.drop[QL_OTHER]);
}

static struct totals total(const struct ql_qbd_queue *q)
{
    struct totals t = {0};
    for (size_t j = 0; j < q->boundaries; j++) {
        struct ql_wide own[QL_SUMS];
        boundary_sums(q, j, own);
        count(q, q->level[j], own, &t);
        if (q->law.inside[j])
            count(q, q->level[j], q->law.inside[j], &t);
    }
    return t;
}

static int measure(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct ql_qbd_queue *q = state;
    const struct qloss_queue *queue = q->queue;
    if (q->map->phases == 1 && ql_is_tail_drop(queue)) {
        ql_mm1k(q->map->flow[0] + q->map->other[0], queue->mu, queue->K, measures);
        return QLOSS_OK;
    }
    const struct totals t = total(q);
    const struct ql_wide flow = ql_wide_add(t.kept, t.lost);
    ql_set_loss(measures, ql_wide_div(t.lost, flow), ratio(t.kept, flow));
    measures->mean_queue = ratio(t.held, t.time);
    measures->mean_wait = ratio(t.ahead, t.kept) / ((double)ql_servers(queue) * queue->mu);
    measures->total_loss = ratio(ql_wide_add(t.lost, t.dropped), ql_wide_add(flow, t.offered));
    return isfinite(measures->mean_queue + measures->mean_wait) ? QLOSS_OK : ql_out_of_range(work);
}

static void fill_levels(const void *state, double *P_time, double *P_arrival)
{
    const struct ql_qbd_queue *q = state;
    const struct totals t = total(q);
    for (size_t i = 0; i <= ql_last_level(q->queue); i++) {
        struct ql_wide own[QL_SUMS] = {{0, 0}};
        if (i <= q->top)
            boundary_sums(q, i, own);
        P_time[i] = ratio(own[QL_TIME], t.time);
        P_arrival[i] = ratio(own[QL_WEIGHT], ql_wide_add(t.kept, t.lost));
    }
}

/* More than y + 9 sqrt(y) + 40 departures have a chance below 1e-18, by Bernstein's inequality. A
 * packet with so many ahead is late, so only the levels below that are needed one by one. */
static int late(struct ql_work *work, void *state, double seconds, struct ql_wide *share)
{
    struct ql_qbd_queue *q = state;
    const size_t c = ql_servers(q->queue);
    const double y = (double)c * q->queue->mu * seconds;
    const double needed = fmin((double)c + (y > 0 ? y + 9 * sqrt(y) + 40 : 0), (double)q->top);
    *share = ql_wide(0, 0);
    if (y > 2 * (double)q->top + 1e4)
        return QLOSS_OK;
    if (needed > (double)q->resolved && y > 0) {
        if (needed - (double)c > QL_MAX_LEVELS)
            return QL_FAIL(work, QLOSS_ELIMIT,
                           "the waiting time to compute is over the limit of %d service times; "
                           "lower the deadline, the percentile or the buffer size",
                           QL_MAX_LEVELS);
        q->resolved = (size_t)ceil(needed);
        QL_TRY(solve(work, q));
    }

    struct ql_wide term = ql_wide_exp(-y);
    struct ql_wide fewer = {0, 0}; /* P(Poisson(y) <= level - c) */
    struct ql_wide kept = {0, 0};
    for (size_t j = 0; j < q->boundaries; j++) {
        const size_t level = q->level[j];
        const double admit = ql_stretch_at(q->queue, level).admit[QL_FLOW];
        struct ql_wide own[QL_SUMS];
        boundary_sums(q, j, own);
        if (level >= c) {
            fewer = ql_wide_add(fewer, term);
            term = ql_wide_times(term, y / (double)(level - c + 1));
        }
        add(share, ql_wide_mul(own[QL_WEIGHT], fewer), admit);
        add(&kept, own[QL_WEIGHT], admit);
        if (q->law.inside[j]) {
            add(share, q->law.inside[j][QL_WEIGHT], admit);
            add(&kept, q->law.inside[j][QL_WEIGHT], admit);
        }
    }
    *share = ql_wide_div(*share, kept);
    return QLOSS_OK;
}

int ql_solve_qbd(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                 bool by_level, struct ql_solved *solved)
{
    struct ql_qbd_queue *q = ql_alloc(work, 1, sizeof *q);
    if (!q)
        return QLOSS_ENOMEM;
    *q = (struct ql_qbd_queue){
        .queue = queue, .map = map, .top = ql_top_level(queue, ql_has_background(map))};
    q->resolved = by_level ? q->top : 0;
    *solved = (struct ql_solved){q,
                                 measure,
                                 ql_qbd_bursts,
                                 fill_levels,
                                 ql_qbd_block,
                                 late,
                                 ql_top_level(queue, false) > ql_servers(queue) ? INFINITY : 0};
    return solve(work, q);
}
