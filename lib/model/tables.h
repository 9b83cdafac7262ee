/* The loss, block and queue tables, which the exact queues share. */
#ifndef QL_MODEL_TABLES_H
#define QL_MODEL_TABLES_H

#include "model/code.h"
#include "queue/request.h"

/* A model that has the loss, block and queue tables. */
struct ql_solver {
    const void *model;
    size_t K;
    struct ql_code code;
    int (*check)(struct ql_work *work, const void *model, const struct ql_request *request);
    int (*answer)(struct ql_work *work, const void *model, const struct ql_request *request);
};

int ql_plan_tables(struct ql_point *point, struct ql_plan *plan);
int ql_plan_waits(struct ql_point *point, struct ql_plan *plan);
int ql_answer_tables(struct ql_point *point, const struct ql_solver *solver);
void ql_put_measures(struct ql_point *point, const struct qloss_measures *measures);

/* Reads the model and answers it as a Markov-modulated Poisson queue. */
int ql_answer_mmpp(struct ql_point *point);

#endif
