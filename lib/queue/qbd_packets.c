/* The packets' chain with exponential service. With T the generator without D_F, what the next
 * packet sees is
 *
 *     v' = (v, with the kept packets a level up) (-T)^-1 D_F
 *
 * Where only the top level drops, the chain's levels are the queue's top ones. Otherwise a packet's
 * fate is drawn as it arrives: the chain then has the two levels kept and lost, and its phase is
 * the queue's whole state.
 *
 * With no background, the queue only falls between two packets. (-T)^-1 then has banded factors,
 * and the levels that are too low to lose a packet in the rest of the block are left out. */
#include "block/chain.h"
#include "numeric/descent.h"
#include "numeric/hessenberg.h"
#include "numeric/simd.h"
#include "queue/qbd.h"

#include <string.h>

/* For each state, a step in a band also moves data for as long as this many multiply-adds take. */
static const double BAND_OVERHEAD = 4;

struct packets {
    const struct ql_qbd_queue *q;
    const struct ql_simd *simd;
    size_t bottom, levels; /* of the queue, that are followed */
    double *drop;          /* by level, if fates are drawn; else NULL */
    struct ql_sparse sent; /* D_F, transposed */
    struct ql_term *terms;

    /* The factors of -T are in `descent` if they are banded, and else in `wait`. */
    bool banded;
    struct ql_descent descent;
    struct ql_hessenberg_factors wait;
};

struct waiting {
    const struct packets *p;
    struct ql_step_blocks blocks;
    struct ql_hessenberg chain;
    double *ending;
};

static void vary(void *context, size_t i)
{
    struct waiting *w = context;
    const size_t m = w->blocks.map->phases;
    const size_t level = w->p->bottom + i;
    struct ql_qbd step;
    ql_step_at(&w->blocks, level, &step);
    ql_copy(ql_part(w->chain.row, 0, 0, m, m), w->blocks.local);
    ql_copy(ql_part(w->chain.row, 0, m, m, m), w->blocks.up);
    for (size_t f = 0; f < m; f++) {
        QL_AT(w->chain.down, f, f) = (double)ql_min(level, ql_servers(w->blocks.queue)) *
                                     w->blocks.queue->mu / w->blocks.unit;
        w->ending[f] = ((1 - w->blocks.joins) * w->blocks.stretch.admit[QL_FLOW] +
                        w->blocks.stretch.drop[QL_FLOW]) *
                       w->blocks.flow[f];
    }
}

/* The queue in which a share `joins` of the flow's kept packets join, and all others end the chain.
 */
static int factor(struct ql_work *work, const struct packets *p, double joins,
                  struct ql_hessenberg_factors *factors)
{
    const struct ql_map *map = p->q->map;
    const size_t m = map->phases;
    struct waiting w = {.p = p, .ending = ql_doubles(work, m)};
    w.chain = (struct ql_hessenberg){.levels = p->levels,
                                     .band = joins > 0 || ql_has_background(map),
                                     .diagonal_down = true,
                                     .tilt = 1,
                                     .first_ending = w.ending,
                                     .ending = w.ending,
                                     .vary = vary,
                                     .context = &w};
    w.chain.down = ql_matrix(work, m, m);
    w.chain.first = w.chain.row = ql_matrix(work, m, 2 * m);
    QL_TRY(ql_step_blocks_new(work, p->q->queue, map, ql_unit_near(p->q->queue->mu), joins, 0,
                              &w.blocks));
    return ql_hessenberg_factor(work, &w.chain, factors);
}

