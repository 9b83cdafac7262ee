#include "queue/chain.h"

#include "numeric/simd.h"

#include <math.h>

/* An even width for so many columns, rounded up to a vector where that is faster. */
static size_t width_for(const struct ql_chain *chain, size_t columns)
{
    /* Chains with exits run their vectors along the levels, so padding only costs them. */
    return ql_round_up(columns, columns <= 2 || chain->exits ? 2 : columns <= 4 ? 4 : QL_LANES);
}

static double *top_of(const struct ql_walk *walk, size_t slot)
{
    return walk->v + ((slot + 1) * walk->chain->levels - 1) * walk->width;
}

int ql_walk_begin(struct ql_work *work, const struct ql_chain *chain, size_t stride,
                  struct ql_walk *walk)
{
    const size_t states = chain->slots * chain->levels;
    const size_t exits = ql_chain_exits(chain, stride);
    const size_t width = width_for(chain, exits + 1);
    *walk = (struct ql_walk){chain, stride, exits, width, chain->exits && stride == 1, NULL, NULL};
    walk->v = ql_doubles(work, states * width);
    walk->scratch = ql_doubles(work, chain->scratch * width);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (walk->bursts) {
        chain->restart(chain->model, walk->v, width, walk->scratch);
    } else {
        for (size_t slot = 0; slot < exits; slot++)
            top_of(walk, slot)[slot] = 1;
        ql_walk_step(walk);
    }
    for (size_t s = 0; chain->seen && s < states; s++)
        walk->v[s * width + exits] = chain->seen[s];
    return QLOSS_OK;
}

void ql_walk_take(const struct ql_walk *walk, struct ql_mat lost)
{
    for (size_t slot = 0; slot < walk->chain->slots; slot++) {
        double *top = top_of(walk, slot);
        for (size_t c = 0; c <= walk->exits; c++) {
            QL_AT(lost, slot, c) = top[c];
            top[c] = 0;
        }
    }
}

void ql_walk_step(const struct ql_walk *walk)
{
    for (size_t i = 0; i < walk->stride; i++)
        walk->chain->next(walk->chain->model, walk->v, walk->width, walk->scratch);
}

void ql_walk_mass(const struct ql_walk *walk, double *mass)
{
    const size_t states = walk->chain->slots * walk->chain->levels;
    for (size_t c = 0; c <= walk->exits; c++)
        mass[c] = 0;
    for (size_t s = 0; s < states; s++)
        for (size_t c = 0; c <= walk->exits; c++)
            mass[c] += walk->v[s * walk->width + c];
}

size_t ql_longest_burst(const struct ql_chain *chain, const struct ql_block *block)
{
    return chain->exits && block->stride == 1 ? ql_min(block->n, chain->slots / chain->exits) : 1;
}

/* The steps of a chain wait on memory and on each other. Measured per multiply-add, they are
 * about this many times slower than the convolutions. */
static const double STEP_PENALTY = 4;

static double kernels(const struct ql_chain *chain, const struct ql_block *block)
{
    return (double)ql_longest_burst(chain, block) *
           pow((double)ql_chain_exits(chain, block->stride) + 1, 2);
}

static double walk_bytes(const struct ql_chain *chain, size_t columns)
{
    return sizeof(double) * (double)(chain->slots * chain->levels + chain->scratch) *
           (double)width_for(chain, columns);
}

static double renewal_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    const double span = block->n ? (double)block->n + 2 * QL_CONVOLVE_PAD : 0;
    return walk_bytes(chain, ql_chain_exits(chain, block->stride) + 1) +
           sizeof(double) * kernels(chain, block) * span * (chain->exits ? 2 : 1);
}

double ql_block_bytes(const struct ql_chain *chain, const struct ql_block *block)
{
    return fmin(renewal_bytes(chain, block),
                block->n ? walk_bytes(chain, block->n + QL_LANES) : INFINITY);
}

int ql_chain_block(struct ql_work *work, const struct ql_chain *chain, struct ql_block *block)
{
    if (block->n == 0)
        return ql_block_geometric(work, chain, block);
    const double n = (double)block->n;
    const double width = (double)width_for(chain, ql_chain_exits(chain, block->stride) + 1);
    const double step = STEP_PENALTY * chain->cost * (double)block->stride;
    const double direct = n * (n / 2 + QL_LANES) * step;
    const double renewal =
        n * width * step + kernels(chain, block) * n * pow(n + QL_CONVOLVE_PAD, 2) / 6;

    /* The faster form, unless memory allows only the other. */
    bool renew = renewal < direct;
    if (ql_afford(work, renew ? renewal_bytes(chain, block)
                              : walk_bytes(chain, block->n + QL_LANES)) != QLOSS_OK)
        renew = renewal_bytes(chain, block) == ql_block_bytes(chain, block);
    QL_TRY(renew ? ql_block_renewal(work, chain, block) : ql_block_direct(work, chain, block));
    block->rows = block->n + 1;
    ql_sum_tails(block->P, block->rows, block->tail);
    return QLOSS_OK;
}

int ql_chain_runs(struct ql_work *work, const struct ql_chain *chain, const double *lost,
                  double *mean_burst, double *mean_rest)
{
    const size_t slots = chain->slots;
    const size_t G = chain->exits;
    struct ql_walk walk;
    QL_TRY(ql_walk_begin(work, chain, 1, &walk));
    const struct ql_mat first = ql_matrix(work, slots, G + 1);
    const struct ql_mat from = ql_matrix(work, G + 1, slots);
    const struct ql_mat whole = ql_matrix(work, slots, G + 1);
    const struct ql_mat spare = ql_matrix(work, slots, G + 1);
    const struct ql_mat onward = ql_matrix(work, G + 1, G + 1);
    double *kept = ql_doubles(work, 2 * (G + 1) + ql_invert_scratch(G));
    if (work->failed)
        return QLOSS_ENOMEM;

    /* Rows of `from`: where the packet after each exit is lost, then where a random loss is. */
    ql_walk_take(&walk, first);
    ql_walk_mass(&walk, kept);
    const double total = ql_sum(lost, slots);
    double ends = 0;
    for (size_t s = 0; s < slots; s++) {
        for (size_t g = 0; g < G; g++) {
            QL_AT(from, g, s) = QL_AT(first, s, g);
            QL_AT(whole, s, g) = QL_AT(chain->exit, s, g);
            ends += lost[s] / total * QL_AT(chain->exit, s, g) * kept[g];
        }
        QL_AT(from, G, s) = lost[s] / total;
        QL_AT(whole, s, G) = 1;
    }

    /* Columns of `whole`: the exit that ends the burst, then its losses from this one on. */
    chain->again(chain->model, spare, whole, true);
    ql_mul(onward, from, whole);
    const struct ql_mat visits = ql_part(onward, 0, 0, G, G);
    const struct ql_mat more = ql_view(kept + G + 1, G, 1);
    if (!(ends > 0) || !ql_invert(visits, kept, kept + 2 * (G + 1)))
        return ql_out_of_range(work);
    ql_mul(more, visits, ql_part(onward, 0, G, G, 1));
    ql_mul_add(ql_part(onward, G, G, 1, 1), ql_part(onward, G, 0, 1, G), more);
    *mean_burst = 1 / ends;
    *mean_rest = QL_AT(onward, G, G);
    return QLOSS_OK;
}
