/* Baby steps and giant steps on power series (Paterson and Stockmeyer, "On the Number of Nonscalar
 * Multiplications Necessary to Evaluate Polynomials").
 *
 * Let x count the packets that are kept. The row a(x) is the gap to the first loss, the matrix F(x)
 * is the gap from a loss to the next, and the column s(x) is no further loss. For j >= 1,
 *
 *     P(j,n) = the coefficient of x^(n - j) in a F^(j-1) s.
 *
 * With j - 1 = i + k b, that is one inner product of the baby step a F^i and the giant step (F^b)^k
 * s. The step b is a power of 2, so F^b comes from squaring. With L phases, the cost is
 *
 *     n^2 (b L^2 / 2 + log2(b) L^3 / 2 + n L^2 / (6 b)),
 *
 * which is O(n^2.5) at the best b. Every sum is of non-negative terms. A transform would be faster,
 * but would lose the small entries. */
#include "block/series.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

/* Series as the entries of a matrix. Entry (row, col) is the series number row x row_step + col x
 * col_step. */
struct matrix {
    const double *at;
    size_t row_step, col_step;
};

static double cost_of_step(size_t n, size_t phases, size_t step)
{
    const double L = (double)phases;
    const double b = (double)step;
    const double length =
        (double)n + 2 * QL_CONVOLVE_STEP; /* for whole tiles, and for the cost of a call */
    return length * length * L * L * ((b - 1) / 2 + log2(b) * L / 2 + (double)n / (6 * b));
}

static size_t best_step(size_t n, size_t phases)
{
    size_t best = 1;
    for (size_t step = 2; step < n; step *= 2)
        if (cost_of_step(n, phases, step) < cost_of_step(n, phases, best))
            best = step;
    return best;
}

double ql_series_cost(size_t n, size_t phases)
{
    return cost_of_step(n, phases, best_step(n, phases)) + (double)(n * n * phases);
}

size_t ql_series_count(size_t n, size_t phases)
{
    const size_t step = best_step(n, phases);
    return (step + 3) * phases + (step > 1 ? 2 * phases * phases : 0);
}

static double *new_series(struct ql_work *work, const struct ql_loss_series *s, size_t count)
{
    double *all = ql_doubles(work, count * s->span + QL_CONVOLVE_PAD);
    return all ? all + QL_CONVOLVE_PAD : NULL;
}

static const double *entry(const struct ql_loss_series *s, struct matrix m, size_t row, size_t col)
{
    return m.at + (row * m.row_step + col * m.col_step) * s->span;
}

/* The index of the first entry that is not 0, or `length`. */
static size_t lowest_power(const double *series, size_t length)
{
    size_t i = 0;
    while (i < length && series[i] == 0)
        i++;
    return i;
}

/* out = the first `length` terms of the row `row` of a, times the column `col` of b. */
static void multiply(const struct ql_loss_series *s, double *out, size_t length, struct matrix a,
                     size_t row, struct matrix b, size_t col)
{
    memset(out, 0, (length + QL_CONVOLVE_PAD / 2) * sizeof *out);
    for (size_t i = 0; i < s->phases; i++) {
        const double *left = entry(s, a, row, i);
        const double *right = entry(s, b, i, col);
        const size_t first = lowest_power(left, length) + lowest_power(right, length);
        if (first < length)
            ql_simd()->convolve(out, first - first % QL_CONVOLVE_STEP, length, left, right);
    }
}

/* Sets *power to F^step. */
static int raise_to_step(struct ql_work *work, const struct ql_loss_series *s, size_t step,
                         struct matrix *power)
{
    const size_t L = s->phases;
    double *squares[2] = {NULL, NULL};
    for (size_t reached = 1, turn = 0; reached < step; reached *= 2, turn = 1 - turn) {
        if (!squares[turn] && !(squares[turn] = new_series(work, s, L * L)))
            return QLOSS_ENOMEM;
        for (size_t row = 0; row < L; row++)
            for (size_t col = 0; col < L; col++)
                multiply(s, squares[turn] + (row * L + col) * s->span, s->n, *power, row, *power,
                         col);
        *power = (struct matrix){squares[turn], L, 1};
    }
    return QLOSS_OK;
}

/* Row i of `babies` becomes a F^i. */
static void take_baby_steps(const struct ql_loss_series *s, struct matrix F, size_t step,
                            double *babies)
{
    const size_t L = s->phases;
    const struct matrix rows = {babies, L, 1};
    for (size_t phase = 0; phase < L; phase++)
        memcpy(babies + phase * s->span, entry(s, F, L, phase), s->n * sizeof *babies);
    for (size_t i = 1; i < step; i++)
        for (size_t phase = 0; phase < L; phase++)
            multiply(s, babies + (i * L + phase) * s->span, s->n - i, rows, i - 1, F, phase);
}

/* to[i] = from[length - 1 - i]. Returns false if they are all 0. */
static bool reverse(double *to, const double *from, size_t length)
{
    bool any = false;
    for (size_t i = 0; i < length; i++) {
        to[i] = from[length - 1 - i];
        any = any || to[i] > 0;
    }
    return any;
}

int ql_series_block(struct ql_work *work, const struct ql_loss_series *series, double *P)
{
    const size_t n = series->n;
    const size_t L = series->phases;
    const size_t span = series->span;
    const size_t step = best_step(n, L);
    const struct matrix F = {series->gaps, 1, L + 1};
    struct matrix power = F;
    double *babies = new_series(work, series, step * L);
    double *giant = new_series(work, series, L);
    double *next = new_series(work, series, L);
    double *reversed = new_series(work, series, L);
    if (work->failed)
        return QLOSS_ENOMEM;
    QL_TRY(raise_to_step(work, series, step, &power));
    take_baby_steps(series, F, step, babies);
    for (size_t phase = 0; phase < L; phase++)
        reverse(giant + phase * span, series->no_loss + phase * span + 1, n);

    /* `giant` holds F^done s. Only its first n - done terms are needed, because done + 1 packets of
     * the block are lost. */
    memset(P + 1, 0, n * sizeof *P);
    for (size_t done = 0; done < n; done += step) {
        const size_t length = n - done;
        bool any = false;
        for (size_t phase = 0; phase < L; phase++)
            any = reverse(reversed + phase * span, giant + phase * span, length) || any;
        if (!any)
            break; /* every later P has underflowed */
        for (size_t i = 0; i < ql_min(step, length); i++)
            for (size_t phase = 0; phase < L; phase++)
                P[1 + done + i] += ql_simd()->dot(babies + (i * L + phase) * span,
                                                  reversed + phase * span + i, length - i);
        for (size_t phase = 0; length > step && phase < L; phase++)
            multiply(series, next + phase * span, length - step, power, phase,
                     (struct matrix){giant, 1, 0}, 0);
        double *const old = giant;
        giant = next;
        next = old;
        ql_progress(work, 1 - pow((double)length / (double)n, 3) / 2);
    }
    return QLOSS_OK;
}
