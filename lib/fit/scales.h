/* The parts of the fit by time scales. Time is in mean gaps of the trace. */
#ifndef QL_FIT_SCALES_H
#define QL_FIT_SCALES_H

#include "fit/fit.h"

#include <math.h>

/* The grid on which a model is judged: loads 0.3, 0.35, ..., 0.9, and K from 10 to 1000 in equal
 * ratios. It is this fine because a loss can fall a hundredfold while K doubles. */
enum { QL_LOADS = 13, QL_BUFFERS = 32, QL_GRID = QL_LOADS * QL_BUFFERS };

enum { QL_OCTAVES = 8 }; /* of the octave K = 8, 16, ..., 1024, which one solution gives */

static inline double ql_grid_load(size_t i)
{
    return (double)(6 + i) / 20;
}

static inline size_t ql_grid_K(size_t i)
{
    return (size_t)lround(10 * pow(100, (double)i / (QL_BUFFERS - 1)));
}

/* The trace's loss on the grid, by load and then by K, with exponential service. */
int ql_replay_grid(struct ql_work *work, const struct ql_trace *trace, double *loss);

/* The times of up to a million packets, in stretches from all over the trace. */
struct ql_sample {
    double *time;
    size_t count;
};

int ql_sample_trace(struct ql_work *work, const struct ql_trace *trace, struct ql_sample *sample);

/* Runs of `fast` packets are sorted by their rate into levels, within the level of the `slow` runs
 * around them. Runs of packets, unlike windows of time, are short just where the bursts are. */
struct ql_scales {
    size_t fast, slow;
    size_t fast_levels, slow_levels;
    size_t stages; /* equal parts of each stay at a slow level, which make its length less random */
};

struct ql_candidate {
    size_t phases;
    double rates[QL_MOST_SCALE_PHASES];
    double Q[QL_MOST_SCALE_PHASES * QL_MOST_SCALE_PHASES]; /* with 0 on the diagonal */

    bool lenient; /* whether losses that the replay hardly shows are let go */
    bool sharp;   /* whether little but the worst points counts */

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

enum ql_care {
    QL_EXACTLY, /* solves at every point */
    QL_QUICKLY, /* solves for the octaves and interpolates, which is good to a few per cent */
    QL_NUDGED   /* after a slight change: solves at every other load, and interpolates the change */
};

int ql_judge(struct ql_work *work, const double *replay, enum ql_care care,
             struct ql_candidate *candidate);

/* Adjusts each phase's rate and mean stay, by the least that brings the losses to the replay's. */
int ql_calibrate(struct ql_work *work, const double *replay, size_t rounds,
                 struct ql_candidate *candidate);

/* An error that the noise of a replay would explain; fitting further would fit the noise. */
#define QL_CLOSE_ENOUGH 1.12

#endif
