#include "numeric/doubling.h"

#include <math.h>

static const int64_t UNREACHABLE = INT64_MIN / 8;

struct range {
    size_t first, count;
};

/* Only phases that can move up have rows in `low` and T, and so on. With constant-rate sources that
 * is a part of them, and the products shrink to match. */
struct ql_doubling {
    struct ql_work *work;
    struct ql_qbd chain;
    struct range all, up_from, up_to, down_from, down_to;
    struct ql_mat local, N, X, Y, product, sums, weighted;
    ql_real *slack;
    struct ql_segment unit, whole, spare;
};

static struct ql_mat cut(struct ql_mat m, struct range rows, struct range cols)
{
    return ql_part(m, rows.first, cols.first, rows.count, cols.count);
}

static struct ql_mat sums_of(struct ql_mat m, struct range rows)
{
    return ql_part(m, rows.first, 0, rows.count, QL_SUMS);
}

static void widen(struct range *range, size_t i)
{
    const size_t end = range->count ? ql_max(range->first + range->count, i + 1) : i + 1;
    range->first = range->count ? ql_min(range->first, i) : i;
    range->count = end - range->first;
}

static void read_block(struct ql_mat to, const double *from, struct range *rows, struct range *cols)
{
    for (size_t i = 0; i < to.rows; i++) {
        for (size_t j = 0; j < to.cols; j++) {
            QL_AT(to, i, j) = QL_READ(from[i * to.cols + j]);
            if (from[i * to.cols + j] != 0) {
                widen(rows, i);
                widen(cols, j);
            }
        }
    }
}

/* Normalises the rates, and returns their new exponent. Rates that are all 0 get the lowest
 * exponent. */
static int64_t rescaled(struct ql_mat rates, int64_t exponent)
{
    const int64_t own = ql_rescale(rates);
    ql_real total = 0;
    for (size_t f = 0; own == 0 && total == 0 && f < rates.rows; f++)
        total = ql_sum(&QL_AT(rates, f, 0), rates.cols);
    return own == 0 && total == 0 ? UNREACHABLE : exponent + own;
}

static struct ql_segment new_segment(struct ql_work *work, size_t m)
{
    struct ql_segment segment = {.length = 1};
    segment.low = ql_matrix(work, m, m);
    segment.T = ql_matrix(work, m, m);
    segment.S = ql_matrix(work, m, m);
    segment.high = ql_matrix(work, m, m);
    segment.u = ql_matrix(work, m, QL_SUMS);
    segment.v = ql_matrix(work, m, QL_SUMS);
    return segment;
}

static int start(struct ql_doubling *s)
{
    const size_t m = s->chain.phases;
    s->unit = new_segment(s->work, m);
    s->whole = new_segment(s->work, m);
    s->spare = new_segment(s->work, m);
    s->local = ql_matrix(s->work, m, m);
    s->N = ql_matrix(s->work, m, m);
    s->X = ql_matrix(s->work, m, m);
    s->Y = ql_matrix(s->work, m, m);
    s->product = ql_matrix(s->work, m, m);
    s->sums = ql_matrix(s->work, m, QL_SUMS);
    s->weighted = ql_matrix(s->work, m, QL_SUMS);
    s->slack = ql_alloc(s->work, m + ql_invert_scratch(m), sizeof *s->slack);
    if (s->work->failed)
        return QLOSS_ENOMEM;
    s->all = (struct range){0, m};
    read_block(s->local, s->chain.local, &s->all, &s->all);
    read_block(s->unit.T, s->chain.up, &s->up_from, &s->up_to);
    read_block(s->unit.S, s->chain.down, &s->down_from, &s->down_to);
    s->whole.rise = s->unit.rise = ql_rescale(s->unit.T);
    s->whole.fall = s->unit.fall = ql_rescale(s->unit.S);
    ql_copy(s->whole.T, s->unit.T);
    ql_copy(s->whole.S, s->unit.S);
    return QLOSS_OK;
}

/* to = base + a b 2^exponent. */
static void add_shifted(struct ql_mat to, struct ql_mat base, struct ql_mat a, struct ql_mat b,
                        int64_t exponent, struct ql_mat scratch)
{
    const double factor = ql_shift(1, exponent);
    ql_copy(to, base);
    if (factor > 0) {
        const struct ql_mat product = ql_part(scratch, 0, 0, to.rows, to.cols);
        ql_mul(product, a, b);
        ql_add(to, product, factor);
    }
}

/* Counts levels from `by` lower down. */
static void lift(struct ql_mat sums, size_t by)
{
    for (size_t f = 0; f < sums.rows; f++) {
        QL_AT(sums, f, QL_LEVEL_TIME) += (ql_real)by * QL_AT(sums, f, QL_TIME);
        QL_AT(sums, f, QL_LEVEL_WEIGHT) += (ql_real)by * QL_AT(sums, f, QL_WEIGHT);
    }
}

/* The sums of a level itself and of the segment above it, counting levels from that level. */
static void sums_from(const struct ql_doubling *s, const struct ql_segment *above)
{
    ql_copy(s->sums, above->u);
    for (size_t f = 0; f < s->all.count; f++) {
        QL_AT(s->sums, f, QL_TIME) += 1;
        QL_AT(s->sums, f, QL_WEIGHT) += s->chain.weight[f];
        QL_AT(s->sums, f, QL_OTHER_WEIGHT) += s->chain.other ? s->chain.other[f] : 0;
    }
}

