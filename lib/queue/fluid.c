/* The exact fluid queue, by doubling a slab of buffer: from one so thin that at most one phase
 * change happens inside it, up to the whole buffer. Load 1 is no special case. */
#include "numeric/matrix.h"
#include "numeric/wide.h"
#include "queue/drift.h"

#include <math.h>

/* The first slab holds 2^-THINNESS phase changes, which is the relative error of the start. */
enum { THINNESS = 44 };

enum { DOWN, UP, SIDES };

static const double LEAST_MANTISSA = 1e-280;

/* Fluid that enters a slab moving one way passes through (T 2^exponent), or is turned back (R),
 * after a mean time t. */
struct side {
    size_t first, count; /* its phases, among those that drift */
    struct ql_mat T, R, t;
    int64_t exponent;
    struct ql_mat visits, onward, sums, next; /* scratch */
};

struct job {
    const struct ql_drift *model;
    struct ql_fluid *result;
    struct side side[SIDES];
    struct ql_mat W;     /* switching rates, with the phases of no drift passed over */
    struct ql_mat still; /* the time spent in those, per unit of time in each other phase */
    double *speed, *log_pi;
    double *slack;
};

/* W = q_oo + q_oz INV(q_zz, q_zo 1) q_zo. The phases come sorted, so z is one range. */
static int drop_still_phases(struct ql_work *work, const struct ql_mmpp *mmpp, struct job *job)
{
    const size_t m = mmpp->phases;
    const size_t first = job->side[DOWN].count;
    const size_t o = first + job->side[UP].count;
    const size_t z = m - o;
    const struct ql_mat Q = ql_view(mmpp->Q, m, m);
    const struct ql_mat into = ql_matrix(work, o, z);
    const struct ql_mat out = ql_matrix(work, z, o);
    const struct ql_mat within = ql_matrix(work, z, z);
    job->W = ql_matrix(work, o, o);
    job->still = ql_matrix(work, o, z);
    job->speed = ql_doubles(work, o);
    job->log_pi = ql_doubles(work, o);
    job->slack = ql_doubles(work, m + ql_invert_scratch(m));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < o; i++) {
        const size_t f = i < first ? i : i + z;
        job->speed[i] = fabs(ql_phase_drift(mmpp, f, job->model->queue->mu));
        job->log_pi[i] = mmpp->log_pi[f];
        for (size_t j = 0; j < o; j++)
            QL_AT(job->W, i, j) = QL_AT(Q, f, j < first ? j : j + z);
        for (size_t j = 0; j < z; j++) {
            QL_AT(into, i, j) = QL_AT(Q, f, first + j);
            QL_AT(out, j, i) = QL_AT(Q, first + j, f);
        }
    }
    ql_copy(within, ql_part(Q, first, first, z, z));
    ql_add_row_sums(job->slack, out, 1);
    if (!ql_invert(within, job->slack, job->slack + m))
        return ql_out_of_range(work);
    ql_mul(job->still, into, within);
    ql_mul_add(job->W, job->still, out);
    for (size_t i = 0; i < o; i++)
        QL_AT(job->W, i, i) = 0;
    return QLOSS_OK;
}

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
        const double time = side->t.at[i] = h / job->speed[side->first + i];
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
        const double share = 1 / (scale * ql_sum(T.at, T.cols) + ql_sum(R.at, R.cols));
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
    double changes = 0; /* the most in one packet's depth */
    for (size_t i = 0; i < job->W.rows; i++)
        changes = fmax(changes, ql_sum(&QL_AT(job->W, i, 0), job->W.cols) / job->speed[i]);
    const int steps = (int)fmax(0, THINNESS + ceil(log2(job->model->K * changes)));
    const bool fewer = job->side[UP].count < job->side[DOWN].count;
    struct side *a = &job->side[fewer];
    struct side *b = &job->side[!fewer];
    const struct ql_mat back = ql_matrix(work, b->count, a->count);
    QL_TRY(first_slab(work, job, ldexp(job->model->K, -steps), DOWN));
    QL_TRY(first_slab(work, job, ldexp(job->model->K, -steps), UP));
    for (int step = 0; step < steps; step++) {
        if (!double_slab(job, a, b, back))
            return ql_out_of_range(work);
        ql_progress(work, (double)step / steps);
    }
    return QLOSS_OK;
}

