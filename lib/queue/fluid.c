/* The exact fluid queue. Phases with no drift are passed over, and the rest make a slab. */
#include "numeric/matrix.h"
#include "numeric/slab.h"
#include "queue/drift.h"

#include <math.h>

struct job {
    const struct ql_drift *model;
    struct ql_fluid *result;
    size_t down, up;     /* phases that drift each way */
    struct ql_mat W;     /* the switching among them */
    struct ql_mat still; /* the time spent in the others, per unit of time in each of them */
    double *speed, *log_pi;
};

/* W = q_oo + q_oz INV(q_zz, q_zo 1) q_zo. The phases come sorted, so z is one range. */
static int drop_still_phases(struct ql_work *work, const struct ql_mmpp *mmpp, struct job *job)
{
    const size_t m = mmpp->phases;
    const size_t first = job->down;
    const size_t o = first + job->up;
    const size_t z = m - o;
    const struct ql_mat Q = ql_view(mmpp->Q, m, m);
    const struct ql_mat into = ql_matrix(work, o, z);
    const struct ql_mat out = ql_matrix(work, z, o);
    const struct ql_mat within = ql_matrix(work, z, z);
    job->W = ql_matrix(work, o, o);
    job->still = ql_matrix(work, o, z);
    job->speed = ql_doubles(work, o);
    job->log_pi = ql_doubles(work, o);
    double *slack = ql_doubles(work, m + ql_invert_scratch(m));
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
    ql_add_row_sums(slack, out, 1);
    if (!ql_invert(within, slack, slack + m))
        return ql_out_of_range(work);
    ql_mul(job->still, into, within);
    ql_mul_add(job->W, job->still, out);
    for (size_t i = 0; i < o; i++)
        QL_AT(job->W, i, i) = 0;
    return QLOSS_OK;
}

static struct ql_slab slab_of(const struct job *job)
{
    const struct ql_drift *model = job->model;
    struct ql_slab slab = {
        job->down, job->up, job->W.at, job->speed, model->K, 0, model->rate > model->queue->mu, 0};
    double busiest = -INFINITY;
    for (size_t i = 0; i < job->W.rows; i++) {
        slab.changes = fmax(slab.changes,
                            model->K * ql_sum(&QL_AT(job->W, i, 0), job->W.cols) / job->speed[i]);
        const double log_flow = job->log_pi[i] + log(job->speed[i]);
        if ((i >= job->down) == slab.drifts_up && log_flow > busiest) {
            busiest = log_flow;
            slab.anchor = slab.drifts_up ? i - job->down : i;
        }
    }
    return slab;
}

static int with_buffer(struct ql_work *work, const struct ql_mmpp *mmpp, struct job *job)
{
    const struct ql_drift *model = job->model;
    double *top = ql_doubles(work, job->up);
    QL_TRY(drop_still_phases(work, mmpp, job));
    const struct ql_slab slab = slab_of(job);
    struct ql_wide unit;
    QL_TRY(ql_slab_solve(work, &slab, top, &unit));

    /* The buffer's depth, in the mean distances that the fluid moves before it turns. */
    double drifting = 0;
    double turns = 0;
    double moved = 0;
    for (size_t i = 0; i < job->W.rows; i++) {
        const size_t others = i < job->down ? job->down : 0;
        drifting += exp(job->log_pi[i]);
        turns += exp(job->log_pi[i]) *
                 ql_sum(&QL_AT(job->W, i, others), i < job->down ? job->up : job->down);
        moved += exp(job->log_pi[i]) * job->speed[i];
    }
    if (ql_needs_long(model->K * turns / moved, model->rate / model->queue->mu, unit))
        QL_TRY(ql_slab_solve_long(work, &slab, top, &unit));

    double lost = 0;
    double still = 0;
    for (size_t i = 0; i < job->up; i++) {
        lost += top[i] * job->speed[job->down + i] / model->rate;
        still += top[i] * ql_sum(&QL_AT(job->still, job->down + i, 0), job->still.cols);
    }
    unit = ql_wide_times(unit, drifting);
    *job->result = (struct ql_fluid){
        ql_wide_double(ql_wide_times(unit, lost)),
        ql_wide_log(ql_wide_times(unit, lost)) / M_LN10,
        ql_wide_double(ql_wide_times(unit, ql_sum(top, job->up))),
        ql_wide_double(ql_wide_times(unit, ql_sum(top, job->up) + still)),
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
        job.down += drift < 0;
        job.up += drift > 0;
        overflow += drift > 0 ? exp(mmpp->log_pi[f]) : 0;
        still += drift == 0 ? exp(mmpp->log_pi[f]) : 0;
    }
    if (job.up == 0) {
        *job.result = (struct ql_fluid){.log10_loss = -INFINITY};
    } else if (job.down == 0 || model->K == 0) {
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
    if (model->underflows && model->enough == 0)
        return ql_underflow(work);
    if (model->underflows || isinf(model->log_bufferless))
        return QLOSS_OK;
    struct job job = {.model = model, .result = result};
    return ql_drift_solve(work, model, (struct ql_truncation){solve, &job, 0, -INFINITY});
}
