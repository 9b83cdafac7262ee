/* Blocks that end after each packet with probability q. The length has no memory, so what follows
 * a loss depends on its phase alone, and each further j is one small matrix product. */
#include "block/chain.h"

enum { EXACTLY, AT_LEAST, COLUMNS };

/* From each origin, given one more packet: reach = the block has a loss, first in this phase;
 * none = it has none. Walks packet by packet, until no block lasts that long. */
static int walk_to_loss(struct ql_work *work, const struct ql_walk *walk,
                        const struct ql_block *block, struct ql_mat reach, double *none)
{
    const struct ql_mat lost = ql_matrix(work, reach.cols, reach.rows);
    double *spared = ql_doubles(work, reach.rows);
    if (work->failed)
        return QLOSS_ENOMEM;
    const size_t longest = (ql_block_span(block) - 1) / block->stride + 1;
    ql_expect_work(work, 4 * walk->chain->cost * (double)(walk->width * longest * block->stride));
    double lasts = 1;
    double ended = 0; /* a first loss at packet k spares the blocks that end before k */
    for (size_t k = 0; k < longest && lasts > 0; k++) {
        if (k > 0)
            ql_walk_step(walk, longest - 1 - k);
        ql_walk_take(walk, lost);
        for (size_t s = 0; s < reach.cols; s++) {
            for (size_t origin = 0; origin < reach.rows; origin++) {
                QL_AT(reach, origin, s) += lasts * QL_AT(lost, s, origin);
                spared[origin] += ended * QL_AT(lost, s, origin);
            }
        }
        ended += lasts / block->mean;
        lasts *= (block->mean - 1) / block->mean;
        ql_progress(work, (double)k / (double)longest);
    }
    ql_walk_mass(walk, none);
    for (size_t origin = 0; origin < reach.rows; origin++)
        none[origin] += spared[origin];
    return QLOSS_OK;
}

/* The same in one solve, where the chain offers that. */
static int solve_to_loss(struct ql_work *work, const struct ql_walk *walk,
                         const struct ql_block *block, struct ql_mat reach, double *none)
{
    const struct ql_chain *chain = walk->chain;
    const struct ql_mat lost = ql_matrix(work, reach.cols, reach.rows);
    QL_TRY(chain->until_loss(work, chain->model, (block->mean - 1) / block->mean, walk->v,
                             walk->width, walk->scratch));
    ql_walk_take(walk, lost);
    ql_walk_mass(walk, none);
    for (size_t origin = 0; origin < reach.rows; origin++) {
        none[origin] /= block->mean;
        for (size_t s = 0; s < reach.cols; s++)
            QL_AT(reach, origin, s) = QL_AT(lost, s, origin);
    }
    return QLOSS_OK;
}

int ql_block_geometric(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    const double q = 1 / block->mean;
    const double goes_on = (block->mean - 1) / block->mean;
    const size_t phases = chain->phases;
    struct ql_walk walk;
    QL_TRY(ql_walk_begin(work, chain, block->stride, &walk));
    const size_t G = walk.exits;
    const struct ql_mat reach = ql_matrix(work, G + 1, phases);
    const struct ql_mat ahead = ql_matrix(work, G + 1, COLUMNS);
    const struct ql_mat after = ql_matrix(work, phases, COLUMNS);
    const struct ql_mat spare = ql_matrix(work, phases, COLUMNS);
    double *none = ql_doubles(work, G + 1);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (chain->until_loss && block->stride == 1)
        QL_TRY(solve_to_loss(work, &walk, block, reach, none));
    else
        QL_TRY(walk_to_loss(work, &walk, block, reach, none));
    for (size_t origin = 0; origin <= G; origin++)
        QL_AT(ahead, origin, EXACTLY) = none[origin];
    block->P[0] = QL_AT(ahead, G, EXACTLY);

    /* after[s]: given a loss in phase s, exactly j and at least j more follow in the block. */
    for (size_t j = 0; j < block->room; j++) {
        const struct ql_mat from_exits = ql_part(ahead, 0, 0, G, COLUMNS);
        if (walk.bursts) {
            chain->again(chain->model, spare, after);
            ql_mul_add(spare, chain->exit, from_exits);
        } else {
            ql_copy(spare, from_exits);
        }
        ql_scale(spare, goes_on);
        for (size_t s = 0; j == 0 && s < phases; s++) {
            QL_AT(spare, s, EXACTLY) += q;
            QL_AT(spare, s, AT_LEAST) = 1;
        }
        ql_copy(after, spare);
        ql_mul(ahead, reach, after);
        block->tail[j] = QL_AT(ahead, G, AT_LEAST);
        block->rows = j + 1;
        if (ql_block_ends(block, j))
            break;
        if (j + 1 < block->room)
            block->P[j + 1] = QL_AT(ahead, G, EXACTLY);
    }
    return QLOSS_OK;
}
