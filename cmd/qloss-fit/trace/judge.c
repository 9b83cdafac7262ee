/* Evaluates a candidate model by comparing its losses with those of the trace's replay, on a grid
 * of loads and buffer sizes. scales.c ranks candidates with it, and calibrate.c minimises its
 * residuals. */
#include "qloss-fit/trace/judge.h"
#include "queue/qbd.h"
#include "traffic/superpose.h"

#include <math.h>

enum {
    FIRST_K = 8,       /* the octaves then bracket the grid */
    EXTRA_BUFFERS = 8, /* this many steps of the grid multiply K by 3 */
    NODES = 4          /* points of a cubic interpolation */
};

/* This is slightly below QL_MIN_MATCHED_LOSS, so that points between the grid's points fit too. */
static const double FULL_WEIGHT_LOSS = 0.95 * QL_MIN_MATCHED_LOSS;
static const double NOISE_FLOOR =
    3e-4; /* smaller losses come from few bursts, and get less weight */

/* The residual is d = w log((model + offset)/(replay + offset)), times a power of 1 +
 * |d|/log(QL_CLOSE_ENOUGH). That factor makes least squares concentrate on the worst points. Below
 * FULL_WEIGHT_LOSS, the weight w falls to a minimum. The minimum keeps a model from losing much
 * where the replay loses nothing. A lenient fit has a much smaller minimum. */
static double residual(double log_model, double replay, const struct ql_candidate *c)
{
    const double offset = replay >= FULL_WEIGHT_LOSS ? replay * QL_MIN_MATCHED_LOSS : NOISE_FLOOR;
    const double min_weight = c->lenient ? 0.02 : 0.15;
    const double near = replay / FULL_WEIGHT_LOSS;
    double weight = 1;
    if (replay < FULL_WEIGHT_LOSS)
        weight = min_weight + (1 - min_weight) * near * (c->lenient ? near * near : 1);
    const double distance = weight * log((exp(log_model) + offset) / (replay + offset));
    const double growth = 1 + fabs(distance) / log(QL_CLOSE_ENOUGH);
    return distance * (c->sharp ? growth * growth : sqrt(growth));
}

/* The log of the loss is taken as a cubic in the cube root of K, which is exact for a geometric
 * tail and close for a power law. */
void ql_prepare_target(struct ql_target *target)
{
    double root[QL_OCTAVES];
    size_t first[QL_BUFFERS]; /* the first of the NODES octaves that each buffer uses */
    for (size_t r = 0; r < QL_OCTAVES; r++)
        root[r] = cbrt(FIRST_K << r);
    for (size_t k = 0; k < QL_BUFFERS; k++) {
        const double x = cbrt((double)ql_grid_K(k));
        for (first[k] = 0; first[k] + NODES < QL_OCTAVES && x > root[first[k] + 2];)
            first[k]++;
        for (size_t r = 0; r < QL_OCTAVES; r++) {
            double weight = r >= first[k] && r < first[k] + NODES;
            for (size_t other = first[k]; other < first[k] + NODES; other++)
                weight *= other == r ? 1 : (x - root[other]) / (root[r] - root[other]);
            target->weight[k][r] = weight;
        }
    }
    target->comparable = false;
    for (size_t i = 0; i < QL_GRID; i++)
        target->comparable = target->comparable || target->loss[i] >= QL_MIN_MATCHED_LOSS;
    for (size_t load = 0; load < QL_LOADS; load++) {
        size_t k = 0;
        while (k < QL_BUFFERS && target->loss[load * QL_BUFFERS + k] > NOISE_FLOOR)
            k++;
        target->buffer_count[load] = ql_min(k + (k ? EXTRA_BUFFERS : 1), QL_BUFFERS);
        target->octave_count[load] = first[target->buffer_count[load] - 1] + NODES;
    }
}

/* A perturbed model is solved only at loads whose link rates differ by about a third. */
static size_t next_load(size_t load, bool perturbed)
{
    const size_t skipped = perturbed ? ql_min(load / 2, 2) : 0;
    return ql_min(load + 1 + skipped, QL_LOADS - 1);
}

/* Solves the queue for K = 8, 16, ... at each load. Where loads are skipped, the change in the log
 * of the loss is interpolated between the `previous` load and the present one. */
static int solve_octaves(struct ql_work *work, const struct ql_target *target,
                         const struct ql_map *map, bool perturbed, struct ql_candidate *c)
{
    double previous_change[QL_OCTAVES] = {0};
    for (size_t load = 0, previous = 0; previous + 1 < QL_LOADS;
         previous = load, load = next_load(load, perturbed)) {
        double solved[QL_OCTAVES];
        const size_t count = target->octave_count[load];
        if (perturbed && target->buffer_count[load] == 1 && c->log_loss[load][0] < log(NOISE_FLOOR))
            continue;
        QL_TRY(ql_exp_log_losses(work, map, c->mean_rate / ql_grid_load(load), FIRST_K, count,
                                 solved));
        for (size_t r = 0; r < count; r++) {
            const double change = solved[r] - c->log_loss[load][r];
            if (previous > 0 && r >= target->octave_count[previous])
                previous_change[r] = change; /* this octave was not solved at the previous load */
            for (size_t i = previous + 1; i < load; i++)
                c->log_loss[i][r] += change + (previous_change[r] - change) * (double)(load - i) /
                                                  (double)(load - previous);
            c->log_loss[load][r] = solved[r];
            previous_change[r] = change;
        }
    }
    return QLOSS_OK;
}

