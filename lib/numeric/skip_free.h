/* The mean number of visits to each level, for QL_GROUP Markov chains side by side.
 *
 * A chain has the levels 0..top. From a level above 0 it moves by k - 1 levels, for k = 0..band, so
 * it falls by at most one. A move past the top stops at the top. From level 0 it can move only to
 * level 1. At any level the chain may also end.
 *
 * Every array holds QL_GROUP doubles for each index, one for each chain. */
#ifndef QL_NUMERIC_SKIP_FREE_H
#define QL_NUMERIC_SKIP_FREE_H

#include "numeric/sweeps.h"

/* `moves`, `ends`, `first_climbs` and `first_ends` are the probabilities of one move. */
struct ql_skip_free {
    size_t top, band;                                    /* both at least 1 */
    double *moves;                                       /* by k: of a move by k - 1 levels */
    double ends[QL_GROUP];                               /* of ending, at a level above 0 */
    double first_climbs[QL_GROUP], first_ends[QL_GROUP]; /* of climbing and ending, at level 0 */
    double *time;                                        /* by level: 1 / pivot; see skip_free.c */
};

/* Allocates the arrays. A chain that the caller does not fill in ends at its first move, so a group
 * may have unused chains. */
int ql_skip_free_new(struct ql_work *work, size_t top, size_t band, struct ql_skip_free *chains);

/* Fills in `time`. Call it once, before ql_skip_free_solve(). In both of these functions,
 * `scratch` has band + 1 indexes. */
void ql_skip_free_factor(const struct ql_skip_free *chains, double *scratch);

/* On entry, `visits` is the probability that a chain starts at each level. On return, it is the
 * mean number of visits to that level. `visits` has top + band indexes, and those above the top
 * must be 0. */
void ql_skip_free_solve(const struct ql_skip_free *chains, double *visits, double *scratch);

#endif