static int factor_banded(struct ql_work *work, struct packets *p)
{
    const struct qloss_queue *queue = p->q->queue;
    const struct ql_map *map = p->q->map;
    const double unit = ql_unit_near(queue->mu);
    double *ending = ql_doubles(work, map->phases);
    double *down = ql_doubles(work, p->levels);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < map->phases; f++)
        ending[f] = map->flow[f] / unit;
    for (size_t i = 1; i < p->levels; i++)
        down[i] = (double)ql_min(p->bottom + i, ql_servers(queue)) * queue->mu / unit;
    p->descent = (struct ql_descent){.order = p->descent.order,
                                     .moves = &map->move[QL_QUIET],
                                     .unit = unit,
                                     .ending = ending,
                                     .levels = p->levels,
                                     .down = down};
    return ql_descent_factor(work, &p->descent);
}

/* Factors -T in the cheaper way. `cost` receives the multiply-adds of a step for each state. */
static int factor_wait(struct ql_work *work, struct packets *p, double *cost)
{
    const struct ql_map *map = p->q->map;
    const size_t m = map->phases;
    if (!ql_has_background(map) && p->q->factors != QL_DENSE_FACTORS) {
        QL_TRY(ql_order_phases(work, &map->move[QL_QUIET], &p->descent.order));
        const size_t diagonals = 2 * p->descent.order.band + 1;
        *cost = (double)diagonals + BAND_OVERHEAD;
        p->banded = (m > QL_FEW_PHASES && diagonals <= m) || p->q->factors == QL_BANDED_FACTORS;
        if (p->banded)
            return factor_banded(work, p);
    }
    QL_TRY(factor(work, p, 0, &p->wait));
    *cost = (double)((p->wait.band + 2 - p->wait.diagonal) * m + 2 + p->wait.diagonal);
    return QLOSS_OK;
}

/* The queue after the packets that see v: with `lost_too` false, only after those that are kept.
 * Only the levels from `lowest` on are written. If fates are drawn, `lowest` is 0. */
static void join(const struct packets *p, size_t lowest, const double *v, size_t width,
                 bool lost_too, double *after)
{
    const size_t row = p->levels * width;
    const size_t first = ql_max(lowest, 1) * width;
    for (size_t f = 0; f < p->q->map->phases; f++) {
        double *to = after + f * row;
        if (lowest == 0)
            memset(to, 0, width * sizeof *to);
        if (!p->drop) {
            memcpy(to + first, v + f * row + first - width, (row - first) * sizeof *to);
            for (size_t c = row - width; lost_too && c < row; c++)
                to[c] += v[f * row + c];
        }
        for (size_t i = 0; p->drop && i < p->levels; i++) {
            const double *fates = v + 2 * (f * row + i * width);
            for (size_t c = 0; lost_too && c < width; c++)
                to[i * width + c] += fates[width + c];
            if (i + 1 < p->levels)
                memcpy(to + (i + 1) * width, fates, width * sizeof *to);
        }
    }
}

/* v = keep v + share time D_F, on the levels from `lowest` on. `spare` has room for one phase. */
static void send(const struct packets *p, size_t lowest, const double *time, size_t width,
                 double keep, double share, double *v, double *spare)
{
    const size_t row = p->levels * width;
    const size_t first = lowest * width;
    for (size_t g = 0; g < p->q->map->phases; g++) {
        size_t count = 0;
        if (keep > 0 && !p->drop)
            p->terms[count++] = (struct ql_term){v + g * row, keep};
        QL_EACH_ARC (arc, &p->sent, g)
            p->terms[count++] = (struct ql_term){time + arc->to * row, share * arc->rate};
        p->simd->combine(p->drop ? spare : v + g * row + first, row - first, p->terms, count,
                         first);
        for (size_t i = 0; p->drop && i < 2 * p->levels; i++) {
            double *fate = v + 2 * g * row + i * width;
            const struct ql_term terms[] = {
                {spare + i / 2 * width, i % 2 ? p->drop[i / 2] : 1 - p->drop[i / 2]}, {fate, keep}};
            p->simd->combine(fate, width, terms, keep > 0 ? 2 : 1, 0);
        }
    }
}

