/* The level sweep: a chain that falls one level at a time and climbs up to `band` at once.
 * Levels are eliminated from the bottom, in O(levels x band x m^3) for m phases. */
#ifndef QL_LADDER_H
#define QL_LADDER_H

#include "numeric/matrix.h"

/* Rates or probabilities. Jumps past the top level land on it. */
struct ql_ladder {
    size_t levels, band;
    struct ql_mat down;
    /* From level 0 and from each other level: band + 1 blocks side by side, for climbing
     * d = 0..band levels. Block d is stored times tilt^d, which keeps long jumps in range. */
    struct ql_mat first, row;
    double tilt;
    const double *first_ending, *ending; /* of leaving the chain; NULL if it is closed */
    const double *top_ending;            /* if not NULL, adds to that at the top level */
};

/* The stationary law of level i is x[i m .. i m + m) 2^exponent[i], up to a common factor. */
struct ql_ladder_law {
    size_t phases, levels;
    double *x;
    int64_t *exponent;
};

int ql_ladder_law(struct ql_work *work, const struct ql_ladder *ladder, size_t anchor,
                  struct ql_ladder_law *law);

/* The log of how many times likelier level 0 is than the top. */
double ql_ladder_decay(const struct ql_ladder_law *law);

/* Leaves in x the law of each level i times tilt^i, scaled so that the largest is near 1. */
void ql_ladder_flatten(const struct ql_ladder_law *law, double tilt);

/* A chain that ends, factored for ql_ladder_solve. */
struct ql_ladder_factors {
    size_t phases, levels, band;
    double *climb;       /* by the level reached */
    double *stay, *fall; /* from the top down */
    double *scratch;
};

int ql_ladder_factor(struct ql_work *work, const struct ql_ladder *ladder,
                     struct ql_ladder_factors *factors);

/* Replaces a starting mass by the time spent in each state before the chain ends. Entry
 * (phase f, level i, column c) is v[f phase_step + i width + c], and `width` is even. */
void ql_ladder_solve(const struct ql_ladder_factors *factors, double *v, size_t phase_step,
                     size_t width);

#endif
