/* Judges a model by its losses beside the replay's. */
#include "fit/scales.h"
#include "queue/mmpp.h"

enum { FIRST_RUNG = 8, NODES = 4 };

static const double JUDGED = 1e-3;  /* a replay's loss from here up must be matched */
static const double BLURRED = 3e-4; /* smaller ones rest on few bursts, and count for less */

/* Grows faster than the log of the ratio, so that least squares attends to the worst points. */
static double residual(double log_model, double replay, const struct ql_candidate *c)
{
    const double blur = replay >= JUDGED ? replay * JUDGED : BLURRED;
    const double least = c->lenient ? 0.02 : 0.15;
    const double weight =
        replay >= JUDGED ? 1 : least + (1 - least) * pow(replay / JUDGED, c->lenient ? 3 : 1);
    const double distance = weight * log((exp(log_model) + blur) / (replay + blur));
    const double growth = 1 + fabs(distance) / log(QL_CLOSE_ENOUGH);
    return distance * (c->sharp ? growth * growth : sqrt(growth));
}

/* A cubic in the cube root of K, which is exact for a geometric tail and close for a power law. */
static void interpolate(const struct ql_candidate *c, double *log_loss)
{
    double root[QL_RUNGS];
    for (size_t r = 0; r < QL_RUNGS; r++)
        root[r] = cbrt(FIRST_RUNG << r);
    for (size_t k = 0, first = 0; k < QL_BUFFERS; k++) {
        const double x = cbrt((double)ql_grid_K(k));
        while (first + NODES < QL_RUNGS && x > root[first + 2])
            first++;
        for (size_t r = first; r < first + NODES; r++) {
            double weight = 1;
            for (size_t other = first; other < first + NODES; other++)
                weight *= other == r ? 1 : (x - root[other]) / (root[r] - root[other]);
            for (size_t load = 0; load < QL_LOADS; load++)
                log_loss[load * QL_BUFFERS + k] += weight * c->ladders[load][r];
        }
    }
}

static int solve_ladders(struct ql_work *work, const struct ql_mmpp *mmpp, bool nudged,
                         struct ql_candidate *c)
{
    for (size_t load = 0; load < QL_LOADS; load += nudged ? 2 : 1) {
        double ladder[QL_RUNGS];
        QL_TRY(ql_exp_log_losses(work, mmpp, c->mean / ql_grid_load(load), FIRST_RUNG, QL_RUNGS,
                                 ladder));
        for (size_t r = 0; r < QL_RUNGS; r++) {
            const double half = (ladder[r] - c->ladders[load][r]) / 2;
            if (nudged && load > 0)
                c->ladders[load - 1][r] += half;
            if (nudged && load + 1 < QL_LOADS)
                c->ladders[load + 1][r] += half;
            c->ladders[load][r] = ladder[r];
        }
    }
    return QLOSS_OK;
}

static int solve_grid(struct ql_work *work, struct ql_candidate *c, enum ql_care care,
                      double *log_loss)
{
    double law[QL_MOST_SCALE_PHASES];
    double none[QL_MOST_SCALE_PHASES] = {0};
    QL_TRY(ql_source_law(work, &(struct qloss_source){c->phases, c->rates, c->Q, 1, 0}, law));
    c->mean = 0;
    for (size_t a = 0; a < c->phases; a++) {
        c->mean += law[a] * c->rates[a];
        law[a] = log(law[a]);
    }
    const struct ql_mmpp mmpp = {c->phases, c->rates, none, c->Q, none, law, law, none, true};
    if (care == QL_EXACTLY) {
        for (size_t i = 0; i < QL_GRID; i++)
            QL_TRY(ql_exp_log_losses(work, &mmpp, c->mean / ql_grid_load(i / QL_BUFFERS),
                                     ql_grid_K(i % QL_BUFFERS), 1, log_loss + i));
        return QLOSS_OK;
    }
    QL_TRY(solve_ladders(work, &mmpp, care == QL_NUDGED, c));
    interpolate(c, log_loss);
    return QLOSS_OK;
}

int ql_judge(struct ql_work *work, const double *replay, enum ql_care care,
             struct ql_candidate *candidate)
{
    const struct ql_chunk *mark = work->newest;
    _Atomic double *progress = work->progress;
    double log_loss[QL_GRID] = {0};
    work->progress = NULL;
    const int status = solve_grid(work, candidate, care, log_loss);
    work->progress = progress;
    ql_release(work, mark);
    candidate->cost = candidate->error = INFINITY;
    if (status != QLOSS_OK)
        return status == QLOSS_ENOMEM ? status : QLOSS_OK;
    double worst = 0;
    candidate->cost = 0;
    for (size_t i = 0; i < QL_GRID; i++) {
        candidate->residual[i] = residual(log_loss[i], replay[i], candidate);
        candidate->cost += candidate->residual[i] * candidate->residual[i];
        worst = replay[i] >= JUDGED ? fmax(worst, fabs(log_loss[i] - log(replay[i]))) : worst;
    }
    candidate->error = exp(fmin(worst, -log(QL_TINY)));
    return QLOSS_OK;
}
