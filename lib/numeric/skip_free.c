/* The levels are eliminated from the bottom. With the levels below l gone, let U_l[k] be the chance
 * that the chain goes from l to l + k, and s_l the chance that it ends before it returns to l or
 * goes higher. The pivot is the chance that it goes higher or ends, and as in gth.c it is found as
 * a sum. In the code, A_k is `moves` and s is `slack`. Then
 *
 *     f_l = A_0 / pivot_(l-1)
 *     U_l[k] = A_(k+1) + f_l U_(l-1)[k+1]
 *     s_l = ends + f_l s_(l-1)
 *     pivot_l = s_l + the sum of U_l          or s_l alone at the top
 *
 * Nothing is subtracted. Only the pivots are stored. A solution computes each U_l again, which is
 * faster than reading it from memory. */
#include "numeric/skip_free.h"

#include <string.h>

int ql_skip_free_new(struct ql_work *work, size_t top, size_t band, struct ql_skip_free *chains)
{
    *chains = (struct ql_skip_free){.top = top,
                                    .band = band,
                                    .moves = ql_doubles(work, (band + 1) * QL_GROUP),
                                    .time = ql_doubles(work, (top + 1) * QL_GROUP)};
    for (size_t c = 0; c < QL_GROUP; c++)
        chains->ends[c] = chains->first_ends[c] = 1;
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_skip_free_factor(const struct ql_skip_free *chains, double *scratch)
{
    double *U = scratch;
    for (size_t c = 0; c < QL_GROUP; c++) {
        const double *moves = chains->moves + c;
        double *time = chains->time + c;
        double slack = chains->first_ends[c];
        memset(U, 0, (chains->band + 1) * sizeof *U);
        time[0] = 1 / (slack + chains->first_climbs[c]);
        for (size_t l = 1; l <= chains->top; l++) {
            const double f = moves[0] * time[(l - 1) * QL_GROUP];
            double climbs = 0;
            for (size_t k = 1; k < chains->band; k++) {
                U[k] = moves[(k + 1) * QL_GROUP] + f * U[k + 1];
                climbs += U[k];
            }
            slack = chains->ends[c] + f * slack;
            time[l * QL_GROUP] = 1 / (l < chains->top ? slack + climbs : slack);
        }
    }
}

void ql_skip_free_solve(const struct ql_skip_free *chains, double *visits, double *scratch)
{
    const size_t top = chains->top * QL_GROUP;
    const double *time = chains->time;
    memset(scratch, 0, (chains->band + 1) * QL_GROUP * sizeof *scratch);
    for (size_t c = 0; c < QL_GROUP; c++) {
        visits[c] *= time[c];
        visits[QL_GROUP + c] += visits[c] * chains->first_climbs[c];
    }
    ql_simd()->climb(chains->top, chains->band, chains->moves, time, visits, scratch);
    for (size_t c = 0; c < QL_GROUP; c++) {
        for (size_t k = 1; k < chains->band; k++)
            visits[top + c] += visits[top + k * QL_GROUP + c];
        visits[top + c] *= time[top + c];
    }
    for (size_t at = top; at-- > 0;)
        visits[at] += visits[at + QL_GROUP] * (chains->moves[at % QL_GROUP] * time[at]);
}
