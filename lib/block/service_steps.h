/* The walk of queue/mg1_blocks.c, with each service taken as the sparse steps of traffic/steps.h.
 * With many phases, that is much faster than products with dense blocks. */
#ifndef QL_BLOCK_SERVICE_STEPS_H
#define QL_BLOCK_SERVICE_STEPS_H

#include "block/table.h"
#include "traffic/steps.h"

/* A flow that is alone at a continuous link. Masses are per packet of the flow. */
struct ql_step_walk {
    const struct ql_steps *steps;
    size_t K;
    struct ql_mat idle_steps; /* the steps that an empty buffer waits, from phase to phase */
    struct ql_mat idle;       /* the stationary steps spent empty, by phase */

    /* A row for each room a < min(K, n) that a block's first packet sees. Block c - 1 of the row is
     * the phase at the end of that service, if c packets of the block have come by then. */
    struct ql_mat opening;
};

/* Adds to P[0..n] the blocks that outlast the service in which they start. */
int ql_walk_steps(struct ql_work *work, const struct ql_step_walk *input, struct ql_block *block);

/* The cost of one service for one number of losses, as the multiply-adds in a large matrix product
 * that would take as long. A service holds `mean_steps` on average. */
double ql_step_walk_cost(const struct ql_steps *steps, double mean_steps, size_t rooms);
double ql_step_walk_bytes(const struct ql_steps *steps, size_t rooms, size_t n);

#endif
