/* Elimination in which each pivot is a sum of the rates that remain, so nothing is subtracted:
 * Grassmann, Taksar and Heyman, "Regenerative Analysis and Steady State Distributions for
 * Markov Chains". */
#include "numeric/matrix.h"

#include <float.h>

enum { UNBLOCKED = 8 }; /* one widest vector */

int ql_out_of_range(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ERANGE, "%s", qloss_strerror(QLOSS_ERANGE));
}

static bool invert_unblocked(struct ql_mat a, ql_real *slack)
{
    const size_t n = a.rows;
    for (size_t k = 0; k < n; k++) {
        ql_real *row = &QL_AT(a, k, 0);
        const ql_real pivot = slack[k] + ql_sum(row + k + 1, n - k - 1);
        if (!(pivot >= DBL_MIN && pivot <= DBL_MAX))
            return false;
        const ql_real time = 1 / pivot;
        row[k] = 1;
        for (size_t j = 0; j < n; j++)
            row[j] *= time;
        slack[k] *= time;
        for (size_t i = 0; i < n; i++) {
            if (i == k)
                continue;
            ql_real *restrict other = &QL_AT(a, i, 0);
            const ql_real rate = other[k];
            for (size_t j = 0; j < n; j++)
                other[j] += rate * row[j];
            other[k] = rate * time;
            slack[i] += rate * slack[k];
        }
    }
    return true;
}

bool ql_invert(struct ql_mat a, ql_real *slack, ql_real *scratch)
{
    if (a.rows <= UNBLOCKED)
        return invert_unblocked(a, slack);
    const size_t p = ql_round_up(a.rows / 2, UNBLOCKED);
    const size_t q = a.rows - p;
    const struct ql_mat a11 = ql_part(a, 0, 0, p, p);
    const struct ql_mat a12 = ql_part(a, 0, p, p, q);
    const struct ql_mat a21 = ql_part(a, p, 0, q, p);
    const struct ql_mat a22 = ql_part(a, p, p, q, q);
    const struct ql_mat x = ql_view(scratch, p, q);
    const struct ql_mat y = ql_view(scratch + p * q, q, p);

    /* N1 = INV(A11, s1 + A12 1) */
    for (size_t i = 0; i < p; i++)
        scratch[i] = slack[i];
    ql_add_row_sums(scratch, a12, 1);
    if (!ql_invert(a11, scratch, scratch + p))
        return false;

    /* X = N1 A12;  Y = A21 N1;  N2 = INV(A22 + A21 X, s2 + Y s1) */
    ql_mul(x, a11, a12);
    ql_mul(y, a21, a11);
    ql_mul_add(a22, a21, x);
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j < p; j++)
            slack[p + i] += QL_AT(y, i, j) * slack[j];
    if (!ql_invert(a22, slack + p, scratch + 2 * p * q))
        return false;

    /* [N1 + X N2 Y, X N2; N2 Y, N2] */
    ql_mul(a12, x, a22);
    ql_mul(a21, a22, y);
    ql_mul_add(a11, x, a21);
    return true;
}

/* x[anchor] = 1 and x[rest] = a[anchor, rest] INV(a[rest, rest], a[rest, anchor]). */
static bool anchored(struct ql_mat a, size_t anchor, struct ql_mat rest, ql_real *scratch,
                     ql_real *x)
{
    const size_t n = rest.rows;
    ql_real *edge = scratch;
    for (size_t i = 0; i < n; i++) {
        const ql_real *row = &QL_AT(a, i + (i >= anchor), 0);
        for (size_t j = 0; j < n; j++)
            QL_AT(rest, i, j) = row[j + (j >= anchor)];
        edge[i] = row[anchor];
    }
    if (!ql_invert(rest, edge, scratch + n))
        return false;
    for (size_t j = 0; j < n; j++)
        edge[j] = QL_AT(a, anchor, j + (j >= anchor));
    ql_mul(ql_view(x, 1, n), ql_view(edge, 1, n), rest);
    for (size_t j = n; j > anchor; j--)
        x[j] = x[j - 1];
    x[anchor] = 1;
    const ql_real total = ql_sum(x, n + 1);
    ql_scale(ql_view(x, 1, n + 1), 1 / total);
    return total < 1 / QL_TINY;
}

int ql_gth(struct ql_work *work, struct ql_mat a, size_t anchor, ql_real *x)
{
    const size_t n = a.rows;
    const struct ql_chunk *mark = work->newest;
    const struct ql_mat rest = ql_matrix(work, n - 1, n - 1);
    ql_real *scratch = ql_alloc(work, n + ql_invert_scratch(n), sizeof *scratch);
    if (work->failed)
        return QLOSS_ENOMEM;
    /* An anchor that is transient, or too unlikely, fails. Others are tried at growing distances
     * in a large chain, and all in a small one. */
    bool solved = false;
    for (size_t step = 0; step < n && !solved; step += 1 + step / UNBLOCKED / 2)
        solved = anchored(a, (anchor + step) % n, rest, scratch, x);
    ql_release(work, mark);
    return solved ? QLOSS_OK : ql_out_of_range(work);
}
