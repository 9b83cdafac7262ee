/* A quasi-birth-death chain on levels 0..K, with the same blocks at each level. Two stretches of it
 * are joined by eliminating the level where they meet, so K is reached by doubling, in O(m^3 log K)
 * time and O(m^2) memory for m phases. This is cyclic reduction, as in Bini, Latouche and Meini,
 * "Numerical Methods for Structured Markov Chains", with each inverse free of subtraction. */
#ifndef QL_NUMERIC_DOUBLING_H
#define QL_NUMERIC_DOUBLING_H

#include "numeric/matrix.h"

enum { QL_DOUBLING_MATRICES = 22 }; /* of m x m held at once, the caller's blocks included */

struct ql_qbd {
    size_t phases;
    const double *up, *local, *down; /* rates, phases x phases; local's diagonal is not read */
    const double *weight, *other; /* rates in each phase, such as the flow's; `other` may be NULL */
    bool ends;                    /* the chain ends at the rate `weight` */

    bool plain; /* a top that is less likely than QL_TINY may come out as 0 */
};

/* Sums over levels k of x_k 1, x_k weight and x_k other, and of the first two times k. */
enum { QL_TIME, QL_WEIGHT, QL_OTHER_WEIGHT, QL_LEVEL_TIME, QL_LEVEL_WEIGHT, QL_SUMS };

/* The chain between two levels, seen from its ends: rates through the interior from bottom to
 * bottom (low), bottom to top (T 2^rise), top to bottom (S 2^fall) and top to top (high), and the
 * interior's sums per unit of time at the bottom (u) and at the top (v). */
struct ql_segment {
    struct ql_mat low, T, S, high, u, v;
    int64_t rise, fall;
    size_t length;
    bool plain;                   /* as its chain */
    struct ql_doubling *doubling; /* which made it */
};

int ql_qbd_segment(struct ql_work *work, const struct ql_qbd *chain, size_t length,
                   struct ql_segment *segment);

/* Makes it twice as long. The chain's `weight` and `other` must still be there. */
int ql_double_segment(struct ql_segment *segment);

#endif
