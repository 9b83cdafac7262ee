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
    double *log_weight;   /* what a cut is compared with; see ql_superpose */
    double *untilt;       /* the log of pi over the tilted law */
    bool whole;           /* none was */
};

/* Keeps the phases whose weight is at least exp(log_least), which may be -INFINITY. The weight is
 * the share of time, except that one source of each class may be in a rare state at no cost. Such a
 * state can carry most of the packets, or be the brief way between two likely ones, and the weight
 * is at least its share of either. */
int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, double log_least,
                 struct ql_mmpp *mmpp);

/* The same, with each weight times exp(tilt x rate) and normalised: the phases around some high
 * rate, however unlikely that is. */
int ql_superpose_tilted(struct ql_work *work, const struct qloss_queue *queue, double tilt,
                        double log_least, struct ql_mmpp *mmpp);

/* Leaves out the other phases, and any that are then cut off from the weightiest. */
int ql_keep_phases(struct ql_work *work, const bool *kept, struct ql_mmpp *mmpp);

/* How many phases there are with none left out. */
double ql_phase_count(const struct qloss_queue *queue);

size_t ql_likeliest_phase(const struct ql_mmpp *mmpp);
bool ql_has_background(const struct ql_mmpp *mmpp);

#endif