int ql_candidate_source(struct ql_work *work, const struct ql_candidate *c,
                        struct qloss_source *source)
{
    const size_t k = ql_max(c->spacing, 1);
    const size_t n = c->phases * k;
    *source = (struct qloss_source){.phases = n, .rates = c->rates, .Q = c->Q};
    if (k == 1)
        return QLOSS_OK;
    double *D0 = ql_doubles(work, 2 * n * n);
    if (!D0)
        return QLOSS_ENOMEM;
    double *D1 = D0 + n * n;
    for (size_t i = 0; i < n; i++) {
        /* State i is phase a, some events after a packet. The k-th event is the next packet. */
        const size_t a = i / k;
        const size_t events = i % k;
        const size_t next_events = (events + 1) % k;
        double *moves = next_events == 0 ? D1 : D0;
        moves[i * n + a * k + next_events] = (double)k * c->rates[a];
        for (size_t b = 0; b < c->phases; b++)
            D0[i * n + b * k + events] += c->Q[a * c->phases + b];
    }
    *source = (struct qloss_source){.phases = n, .Q = D0, .D1 = D1};
    return QLOSS_OK;
}

/* Whether the point is the smallest buffer, at its load, in which the replay loses almost nothing.
 * A model loses less in a larger buffer, so its excess at that load is highest here. */
static bool starts_lossless(const struct ql_target *target, size_t i)
{
    return target->loss[i] < QL_MIN_MATCHED_LOSS &&
           (i % QL_BUFFERS == 0 || target->loss[i - 1] >= QL_MIN_MATCHED_LOSS);
}

/* Keeps the model's loss at point i if it is the worst excess so far. A replay starts with an empty
 * buffer, which can hide the loss of K packets. So a smaller excess does not make a fit poor. */
static void note_excess(const struct ql_target *target, size_t i, double loss,
                        struct ql_excess *worst)
{
    const size_t K = ql_grid_K(i % QL_BUFFERS);
    const double hidden = (double)K / (double)target->packets;
    const double error = loss / fmax(QL_TOLERATED_LOSS, hidden / QL_POOR_FIT);
    if (error > worst->error)
        *worst = (struct ql_excess){
            .loss = loss, .error = error, .load = ql_grid_load(i / QL_BUFFERS), .K = K};
}

static int solve_grid(struct ql_work *work, const struct ql_target *target, struct ql_candidate *c,
                      enum ql_evaluation mode, double *log_loss)
{
    struct qloss_source source;
    QL_TRY(ql_candidate_source(work, c, &source));
    struct ql_map map;
    QL_TRY(ql_superpose(work, &(struct qloss_queue){.sources = &source, .classes = 1}, QL_WHOLE_MAP,
                        &map));
    c->mean_rate = ql_map_rate(&map, QL_FLOW);
    if (mode == QL_EVAL_EXACT) {
        for (size_t i = 0; i < QL_GRID; i++)
            if (target->loss[i] >= QL_MIN_MATCHED_LOSS || starts_lossless(target, i))
                QL_TRY(ql_exp_log_losses(work, &map, c->mean_rate / ql_grid_load(i / QL_BUFFERS),
                                         ql_grid_K(i % QL_BUFFERS), 1, log_loss + i));
        return QLOSS_OK;
    }
    QL_TRY(solve_octaves(work, target, &map, mode == QL_EVAL_PERTURBED, c));
    for (size_t load = 0; load < QL_LOADS; load++)
        for (size_t k = 0; k < target->buffer_count[load]; k++)
            for (size_t r = 0; r < target->octave_count[load]; r++)
                log_loss[load * QL_BUFFERS + k] += target->weight[k][r] * c->log_loss[load][r];
    return QLOSS_OK;
}

int ql_evaluate_candidate(struct ql_work *work, const struct ql_target *target,
                          enum ql_evaluation mode, struct ql_candidate *candidate)
{
    const struct ql_chunk *mark = work->newest;
    _Atomic double *progress = work->progress;
    double log_loss[QL_GRID] = {0};
    work->progress = NULL;
    const int status = solve_grid(work, target, candidate, mode, log_loss);
    work->progress = progress;
    ql_release(work, mark);
    candidate->cost = candidate->error = INFINITY;
    if (status != QLOSS_OK)
        return status == QLOSS_ENOMEM ? status : QLOSS_OK;
    double worst = 0;
    candidate->cost = 0;
    candidate->excess = (struct ql_excess){0};
    for (size_t i = 0; i < QL_GRID; i++) {
        if (i % QL_BUFFERS >= target->buffer_count[i / QL_BUFFERS])
            continue;
        candidate->residual[i] = residual(log_loss[i], target->loss[i], candidate);
        candidate->cost += candidate->residual[i] * candidate->residual[i];
        if (target->loss[i] >= QL_MIN_MATCHED_LOSS)
            worst = fmax(worst, fabs(log_loss[i] - log(target->loss[i])));
        else if (starts_lossless(target, i))
            note_excess(target, i, exp(log_loss[i]), &candidate->excess);
    }
    candidate->error = exp(fmin(worst, -log(QL_TINY)));

    /* During a search, the residuals already hold the excess down. It ranks the candidates there
     * only if nothing else can. */
    if (mode == QL_EVAL_EXACT || !target->comparable)
        candidate->error = fmax(candidate->error, candidate->excess.error);
    return QLOSS_OK;
}
