/* Modulated constant-rate sources at a constant-rate link: the buffer drifts at the sources' rate
 * less mu. Carra, Laface and Lo Cigno, "A Performance Model for Multimedia Services Provisioning
 * on Network Interfaces". These functions read only the sources and mu from the queue. */
#ifndef QL_FLUID_DRIFT_H
#define QL_FLUID_DRIFT_H

#include "traffic/truncate.h"

#define QL_NO_DRIFT 1e-12 /* relative to mu: the rounding error in a sum of rates */

struct ql_drift {
    const struct qloss_queue *queue;
    double K;
    double enough; /* smaller losses need not be accurate */

    /* Set by ql_drift_prepare. */
    double rate;           /* mean packets per second */
    double log_bufferless; /* the fluid loss with K = 0; -INFINITY if no phase overloads */
    double tilt;           /* that brings the mean rate up to mu; see ql_superpose_tilted */
    double talkers;        /* that fill the link, at the slowest rate that sends many packets */
    bool reaches_mu;       /* the peak rate is mu or more */
};

/* Checks the sources, the limits and the memory. */
int ql_drift_prepare(struct ql_work *work, struct ql_drift *model);

/* In packets per second; exactly 0 where rounding alone would make it differ. */
double ql_phase_drift(const struct ql_map *map, size_t f, double mu);

/* Solves with as many phases as the result needs. */
int ql_drift_solve(struct ql_work *work, const struct ql_drift *model,
                   const struct ql_truncation *job);

/* How a phase's whole move is rounded to packets: while filling, then while draining. */
enum ql_rounding { QL_LOWER, QL_UL, QL_LU, QL_UPPER };

struct ql_bound {
    enum ql_rounding rounding;
    size_t lattice;        /* counts in 1/lattice packets */
    bool rounded_arrivals; /* the paper's denominator, with which this is no longer a bound */
};

/* The log of the loss. */
int ql_mmdp_bound(struct ql_work *work, const struct ql_drift *model, const struct ql_bound *bound,
                  double *log_loss);

struct ql_fluid {
    double loss, log10_loss;
    double p_overflow; /* the share of time spent losing */
    double p_full;     /* that, and the time spent full with no drift */
};

int ql_fluid(struct ql_work *work, const struct ql_drift *model, struct ql_fluid *result);

#endif
