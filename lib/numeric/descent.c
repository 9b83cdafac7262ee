/* Banded Gaussian elimination with no subtraction, after Grassmann, Taksar and Heyman,
 * "Regenerative Analysis and Steady State Distributions for Markov Chains". The order is breadth
 * first, as in Cuthill and McKee, "Reducing the Bandwidth of Sparse Symmetric Matrices".
 *
 * With the starting mass z_i, the time y_i that is spent on level i solves
 *
 *     y_i (diag(r 1 + slack) - r) = z_i + down_(i+1) y_(i+1),      slack = ending + down_i
 *
 * where r holds the rates between phases. Eliminating phase k, for i and j after k, gives
 *
 *     pivot_k = slack_k + the sum of r_kj
 *     r_ij += r_ik r_kj / pivot_k,      slack_i += r_ik slack_k / pivot_k */
#include "numeric/descent.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

static const size_t UNPLACED = SIZE_MAX;

/* Gives the next places to the phases that row f leads to. Returns the new count of places. */
static size_t place_neighbours(const struct ql_sparse *moves, size_t f,
                               const struct ql_phase_order *order, size_t count)
{
    QL_EACH_ARC (arc, moves, f) {
        if (order->place[arc->to] == UNPLACED) {
            order->place[arc->to] = count;
            order->phase[count++] = arc->to;
        }
    }
    return count;
}

/* Orders the phases breadth first from `start`, along the moves in both directions. */
static void search(const struct ql_sparse *moves, const struct ql_sparse *reversed, size_t start,
                   const struct ql_phase_order *order)
{
    for (size_t f = 0; f < order->phases; f++)
        order->place[f] = UNPLACED;
    for (size_t k = 0, count = 0; k < order->phases; k++) {
        if (k == count) {
            while (order->place[start] != UNPLACED)
                start = (start + 1) % order->phases;
            order->place[start] = count;
            order->phase[count++] = start;
        }
        count = place_neighbours(moves, order->phase[k], order, count);
        count = place_neighbours(reversed, order->phase[k], order, count);
    }
}

int ql_order_phases(struct ql_work *work, const struct ql_sparse *moves,
                    struct ql_phase_order *order)
{
    const size_t m = moves->rows;
    *order = (struct ql_phase_order){.phases = m};
    order->phase = ql_alloc(work, m, sizeof *order->phase);
    order->place = ql_alloc(work, m, sizeof *order->place);
    struct ql_sparse reversed;
    QL_TRY(ql_transpose(work, moves, 1, &reversed));

    /* The first search finds a phase at the edge of the graph, from which the band is narrow. */
    search(moves, &reversed, 0, order);
    search(moves, &reversed, order->phase[m - 1], order);
    for (size_t f = 0; f < m; f++) {
        QL_EACH_ARC (arc, moves, f) {
            const size_t from = order->place[f];
            const size_t to = order->place[arc->to];
            order->band = ql_max(order->band, ql_max(from, to) - ql_min(from, to));
        }
    }
    return QLOSS_OK;
}

/* The rate from place i to place j. The rates into one place lie together, as the solver reads
 * them. */
static double *rate(double *r, size_t band, size_t i, size_t j)
{
    return r + j * (2 * band + 1) + band + i - j;
}

/* Turns the rates into the weights of struct ql_band_level. Returns false if one is out of range.
 */
static bool eliminate(double *r, size_t m, size_t band, double *slack)
{
    for (size_t k = 0; k < m; k++) {
        const size_t end = ql_min(m, k + band + 1);
        double pivot = slack[k];
        for (size_t j = k + 1; j < end; j++)
            pivot += *rate(r, band, k, j);
        for (size_t j = k + 1; j < end; j++) {
            const double chance = *rate(r, band, k, j) /= pivot;
            for (size_t i = k + 1; i < end; i++)
                *rate(r, band, i, j) += *rate(r, band, i, k) * chance;
        }
        for (size_t i = k + 1; i < end; i++) {
            slack[i] += *rate(r, band, i, k) * (slack[k] / pivot);
            *rate(r, band, i, k) /= pivot;
        }
        *rate(r, band, k, k) = 1 / pivot;
    }
    return isfinite(ql_sum(r, m * (2 * band + 1)));
}

static int factor_level(struct ql_work *work, const struct ql_descent *chain, size_t level)
{
    const struct ql_phase_order *order = &chain->order;
    double *slack = chain->scratch;
    double *r = ql_doubles(work, order->phases * (2 * order->band + 1));
    if (!r)
        return QLOSS_ENOMEM;
    for (size_t f = 0; f < order->phases; f++) {
        slack[order->place[f]] = chain->ending[f] + chain->down[level];
        QL_EACH_ARC (arc, chain->moves, f)
            *rate(r, order->band, order->place[f], order->place[arc->to]) +=
                arc->rate / chain->unit;
    }
    chain->factors[level] = r;
    return eliminate(r, order->phases, order->band, slack) ? QLOSS_OK : ql_out_of_range(work);
}

static size_t scratch_count(const struct ql_phase_order *order, size_t width)
{
    return (order->phases + 2 * order->band) * width;
}

int ql_descent_factor(struct ql_work *work, struct ql_descent *chain)
{
    chain->factors = ql_alloc(work, chain->levels, sizeof *chain->factors);
    chain->scratch = ql_doubles(work, scratch_count(&chain->order, QL_BAND_COLUMNS));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < chain->levels; i++) {
        if (i > 0 && chain->down[i] == chain->down[i - 1])
            chain->factors[i] = chain->factors[i - 1];
        else
            QL_TRY(factor_level(work, chain, i));
    }
    return QLOSS_OK;
}

void ql_descent_solve(const struct ql_descent *chain, size_t lowest, double *v, size_t width)
{
    const struct ql_simd *simd = ql_simd_for(width);
    struct ql_band_level level = {.phases = chain->order.phases,
                                  .band = chain->order.band,
                                  .phase = chain->order.phase,
                                  .phase_step = chain->levels * width};
    for (size_t column = 0; column < width; column += level.width) {
        level.width = ql_min(width - column, QL_BAND_VECTORS * simd->lanes);
        level.y = chain->scratch + level.band * level.width;
        memset(chain->scratch, 0, scratch_count(&chain->order, level.width) * sizeof *level.y);
        level.inflow = 0;
        for (size_t i = chain->levels; i-- > lowest;) {
            level.weights = chain->factors[i > lowest ? i : 0];
            level.v = v + i * width + column;
            level.next_v = i > lowest ? level.v - width : level.v;
            simd->band_level(&level);
            level.inflow = chain->down[i];
        }
    }
}
