#include "block/bursts.h"

enum { LEAVES, SUM, EXTRA }; /* columns after those of the next level */

int ql_bursts_new(struct ql_work *work, size_t states, struct ql_bursts *bursts)
{
    const size_t m = states;
    double *all = ql_doubles(work, 4 * m * m + 4 * m);
    *bursts = (struct ql_bursts){.rates = ql_matrix(work, m + 1, m),
                                 .exits = ql_matrix(work, m, m + EXTRA)};
    for (size_t i = 0; i < QL_BURST_SUMS; i++)
        bursts->below[i] = ql_matrix(work, m + 1, m + EXTRA);
    bursts->slack = ql_doubles(work, m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    bursts->quiet = ql_view(all, m, m);
    bursts->lost = ql_view(all + m * m, m, m);
    bursts->up = ql_view(all + 2 * m * m, m, m);
    bursts->down = ql_view(all + 3 * m * m, m, m);
    bursts->kept = all + 4 * m * m;
    bursts->losses = bursts->kept + m;
    bursts->start[QL_ENDED] = bursts->losses + m;
    bursts->start[QL_FURTHER] = bursts->losses + 2 * m;
    return QLOSS_OK;
}

static bool eliminate(struct ql_bursts *b, size_t which)
{
    const size_t m = b->quiet.rows;
    const struct ql_mat N = ql_part(b->rates, 0, 0, m, m);
    const struct ql_mat start = ql_part(b->rates, m, 0, 1, m);
    const struct ql_mat below = ql_part(b->below[which], 0, 0, m, m + EXTRA);
    const struct ql_mat climbed = ql_part(b->below[which], m, 0, 1, m + EXTRA);

    /* The level's own rates, and those through the levels below. */
    if (b->levels > 0)
        ql_mul(b->exits, b->down, below);
    else
        ql_zero(b->exits);
    ql_copy(N, b->quiet);
    ql_add(N, ql_part(b->exits, 0, 0, m, m), 1);
    ql_add(N, b->lost, which == QL_FURTHER);
    ql_copy(ql_part(b->exits, 0, 0, m, m), b->up);
    for (size_t f = 0; f < m; f++) {
        QL_AT(b->exits, f, m + LEAVES) +=
            b->kept[f] + (which == QL_ENDED ? ql_sum(&QL_AT(b->lost, f, 0), m) : 0);
        QL_AT(b->exits, f, m + SUM) += which == QL_ENDED ? b->kept[f] : b->losses[f];
        b->slack[f] = ql_sum(&QL_AT(b->exits, f, 0), m + LEAVES + 1);
        start.at[f] = b->start[which][f] + climbed.at[f];
    }
    if (!ql_invert(N, b->slack, b->slack + m))
        return false;
    ql_mul(below, N, b->exits);
    ql_mul(climbed, start, below);
    b->sum[which] += climbed.at[m + SUM];
    return true;
}

int ql_add_burst_level(struct ql_work *work, struct ql_bursts *bursts)
{
    const size_t m = bursts->quiet.rows;
    if (!eliminate(bursts, QL_ENDED) || !eliminate(bursts, QL_FURTHER))
        return ql_out_of_range(work);
    bursts->levels++;
    ql_zero(ql_view(bursts->quiet.at, 4, m * m + m));
    return QLOSS_OK;
}

int ql_end_bursts(struct ql_work *work, const double sums[QL_BURST_SUMS],
                  struct qloss_measures *measures)
{
    if (!(sums[QL_ENDED] > 0))
        return ql_out_of_range(work);
    measures->mean_burst = 1 / sums[QL_ENDED];
    measures->gap = measures->loss * (1 + sums[QL_FURTHER]);
    return QLOSS_OK;
}
