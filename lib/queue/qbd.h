/* Exponential service. The level and the phase make a quasi-birth-death chain, with the blocks of
 * queue/levels.h and Down(i) = mu min(i, servers) I. Dan and Fodor, "Analysis of the Packet Loss
 * Process in an MMPP+M/M/1/K queue", solve the case of two phases and tail drop. */
#ifndef QL_QUEUE_QBD_H
#define QL_QUEUE_QBD_H

#include "numeric/boundaries.h"
#include "queue/levels.h"
#include "queue/request.h"

#include <math.h>

/* The blocks of one step. Rates are in units of `unit` per second. */
struct ql_step_blocks {
    const struct qloss_queue *queue;
    const struct ql_map *map;
    double unit;
    double joins, stays; /* the shares of the flow's admitted and dropped packets that are moves */
    size_t level;
    struct ql_stretch stretch; /* the current stretch */
    struct ql_mat up, local, down;
    double *flow, *other;
};

int ql_step_blocks_new(struct ql_work *work, const struct qloss_queue *queue,
                       const struct ql_map *map, double unit, double joins, double stays,
                       struct ql_step_blocks *blocks);

/* `blocks` is a struct ql_step_blocks. */
void ql_step_at(void *blocks, size_t level, struct ql_qbd *step);

/* How a block's chain goes from one packet to the next. A test can choose. Traffic with background
 * always needs dense factors. */
enum ql_factors { QL_CHEAPER_FACTORS, QL_BANDED_FACTORS, QL_DENSE_FACTORS };

/* The stationary law, at every level that drops any of the flow or is below `resolved`, and as sums
 * over the other stretches. */
struct ql_qbd_queue {
    const struct qloss_queue *queue;
    const struct ql_map *map;
    size_t top, resolved, boundaries;
    size_t *level;
    struct ql_boundary_law law;
    enum ql_factors factors;
};

/* `by_level` is for the questions `levels` and `block`. */
int ql_solve_qbd(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                 bool by_level, struct ql_solved *solved);

/* Two of the questions; `state` is a struct ql_qbd_queue. */
int ql_qbd_bursts(struct ql_work *work, void *state, struct qloss_measures *measures);
int ql_qbd_block(struct ql_work *work, void *state, struct ql_block *block);

/* With tail drop: the flow's loss alone, for K, 2K, 4K, ..., `count` in all. */
int ql_exp_log_losses(struct ql_work *work, const struct ql_map *map, double mu, size_t K,
                      size_t count, double *log_loss);

/* A power of two near mu. Scaling the rates by it causes no rounding. */
static inline double ql_unit_near(double mu)
{
    return ldexp(1, ilogb(mu));
}

#endif
