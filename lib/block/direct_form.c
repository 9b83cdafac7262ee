/* P(j,n) by carrying one column for each count of losses: O(n^2) steps of one column.
 * Cidon, Khamisy and Sidi, "Analysis of Packet Loss Processes in High-Speed Networks". */
#include "block/chain.h"
#include "numeric/simd.h"

#include <string.h>

/* Spreads the rows to a larger width, in place. */
static void widen(double *v, size_t states, size_t from, size_t to)
{
    for (size_t s = states; s-- > 0;) {
        memmove(v + s * to, v + s * from, from * sizeof *v);
        memset(v + s * to + from, 0, (to - from) * sizeof *v);
    }
}

int ql_block_direct(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    const size_t n = block->n;
    const size_t states = chain->phases * chain->levels;
    const size_t widest = ql_round_up(n + 1, QL_LANES);
    struct ql_walk walk = {.chain = chain, .stride = block->stride, .width = 1};
    walk.v = ql_doubles(work, states * widest);
    walk.scratch = ql_doubles(work, chain->scratch * widest);
    if (work->failed)
        return QLOSS_ENOMEM;
    memcpy(walk.v, chain->seen, states * sizeof *walk.v);
    for (size_t packets = 1; packets <= n; packets++) {
        if (packets > 1)
            ql_walk_step(&walk);
        const size_t width = ql_round_up(packets + 1, QL_LANES);
        if (width > walk.width)
            widen(walk.v, states, walk.width, width);
        walk.width = width;
        walk.exits = packets;
        for (size_t phase = 0; phase < chain->phases; phase++) {
            double *top = walk.v + ((phase + 1) * chain->levels - 1) * width;
            memmove(top + 1, top, packets * sizeof *top);
            top[0] = 0;
        }
        if (block->shorter)
            ql_walk_mass(&walk, block->shorter + (packets - 1) * (n + 1));
        ql_progress(work, (double)(packets * packets) / (double)(n * n));
    }
    ql_walk_mass(&walk, block->P);
    return QLOSS_OK;
}