/* The masses at empty (DOWN) and at full (UP): GTH([W++ + W+- Rd, W+- Td; W-+ Tu, W-- + W-+ Ru]).
 * Each is x[way] 2^exponent[way], and `sums` becomes 1 + the time inside per unit of it. */
static int boundaries(struct ql_work *work, struct job *job, double *x, int64_t *exponent)
{
    const bool heavy = job->model->rate > job->model->queue->mu;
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
    size_t anchor = 0;
    for (size_t i = 1; i < h->count; i++)
        if (job->log_pi[h->first + i] + log(job->speed[h->first + i]) >
            job->log_pi[h->first + anchor] + log(job->speed[h->first + anchor]))
            anchor = i;
    ql_scale(l->onward, ql_shift(1, h->exponent));
    exponent[heavy] = 0;
    exponent[!heavy] = l->exponent;
    const struct ql_two_sets sets = {h->next, l->next, h->onward, l->onward, l->exponent, anchor};
    return ql_gth_two_sets(work, &sets, x + h->first, x + l->first);
}

static int with_buffer(struct ql_work *work, const struct ql_mmpp *mmpp, struct job *job)
{
    double *x = ql_doubles(work, mmpp->phases);
    int64_t exponent[SIDES];
    QL_TRY(drop_still_phases(work, mmpp, job));
    QL_TRY(whole_slab(work, job));
    QL_TRY(boundaries(work, job, x, exponent));
    double drifting = 0;
    double total = 0;
    double lost = 0;
    double overflow = 0;
    double still = 0;
    for (size_t way = 0; way < SIDES; way++) {
        const struct side *side = &job->side[way];
        for (size_t i = side->first; i < side->first + side->count; i++) {
            drifting += exp(job->log_pi[i]);
            total += ql_shift(x[i] * side->sums.at[i - side->first], exponent[way]);
            if (way == UP) {
                lost += x[i] * job->speed[i] / job->model->rate;
                overflow += x[i];
                still += x[i] * ql_sum(&QL_AT(job->still, i, 0), job->still.cols);
            }
        }
    }
    if (!(overflow > LEAST_MANTISSA))
        return ql_out_of_range(work);
    const struct ql_wide unit = ql_wide(drifting / total, exponent[UP]);
    *job->result = (struct ql_fluid){
        ql_wide_double(ql_wide_times(unit, lost)),
        ql_wide_log(ql_wide_times(unit, lost)) / M_LN10,
        ql_wide_double(ql_wide_times(unit, overflow)),
        ql_wide_double(ql_wide_times(unit, overflow + still)),
    };
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const struct ql_mmpp *mmpp, void *context, double *log_loss)
{
    const struct job *given = context;
    const struct ql_drift *model = given->model;
    struct job job = {.model = model, .result = given->result};
    double overflow = 0;
    double still = 0;
    for (size_t f = 0; f < mmpp->phases; f++) {
        const double drift = ql_phase_drift(mmpp, f, model->queue->mu);
        job.side[DOWN].count += drift < 0;
        job.side[UP].count += drift > 0;
        overflow += drift > 0 ? exp(mmpp->log_pi[f]) : 0;
        still += drift == 0 ? exp(mmpp->log_pi[f]) : 0;
    }
    job.side[UP].first = job.side[DOWN].count;
    if (job.side[UP].count == 0) {
        *job.result = (struct ql_fluid){.log10_loss = -INFINITY};
    } else if (job.side[DOWN].count == 0 || model->K == 0) {
        *job.result = (struct ql_fluid){ql_shift(exp(model->log_bufferless), 0),
                                        model->log_bufferless / M_LN10, overflow, overflow + still};
    } else {
        QL_TRY(with_buffer(work, mmpp, &job));
    }
    *log_loss = job.result->log10_loss * M_LN10;
    return QLOSS_OK;
}

int ql_fluid(struct ql_work *work, const struct ql_drift *model, struct ql_fluid *result)
{
    *result = (struct ql_fluid){.log10_loss = -INFINITY};
    if (isinf(model->log_bufferless))
        return QLOSS_OK;
    struct job job = {.model = model, .result = result};
    return ql_drift_solve(work, model, (struct ql_truncation){solve, &job, 0, -INFINITY});
}
