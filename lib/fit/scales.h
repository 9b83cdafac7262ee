/* The parts of the fit by time scales. Time is in mean gaps of the trace. */
#ifndef QL_FIT_SCALES_H
#define QL_FIT_SCALES_H

#include "fit/fitted.h"

#include <math.h>

/* The grid on which a model is judged: loads 0.1, 0.15, ..., 0.9, and K from 10 to 3000 in equal
 * ratios. It is this fine because a loss can fall a hundredfold while K doubles. */
enum { QL_LOADS = 17, QL_BUFFERS = 40, QL_GRID = QL_LOADS * QL_BUFFERS };
enum { QL_OCTAVES = 10 }; /* K = 8, 16, ..., 4096, which one solution gives */

/* A replay's loss from here up must be matched. */
#define QL_MIN_MATCHED_LOSS 1e-3

static inline double ql_grid_load(size_t i)
{
    return (double)(2 + i) / 20;
}

static inline size_t ql_grid_K(size_t i)
{
    return (size_t)lround(10 * pow(300, (double)i / (QL_BUFFERS - 1)));
}

/* The trace's loss on the grid, by load and then by K, with its own sizes or with exponential
 * service; and the median ratio between the losses of its two halves, each at those loads. */
int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace,
                   const struct ql_trace_fit *how, double *loss, double *drift);

/* The times of up to a million packets, in stretches from all over the trace. */
struct ql_sample {
    double *time;
    double *work; /* the sizes so far, in mean packets; NULL if they are not used */
    size_t count;
};

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace,
                    const struct ql_trace_fit *how, struct ql_sample *sample);

/* Runs of `fast` packets are sorted by their rate into levels, within the level of the `slow` runs
 * around them. Runs of packets, unlike windows of time, are short just where the bursts are. */
struct ql_scales {
    size_t fast, slow;
    size_t fast_levels, slow_levels;
    size_t stages; /* equal parts of each stay at a slow level, which make its length less random */
    size_t low_stages; /* if not 0, for the lowest level, in which the buffer only drains */
    bool by_work;      /* rates are of bytes, and not of packets */
    size_t spacing;    /* as in the candidate */
};

struct ql_candidate {
    size_t phases;
    double rates[QL_MOST_SCALE_PHASES];
    double Q[QL_MOST_SCALE_PHASES * QL_MOST_SCALE_PHASES]; /* with 0 on the diagonal */

    size_t spacing; /* if above 1, the phases drive a clock of which every so many-th beat is a
                       packet */
    bool lenient;   /* whether losses that the replay hardly shows are let go */
    bool sharp;     /* whether little but the worst points counts */

    /* Set by ql_judge. */
    double octaves[QL_LOADS][QL_OCTAVES]; /* logs of the losses */
    double residual[QL_GRID];
    double cost;  /* their sum of squares; infinite if the model cannot be solved */
    double error; /* the worst ratio of the losses, where the replay's is 1e-3 or more */
    double mean;  /* rate */
};

/* Each pair of levels, at each stage, is a phase, with the rate and the switching that the sample
 * shows. */
int ql_cluster(struct ql_work *work, const struct ql_sample *sample, const struct ql_scales *scales,
               struct ql_candidate *candidate);

static inline size_t ql_candidate_phases(const struct ql_candidate *c)
{
    return c->phases * ql_max(c->spacing, 1);
}

/* The candidate as a source, with D1 only if its packets change the phase. */
int ql_candidate_source(struct ql_work *work, const struct ql_candidate *c,
                        struct qloss_source *source);

/* What a model should lose. At each load it is judged up to a few times the largest buffer in which
 * the replay loses anything much, since larger ones can only lose less. */
struct ql_target {
    double loss[QL_GRID];
    size_t buffers[QL_LOADS], octaves[QL_LOADS]; /* so many */
    double weight[QL_BUFFERS][QL_OCTAVES];       /* of each octave in a buffer's interpolation */
};

/* Fills in the rest from the losses. */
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

/* Adjusts each phase's rate and mean stay, by the least that brings the losses to the replay's. */
int ql_calibrate(struct ql_work *work, const struct ql_target *target, size_t rounds,
                 struct ql_candidate *candidate);

/* An error that the noise of a replay would explain; fitting further would fit the noise. */
#define QL_CLOSE_ENOUGH 1.12

#endif
