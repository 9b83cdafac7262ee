/* A chain that falls one level at a time and climbs up to `band` at once, so that its matrix is
 * block upper Hessenberg. Levels are eliminated from the bottom, in O(levels x band x m^3) for m
 * phases: the block form of Grassmann and Heyman, "Equilibrium Distribution of Block-Structured
 * Markov Chains with Repeating Rows". */
#ifndef QL_NUMERIC_HESSENBERG_H
#define QL_NUMERIC_HESSENBERG_H

#include "numeric/matrix.h"

struct ql_elimination;

/* Nothing below the top depends on where the top is, so the same chain with any other number of
 * levels can go on from an earlier elimination. */
struct ql_kept_elimination {
    struct ql_work *owner;
    struct ql_elimination *elimination; /* NULL at first */
};

/* Rates or probabilities. Jumps past the top level land on it. */
struct ql_hessenberg {
    size_t levels, band;
    struct ql_mat down;
    bool diagonal_down; /* at every level */
    /* From level 0 and from each other level: band + 1 blocks side by side, for climbing
     * d = 0..band levels. Block d is stored times tilt^d, which keeps long jumps in range. */
    struct ql_mat first, row;
    double tilt;
    const double *first_ending, *ending; /* of leaving the chain; NULL if it is closed */
    bool overflow_ends;                  /* so does a jump past the top level */

    /* If not NULL, rewrites `down`, `row` and `ending` before each level is taken. */
    void (*vary)(void *context, size_t level);
    void *context;

    struct ql_kept_elimination *kept; /* may be NULL */
};

/* The stationary law of level i is x[i m .. i m + m) 2^exponent[i], up to a common factor. */
struct ql_hessenberg_law {
    size_t phases, levels;
    double *x;
    int64_t *exponent;
};

int ql_hessenberg_law(struct ql_work *work, const struct ql_hessenberg *chain, size_t anchor,
                      struct ql_hessenberg_law *law);

/* The log of how many times likelier level 0 is than the top. */
double ql_hessenberg_decay(const struct ql_hessenberg_law *law);

/* Leaves in x the law of each level i times tilt^i, scaled so that the largest is near 1. */
void ql_hessenberg_flatten(const struct ql_hessenberg_law *law, double tilt);

/* A chain that ends, factored for ql_hessenberg_solve. */
struct ql_hessenberg_factors {
    size_t phases, levels, band;
    double *climb;       /* by the level reached */
    double *stay, *fall; /* from the top down */
    bool diagonal;       /* `fall` holds the diagonals of `down`, and not the blocks R */
    double *scratch;
};

int ql_hessenberg_factor(struct ql_work *work, const struct ql_hessenberg *chain,
                         struct ql_hessenberg_factors *factors);

/* Replaces a starting mass by the time spent in each state before the chain ends. Entry
 * (phase f, level i, column c) is v[f phase_step + i width + c], and `width` is even. */
void ql_hessenberg_solve(const struct ql_hessenberg_factors *factors, double *v, size_t phase_step,
                         size_t width);

#endif
