/* The types that the steps of the fit by time scales share: the grid of queues, a sample of the
 * trace, a candidate model and its target. Time is in mean gaps of the trace. */
#ifndef QL_FIT_TRACE_CANDIDATE_H
#define QL_FIT_TRACE_CANDIDATE_H

#include "qloss-fit/trace/method.h"

#include <math.h>

/* The grid on which a model is judged: loads 0.1, 0.15, ..., 0.9, and K from 10 to 3000 in equal
 * ratios. It is this fine because a loss can fall a hundredfold while K doubles. */
enum { QL_LOADS = 17, QL_BUFFERS = 40, QL_GRID = QL_LOADS * QL_BUFFERS };
enum { QL_OCTAVES = 10 }; /* K = 8, 16, ..., 4096, which one solution gives */

/* The model must match the replay wherever the replay's loss is at least this. */
#define QL_MIN_MATCHED_LOSS 1e-3

static inline double ql_grid_load(size_t i)
{
    return (double)(2 + i) / 20;
}

static inline size_t ql_grid_K(size_t i)
{
    return (size_t)lround(10 * pow(300, (double)i / (QL_BUFFERS - 1)));
}

/* The times of up to a million packets, in stretches from all over the trace. */
struct ql_sample {
    double *time;
    double *work; /* cumulative sizes, in mean packets; NULL if sizes are not used */
    size_t count;
};

struct ql_candidate {
    size_t phases;
    double rates[QL_MOST_SCALE_PHASES];
    double Q[QL_MOST_SCALE_PHASES * QL_MOST_SCALE_PHASES]; /* with 0 on the diagonal */

    size_t spacing; /* if above 1, only every spacing-th event of the model is a packet */
    bool lenient;   /* points at which the replay loses very little get almost no weight */
    bool sharp;     /* the worst points get almost all the weight */

    /* Set by ql_evaluate_candidate(). */
    double log_loss[QL_LOADS][QL_OCTAVES];
    double residual[QL_GRID];
    double cost;  /* the residuals' sum of squares; infinite if the model cannot be solved */
    double error; /* the worst ratio of the losses, where the replay's is 1e-3 or more; an exact
                     evaluation also counts the excess */
    struct ql_excess excess;
    double mean_rate;
};

static inline size_t ql_candidate_phases(const struct ql_candidate *c)
{
    return c->phases * ql_max(c->spacing, 1);
}

/* The losses that a model should match. At each load, the comparison stops at a few times the
 * largest buffer in which the replay has a significant loss. Larger buffers can only lose less. */
struct ql_target {
    double loss[QL_GRID];
    size_t packets;  /* in the trace */
    bool comparable; /* some loss is at least QL_MIN_MATCHED_LOSS */
    size_t buffer_count[QL_LOADS], octave_count[QL_LOADS]; /* how many of each are used, by load */
    double weight[QL_BUFFERS][QL_OCTAVES]; /* of each octave in a buffer's interpolation */
};

/* An error that the noise of a replay would explain; fitting further would fit the noise. */
#define QL_CLOSE_ENOUGH 1.12

#endif
