/* The doubling method of radiative transfer: Grant and Hunt, "Discrete Space Theory of Radiative
 * Transfer". Fluid that enters a slab moving one way, a or b, passes through it (T) or is turned
 * back (R). For two equal slabs, one on the other, with N = (I - Ra Rb)^-1 for the bounces between:
 *
 *     Ta' = Ta N Ta                    Ra' = Ra + Ta N Ra Tb
 *     Tb' = Tb Tb + Tb Rb N Ra Tb      Rb' = Rb + Tb Rb N Ta
 *
 * The first slab is so thin that at most two phase changes happen inside it. A thin slab moves the
 * phase only a little, so until the last few doublings the matrices are narrow bands. */
#include "numeric/slab.h"
#include "numeric/band.h"

#include <tgmath.h>

enum {
    THINNESS =
        22,     /* the first slab holds 2^-this phase changes, whose square is its relative error */
    SCALED = 8, /* bits */
    SPREAD = 200 /* bits by which chances may differ before each gets an exponent of its own */
};

enum { DOWN, UP, SIDES };

struct side {
    size_t first, count; /* its phases */
    struct ql_band T, R;
    int64_t exponent;            /* of T */
    struct ql_band onward, next; /* scratch */
};

/* Side a has the fewer phases, since N is on those. Its chances of crossing, Ta 1, can span more
 * than doubles hold. So they are carried apart, as h 2^scale, and its T is held as D^-1 T D with
 * D = diag(2^scale), whose entries are in range wherever they matter. */
struct job {
    struct side side[SIDES], *a, *b;
    struct ql_mat h;
    struct ql_band visits, plain, back;
    double least; /* smaller entries are dropped at the edge of a band */
    int64_t *scale, *moved;
    bool balanced; /* the scales differ */
    ql_real *slack;
};

static ql_real shifted(ql_real x, int64_t exponent)
{
    const int64_t far = 20000;
    if (exponent < -far)
        return 0;
    return scalbn(x, (int)(exponent < far ? exponent : far));
}

/* to = from 2^(exponent + sign (scale_i - scale_j)) */
static void rebalance(struct ql_band to, struct ql_band from, const int64_t *scale, int sign,
                      int64_t exponent)
{
    if (to.strips != from.strips)
        ql_band_zero(to);
    const double factor = ql_shift(1, exponent);
    for (size_t i = 0; i < from.all.rows; i++) {
        const struct ql_columns cols = from.strips[i / QL_STRIP];
        ql_band_widen(to, i, cols);
        for (size_t j = cols.first; j < cols.end; j++)
            QL_AT(to.all, i, j) =
                scale ? shifted(QL_AT(from.all, i, j), exponent + sign * (scale[i] - scale[j]))
                      : QL_AT(from.all, i, j) * factor;
    }
}

static ql_real row_sum(struct ql_band a, size_t i)
{
    const struct ql_mat row = ql_band_row(a, i);
    return ql_sum(row.at, row.cols);
}

static void multiply(const struct job *job, struct ql_band c, struct ql_band a, struct ql_band b)
{
    ql_band_zero(c);
    ql_band_mul_add(c, a, b);
    ql_band_trim(c, job->least);
}

static void exchange(struct ql_band *a, struct ql_band *b)
{
    const struct ql_band old = *a;
    *a = *b;
    *b = old;
}

static ql_real speed(const struct ql_slab *slab, size_t f)
{
    return fabs((ql_real)(slab->rate[f] - slab->mu) + QL_TYPED_EXCESS(slab->rate[f]) -
                QL_TYPED_EXCESS(slab->mu));
}

static void copy_row(struct ql_band to, size_t i, const double *from, ql_real factor)
{
    for (size_t j = 0; j < to.all.cols; j++) {
        if (from[j] > 0) {
            QL_AT(to.all, i, j) = factor * QL_READ(from[j]);
            ql_band_widen(to, i, (struct ql_columns){j, j + 1});
        }
    }
}

