/* P(j,n) by carrying one column for each count of losses: O(n^2) steps of one column.
 * Cidon, Khamisy and Sidi, "Analysis of Packet Loss Processes in High-Speed Networks".
 *
 * A loss moves mass only to the next column. So a panel of a few columns is followed through the
 * whole block while it stays in the cache, and what leaves its last column feeds the next panel. */
#include "block/chain.h"
#include "numeric/simd.h"

#include <string.h>

enum { PANEL_DOUBLES = 1 << 16 }; /* half of a usual second-level cache */

struct panel {
    struct ql_walk walk;
    size_t first, columns; /* it holds the counts of losses from `first` on */
    struct ql_mat carried; /* by packet and phase: the probability that moves to the next panel if
                              that packet is lost */
};

/* Spreads the rows to a larger width, in place. */
static void widen(double *v, size_t states, size_t from, size_t to)
{
    for (size_t s = states; s-- > 0;) {
        memmove(v + s * to, v + s * from, from * sizeof *v);
        memset(v + s * to + from, 0, (to - from) * sizeof *v);
    }
}

size_t ql_panel_columns(const struct ql_chain *chain, size_t n)
{
    const size_t fit = PANEL_DOUBLES / (chain->phases * chain->levels);
    return ql_round_up(ql_min(ql_max(fit, 1), n + 1), QL_LANES);
}

/* Moves the mass at the top level one column on. `carried` enters the first column, and is replaced
 * by what leaves the last. */
static void count_loss(const struct ql_walk *walk, double *carried)
{
    const struct ql_chain *chain = walk->chain;
    for (size_t phase = 0; phase < chain->phases; phase++) {
        double *top = walk->v + ((phase + 1) * chain->levels - 1) * walk->width;
        const double leaves = top[walk->width - 1];
        memmove(top + 1, top, (walk->width - 1) * sizeof *top);
        top[0] = carried[phase];
        carried[phase] = leaves;
    }
}

static void follow_panel(struct panel *p, struct ql_block *block)
{
    struct ql_walk *walk = &p->walk;
    const size_t n = block->n;
    const size_t states = walk->chain->phases * walk->chain->levels;
    const size_t start = ql_max(p->first, 1);
    for (size_t packets = start; packets <= n; packets++) {
        if (packets > start)
            ql_walk_step(walk, n - packets);
        const size_t used = ql_min(packets + 1 - p->first, p->columns);
        const size_t width = ql_round_up(used, QL_LANES);
        if (width > walk->width)
            widen(walk->v, states, walk->width, width);
        walk->width = width;
        walk->exits = used - 1;
        count_loss(walk, &QL_AT(p->carried, packets - 1, 0));
        if (block->shorter)
            ql_walk_mass(walk, block->shorter + (packets - 1) * (n + 1) + p->first);
    }
    ql_walk_mass(walk, block->P + p->first);
}

int ql_block_direct(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    const size_t n = block->n;
    const size_t states = chain->phases * chain->levels;
    struct panel p = {.walk = {.chain = chain, .stride = block->stride, .width = 1},
                      .columns = ql_panel_columns(chain, n)};
    p.walk.v = ql_doubles(work, states * p.columns);
    p.walk.scratch = ql_doubles(work, chain->scratch * p.columns);
    p.carried = ql_matrix(work, n, chain->phases);
    if (work->failed)
        return QLOSS_ENOMEM;
    memcpy(p.walk.v, chain->seen, states * sizeof *p.walk.v);
    for (; p.first <= n; p.first += p.columns) {
        const double left = (double)(n - p.first) / (double)n;
        ql_progress(work, 1 - left * left);
        follow_panel(&p, block);
        p.walk.width = 1;
        memset(p.walk.v, 0, states * sizeof *p.walk.v);
    }
    return QLOSS_OK;
}
