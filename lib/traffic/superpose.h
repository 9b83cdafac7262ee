/* All the sources of a queue as one map. Classes combine by Kronecker sums, and identical sources
 * exactly, by how many of them are in each state. */
#ifndef QL_TRAFFIC_SUPERPOSE_H
#define QL_TRAFFIC_SUPERPOSE_H

#include "traffic/map.h"
#include "traffic/source.h"

#include <math.h>

/* Keeps the phases whose weight is at least exp(log_least), which may be -INFINITY. The weight is
 * the share of time, except that one source of each class may be in a rare state at no cost. Such a
 * state can carry most of the packets, or be the brief way between two likely ones, and the weight
 * is at least its share of either.
 *
 * With a tilt, each weight is times exp(tilt x rate), and normalised. That keeps the phases around
 * some high rate, however unlikely it is. */
struct ql_cut {
    double log_least, tilt;
    size_t most; /* phases */
};

#define QL_WHOLE_MAP (&(const struct ql_cut){-INFINITY, 0, QL_MAX_PHASES})

int ql_superpose(struct ql_work *work, const struct qloss_queue *queue, const struct ql_cut *cut,
                 struct ql_map *map);

/* How many phases there are with none left out. */
double ql_phase_count(const struct qloss_queue *queue);

/* The log of the probability of so many hits, each of probability p = 1 - q. */
double ql_log_binomial(size_t trials, size_t hits, double p, double q);

#endif