/* U = [T R] = depth diag(1/speed) W, with the rest of each row on T's diagonal. */
static int one_change(struct ql_work *work, const struct ql_slab *slab, double depth,
                      struct side *side)
{
    const size_t n = side->count;
    const size_t m = slab->down + slab->up;
    side->T = ql_band_new(work, n, n);
    side->R = ql_band_new(work, n, m - n);
    side->onward = ql_band_new(work, n, m - n);
    side->next = ql_band_new(work, n, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < n; i++) {
        const double *row = slab->W + (side->first + i) * m;
        const ql_real time = depth / speed(slab, side->first + i);
        copy_row(side->T, i, row + side->first, time);
        copy_row(side->R, i, row + (side->first ? 0 : n), time);
        ql_band_widen(side->T, i, (struct ql_columns){i, i + 1});
        QL_AT(side->T.all, i, i) = 1 - row_sum(side->T, i) - row_sum(side->R, i);
    }
    return QLOSS_OK;
}

/* Each order of two changes takes half of the slab's square, whichever ways they turn the fluid. So
 * to the second order [T R] is the exponential series, which is (I + U^2)/2. */
static void two_changes(struct job *job)
{
    for (size_t k = 0; k < SIDES; k++) {
        const struct side *side = k ? job->b : job->a;
        const struct side *other = k ? job->a : job->b;
        ql_band_mul_add(side->next, side->T, side->T);
        ql_band_mul_add(side->next, side->R, other->R);
        ql_band_mul_add(side->onward, side->T, side->R);
        ql_band_mul_add(side->onward, side->R, other->T);
        for (size_t i = 0; i < side->count; i++)
            QL_AT(side->next.all, i, i) += 1;
    }
    for (struct side *side = job->side; side < job->side + SIDES; side++) {
        rebalance(side->T, side->next, NULL, 0, -1);
        rebalance(side->R, side->onward, NULL, 0, -1);
    }
    for (size_t i = 0; i < job->a->count; i++)
        job->h.at[i] = row_sum(job->a->T, i);
}

static ql_real crossing(const struct job *job, const struct side *side, size_t i)
{
    return side == job->a ? shifted(job->h.at[i], job->scale[i])
                          : shifted(row_sum(side->T, i), side->exponent);
}

/* Rows of [T R] must sum to 1, or their rounding errors double with each step. */
static void normalise(const struct job *job, struct side *side)
{
    ql_real largest = 0;
    for (size_t i = 0; i < side->count; i++)
        largest = fmax(largest, row_sum(side->T, i));
    const int exponent = isnormal((double)largest) ? ilogb(largest) : 0;
    for (size_t i = 0; i < side->count; i++) {
        const ql_real share = 1 / (crossing(job, side, i) + row_sum(side->R, i));
        ql_scale(ql_band_row(side->T, i), shifted(share, -exponent));
        ql_scale(ql_band_row(side->R, i), share);
        if (side == job->a)
            job->h.at[i] *= share;
    }
    side->exponent += exponent;
}

/* Takes `sums`, in units of 2^(scale + exponent), as the new h. */
static void take_crossings(struct job *job, struct ql_mat sums, int64_t exponent)
{
    const int64_t common = ql_rescale(sums);
    bool moves = false;
    for (size_t i = 0; i < sums.rows; i++) {
        const bool far = sums.at[i] > 0 && ilogb(sums.at[i]) < -SPREAD;
        moves = moves || far;
        job->moved[i] = sums.at[i] > 0 ? ilogb(sums.at[i]) : 0;
    }
    for (size_t i = 0; i < sums.rows; i++) {
        job->h.at[i] = shifted(sums.at[i], moves ? -job->moved[i] : 0);
        job->scale[i] += exponent + common + (moves ? job->moved[i] : 0);
    }
    if (moves)
        rebalance(job->a->T, job->a->T, job->moved, -1, 0);
    job->balanced = job->balanced || moves;
}

