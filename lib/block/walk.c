/* Follows a chain from packet to packet. */
#include "block/chain.h"
#include "numeric/simd.h"

size_t ql_walk_width(const struct ql_chain *chain, size_t columns)
{
    if (columns <= 2)
        return 2;
    if (!chain->exits)
        return ql_round_up(columns, columns <= 4 ? 4 : QL_LANES);

    /* Chains with exits run most of their vectors along the levels, where padding only costs. So
     * they take the widest vector that adds at most a third. */
    size_t lanes = QL_LANES;
    while (lanes > 2 && 3 * ql_round_up(columns, lanes) > 4 * ql_round_up(columns, 2))
        lanes /= 2;
    return ql_round_up(columns, lanes);
}

static double *top_of(const struct ql_walk *walk, size_t phase)
{
    return walk->v + ((phase + 1) * walk->chain->levels - 1) * walk->width;
}

int ql_walk_begin(struct ql_work *work, const struct ql_chain *chain, size_t stride,
                  struct ql_walk *walk)
{
    const size_t states = chain->phases * chain->levels;
    const size_t exits = ql_chain_exits(chain, stride);
    const size_t width = ql_walk_width(chain, exits + 1);
    *walk = (struct ql_walk){chain, stride, exits, width, chain->exits && stride == 1, NULL, NULL};
    walk->v = ql_doubles(work, states * width);
    walk->scratch = ql_doubles(work, chain->scratch * width);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (walk->bursts) {
        chain->restart(chain->model, walk->v, width, walk->scratch);
    } else {
        for (size_t phase = 0; phase < exits; phase++)
            top_of(walk, phase)[phase] = 1;
        ql_walk_step(walk, chain->levels); /* so many packets can reach the top from any level */
    }
    for (size_t s = 0; chain->seen && s < states; s++)
        walk->v[s * width + exits] = chain->seen[s];
    return QLOSS_OK;
}

void ql_walk_take(const struct ql_walk *walk, struct ql_mat lost)
{
    for (size_t phase = 0; phase < walk->chain->phases; phase++) {
        double *top = top_of(walk, phase);
        for (size_t c = 0; c <= walk->exits; c++) {
            QL_AT(lost, phase, c) = top[c];
            top[c] = 0;
        }
    }
}

void ql_walk_step(const struct ql_walk *walk, size_t later)
{
    const struct ql_chain *chain = walk->chain;
    const size_t top = chain->levels - 1;
    for (size_t steps = (later + 1) * walk->stride; steps > later * walk->stride; steps--) {
        /* The steps after this one cannot climb from top - steps to the top. So that level and
         * those below it lose no packet, and need not be told apart. */
        if (chain->next_above && steps < top)
            chain->next_above(chain->model, top - steps, walk->v, walk->width, walk->scratch);
        else
            chain->next(chain->model, walk->v, walk->width, walk->scratch);
    }
}

void ql_walk_mass(const struct ql_walk *walk, double *mass)
{
    const size_t states = walk->chain->phases * walk->chain->levels;
    const struct ql_mat sum = ql_view(mass, 1, walk->exits + 1);
    ql_zero(sum);
    for (size_t s = 0; s < states; s++)
        ql_add(sum, ql_view(walk->v + s * walk->width, 1, sum.cols), 1);
}

size_t ql_longest_burst(const struct ql_chain *chain, const struct ql_block *block)
{
    return chain->exits && block->stride == 1 ? ql_min(block->n, chain->phases / chain->exits) : 1;
}
