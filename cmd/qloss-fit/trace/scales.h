/* The internal interface of the fit by time scales. scales.c runs the search, and calls replay.c,
 * cluster.c, judge.c and calibrate.c through these declarations. Time is in mean gaps of the trace.
 */
#ifndef QL_FIT_SCALES_H
#define QL_FIT_SCALES_H

#include "qloss-fit/fitted.h"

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

/* Fills in the trace's loss on the grid, by load and then by K. Service uses the trace's own sizes,
 * or is exponential. *drift receives the median ratio between the losses of the trace's two halves,
 * each replayed at the grid's loads, or NaN if they lose too little to compare. */
int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace,
                   const struct ql_trace_fit *how, double *loss, double *drift);

/* The times of up to a million packets, in stretches from all over the trace. */
struct ql_sample {
    double *time;
    double *work; /* cumulative sizes, in mean packets; NULL if sizes are not used */
    size_t count;
};

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace,
                    const struct ql_trace_fit *how, struct ql_sample *sample);

/* Runs of `slow` packets are grouped into levels by their rate. Within each of those levels, runs
 * of `fast` packets are grouped again. Runs of packets are used instead of time windows, because
 * they give finer resolution inside bursts. */
struct ql_scales {
    size_t fast, slow;
    size_t fast_levels, slow_levels;
    size_t stages; /* each sojourn at a slow level has this many stages, which make its length less
                      variable */
    size_t low_stages; /* stages of the lowest level, in which the buffer only drains; 0 means
                          `stages` */
    bool by_work;      /* rates are of bytes, and not of packets */
    size_t spacing;    /* as in the candidate */
};

struct ql_candidate {
    size_t phases;
    double rates[QL_MOST_SCALE_PHASES];
    double Q[QL_MOST_SCALE_PHASES * QL_MOST_SCALE_PHASES]; /* with 0 on the diagonal */

    size_t
        spacing;  /* if above 1, only every spacing-th event of the modulated process is a packet */
    bool lenient; /* points at which the replay loses very little get almost no weight */
    bool sharp;   /* the worst points get almost all the weight */

    /* Set by ql_evaluate_candidate(). */
    double octaves[QL_LOADS][QL_OCTAVES]; /* logs of the losses */
    double residual[QL_GRID];
    double cost;  /* the residuals' sum of squares; infinite if the model cannot be solved */
    double error; /* the worst ratio of the losses, where the replay's is 1e-3 or more; an exact
                     evaluation also counts the excess */
    struct ql_excess excess;
    double mean; /* the mean packet rate */
};

/* Builds a candidate with one phase for each combination of slow level, stage and fast level. The
 * packet rates and switching rates are measured in the sample. */
int ql_cluster(struct ql_work *work, const struct ql_sample *sample, const struct ql_scales *scales,
               struct ql_candidate *candidate);

static inline size_t ql_candidate_phases(const struct ql_candidate *c)
{
    return c->phases * ql_max(c->spacing, 1);
}

/* The candidate as a source, with D1 only if its packets change the phase. */
int ql_candidate_source(struct ql_work *work, const struct ql_candidate *c,
                        struct qloss_source *source);

/* The losses that a model should match. At each load, the comparison stops at a few times the
 * largest buffer in which the replay has a significant loss. Larger buffers can only lose less. */
struct ql_target {
    double loss[QL_GRID];
    size_t packets;                              /* in the trace */
    bool comparable;                             /* some loss is at least QL_MIN_MATCHED_LOSS */
    size_t buffers[QL_LOADS], octaves[QL_LOADS]; /* how many of each are used, by load */
    double weight[QL_BUFFERS][QL_OCTAVES];       /* of each octave in a buffer's interpolation */
};

/* Computes the target's other members from its losses and its packets. */
void ql_prepare_target(struct ql_target *target);

enum ql_evaluation {
    QL_EVAL_EXACT,        /* solves at every point that is judged, and gives only the error */
    QL_EVAL_INTERPOLATED, /* solves for the octaves and interpolates, which is good to a few per
                             cent */
    QL_EVAL_PERTURBED /* after a slight change: solves at a few loads, and interpolates the change
                       */
};

int ql_evaluate_candidate(struct ql_work *work, const struct ql_target *target,
                          enum ql_evaluation mode, struct ql_candidate *candidate);

/* Makes the smallest change to each phase's rate and mean sojourn that brings the model's losses to
 * the replay's. */
int ql_calibrate(struct ql_work *work, const struct ql_target *target, size_t rounds,
                 struct ql_candidate *candidate);

/* An error that the noise of a replay would explain; fitting further would fit the noise. */
#define QL_CLOSE_ENOUGH 1.12

#endif