static bool double_slab(struct job *job)
{
    struct side *a = job->a;
    struct side *b = job->b;
    const int64_t *scale = job->balanced ? job->scale : NULL;

    /* N = INV(Ra Rb, Ta 1 + Ra Tb 1) */
    const struct ql_band N = a->next;
    multiply(job, N, a->R, b->R);
    multiply(job, a->onward, a->R, b->T);
    for (size_t i = 0; i < a->count; i++)
        job->slack[i] = crossing(job, a, i) + shifted(row_sum(a->onward, i), b->exponent);
    if (!ql_band_invert(N, job->slack, job->slack + a->count))
        return false;
    ql_band_trim(N, job->least);

    multiply(job, job->back, b->T, b->R);
    multiply(job, b->onward, job->back, N);
    multiply(job, b->next, b->T, b->T);
    ql_band_mul_add(b->next, b->onward, a->onward);
    rebalance(job->plain, a->T, scale, 1, a->exponent + b->exponent);
    ql_band_mul_add(b->R, b->onward, job->plain);
    exchange(&b->T, &b->next);

    rebalance(N, N, scale, -1, 0);
    multiply(job, job->visits, a->T, N);
    rebalance(job->plain, job->visits, scale, 1, a->exponent + b->exponent);
    ql_band_mul_add(a->R, job->plain, a->onward);
    multiply(job, a->next, job->visits, a->T);
    exchange(&a->T, &a->next);
    for (size_t i = 0; i < a->count; i++) {
        const struct ql_mat row = ql_band_row(job->visits, i);
        ql_mul(ql_view(job->slack + i, 1, 1), row,
               ql_part(job->h, job->visits.strips[i / QL_STRIP].first, 0, row.cols, 1));
    }
    take_crossings(job, ql_view(job->slack, a->count, 1), a->exponent);

    for (struct side *side = job->side; side < job->side + SIDES; side++) {
        ql_band_trim(side->T, job->least);
        ql_band_trim(side->R, job->least);
        side->exponent *= 2;
        normalise(job, side);
    }
    return true;
}

static int doublings(const struct ql_slab *slab)
{
    const size_t m = slab->down + slab->up;
    double changes = 0; /* the most that are expected in one crossing */
    for (size_t f = 0; f < m; f++) {
        double exit = 0;
        for (size_t g = 0; g < m; g++)
            exit += slab->W[f * m + g];
        changes = fmax(changes, slab->depth * exit / (double)speed(slab, f));
    }
    return (int)fmax(0, ceil(fmin(THINNESS, -log2(slab->negligible) / 2) + log2(changes)));
}

int ql_slab_solve(struct ql_work *work, const struct ql_slab *slab, struct ql_wide *crosses)
{
    const struct ql_chunk *mark = work->newest;
    const int steps = doublings(slab);
    struct job job = {.side = {{.count = slab->down}, {.first = slab->down, .count = slab->up}}};
    const bool upward = slab->wide || slab->up < slab->down;
    struct side *a = job.a = &job.side[upward];
    struct side *b = job.b = &job.side[!upward];
    job.h = ql_matrix(work, a->count, 1);
    job.visits = ql_band_new(work, a->count, a->count);
    job.plain = ql_band_new(work, a->count, a->count);
    job.back = ql_band_new(work, b->count, a->count);
    job.scale = ql_alloc(work, a->count, sizeof *job.scale);
    job.moved = ql_alloc(work, a->count, sizeof *job.moved);
    job.slack = ql_alloc(work, a->count + ql_invert_scratch(a->count), sizeof *job.slack);

    QL_TRY(one_change(work, slab, ldexp(slab->depth, -steps), a));
    QL_TRY(one_change(work, slab, ldexp(slab->depth, -steps), b));
    two_changes(&job);
    for (int step = 0; step < steps; step++) {
        /* A walk across n slabs enters about n^2 of them. Entries are chances only until T is
         * scaled. */
        const bool plain = !job.balanced && a->exponent + b->exponent > -SCALED;
        job.least =
            plain ? ldexp(slab->negligible, 2 * (step - steps)) / (double)(a->count + b->count) : 0;
        if (!double_slab(&job))
            return ql_out_of_range(work);
        ql_progress(work, (double)step / steps);
    }
    for (size_t i = 0; i < slab->up; i++)
        crosses[i] = upward ? ql_wide((double)job.h.at[i], job.scale[i])
                            : ql_wide((double)row_sum(b->T, i), b->exponent);
    ql_release(work, mark);
    return QLOSS_OK;
}
