#include "numeric/slab.h"

#include "numeric/matrix.h"

#include <math.h>

/* The first slab holds 2^-THINNESS phase changes, which is the relative error of the start. */
enum { THINNESS = 44 };

enum { DOWN, UP, SIDES };

/* Fluid that enters a slab moving one way passes through (T 2^exponent), or is turned back (R),
 * after a mean time t. */
struct side {
    size_t first, count; /* its phases */
    struct ql_mat T, R, t;
    int64_t exponent;
    struct ql_mat visits, onward, sums, next; /* scratch */
};

struct job {
    const struct ql_slab *slab;
    struct side side[SIDES];
    struct ql_mat W;
    ql_real *slack;
};

static struct ql_mat switching(const struct job *job, const struct side *from,
                               const struct side *to)
{
    return ql_part(job->W, from->first, to->first, from->count, to->count);
}

/* [T R] = h diag(1/c) W + diag(1 - h w), and t = h/c. */
static int first_slab(struct ql_work *work, struct job *job, double h, size_t way)
{
    struct side *side = &job->side[way];
    const struct side *other = &job->side[!way];
    const size_t n = side->count;
    side->T = ql_matrix(work, n, n);
    side->R = ql_matrix(work, n, other->count);
    side->t = ql_matrix(work, n, 1);
    side->visits = ql_matrix(work, n, n);
    side->onward = ql_matrix(work, n, other->count);
    side->sums = ql_matrix(work, n, 1);
    side->next = ql_matrix(work, n, n);
    if (work->failed)
        return QLOSS_ENOMEM;
    ql_copy(side->T, switching(job, side, side));
    ql_copy(side->R, switching(job, side, other));
    for (size_t i = 0; i < n; i++) {
        const ql_real time = side->t.at[i] = h / QL_READ(job->slab->speed[side->first + i]);
        ql_scale(ql_part(side->T, i, 0, 1, n), time);
        ql_scale(ql_part(side->R, i, 0, 1, other->count), time);
        QL_AT(side->T, i, i) = 1 - time * ql_sum(&QL_AT(job->W, side->first + i, 0), job->W.cols);
    }
    return QLOSS_OK;
}

/* Rows of [T R] must sum to 1, or their rounding errors double with each step. */
static void normalise(struct side *side)
{
    side->exponent = 2 * side->exponent + ql_rescale(side->T);
    const double scale = ql_shift(1, side->exponent);
    for (size_t i = 0; i < side->count; i++) {
        const struct ql_mat T = ql_part(side->T, i, 0, 1, side->T.cols);
        const struct ql_mat R = ql_part(side->R, i, 0, 1, side->R.cols);
        const ql_real share = 1 / (scale * ql_sum(T.at, T.cols) + ql_sum(R.at, R.cols));
        ql_scale(T, share);
        ql_scale(R, share);
    }
}

/* Stacks two slabs. Side a is the one with fewer phases, on which the bounces between them are
 * summed: N = INV(Ra Rb, Ta 1 + Ra Tb 1). `back` is scratch, b by a. */
static bool double_slab(const struct job *job, struct side *a, struct side *b, struct ql_mat back)
{
    const double pass_a = ql_shift(1, a->exponent);
    const double pass_b = ql_shift(1, b->exponent);
    const struct ql_mat N = a->next;
    ql_mul(N, a->R, b->R);
    ql_mul(a->onward, a->R, b->T);
    ql_zero(ql_view(job->slack, 1, a->count));
    ql_add_row_sums(job->slack, a->T, pass_a);
    ql_add_row_sums(job->slack, a->onward, pass_b);
    if (!ql_invert(N, job->slack, job->slack + a->count))
        return false;

    /* Visits to the middle moving a's way: Ta N on entering that way, Tb Rb N on the other. */
    ql_mul(a->visits, a->T, N);
    ql_mul(back, b->T, b->R);
    ql_mul(b->onward, back, N);

    /* Each visit takes the time ta + Ra tb, and ends in Ta or in Ra Tb. */
    const struct ql_mat visit = ql_view(job->slack, a->count, 1);
    ql_copy(visit, a->t);
    ql_mul_add(visit, a->R, b->t);
    ql_mul(a->sums, a->visits, visit);
    ql_add(a->t, a->sums, pass_a);
    ql_mul(b->sums, b->T, b->t);
    ql_mul_add(b->sums, b->onward, visit);
    ql_add(b->t, b->sums, pass_b);

    ql_mul(b->next, b->T, b->T);
    ql_mul_add(b->next, b->onward, a->onward);
    ql_mul(back, b->onward, a->T);
    ql_add(b->R, back, ql_shift(1, a->exponent + b->exponent));
    ql_mul(a->next, a->visits, a->T);
    ql_scale(a->visits, ql_shift(1, a->exponent + b->exponent));
    ql_mul_add(a->R, a->visits, a->onward);
    ql_copy(a->T, a->next);
    ql_copy(b->T, b->next);
    normalise(a);
    normalise(b);
    return true;
}

