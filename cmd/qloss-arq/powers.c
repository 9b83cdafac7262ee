/* Repeated squaring with no subtraction. From k steps to 2k:
 *
 *     P' = P P,     sum' = sum + P sum,     leak' = leak + P leak
 *
 * Squaring doubles the rounding error of a row's sum. So each row of P' is rescaled, to sum to 1
 * with its leak. The error then grows with the logarithm of the number of steps. */
#include "powers.h"

static int new_level(struct ql_work *work, size_t m, struct ql_power *level)
{
    level->power = ql_matrix(work, m, m);
    level->sum = ql_matrix(work, m, m);
    level->leak = ql_matrix(work, m, 1);
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

int ql_powers_new(struct ql_work *work, size_t states, struct ql_powers *powers)
{
    QL_TRY(new_level(work, states, &powers->level[0]));
    for (size_t a = 0; a < states; a++)
        QL_AT(powers->level[0].sum, a, a) = 1;
    powers->levels = 1;
    return QLOSS_OK;
}

int ql_powers_reach(struct ql_work *work, struct ql_powers *powers, size_t level)
{
    for (; powers->levels <= level; powers->levels++) {
        const struct ql_power *half = &powers->level[powers->levels - 1];
        struct ql_power *whole = &powers->level[powers->levels];
        const size_t m = half->power.rows;
        QL_TRY(new_level(work, m, whole));
        ql_mul(whole->power, half->power, half->power);
        ql_copy(whole->sum, half->sum);
        ql_mul_add(whole->sum, half->power, half->sum);
        ql_copy(whole->leak, half->leak);
        ql_mul_add(whole->leak, half->power, half->leak);
        for (size_t a = 0; a < m; a++) {
            const double total = ql_sum(&QL_AT(whole->power, a, 0), m) + QL_AT(whole->leak, a, 0);
            ql_scale(ql_part(whole->power, a, 0, 1, m), 1 / total);
            QL_AT(whole->leak, a, 0) /= total;
        }
    }
    return QLOSS_OK;
}

int ql_powers_apply(struct ql_work *work, struct ql_powers *powers, uint64_t times, struct ql_mat x,
                    const struct ql_mat *c, struct ql_mat scratch)
{
    for (size_t i = 0; times > 0; i++, times >>= 1) {
        if (!(times & 1))
            continue;
        QL_TRY(ql_powers_reach(work, powers, i));
        ql_mul(scratch, powers->level[i].power, x);
        if (c)
            ql_mul_add(scratch, powers->level[i].sum, *c);
        ql_copy(x, scratch);
    }
    return QLOSS_OK;
}
