/* Fits a model to a trace by time scales, which is the fitting tool's method=scales. The likelihood
 * is dominated by the fastest time scale of a trace, but a large buffer overflows on the slow
 * scales. So this file builds candidate models at many pairs of scales (cluster.c). It ranks them
 * by how closely their losses match a replay of the trace (judge.c, replay.c). It then calibrates
 * the best few (calibrate.c). */
#include "qloss-fit/trace/scales.h"
#include "numeric/simd.h"
#include "qloss-fit/trace/burstiness.h"
#include "qloss-fit/trace/calibrate.h"
#include "qloss-fit/trace/cluster.h"
#include "qloss-fit/trace/judge.h"
#include "qloss-fit/trace/replay.h"

#include <math.h>
#include <string.h>

enum {
    FINALISTS = 3,
    TRIAL_ROUNDS = 2,
    FINAL_ROUNDS = 6,
    FEWEST_SLOW_RUNS = 6,
    FEW_PHASES = 4,   /* small models are easier to calibrate, and suit simple traffic */
    FIRST_PHASES = 16 /* more are tried only if these are not enough */
};

/* Each further search is made only if the error is above its limit. Below that, it seldom helps. */
static const double REFINE_ABOVE = 1.25;
static const double TRY_SMALL_ABOVE = 1.4;
static const double TRY_STAGED_ABOVE = 1.7;

/* The inputs of the search. */
struct search_input {
    struct ql_sample sample;
    struct ql_target target;
    size_t most_phases;
};

enum family {
    PLAIN,  /* one phase for each slow level and fast level */
    STAGED, /* a sojourn at a slow level has several stages */
    SPACED  /* only some events of the model are packets */
};

/* Inserts the candidate among the finalists, which are sorted by cost, if it is good enough. */
static void insert_finalist(struct ql_candidate *finalists, const struct ql_candidate *candidate)
{
    size_t at = FINALISTS;
    for (; at > 0 && candidate->cost < finalists[at - 1].cost; at--)
        if (at < FINALISTS)
            finalists[at] = finalists[at - 1];
    if (at < FINALISTS)
        finalists[at] = *candidate;
}

/* Builds and ranks a model for each pair of scales, with the levels and stages of `shape`. */
static int try_scales(struct ql_work *work, const struct search_input *input,
                      struct ql_scales shape, bool lenient, struct ql_candidate *finalists)
{
    for (shape.fast = 2; shape.fast <= 256; shape.fast *= lenient ? 4 : 2) {
        for (shape.slow = 8 * shape.fast;
             shape.slow <= 16384 && shape.slow * FEWEST_SLOW_RUNS < input->sample.count;
             shape.slow *= 4) {
            for (int by_work = 0; by_work <= (input->sample.work && !lenient); by_work++) {
                struct ql_candidate candidate = {.lenient = lenient};
                shape.by_work = by_work || lenient;
                QL_TRY(ql_cluster(work, &input->sample, &shape, &candidate));
                QL_TRY(
                    ql_evaluate_candidate(work, &input->target, QL_EVAL_INTERPOLATED, &candidate));
                insert_finalist(finalists, &candidate);
            }
        }
    }
    return QLOSS_OK;
}

/* Stages suit bursts of one length, and spacing suits packets more even than Poisson's. Such
 * searches are lenient, since the replay's loss then falls more steeply than any model's. */
