/* The exact fluid queue, by duality: Asmussen, "Stationary Distributions for Fluid Flow Models with
 * or without Brownian Noise". Given the phase i, the buffer is full just when the fluid, run
 * backward in time from i, gains K before it has lost anything. With h_i that chance,
 *
 *     loss = the sum over phases that overload of pi_i h_i (rate_i - mu) / mean rate.
 *
 * h is conditional on the phase, so it does not matter how unlikely an overload is. */
#include "fluid/drift.h"
#include "numeric/slab.h"
#include "traffic/superpose.h"

#include <math.h>

/* With overload rarer than this, the likely phases are too far from it to matter. */
static const double REMOTE = 1e-40;

struct job {
    const struct ql_drift *model;
    struct qloss_queue reversed;
    double tilt;
    struct ql_fluid *result;
    bool deep; /* only the loss's logarithm is in range, so no chance is negligible */
};

/* The phases come sorted: those that drain, those that just fill the link, those that overload. */
struct moving {
    size_t down, still, up;
    struct ql_mat W;     /* the switching among those that move */
    struct ql_mat leave; /* from each still phase, the chance of each first moving one */
    double *rate;
};

/* Reversed, Q_ab is pi_b Q_ba / pi_a. Two phases are their own reverse, and keep their digits. */
static int reverse(struct ql_work *work, const struct qloss_queue *queue, struct qloss_queue *to)
{
    struct qloss_source *sources = ql_alloc(work, queue->classes, sizeof *sources);
    if (!sources)
        return QLOSS_ENOMEM;
    *to = *queue;
    to->sources = sources;
    for (size_t c = 0; c < queue->classes; c++) {
        const struct qloss_source *source = &queue->sources[c];
        const size_t n = source->phases;
        sources[c] = *source;
        if (n <= 2)
            continue;
        double *law = ql_doubles(work, n * (n + 1));
        if (!law)
            return QLOSS_ENOMEM;
        QL_TRY(ql_source_law(work, source, law));
        double *Q = law + n;
        for (size_t a = 0; a < n; a++)
            for (size_t b = 0; b < n; b++)
                Q[a * n + b] = law[a] > 0 ? law[b] * ql_switching(source, b, a) / law[a]
                                          : ql_switching(source, a, b);
        sources[c].Q = Q;
    }
    return QLOSS_OK;
}

/* leave = INV(q_zz, q_zo 1) q_zo;  W = q_oo + q_oz leave, for the still phases z. */
static int eliminate_still_phases(struct ql_work *work, const struct ql_map *map, struct moving *m)
{
    const size_t first = m->down;
    const size_t z = m->still;
    const size_t o = first + m->up;
    const struct ql_mat Q = ql_dense_moves(work, map, QL_QUIET);
    const struct ql_mat into = ql_matrix(work, o, z);
    const struct ql_mat out = ql_matrix(work, z, o);
    const struct ql_mat within = ql_matrix(work, z, z);
    m->W = ql_matrix(work, o, o);
    m->leave = ql_matrix(work, z, o);
    m->rate = ql_doubles(work, o);
    double *slack = ql_doubles(work, z + ql_invert_scratch(z));
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < o; i++) {
        const size_t f = i < first ? i : i + z;
        m->rate[i] = map->flow[f];
        for (size_t j = 0; j < o; j++)
            QL_AT(m->W, i, j) = QL_AT(Q, f, j < first ? j : j + z);
        for (size_t j = 0; j < z; j++) {
            QL_AT(into, i, j) = QL_AT(Q, f, first + j);
            QL_AT(out, j, i) = QL_AT(Q, first + j, f);
        }
    }
    ql_copy(within, ql_part(Q, first, first, z, z));
    ql_add_row_sums(slack, out, 1);
    if (!ql_invert(within, slack, slack + z))
        return ql_out_of_range(work);
    ql_mul(m->leave, within, out);
    ql_mul_add(m->W, into, m->leave);
    for (size_t i = 0; i < o; i++)
        QL_AT(m->W, i, i) = 0;
    return QLOSS_OK;
}

/* The buffer's depth, in the mean distances that the fluid moves before it turns. */
static double steps_across(const struct ql_drift *model, const struct ql_map *map,
                           const struct moving *m)
{
    double turns = 0;
    double moved = 0;
    for (size_t i = 0; i < m->W.rows; i++) {
        const bool down = i < m->down;
        const size_t phase = down ? i : i + m->still;
        const double pi = exp(map->log_pi[phase]);
        if (down)
            turns += pi * ql_sum(&QL_AT(m->W, i, m->down), m->up);
        else
            turns += pi * ql_sum(&QL_AT(m->W, i, 0), m->down);
        moved += pi * fabs(m->rate[i] - model->queue->mu);
    }
    return moved > 0 ? model->K * turns / moved : 0;
}

