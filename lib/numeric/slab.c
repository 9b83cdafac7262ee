/* The doubling method of radiative transfer: Grant and Hunt, "Discrete Space Theory of Radiative
 * Transfer". Fluid that enters a slab moving one way, a or b, passes through it (T) or is turned
 * back (R). For two equal slabs, one on the other, with N = (I - Ra Rb)^-1 for the bounces between:
 *
 *     Ta' = Ta N Ta                    Ra' = Ra + Ta N Ra Tb
 *     Tb' = Tb Tb + Tb Rb N Ra Tb      Rb' = Rb + Tb Rb N Ta
 *
 * The first slab is so thin that at most one phase change happens inside it. */
#include "numeric/slab.h"
#include "numeric/matrix.h"

#include <tgmath.h>

enum {
    THINNESS = 44, /* the first slab holds 2^-this phase changes, which is its relative error */
    SPREAD = 200   /* bits by which chances may differ before each gets an exponent of its own */
};

enum { DOWN, UP, SIDES };

struct side {
    size_t first, count; /* its phases */
    struct ql_mat T, R;
    int64_t exponent;           /* of T */
    struct ql_mat onward, next; /* scratch */
};

/* Side a has the fewer phases, since N is on those. Its chances of crossing, Ta 1, can span more
 * than doubles hold. So they are carried apart, as h 2^scale, and its T is held as D^-1 T D with
 * D = diag(2^scale), whose entries are in range wherever they matter. */
struct job {
    struct side side[SIDES], *a, *b;
    struct ql_mat h, visits, plain, back;
    int64_t *scale, *moved;
    bool balanced; /* the scales differ */
    ql_real *slack;
};

static ql_real shifted(ql_real x, int64_t exponent)
{
    const int64_t far = 20000;
    return exponent < -far ? 0 : scalbn(x, (int)(exponent < far ? exponent : far));
}

/* to = from 2^(exponent + sign (scale_i - scale_j)) */
static void rebalance(struct ql_mat to, struct ql_mat from, const int64_t *scale, int sign,
                      int64_t exponent)
{
    if (!scale) {
        if (to.at != from.at)
            ql_copy(to, from);
        if (exponent != 0)
            ql_scale(to, ql_shift(1, exponent));
        return;
    }
    for (size_t i = 0; i < from.rows; i++)
        for (size_t j = 0; j < from.cols; j++)
            QL_AT(to, i, j) = shifted(QL_AT(from, i, j), exponent + sign * (scale[i] - scale[j]));
}

static ql_real speed(const struct ql_slab *slab, size_t f)
{
    return fabs((ql_real)(slab->rate[f] - slab->mu) + QL_TYPED_EXCESS(slab->rate[f]) -
                QL_TYPED_EXCESS(slab->mu));
}

/* [T R] = depth diag(1/speed) W, with the rest of each row on T's diagonal. */
static int first_slab(struct ql_work *work, const struct ql_slab *slab, double depth,
                      struct side *side, const struct side *other)
{
    const size_t n = side->count;
    const size_t m = n + other->count;
    side->T = ql_matrix(work, n, n);
    side->R = ql_matrix(work, n, other->count);
    side->onward = ql_matrix(work, n, other->count);
    side->next = ql_matrix(work, n, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < n; i++) {
        const double *row = slab->W + (side->first + i) * m;
        const ql_real time = depth / speed(slab, side->first + i);
        for (size_t j = 0; j < n; j++)
            QL_AT(side->T, i, j) = time * QL_READ(row[side->first + j]);
        for (size_t j = 0; j < other->count; j++)
            QL_AT(side->R, i, j) = time * QL_READ(row[other->first + j]);
        QL_AT(side->T, i, i) =
            1 - ql_sum(&QL_AT(side->T, i, 0), n) - ql_sum(&QL_AT(side->R, i, 0), other->count);
    }
    return QLOSS_OK;
}

static ql_real crossing(const struct job *job, const struct side *side, size_t i)
{
    return side == job->a ? shifted(job->h.at[i], job->scale[i])
                          : shifted(ql_sum(&QL_AT(side->T, i, 0), side->count), side->exponent);
}

/* Rows of [T R] must sum to 1, or their rounding errors double with each step. */
static void normalise(const struct job *job, struct side *side)
{
    side->exponent += ql_rescale(side->T);
    for (size_t i = 0; i < side->count; i++) {
        const struct ql_mat R = ql_part(side->R, i, 0, 1, side->R.cols);
        const ql_real share = 1 / (crossing(job, side, i) + ql_sum(R.at, R.cols));
        ql_scale(ql_part(side->T, i, 0, 1, side->count), share);
        ql_scale(R, share);
        if (side == job->a)
            job->h.at[i] *= share;
    }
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
    const struct ql_mat N = a->next;
    ql_mul(N, a->R, b->R);
    ql_mul(a->onward, a->R, b->T);
    for (size_t i = 0; i < a->count; i++)
        job->slack[i] = crossing(job, a, i);
    ql_add_row_sums(job->slack, a->onward, ql_shift(1, b->exponent));
    if (!ql_invert(N, job->slack, job->slack + a->count))
        return false;

    ql_mul(job->back, b->T, b->R);
    ql_mul(b->onward, job->back, N);
    ql_mul(b->next, b->T, b->T);
    ql_mul_add(b->next, b->onward, a->onward);
    rebalance(job->plain, a->T, scale, 1, a->exponent + b->exponent);
    ql_mul_add(b->R, b->onward, job->plain);
    ql_copy(b->T, b->next);

    rebalance(N, N, scale, -1, 0);
    ql_mul(job->visits, a->T, N);
    rebalance(job->plain, job->visits, scale, 1, a->exponent + b->exponent);
    ql_mul_add(a->R, job->plain, a->onward);
    ql_mul(a->next, job->visits, a->T);
    ql_copy(a->T, a->next);
    const struct ql_mat sums = ql_view(job->slack, a->count, 1);
    ql_mul(sums, job->visits, job->h);
    take_crossings(job, sums, a->exponent);

    a->exponent *= 2;
    b->exponent *= 2;
    normalise(job, a);
    normalise(job, b);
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
    return (int)fmax(0, THINNESS + ceil(log2(changes)));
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
    job.visits = ql_matrix(work, a->count, a->count);
    job.plain = ql_matrix(work, a->count, a->count);
    job.back = ql_matrix(work, b->count, a->count);
    job.scale = ql_alloc(work, a->count, sizeof *job.scale);
    job.moved = ql_alloc(work, a->count, sizeof *job.moved);
    job.slack = ql_alloc(work, a->count + ql_invert_scratch(a->count), sizeof *job.slack);
    QL_TRY(first_slab(work, slab, ldexp(slab->depth, -steps), a, b));
    QL_TRY(first_slab(work, slab, ldexp(slab->depth, -steps), b, a));
    ql_add_row_sums(job.h.at, a->T, 1);
    for (int step = 0; step < steps; step++) {
        if (!double_slab(&job))
            return ql_out_of_range(work);
        ql_progress(work, (double)step / steps);
    }
    for (size_t i = 0; i < slab->up; i++)
        crosses[i] = upward ? ql_wide((double)job.h.at[i], job.scale[i])
                            : ql_wide((double)ql_sum(&QL_AT(b->T, i, 0), b->count), b->exponent);
    ql_release(work, mark);
    return QLOSS_OK;
}
