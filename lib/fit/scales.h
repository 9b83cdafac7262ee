/* The parts of the fit by time scales. Time is in mean gaps of the trace. */
#ifndef QL_SCALES_H
#define QL_SCALES_H

#include "fit/fit.h"

/* The grid on which a model is judged: loads 0.3, 0.4, ..., 0.9, and K doubling from 8 to 1024 or,
 * at every other load, from 11 to 1408, so that a steep fall between two buffers is still seen. */
enum { QL_LOADS = 7, QL_BUFFERS = 8, QL_GRID = QL_LOADS * QL_BUFFERS };

static inline double ql_grid_load(size_t i)
{
    return (double)(3 + i) / 10;
}

static inline size_t ql_grid_first_K(size_t load)
{
    return load % 2 ? 11 : 8;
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

    /* Set by ql_judge. */
    double residual[QL_GRID];
    double cost;  /* their sum of squares; infinite if the model cannot be solved */
    double error; /* the worst ratio of the losses, where the replay's is 1e-3 or more */
    double mean;  /* rate */
};

/* Each pair of levels, at each stage, is a phase, with the rate and the switching that the sample
 * shows. */
int ql_cluster(struct ql_work *work, const struct ql_sample *sample, const struct ql_scales *scales,
               struct ql_candidate *candidate);

int ql_judge(struct ql_work *work, const double *replay, struct ql_candidate *candidate);

/* Adjusts each phase's rate and mean stay, by the least that brings the losses to the replay's. */
int ql_calibrate(struct ql_work *work, const double *replay, size_t rounds,
                 struct ql_candidate *candidate);

/* An error that the noise of a replay would explain; fitting further would fit the noise. */
#define QL_CLOSE_ENOUGH 1.12

#endif
