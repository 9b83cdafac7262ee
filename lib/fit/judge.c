/* Judges a model by its losses beside the replay's. */
#include "fit/scales.h"
#include "queue/qbd.h"
#include "traffic/superpose.h"

#include <math.h>

enum {
    FIRST_K = 8, /* the octaves then bracket the grid */
    NODES = 4    /* of a cubic */
};

static const double JUDGED = 1e-3;  /* a replay's loss from here up must be matched */
static const double BLURRED = 3e-4; /* smaller ones rest on few bursts, and count for less */

/* d = w log((model + blur)/(replay + blur)), times a power of 1 + |d|/log(QL_CLOSE_ENOUGH), so that
 * least squares attends to the worst points. Below JUDGED the weight w falls to a floor, which
 * keeps a model from losing much where the replay loses nothing; a lenient fit has a floor that
 * hardly pulls. */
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
    double root[QL_OCTAVES];
    for (size_t r = 0; r < QL_OCTAVES; r++)
        root[r] = cbrt(FIRST_K << r);
    for (size_t k = 0, first = 0; k < QL_BUFFERS; k++) {
        const double x = cbrt((double)ql_grid_K(k));
        while (first + NODES < QL_OCTAVES && x > root[first + 2])
            first++;
        for (size_t r = first; r < first + NODES; r++) {
            double weight = 1;
            for (size_t other = first; other < first + NODES; other++)
                weight *= other == r ? 1 : (x - root[other]) / (root[r] - root[other]);
            for (size_t load = 0; load < QL_LOADS; load++)
                log_loss[load * QL_BUFFERS + k] += weight * c->octaves[load][r];
        }
    }
}

static int solve_octaves(struct ql_work *work, const struct ql_map *map, bool nudged,
                         struct ql_candidate *c)
{
    for (size_t load = 0; load < QL_LOADS; load += nudged ? 2 : 1) {
        double octave[QL_OCTAVES];
        QL_TRY(ql_exp_log_losses(work, map, c->mean / ql_grid_load(load), FIRST_K, QL_OCTAVES,
                                 octave));
        for (size_t r = 0; r < QL_OCTAVES; r++) {
            const double half = (octave[r] - c->octaves[load][r]) / 2;
            if (nudged && load > 0)
                c->octaves[load - 1][r] += half;
            if (nudged && load + 1 < QL_LOADS)
                c->octaves[load + 1][r] += half;
            c->octaves[load][r] = octave[r];
        }
    }
    return QLOSS_OK;
}

static int solve_grid(struct ql_work *work, struct ql_candidate *c, enum ql_care care,
                      double *log_loss)
{
    const struct qloss_source source = {.phases = c->phases, .rates = c->rates, .Q = c->Q};
    struct ql_map map;
    QL_TRY(ql_superpose(work, &(struct qloss_queue){.sources = &source, .classes = 1}, QL_WHOLE_MAP,
                        &map));
    c->mean = ql_map_rate(&map, QL_FLOW);
    if (care == QL_EXACTLY) {
        for (size_t i = 0; i < QL_GRID; i++)
            QL_TRY(ql_exp_log_losses(work, &map, c->mean / ql_grid_load(i / QL_BUFFERS),
                                     ql_grid_K(i % QL_BUFFERS), 1, log_loss + i));
        return QLOSS_OK;
    }
    QL_TRY(solve_octaves(work, &map, care == QL_NUDGED, c));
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
