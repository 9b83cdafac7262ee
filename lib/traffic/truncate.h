/* Leaves out unlikely phases, and confirms by a solution with more of them that they did not
 * matter. */
#ifndef QL_TRAFFIC_TRUNCATE_H
#define QL_TRAFFIC_TRUNCATE_H

#include "numeric/refine.h"
#include "traffic/map.h"

struct ql_truncation {
    /* Solves one truncated model, and fills in the trial's results. */
    int (*solve)(struct ql_work *work, const struct ql_map *map, void *context,
                 struct ql_trial *trial);
    void *context;
    double log_guess;  /* of the smallest result; 0 if unknown */
    double log_enough; /* smaller results need not be accurate; -INFINITY if all must be */

    /* If not NULL, picks the phases in place of ql_superpose, for a solver that is not held to the
     * range of doubles. */
    int (*pick)(struct ql_work *work, void *context, double log_cut, struct ql_map *map);
    size_t most; /* phases; 0 means QL_MAX_PHASES */
};

int ql_truncated(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_truncation *job);

/* The smallest truncated model that ql_truncated() could accept. */
int ql_first_truncation(struct ql_work *work, const struct qloss_queue *queue, size_t most,
                        struct ql_map *map);

#endif