static void sum_up(const struct job *job, const struct ql_map *map, const struct moving *m,
                   const struct ql_wide *h)
{
    const struct ql_drift *model = job->model;
    struct ql_wide lost = ql_wide(0, 0);
    struct ql_wide overflow = lost;
    struct ql_wide still = lost;
    for (size_t i = 0; i < m->up; i++) {
        const size_t f = m->down + m->still + i;
        const struct ql_wide full = ql_wide_mul(ql_wide_exp(map->log_pi[f]), h[i]);
        overflow = ql_wide_add(overflow, full);
        lost = ql_wide_add(
            lost, ql_wide_times(full, ql_phase_drift(map, f, model->queue->mu) / model->rate));
        for (size_t z = 0; m->leave.at && z < m->still; z++)
            still = ql_wide_add(still,
                                ql_wide_mul(ql_wide_exp(map->log_pi[m->down + z]),
                                            ql_wide_times(h[i], QL_AT(m->leave, z, m->down + i))));
    }
    for (size_t z = 0; !m->leave.at && m->up > 0 && z < m->still; z++)
        still = ql_wide_add(still, ql_wide_exp(map->log_pi[m->down + z]));
    *job->result =
        (struct ql_fluid){ql_wide_double(lost), ql_wide_log(lost) / M_LN10,
                          ql_wide_double(overflow), ql_wide_double(ql_wide_add(overflow, still))};
}

static int with_buffer(struct ql_work *work, struct job *job, const struct ql_map *map,
                       struct moving *m, double negligible, struct ql_wide *h)
{
    const struct ql_drift *model = job->model;
    const double mu = model->queue->mu;
    const double range = map->log_pi[m->down + m->still] - map->log_pi[map->phases - 1];
    QL_TRY(eliminate_still_phases(work, map, m));
    struct ql_slab slab = {m->down,
                           m->up,
                           m->W.at,
                           m->rate,
                           mu,
                           model->K,
                           job->deep ? 0 : negligible,
                           range > -log(REMOTE)};
    QL_TRY(ql_slab_solve(work, &slab, h));
    sum_up(job, map, m, h);
    if (slab.negligible > 0 && !(job->result->loss > QL_TINY)) {
        job->deep = true;
        slab.negligible = 0;
        QL_TRY(ql_slab_solve(work, &slab, h));
        sum_up(job, map, m, h);
    }
    if (isinf(job->result->log10_loss))
        return ql_out_of_range(work);
    if (!ql_needs_long(work, steps_across(model, map, m), model->rate / mu,
                       ql_wide_exp(job->result->log10_loss * M_LN10)))
        return QLOSS_OK;
    QL_TRY(ql_slab_solve_long(work, &slab, h));
    sum_up(job, map, m, h);
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const struct ql_map *map, void *context,
                 struct ql_trial *trial)
{
    struct job *job = context;
    const struct ql_drift *model = job->model;
    struct moving m = {0};
    for (size_t f = 0; f < map->phases; f++) {
        const double drift = ql_phase_drift(map, f, model->queue->mu);
        if (drift < 0)
            m.down++;
        else if (drift > 0)
            m.up++;
        else
            m.still++;
    }
    struct ql_wide *h = ql_alloc(work, m.up, sizeof *h);
    if (!h)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < m.up; i++)
        h[i] = ql_wide(1, 0);
    if (m.up > 0 && m.down > 0 && model->K > 0)
        QL_TRY(with_buffer(work, job, map, &m, map->whole ? 0 : exp(trial->cut), h));
    else
        sum_up(job, map, &m, h);
    trial->loss = job->result->log10_loss * M_LN10;
    trial->smallest = trial->loss - model->log_bufferless;
    return QLOSS_OK;
}

/* The cut is relative to the loss with no buffer. A phase that overloads is kept if it is that
 * likely. One that drains matters only as far as a path through it comes back, which does not
 * depend on how small the loss is, so its cut falls more slowly, from where it cannot move the
 * drift across the whole buffer. */
static int pick(struct ql_work *work, void *context, double log_cut, struct ql_map *map)
{
    const struct job *job = context;
    const double mu = job->model->queue->mu;
    const double high = log_cut + job->model->log_bufferless;
    const double low = fmax(log_cut, log(1e-13 / fmax(job->model->K, 1)) + log_cut / 8);
    QL_TRY(ql_superpose(work, &job->reversed,
                        &(struct ql_cut){job->tilt > 0 ? log_cut : high, job->tilt, QL_MAX_PHASES},
                        map));
    bool *kept = ql_alloc(work, map->phases, sizeof *kept);
    if (!kept)
        return QLOSS_ENOMEM;
    const double near = job->tilt > 0 ? 0 : job->model->log_bufferless;
    for (size_t f = 0; f < map->phases; f++) {
        if (ql_phase_drift(map, f, mu) > 0)
            kept[f] = map->log_weight[f] + map->untilt[f] >= high;
        else
            kept[f] = map->log_weight[f] >= low + (map->flow[f] > job->model->rate ? near : 0);
    }
    return ql_keep_phases(work, kept, map);
}

int ql_fluid(struct ql_work *work, const struct ql_drift *model, struct ql_fluid *result)
{
    *result = (struct ql_fluid){.log10_loss = -INFINITY};
    if (isinf(model->log_bufferless))
        return QLOSS_OK;
    if (model->log_bufferless < log(model->enough)) {
        result->log10_loss = model->log_bufferless / M_LN10;
        return QLOSS_OK;
    }
    struct job job = {.model = model, .result = result};
    job.tilt = model->log_bufferless < log(REMOTE) ? model->tilt : 0;
    QL_TRY(reverse(work, model->queue, &job.reversed));
    return ql_drift_solve(work, model,
                          &(struct ql_truncation){
                              solve, &job, 0, log(model->enough) - model->log_bufferless, pick, 0});
}
