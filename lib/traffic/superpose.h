/* All the sources of a queue as one modulated stream. Identical sources are aggregated exactly:
 * their phase is how many of them are in each state. */
#ifndef QL_SUPERPOSE_H
#define QL_SUPERPOSE_H

#include "traffic/source.h"

/* The phases are in order of total rate, and each leads to every other. */
struct ql_mmpp {
    size_t phases;
    double *flow, *other; /* packets per second of the flow and of the background */
    double *Q;            /* switching rates, with 0 on the diagonal */
    double *cut;          /* the rate of switching to phases that were left out */
    double *log_pi;       /* in the model with no phase left out */
    bool whole;           /* none was */
};

/* Keeps the phases whose probability is at least exp(log_least), which may be -INFINITY. */
int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, double log_least,
                 struct ql_mmpp *mmpp);

/* How many phases there are with none left out. */
double ql_phase_count(const struct qloss_queue *queue);

size_t ql_likeliest_phase(const struct ql_mmpp *mmpp);
bool ql_has_background(const struct ql_mmpp *mmpp);

#endif