/* N = INV(N, S 1 + T 1), leaving by the segments below and above, or by ending. */
static bool invert_between(const struct ql_doubling *s, const struct ql_segment *lower,
                           const struct ql_segment *higher)
{
    for (size_t f = 0; f < s->all.count; f++)
        s->slack[f] = s->chain.ends ? QL_AT(s->sums, f, QL_WEIGHT) : 0;
    ql_add_row_sums(s->slack + s->down_from.first, cut(lower->S, s->down_from, s->down_to),
                    ql_shift(1, lower->fall));
    ql_add_row_sums(s->slack + s->up_from.first, cut(higher->T, s->up_from, s->up_to),
                    ql_shift(1, higher->rise));
    return ql_invert(s->N, s->slack, s->slack + s->all.count);
}

/* Puts `higher` on top of the whole, eliminating the level where they meet. In the equations the
 * whole is 1, `higher` is 2, L is the local block, and INV is the inverse of matrix.h. */
static bool extend(struct ql_doubling *s, const struct ql_segment *higher)
{
    const struct ql_segment *lower = &s->whole;
    struct ql_segment out = s->spare;
    const struct range up = s->up_from;
    const struct range down = s->down_from;
    const struct ql_mat S1 = cut(lower->S, down, s->down_to);
    const struct ql_mat T2 = cut(higher->T, up, s->up_to);

    /* t = 1 + v1 + u2;  N = INV(L + high1 + low2, S1 1 + T2 1);  X = T1 N;  Y = S2 N */
    sums_from(s, higher);
    lift(s->sums, lower->length);
    ql_add(s->sums, lower->v, 1);
    ql_copy(s->N, s->local);
    ql_add(cut(s->N, down, s->up_to), cut(lower->high, down, s->up_to), 1);
    ql_add(cut(s->N, up, s->down_to), cut(higher->low, up, s->down_to), 1);
    if (!invert_between(s, lower, higher))
        return false;
    const struct ql_mat X = cut(s->X, up, s->all);
    const struct ql_mat Y = cut(s->Y, down, s->all);
    ql_mul(X, cut(lower->T, up, s->up_to), cut(s->N, s->up_to, s->all));
    ql_mul(Y, cut(higher->S, down, s->down_to), cut(s->N, s->down_to, s->all));

    /* low = low1 + X S1;  high = high2 + Y T2;  T = X T2;  S = Y S1 */
    add_shifted(cut(out.low, up, s->down_to), cut(lower->low, up, s->down_to), cut(s->X, up, down),
                S1, lower->rise + lower->fall, s->product);
    add_shifted(cut(out.high, down, s->up_to), cut(higher->high, down, s->up_to),
                cut(s->Y, down, up), T2, higher->rise + higher->fall, s->product);
    ql_mul(cut(out.T, up, s->up_to), cut(s->X, up, up), T2);
    ql_mul(cut(out.S, down, s->down_to), cut(s->Y, down, down), S1);
    out.rise = rescaled(cut(out.T, up, s->up_to), lower->rise + higher->rise);
    out.fall = rescaled(cut(out.S, down, s->down_to), lower->fall + higher->fall);

    /* u = u1 + X t;  v = v2 + Y t */
    add_shifted(sums_of(out.u, up), sums_of(lower->u, up), X, s->sums, lower->rise, s->weighted);
    ql_copy(out.v, higher->v);
    lift(out.v, lower->length);
    ql_mul(sums_of(s->weighted, down), Y, s->sums);
    ql_add(sums_of(out.v, down), sums_of(s->weighted, down), ql_shift(1, higher->fall));
    out.length = lower->length + higher->length;
    s->spare = s->whole;
    s->whole = out;
    return true;
}

int ql_qbd_segment(struct ql_work *work, const struct ql_qbd *chain, size_t length,
                   struct ql_segment *segment)
{
    struct ql_doubling *s = ql_alloc(work, 1, sizeof *s);
    if (!s)
        return QLOSS_ENOMEM;
    *s = (struct ql_doubling){.work = work, .chain = *chain};
    QL_TRY(start(s));
    const int bits = ilogb((double)length);
    for (int bit = bits; bit-- > 0 && !(chain->plain && s->whole.rise == UNREACHABLE);) {
        if (!extend(s, &s->whole) || ((length >> bit & 1) && !extend(s, &s->unit)))
            return ql_out_of_range(work);
        ql_progress(work, 1 - (double)bit / bits);
    }
    *segment = s->whole;
    segment->doubling = s;
    segment->plain = s->chain.plain;
    return QLOSS_OK;
}

int ql_double_segment(struct ql_segment *segment)
{
    struct ql_doubling *s = segment->doubling;
    if (!(s->chain.plain && s->whole.rise == UNREACHABLE) && !extend(s, &s->whole))
        return ql_out_of_range(s->work);
    *segment = s->whole;
    segment->doubling = s;
    segment->plain = s->chain.plain;
    return QLOSS_OK;
}
