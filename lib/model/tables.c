#include "model/tables.h"
#include "model/model.h"

#include <math.h>

int ql_plan_tables(struct ql_point *point, struct ql_plan *plan)
{
    ql_plan_n(point, plan);
    if (ql_table_is(point, "block")) {
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL);
    } else if (ql_table_is(point, "queue")) {
        QL_PLAN(plan, COL_LEVEL, COL_P_TIME, COL_P_ARRIVAL);
    } else {
        QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                COL_MEAN_BURST, COL_GAP);
        if (ql_shares_buffer(point))
            QL_PLAN(plan, COL_TOTAL_LOSS);
        if (ql_has_block(point))
            QL_PLAN(plan, COL_BLOCK_LOSS);
    }
    return ql_plan_waits(point, plan);
}

int ql_plan_waits(struct ql_point *point, struct ql_plan *plan)
{
    const bool loss = ql_table_is(point, "loss");
    if (!loss && ((ql_is_operand(point, KEY_DEADLINE) && !ql_has(point, KEY_MAX_LATE)) ||
                  ql_is_operand(point, KEY_PERCENTILE)))
        return QL_BAD(point, ql_has(point, KEY_DEADLINE) ? KEY_DEADLINE : KEY_PERCENTILE,
                      "its result is in the loss table; give -t loss");
    if (loss && ql_has(point, KEY_DEADLINE))
        QL_PLAN(plan, COL_LATE);
    if (loss && ql_has(point, KEY_PERCENTILE))
        QL_PLAN(plan, COL_PERCENTILE_WAIT);
    const double percentile = ql_value(point, KEY_PERCENTILE);
    if (point->first && percentile > 0 && percentile < 1)
        ql_appendf(&point->batch.messages,
                   "warning: percentile is from 0 to 100, so %g is near the least wait\n",
                   percentile);
    return QLOSS_OK;
}

void ql_put_measures(struct ql_point *point, const struct qloss_measures *measures)
{
    point->load = measures->load;

    point->log_loss = measures->log10_loss * M_LN10;
    point->result[COL_LOSS] = measures->loss;
    point->result[COL_LOG10_LOSS] = measures->log10_loss;
    point->result[COL_LOAD] = measures->load;
    point->result[COL_MEAN_QUEUE] = measures->mean_queue;
    point->result[COL_MEAN_WAIT] = measures->mean_wait;
    point->result[COL_MEAN_BURST] = measures->mean_burst;
    point->result[COL_GAP] = measures->gap;
    point->result[COL_TOTAL_LOSS] = measures->total_loss;
    point->result[COL_LATE] = point->late = measures->late;
    point->result[COL_PERCENTILE_WAIT] = measures->percentile_wait;
}

static int write_tables(struct ql_point *point, const struct ql_solver *solver,
                        const struct ql_request *request)
{
    point->result[COL_N] = (double)solver->code.n;
    if (request->measures) {
        point->result[COL_BLOCK_LOSS] =
            request->block ? fmin(request->block->tail[solver->code.parity], 1) : 0;
        return ql_row(point);
    }
    for (size_t j = 0; request->block && j < request->block->rows; j++)
        QL_TRY(ql_block_row(point, request->block, j));
    for (size_t level = 0; request->P_time && level <= solver->K; level++) {
        point->result[COL_LEVEL] = (double)level;
        point->result[COL_P_TIME] = request->P_time[level];
        point->result[COL_P_ARRIVAL] = request->P_arrival[level];
        QL_TRY(ql_row(point));
    }
    return QLOSS_OK;
}

int ql_answer_tables(struct ql_point *point, const struct ql_solver *solver)
{
    const bool probe = point->task == QL_PROBE;
    struct qloss_measures measures = {0};
    struct ql_request request = {.loss_only = probe, .enough = point->enough};
    if (probe || ql_table_is(point, "loss"))
        request.measures = &measures;
    request.late = request.measures && ql_has(point, probe ? KEY_MAX_LATE : KEY_DEADLINE) &&
                   ql_has(point, KEY_DEADLINE);
    request.deadline = request.late ? ql_value(point, KEY_DEADLINE) : 0;
    request.percentile = request.measures && !probe ? ql_value(point, KEY_PERCENTILE) : 0;
    if (!probe && !ql_table_is(point, "queue"))
        QL_TRY(ql_read_block(point, &solver->code, &request.block));
    if (!probe && ql_table_is(point, "queue")) {
        const size_t levels = ql_min(solver->K, QL_MAX_LEVELS) + 1;
        if (!(request.P_time = ql_doubles(&point->work, 2 * levels)))
            return QLOSS_ENOMEM;
        request.P_arrival = request.P_time + levels;
    }
    if (point->task == QL_CHECK)
        return solver->check(&point->work, solver->model, &request);
    QL_TRY(solver->answer(&point->work, solver->model, &request));
    if (request.measures)
        ql_put_measures(point, &measures);
    point->least_loss = ql_shares_buffer(point) ? 0 : (point->load - 1) / point->load;
    return probe ? QLOSS_OK : write_tables(point, solver, &request);
}