static int try_family(struct ql_work *work, const struct search_input *input, enum family family,
                      size_t phases, struct ql_candidate *finalists)
{
    const size_t square = (size_t)sqrt((double)phases);
    const struct {
        enum family family;
        struct ql_scales shape;
    } shapes[] = {
        {PLAIN, {.slow_levels = square, .fast_levels = phases / square, .stages = 1}},
        {STAGED, {.slow_levels = 4, .fast_levels = 2, .stages = phases / 8}},
        {STAGED, {.slow_levels = 2, .fast_levels = 2, .stages = phases / 4}},
        {STAGED, {.slow_levels = 4, .fast_levels = 1, .stages = phases / 4}},
        {STAGED,
         {.slow_levels = 2, .fast_levels = 1, .stages = phases * 3 / 4, .low_stages = phases / 8}},
        {SPACED,
         {.slow_levels = 2,
          .fast_levels = 1,
          .stages = phases / 2 * 7 / 8,
          .low_stages = phases / 16,
          .spacing = 2}},
        {SPACED,
         {.slow_levels = 2,
          .fast_levels = 1,
          .stages = phases / 4,
          .low_stages = phases / 16,
          .spacing = 3}},
        {SPACED,
         {.slow_levels = 2,
          .fast_levels = 1,
          .stages = phases / 32 * 7,
          .low_stages = 1,
          .spacing = 4}},
        {SPACED,
         {.slow_levels = 3,
          .fast_levels = 1,
          .stages = phases / 32 * 7,
          .low_stages = 2,
          .spacing = 2}},
        {SPACED, {.slow_levels = 4, .fast_levels = 1, .stages = phases / 16, .spacing = 4}},
    };
    for (size_t i = 0; i < QL_COUNT(shapes); i++)
        if (shapes[i].family == family && shapes[i].shape.stages > 0 &&
            (family == PLAIN || phases >= FIRST_PHASES))
            QL_TRY(try_scales(work, input, shapes[i].shape, family != PLAIN, finalists));
    for (size_t spacing = 2; family == SPACED && spacing <= phases; spacing += (spacing + 3) / 4) {
        struct ql_candidate renewal = {
            .phases = 1, .rates = {1}, .spacing = spacing, .lenient = true};
        QL_TRY(ql_evaluate_candidate(work, &input->target, QL_EVAL_INTERPOLATED, &renewal));
        insert_finalist(finalists, &renewal);
    }
    return QLOSS_OK;
}

/* Calibrates again with most of the weight on the worst points, and keeps the result if its error
 * is lower. */
static int refine_worst(struct ql_work *work, const struct ql_target *target, size_t rounds,
                        struct ql_candidate *best)
{
    struct ql_candidate refined = *best;
    refined.lenient = refined.sharp = true;
    if (best->error <= REFINE_ABOVE)
        return QLOSS_OK;
    QL_TRY(ql_evaluate_candidate(work, target, QL_EVAL_INTERPOLATED, &refined));
    QL_TRY(ql_calibrate(work, target, rounds, &refined));
    if (refined.error < best->error)
        *best = refined;
    return QLOSS_OK;
}

/* Replaces `best` if a model of the family, with at most `phases` phases, has a lower error. */
static int search(struct ql_work *work, const struct search_input *input, enum family family,
                  size_t phases, struct ql_candidate *best)
{
    struct ql_candidate *finalists = ql_alloc(work, FINALISTS, sizeof *finalists);
    if (!finalists)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < FINALISTS; i++)
        finalists[i].cost = INFINITY;
    QL_TRY(try_family(work, input, family, phases, finalists));
    if (isinf(finalists->cost))
        return QLOSS_OK;

    /* The cost of a round grows as the fourth power of the number of phases. */
    const bool large = ql_candidate_phases(finalists) > FIRST_PHASES;
    const bool costly = large && family != SPACED;
    const size_t effort = ql_max(FIRST_PHASES / phases, 1);
    struct ql_candidate *winner = finalists;
    for (size_t i = 0;
         !costly && i < FINALISTS && isfinite(finalists[i].cost) && winner->error > QL_CLOSE_ENOUGH;
         i++) {
        QL_TRY(ql_calibrate(work, &input->target, TRIAL_ROUNDS * effort, &finalists[i]));
        if (finalists[i].cost < winner->cost)
            winner = &finalists[i];
    }
    QL_TRY(
        ql_calibrate(work, &input->target, large ? TRIAL_ROUNDS : FINAL_ROUNDS * effort, winner));
    if (!large || winner->error < 2 * best->error)
        QL_TRY(refine_worst(work, &input->target, costly ? FINAL_ROUNDS : 2 * FINAL_ROUNDS * effort,
                            winner));
    if (winner->error < best->error)
        *best = *winner;
    return QLOSS_OK;
}