static int whole_slab(struct ql_work *work, struct job *job)
{
    const int steps = (int)fmax(0, THINNESS + ceil(log2(job->slab->changes)));
    const bool fewer = job->side[UP].count < job->side[DOWN].count;
    struct side *a = &job->side[fewer];
    struct side *b = &job->side[!fewer];
    const struct ql_mat back = ql_matrix(work, b->count, a->count);
    QL_TRY(first_slab(work, job, ldexp(job->slab->depth, -steps), DOWN));
    QL_TRY(first_slab(work, job, ldexp(job->slab->depth, -steps), UP));
    for (int step = 0; step < steps; step++) {
        if (!double_slab(job, a, b, back))
            return ql_out_of_range(work);
        ql_progress(work, (double)step / steps);
    }
    return QLOSS_OK;
}

/* The masses at empty (DOWN) and at full (UP): GTH([W++ + W+- Rd, W+- Td; W-+ Tu, W-- + W-+ Ru]).
 * Each is x[way] 2^exponent[way], and `sums` becomes 1 + the time inside per unit of it. */
static int boundaries(struct ql_work *work, struct job *job, ql_real *x, int64_t *exponent)
{
    const bool heavy = job->slab->drifts_up;
    for (size_t way = 0; way < SIDES; way++) {
        const struct side *side = &job->side[way];
        const struct side *other = &job->side[!way];
        const struct ql_mat turn = switching(job, side, other);
        ql_copy(side->next, switching(job, side, side));
        ql_mul_add(side->next, turn, other->R);
        ql_mul(side->onward, turn, other->T);
        for (size_t i = 0; i < side->count; i++)
            side->sums.at[i] = 1;
        ql_mul_add(side->sums, turn, other->t);
    }
    const struct side *h = &job->side[heavy];
    const struct side *l = &job->side[!heavy];
    ql_scale(l->onward, ql_shift(1, h->exponent));
    exponent[heavy] = 0;
    exponent[!heavy] = l->exponent;
    const struct ql_two_sets sets = {h->next,   l->next,     h->onward,
                                     l->onward, l->exponent, job->slab->anchor};
    return ql_gth_two_sets(work, &sets, x + h->first, x + l->first);
}

int ql_slab_solve(struct ql_work *work, const struct ql_slab *slab, double *top,
                  struct ql_wide *unit)
{
    const size_t m = slab->down + slab->up;
    const struct ql_chunk *mark = work->newest;
    struct job job = {.slab = slab,
                      .side = {{.count = slab->down}, {.first = slab->down, .count = slab->up}}};
    job.W = ql_matrix(work, m, m);
    job.slack = ql_alloc(work, m + ql_invert_scratch(m), sizeof *job.slack);
    ql_real *x = ql_alloc(work, m, sizeof *x);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < m * m; i++)
        job.W.at[i] = QL_READ(slab->W[i]);
    int64_t exponent[SIDES];
    QL_TRY(whole_slab(work, &job));
    QL_TRY(boundaries(work, &job, x, exponent));
    ql_real total = 0;
    for (size_t way = 0; way < SIDES; way++)
        for (size_t i = 0; i < job.side[way].count; i++)
            total +=
                x[job.side[way].first + i] * job.side[way].sums.at[i] * ql_shift(1, exponent[way]);
    for (size_t i = 0; i < slab->up; i++)
        top[i] = (double)x[slab->down + i];
    *unit = ql_wide((double)(1 / total), exponent[UP]);
    const bool in_range = ql_sum(x + slab->down, slab->up) > QL_LEAST_MANTISSA;
    ql_release(work, mark);
    return in_range ? QLOSS_OK : ql_out_of_range(work);
}
