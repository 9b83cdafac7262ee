/* The fit by time scales. The likelihood follows the fastest scale of a trace, while a large buffer
 * overflows on the slow ones. So models are built at many pairs of scales, and judged by how
 * closely they lose what a replay of the trace loses; the best few are then calibrated to it. */
#include "fit/scales.h"
#include "numeric/simd.h"

#include <math.h>
#include <string.h>

enum {
    FINALISTS = 3,
    TRIAL_ROUNDS = 2,
    FINAL_ROUNDS = 12,
    FEWEST_SLOW_RUNS = 6,
    FEW_PHASES = 4,   /* are easier to calibrate, which suits simple traffic */
    FIRST_PHASES = 16 /* more are tried only if these are not enough */
};

static const double FAIR_ERROR = 1.25;
static const double GOOD_ERROR = 1.4;

/* Keeps the finalists in order of cost. */
static void enter(struct ql_candidate *finalists, const struct ql_candidate *candidate)
{
    size_t at = FINALISTS;
    for (; at > 0 && candidate->cost < finalists[at - 1].cost; at--)
        if (at < FINALISTS)
            finalists[at] = finalists[at - 1];
    if (at < FINALISTS)
        finalists[at] = *candidate;
}

/* Enters a model for each pair of scales, with the levels and stages of `shape`. */
static int try_scales(struct ql_work *work, const struct ql_sample *sample, const double *replay,
                      struct ql_scales shape, bool lenient, struct ql_candidate *finalists)
{
    for (shape.fast = 2; shape.fast <= 256; shape.fast *= shape.stages > 1 ? 4 : 2) {
        for (shape.slow = 8 * shape.fast;
             shape.slow <= 16384 && shape.slow * FEWEST_SLOW_RUNS < sample->count;
             shape.slow *= 4) {
            struct ql_candidate candidate = {.lenient = lenient};
            QL_TRY(ql_cluster(work, sample, &shape, &candidate));
            QL_TRY(ql_judge(work, replay, QL_QUICKLY, &candidate));
            enter(finalists, &candidate);
        }
    }
    return QLOSS_OK;
}

/* Replaces `best` if a model with up to so many phases does better. A thorough search also tries
 * stages, for bursts of one length, and is lenient, since past such a burst the replay's loss falls
 * more steeply than any model's. */
static int search(struct ql_work *work, const struct ql_sample *sample, const double *replay,
                  size_t phases, bool thorough, struct ql_candidate *best)
{
    struct ql_candidate *finalists = ql_alloc(work, FINALISTS, sizeof *finalists);
    if (!finalists)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < FINALISTS; i++)
        finalists[i].cost = INFINITY;
    const size_t square = (size_t)sqrt((double)phases);
    const struct ql_scales shapes[] = {
        {.slow_levels = square, .fast_levels = phases / square, .stages = 1},
        {.slow_levels = 4, .fast_levels = 2, .stages = phases / 8},
        {.slow_levels = 2, .fast_levels = 2, .stages = phases / 4},
        {.slow_levels = 4, .fast_levels = 1, .stages = phases / 4},
    };
    for (size_t i = 0; i < (thorough ? QL_COUNT(shapes) : 1); i++)
        if (i == 0 || shapes[i].stages > 1)
            QL_TRY(try_scales(work, sample, replay, shapes[i], thorough, finalists));
    const size_t effort = ql_max(FIRST_PHASES / phases, 1);
    struct ql_candidate *winner = finalists;
    for (size_t i = 0; i < FINALISTS && isfinite(finalists[i].cost); i++) {
        QL_TRY(ql_calibrate(work, replay, TRIAL_ROUNDS * effort, &finalists[i]));
        winner = finalists[i].cost < winner->cost ? &finalists[i] : winner;
        if (winner->error <= QL_CLOSE_ENOUGH)
            break;
    }
    if (isinf(winner->cost))
        return QLOSS_OK;
    QL_TRY(ql_calibrate(work, replay, FINAL_ROUNDS * effort, winner));
    if (winner->error < best->error)
        *best = *winner;
    return QLOSS_OK;
}

/* Trades the many points that fit well for the few that fit worst. */
static int polish(struct ql_work *work, const double *replay, struct ql_candidate *best)
{
    if (best->sharp || best->error <= FAIR_ERROR)
        return QLOSS_OK;
    struct ql_candidate polished = *best;
    polished.lenient = polished.sharp = best->sharp = true;
    QL_TRY(ql_judge(work, replay, QL_QUICKLY, &polished));
    QL_TRY(ql_calibrate(work, replay, FINAL_ROUNDS, &polished));
    if (polished.error < best->error)
        *best = polished;
    return QLOSS_OK;
}

/* The error up to which counts that look Poisson are taken to be. A short trace of true Poisson
 * traffic strays further, since its small losses rest on a burst or two. */
static double poisson_error(const struct ql_trace *trace)
{
    return fmin(2, 1.25 + 250 / sqrt((double)trace->packets));
}

static int choose(struct ql_work *work, const struct ql_trace *trace, const double *replay,
                  bool poisson, size_t most_phases, struct ql_candidate *best)
{
    *best = (struct ql_candidate){.phases = 1, .rates = {1}};
    QL_TRY(ql_judge(work, replay, QL_QUICKLY, best));
    if (most_phases == 1 || best->error <= (poisson ? poisson_error(trace) : QL_CLOSE_ENOUGH))
        return QLOSS_OK;
    struct ql_sample sample;
    QL_TRY(ql_sample_trace(work, trace, &sample));
    QL_TRY(search(work, &sample, replay, ql_min(most_phases, FIRST_PHASES), false, best));
    QL_TRY(polish(work, replay, best));
    if (best->error > GOOD_ERROR && most_phases > FEW_PHASES)
        QL_TRY(search(work, &sample, replay, FEW_PHASES, false, best));
    if (best->error > GOOD_ERROR)
        QL_TRY(search(work, &sample, replay, most_phases, true, best));
    return polish(work, replay, best);
}

int ql_fit_scales(struct ql_work *work, const struct ql_trace *trace, size_t most_phases,
                  struct ql_fitted *fitted)
{
    struct ql_burstiness burstiness;
    struct ql_candidate best;
    QL_TRY(ql_trace_burstiness(work, trace, &burstiness));
    const struct ql_chunk *mark = work->newest;
    double replay[QL_GRID];
    QL_TRY(ql_replay_grid(work, trace, replay));
    const unsigned mode = ql_flush_begin();
    int status = choose(work, trace, replay, burstiness.poisson, most_phases, &best);
    if (status == QLOSS_OK)
        status = ql_judge(work, replay, QL_EXACTLY, &best);
    ql_flush_end(mode);
    ql_release(work, mark);
    QL_TRY(status);
    QL_TRY(ql_fitted_new(work, best.phases, fitted));
    memcpy(fitted->rates, best.rates, best.phases * sizeof(double));
    memcpy(fitted->Q, best.Q, best.phases * best.phases * sizeof(double));
    fitted->error = best.error;
    fitted->hurst = burstiness.hurst;
    return ql_fitted_finish(work, fitted, ql_trace_rate(trace) / best.mean);
}
