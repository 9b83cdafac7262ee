/* The block keys, and the loss, block and queue tables. */
#include "filter/model.h"

#include "queue/mmpp.h"

#include <math.h>

/* A geometric block has no more losses than packets, so its tail is below 1e-12 of its first value
 * within this many mean lengths. */
enum { MEANS_PRINTED = 30 };

bool ql_has_block(const struct ql_point *point)
{
    return ql_has(point, KEY_N) || ql_has(point, KEY_DATA) || ql_has(point, KEY_MEAN_BLOCK);
}

bool ql_shares_buffer(const struct ql_point *point)
{
    return ql_has(point, KEY_BACKGROUND) || ql_has(point, KEY_SHARE) || ql_has_class(point, QL_BG);
}

int ql_read_code(struct ql_point *point, struct ql_code *code)
{
    const size_t data = ql_count(point, KEY_DATA);
    *code = (struct ql_code){ql_count(point, KEY_N), ql_count(point, KEY_PARITY), 1};
    if (point->block && point->block->n) {
        if (code->n && code->n != point->block->n)
            return QL_BAD(point, KEY_N, "conflicts with the block table, whose n is %zu",
                          point->block->n);
        code->n = point->block->n;
    }
    if (ql_has(point, KEY_MEAN_BLOCK))
        return ql_refuse(point, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY), 0,
                         "conflicts with mean_block; a block's length is fixed or geometric");
    if (!code->n && !data)
        return ql_refuse(point, QL_KEYS(KEY_PARITY, KEY_STRIDE, KEY_JMAX), 0,
                         "needs a block; give n or data");
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_JMAX), 0,
                     "goes with mean_block; a block of n has all its rows"));
    if (!code->n)
        code->n = data + code->parity;
    if (data && data <= code->n && !ql_has(point, KEY_PARITY))
        code->parity = code->n - data;
    if (data && code->n != data + code->parity)
        return QL_BAD(point, KEY_N,
                      "%zu conflicts with data=%zu and parity=%zu; give data and parity to the "
                      "tool that computes the block",
                      code->n, data, code->parity);
    if (code->parity >= code->n)
        return QL_BAD(point, KEY_PARITY, "leaves no data in a block of n=%zu; it must be less",
                      code->n);
    if (code->n > QL_MAX_BLOCK)
        return QL_BAD(point, KEY_DATA, "with parity, n=%zu is past the limit of %d", code->n,
                      QL_MAX_BLOCK);
    code->growth = (double)code->n / (double)(code->n - code->parity);
    return QLOSS_OK;
}

int ql_read_block(struct ql_point *point, const struct ql_code *code, struct ql_block **block)
{
    *block = NULL;
    if (!ql_has_block(point))
        return point->table == QL_BLOCK_TABLE
                   ? QL_BAD(point, KEY_N, "missing; the block table needs n, data or mean_block")
                   : QLOSS_OK;
    struct ql_block b = {.n = code->n,
                         .mean = ql_value(point, KEY_MEAN_BLOCK),
                         .stride = ql_count(point, KEY_STRIDE)};
    b.until_tail = !ql_has(point, KEY_JMAX);
    b.room = 1 + (b.n                              ? b.n
                  : point->table != QL_BLOCK_TABLE ? 0
                  : b.until_tail                   ? (size_t)(MEANS_PRINTED * b.mean)
                                                   : ql_count(point, KEY_JMAX));
    b.P = ql_doubles(&point->work, b.room);
    b.tail = ql_doubles(&point->work, b.room);
    if (!(*block = ql_alloc(&point->work, 1, sizeof b)))
        return QLOSS_ENOMEM;
    **block = b;
    return QLOSS_OK;
}

void ql_plan_n(const struct ql_point *point, struct ql_plan *plan)
{
    if (ql_has(point, KEY_DATA) && !ql_has(point, KEY_N))
        QL_PLAN(plan, COL_N);
}

int ql_plan_tables(struct ql_point *point, struct ql_plan *plan)
{
    ql_plan_n(point, plan);
    if (point->table == QL_BLOCK_TABLE) {
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL);
    } else if (point->table == QL_QUEUE_TABLE) {
        QL_PLAN(plan, COL_LEVEL, COL_P_TIME, COL_P_ARRIVAL);
    } else {
        QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                COL_MEAN_BURST, COL_GAP);
        if (ql_shares_buffer(point))
            QL_PLAN(plan, COL_TOTAL_LOSS);
        if (ql_has_block(point))
            QL_PLAN(plan, COL_BLOCK_LOSS);
    }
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
}

int ql_block_row(struct ql_point *point, const struct ql_block *block, size_t j)
{
    point->result[COL_N] = (double)block->n;
    point->result[COL_J] = (double)j;
    point->result[COL_P] = fmin(block->P[j], 1);
    point->result[COL_TAIL] = fmin(block->tail[j], 1);
    return ql_row(point);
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
    struct qloss_measures measures;
    struct ql_request request = {.loss_only = probe, .enough = point->enough};
    if (probe || point->table == QL_LOSS_TABLE)
        request.measures = &measures;
    if (!probe && point->table != QL_QUEUE_TABLE)
        QL_TRY(ql_read_block(point, &solver->code, &request.block));
    if (!probe && point->table == QL_QUEUE_TABLE) {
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
    return probe ? QLOSS_OK : write_tables(point, solver, &request);
}

static int check_mmpp(struct ql_work *work, const void *queue, const struct ql_request *request)
{
    return ql_mmpp_check(work, queue, request);
}

static int answer_mmpp(struct ql_work *work, const void *queue, const struct ql_request *request)
{
    return ql_mmpp_answer(work, queue, request);
}

int ql_answer_mmpp(struct ql_point *point)
{
    struct ql_model model;
    QL_TRY(ql_read_model(point, NULL, &model));
    return ql_answer_tables(point, &(struct ql_solver){&model.queue, model.queue.K, model.code,
                                                       check_mmpp, answer_mmpp});
}
