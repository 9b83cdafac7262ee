/* Gauss-Seidel iteration over the phases of a queue: the order of the updates, and when to stop.
 * Stewart, "Introduction to the Numerical Solution of Markov Chains". A phase is a state of the
 * traffic, and a level is a number of packets in the buffer. Each phase solves its own linear
 * system along the levels, with the other phases' values on the right side. numeric/seidel.h has
 * that system for exponential service, and queue/service_walk.h for any other. */
#ifndef QL_NUMERIC_SWEEPS_H
#define QL_NUMERIC_SWEEPS_H

#include "numeric/simd.h"

/* The number of phases that are updated together, one in each lane of a vector instruction. */
enum { QL_GROUP = QL_LANES };

static inline size_t ql_groups(size_t phases)
{
    return (phases + QL_GROUP - 1) / QL_GROUP;
}

/* When the iteration stops. A sweep updates every phase once. */
struct ql_stopping {
    double most_sweeps; /* the iteration gives up if it expects to need more */

    /* The sweeps that led to the starting values; 0 if they come from no earlier solution.
     * ql_sweep() raises it to the number of sweeps that it made, if that is larger. The error
     * estimate counts both. */
    double sweeps;

    /* In a trial of a search, the iteration stops once it is clear on which side of the target the
     * loss is. */
    double target;                 /* 0 outside a search */
    double (*loss)(void *context); /* computes the loss from the present values */
    void *context;                 /* is passed to loss() */
};

/* Updates one group of phases. With `checked`, returns the largest relative change of a value. */
typedef double ql_group_update(void *solver, size_t group, bool checked);

/* Sweeps until the relative error of every value above QL_TINY is estimated to be below 3e-11, or
 * until a trial is decided. Returns QL_EUNSUITED, without setting work->note, if that would take
 * too many sweeps. */
int ql_sweep(const struct ql_work *work, ql_group_update *update, void *solver, size_t phases,
             struct ql_stopping *stopping);

/* The largest relative change from `old` to `now`, among the values above QL_TINY. */
double ql_largest_change(const double *old, const double *now, size_t count);

#endif