static void next_above(const void *context, size_t lowest, double *v, size_t width, double *scratch)
{
    const struct packets *p = context;
    const size_t row = p->levels * width;
    join(p, lowest, v, width, true, scratch + row);
    if (p->banded)
        ql_descent_solve(&p->descent, lowest, scratch + row, width);
    else
        ql_hessenberg_solve(&p->wait, scratch + row, row, width);
    send(p, lowest, scratch + row, width, 0, 1, v, scratch);
    for (size_t f = 0; lowest > 0 && f < p->q->map->phases; f++)
        memset(v + f * row + (lowest - 1) * width, 0, width * sizeof *v);
}

static void next(const void *context, double *v, size_t width, double *scratch)
{
    next_above(context, 0, v, width, scratch);
}

static int until_loss(struct ql_work *work, const void *context, double goes_on, double *v,
                      size_t width, double *scratch)
{
    const struct packets *p = context;
    const size_t row = p->levels * width;
    struct ql_hessenberg_factors block;
    QL_TRY(factor(work, p, goes_on, &block));
    join(p, 0, v, width, false, scratch + row);
    ql_hessenberg_solve(&block, scratch + row, row, width);
    send(p, 0, scratch + row, width, 1, goes_on, v, scratch);
    return QLOSS_OK;
}

/* Writes the stationary law as plain doubles, up to a common factor. The levels below `bottom` are
 * too far from the top for the block to lose a packet, so they are all counted at `bottom`. */
static void flatten(const struct packets *p, double *time)
{
    const struct ql_qbd_queue *q = p->q;
    const size_t m = q->map->phases;
    int64_t largest = INT64_MIN;
    for (size_t i = 0; i <= q->top; i++)
        if (q->law.exponent[i] > largest)
            largest = q->law.exponent[i];
    for (size_t i = 0; i <= q->top; i++) {
        const double scale = ql_shift(1, q->law.exponent[i] - largest);
        for (size_t f = 0; f < m; f++)
            time[f * p->levels + (i > p->bottom ? i - p->bottom : 0)] +=
                q->law.x[i * m + f] * scale;
    }
}

int ql_qbd_block(struct ql_work *work, void *state, struct ql_block *block)
{
    const struct ql_qbd_queue *q = state;
    const size_t m = q->map->phases;
    const bool drawn = ql_first_lossy_level(q->queue) < q->top;
    const size_t levels = 1 + ql_block_depth(block, q->top, drawn || ql_has_background(q->map));
    const size_t states = m * levels * (drawn ? 2 : 1);
    struct packets p = {.q = q, .simd = ql_simd(), .bottom = q->top + 1 - levels, .levels = levels};
    p.drop = drawn ? ql_doubles(work, levels) : NULL;
    p.terms = ql_alloc(work, q->map->move[QL_FLOW].count + 1, sizeof *p.terms);
    double *time = ql_doubles(work, (m + 1) * levels);
    double *seen = ql_doubles(work, states);
    QL_TRY(ql_transpose(work, &q->map->move[QL_FLOW], 1 / ql_unit_near(q->queue->mu), &p.sent));
    for (size_t i = 0; p.drop && i < levels; i++)
        p.drop[i] = ql_stretch_at(q->queue, i).drop[QL_FLOW];
    flatten(&p, time + levels);
    send(&p, 0, time + levels, 1, 0, 1, seen, time);
    ql_scale(ql_view(seen, 1, states), 1 / ql_sum(seen, states));
    double cost = 0;
    QL_TRY(factor_wait(work, &p, &cost));
    const size_t phases = drawn ? m * levels : m;
    const struct ql_chain chain = {.model = &p,
                                   .phases = phases,
                                   .levels = drawn ? 2 : levels,
                                   .seen = seen,
                                   .cost = (double)(levels * m) * cost,
                                   .scratch = (m + 1) * levels,
                                   .next = next,
                                   .next_above = p.banded && !drawn ? next_above : NULL,
                                   .until_loss = until_loss};
    return ql_chain_block(work, &chain, block);
}