/* Returns the largest error at which a trace with Poisson-like counts is fitted as Poisson. A short
 * trace is allowed more error, because its small losses come from only one or two bursts. */
static double poisson_error(const struct ql_trace *trace)
{
    return fmin(2.5, 1.25 + 250 / sqrt((double)trace->packets));
}

static int choose_modulated(struct ql_work *work, const struct search_input *input,
                            struct ql_candidate *best)
{
    QL_TRY(search(work, input, PLAIN, ql_min(input->most_phases, FIRST_PHASES), best));
    for (size_t phases = FEW_PHASES; phases <= 2 * (size_t)FEW_PHASES &&
                                     phases < input->most_phases && best->error > TRY_SMALL_ABOVE;
         phases += 2)
        QL_TRY(search(work, input, PLAIN, phases, best));
    return best->error > TRY_STAGED_ABOVE ? search(work, input, STAGED, input->most_phases, best)
                                          : QLOSS_OK;
}

/* Chooses the model. A model with rates and Q is preferred to one with D0 and D1 if it fits well
 * enough, because more tools accept it. */
static int choose(struct ql_work *work, const struct ql_trace *trace,
                  const struct ql_trace_fit *how, const struct ql_burstiness *burstiness,
                  struct search_input *input, struct ql_candidate *best)
{
    *best = (struct ql_candidate){.phases = 1, .rates = {1}};
    QL_TRY(ql_evaluate_candidate(work, &input->target, QL_EVAL_INTERPOLATED, best));
    if (input->most_phases == 1 ||
        best->error <= (burstiness->poisson ? poisson_error(trace) : QL_CLOSE_ENOUGH))
        return ql_evaluate_candidate(work, &input->target, QL_EVAL_EXACT, best);
    QL_TRY(ql_sample_trace(work, trace, how, &input->sample));
    if (!burstiness->smooth)
        QL_TRY(choose_modulated(work, input, best));
    struct ql_candidate other = *best;
    QL_TRY(ql_evaluate_candidate(work, &input->target, QL_EVAL_EXACT, best));
    if (best->error <= QL_POOR_FIT && !burstiness->smooth)
        return QLOSS_OK;
    QL_TRY(search(work, input, SPACED, input->most_phases, &other));
    QL_TRY(ql_evaluate_candidate(work, &input->target, QL_EVAL_EXACT, &other));
    if (other.error < best->error)
        *best = other;
    return QLOSS_OK;
}

int ql_fit_scales(struct ql_work *work, const struct ql_trace *trace,
                  const struct ql_trace_fit *how, struct ql_fitted *fitted)
{
    struct ql_burstiness burstiness;
    struct ql_candidate best;
    struct search_input input = {.target.packets = trace->packets, .most_phases = how->phases};
    double drift = 0;
    QL_TRY(ql_trace_burstiness(work, trace, &burstiness));
    const struct ql_chunk *mark = work->newest;
    QL_TRY(ql_replay_grid(work, trace, how, input.target.loss, &drift));
    ql_prepare_target(&input.target);
    const unsigned mode = ql_flush_begin();
    const int status = choose(work, trace, how, &burstiness, &input, &best);
    ql_flush_end(mode);
    ql_release(work, mark);
    QL_TRY(status);

    struct qloss_source source;
    QL_TRY(ql_candidate_source(work, &best, &source));
    const size_t n = source.phases;
    QL_TRY(ql_fitted_new(work, n, fitted));
    memcpy(fitted->Q, source.Q, n * n * sizeof(double));
    if (source.D1 && !(fitted->D1 = ql_doubles(work, n * n)))
        return QLOSS_ENOMEM;
    if (source.D1)
        memcpy(fitted->D1, source.D1, n * n * sizeof(double));
    else
        memcpy(fitted->rates, source.rates, n * sizeof(double));
    fitted->error = input.target.comparable ? best.error : NAN;
    fitted->excess = best.excess;
    fitted->drift = drift;
    fitted->hurst = burstiness.hurst;
    return ql_fitted_finish(work, fitted, ql_trace_rate(trace) / best.mean_rate);
}
