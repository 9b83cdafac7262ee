/* The steps that the exact queue tools share: qloss-mm1k, qloss-mmpp and qloss-slotted. Each of
 * them writes the loss table, the block table or the queue table. They differ in their keys and in
 * the solver that they call. */
#ifndef QL_MODEL_QUEUES_H
#define QL_MODEL_QUEUES_H

#include "model/model.h"
#include "model/tables.h"
#include "queue/request.h"

/* The model of these tools. A tool that needs more puts this first in a structure of its own. */
struct ql_exact_queue {
    struct ql_model model;
    size_t last_level; /* the longest queue */

    /* The solver, and the function that checks its limits. Both receive this structure. */
    int (*answer)(struct ql_work *work, const struct ql_exact_queue *queue,
                  const struct ql_request *request);
    int (*check)(struct ql_work *work, const struct ql_exact_queue *queue,
                 const struct ql_request *request);

    /* What the user asks for. ql_read_wanted_results() sets these. */
    enum ql_table_kind table;
    struct ql_block block;
    bool has_deadline, has_max_late;
    double deadline, percentile;
    bool overload_sets_floor; /* at a load above 1, no buffer loses less than 1 - 1 / load */
    double buffer_sizes;      /* as in struct ql_request */
};

struct ql_queue_result {
    struct qloss_measures measures;
    double block_loss;
    struct ql_block *block;     /* or NULL */
    double *P_time, *P_arrival; /* for the queue table */
};

int ql_read_wanted_results(const struct ql_params *params, struct ql_exact_queue *queue);

/* These are members of struct ql_tool. The first is the `read` for Markovian arrivals. */
int ql_read_markov_queue(const struct ql_params *params, void *model);
int ql_plan_queue(const struct ql_params *params, struct ql_plan *plan);
int ql_check_queue_limits(struct ql_work *work, const void *model);
int ql_solve_queue(struct ql_work *work, const void *model, void *result);
int ql_write_queue(const void *model, const void *result, struct ql_writer *out);
int ql_probe_queue(struct ql_work *work, const void *model, struct ql_search_probe *probe);
const struct ql_loading *ql_queue_loading(const void *model);

#endif
