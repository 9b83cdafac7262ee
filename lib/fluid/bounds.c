/* The bounds. A phase with exit rate g and drift d moves the buffer by a geometric number of whole
 * packets, plus a shift e of -1, 0 or 1 that depends on the rounding. That is a chain which steps
 * by sign(d) at the rate g/expm1(g/|d|), and by e when the phase changes: one for the doubling. */
#include "fluid/drift.h"
#include "numeric/boundaries.h"

#include <math.h>

struct job {
    const struct ql_drift *model;
    const struct ql_bound *bound;
    double log_loss;
};

static int shift(enum ql_rounding rounding, double drift)
{
    if (drift > 0)
        return rounding == QL_LU || rounding == QL_UPPER;
    if (drift < 0)
        return -(rounding == QL_LU || rounding == QL_LOWER);
    return (rounding == QL_UPPER) - (rounding == QL_LOWER);
}

/* Whole packets per second, of a stream at `rate` that starts afresh at the rate `exit`. */
static double whole_packets(double rate, double exit)
{
    if (rate == 0 || exit == 0)
        return rate;
    return exit / expm1(exit / rate);
}

/* Packets per second that the paper counts: each phase's arrivals, rounded as its losses are. */
static double rounded_arrivals(const struct job *job, const struct ql_map *map)
{
    const bool up = job->bound->rounding == QL_UPPER || job->bound->rounding == QL_LU;
    double arrivals = 0;
    for (size_t f = 0; f < map->phases; f++) {
        const double exit = ql_row_sum(&map->move[QL_QUIET], f) + map->cut[f];
        const double rate = map->flow[f] * (double)job->bound->lattice;
        arrivals += exp(map->log_pi[f]) * (whole_packets(rate, exit) + (up && rate > 0 ? exit : 0));
    }
    return arrivals;
}

static int solve(struct ql_work *work, const struct ql_map *map, void *context,
                 struct ql_trial *trial)
{
    struct job *job = context;
    const size_t m = map->phases;
    const double lattice = (double)job->bound->lattice;
    const double unit = job->model->rate * lattice;
    double *blocks = ql_doubles(work, 3 * m * m + m); /* down, local, up */
    if (!blocks)
        return QLOSS_ENOMEM;
    double *rise = blocks + 3 * m * m;

    /* Mean rates of moving down and up, and the phase that contributes most to each. */
    double moving[2] = {0, 0};
    double most[2] = {-INFINITY, -INFINITY};
    size_t anchor[2] = {0, 0};
    for (size_t f = 0; f < m; f++) {
        const double drift = ql_phase_drift(map, f, job->model->queue->mu) * lattice;
        const double exit = ql_row_sum(&map->move[QL_QUIET], f) + map->cut[f];
        const double steps = whole_packets(fabs(drift), exit);
        const int e = shift(job->bound->rounding, drift);
        double *row = blocks + (size_t)(e + 1) * m * m + f * m;
        row[f] = map->cut[f] / unit;
        QL_EACH_ARC (arc, &map->move[QL_QUIET], f)
            row[arc->to] += arc->rate / unit;
        const size_t up = drift > 0 || e > 0;
        blocks[2 * up * m * m + f * m + f] += steps / unit;
        const double moves = (steps + (e ? exit : 0)) / unit;
        rise[f] = up ? moves : 0;
        moving[up] += exp(map->log_pi[f]) * moves;
        if (map->log_pi[f] + log(moves) > most[up]) {
            most[up] = map->log_pi[f] + log(moves);
            anchor[up] = f;
        }
    }

    if (isinf(most[0]) || isinf(most[1])) {
        job->log_loss = log(moving[1]);
    } else {
        const bool drifts_up = moving[1] > moving[0];
        const struct ql_qbd chain = {.phases = m,
                                     .up = blocks + 2 * m * m,
                                     .local = blocks + m * m,
                                     .down = blocks,
                                     .weight = rise,
                                     .plain = true};
        struct ql_segment segment;
        struct ql_top_and_rest sums;
        QL_TRY(ql_qbd_segment(work, &chain, (size_t)(job->model->K * lattice), &segment));
        QL_TRY(ql_solve_stretch(work, chain, &segment, drifts_up, anchor[drifts_up], &sums));
        job->log_loss = ql_wide_log(ql_wide_div(sums.top, sums.time));
    }
    trial->loss = trial->smallest = job->log_loss;
    if (job->bound->rounded_arrivals)
        job->log_loss += log(unit / rounded_arrivals(job, map));
    return QLOSS_OK;
}

int ql_mmdp_bound(struct ql_work *work, const struct ql_drift *model, const struct ql_bound *bound,
                  double *log_loss)
{
    struct job job = {model, bound, -INFINITY};
    /* Only the upper bound loses anything in a phase that just fills the link. A bound is
     * reported as a double, so it need not be accurate below their range. */
    const bool loses =
        isfinite(model->log_bufferless) || (model->reaches_mu && bound->rounding == QL_UPPER);
    const double guess = isinf(model->log_bufferless) ? 0 : model->log_bufferless;
    if (loses && guess >= log(QL_LEAST_MANTISSA))
        QL_TRY(ql_drift_solve(work, model,
                              &(struct ql_truncation){solve, &job, guess,
                                                      log(fmax(model->enough, QL_TINY)), NULL, 0}));
    *log_loss = fmin(job.log_loss, 0);
    return QLOSS_OK;
}
