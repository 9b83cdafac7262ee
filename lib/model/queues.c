/* Reads, solves and writes an exact queue. See queues.h. */
#include "model/queues.h"
#include "queue/levels.h"
#include "queue/queue.h"

#include <math.h>

int ql_plan_queue(const struct ql_params *params, struct ql_plan *plan)
{
    ql_plan_n(params, plan);
    if (ql_table_is(params, "block")) {
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL);
    } else if (ql_table_is(params, "queue")) {
        QL_PLAN(plan, COL_LEVEL, COL_P_TIME, COL_P_ARRIVAL);
    } else {
        QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                COL_MEAN_BURST, COL_GAP);
        if (ql_shares_buffer(params))
            QL_PLAN(plan, COL_TOTAL_LOSS);
        if (ql_has_block(params))
            QL_PLAN(plan, COL_BLOCK_LOSS);
    }
    return ql_plan_waits(params, plan);
}

/* A search for the buffer costs an iteration about as much as so many full solutions. */
enum { SIZES_IN_SEARCH = 3 };

static double count_buffer_sizes(const struct ql_params *params)
{
    const ql_key sizes[] = {KEY_K, KEY_WAITING, KEY_BUFFER, KEY_MAX_DELAY};
    double count = 1;
    for (size_t i = 0; i < QL_COUNT(sizes); i++) {
        const bool is_solved = ql_has(params, KEY_SOLVE) && params->schema->solved == sizes[i];
        count *= is_solved ? SIZES_IN_SEARCH : (double)ql_sweep_size(params, sizes[i]);
    }
    return count;
}

int ql_read_wanted_results(const struct ql_params *params, struct ql_exact_queue *queue)
{
    queue->table = ql_table_kind(params);
    queue->has_deadline = ql_has(params, KEY_DEADLINE);
    queue->has_max_late = ql_has(params, KEY_MAX_LATE);
    queue->deadline = ql_value(params, KEY_DEADLINE);
    queue->percentile = ql_value(params, KEY_PERCENTILE);
    queue->overload_sets_floor = !ql_shares_buffer(params);
    queue->buffer_sizes = count_buffer_sizes(params);
    if (queue->table == QL_QUEUE_TABLE)
        return QLOSS_OK;
    return ql_read_block(params, &queue->model.code, &queue->block);
}

static int check_markov(struct ql_work *work, const struct ql_exact_queue *queue,
                        const struct ql_request *request)
{
    return ql_queue_check(work, &queue->model.queue, request);
}

static int answer_markov(struct ql_work *work, const struct ql_exact_queue *queue,
                         const struct ql_request *request)
{
    if (isinf(queue->model.K))
        return ql_unlimited_answer(work, &queue->model.queue, request);
    return ql_queue_answer(work, &queue->model.queue, request);
}

int ql_read_markov_queue(const struct ql_params *params, void *model)
{
    struct ql_exact_queue *queue = model;
    struct qloss_queue *link = &queue->model.queue;
    QL_TRY(ql_read_model(params, &queue->model));
    const bool unlimited = isinf(queue->model.K);
    if (unlimited)
        link->K = ql_servers(link);
    if (link->K > QL_MAX_LEVELS && !ql_has(params, KEY_K) &&
        (link->service.law != QLOSS_EXP || ql_has_block(params)))
        return QL_FAIL(
            params->work, QLOSS_ELIMIT,
            "the buffer holds %zu packets, over the limit of %d that applies with a block, or with "
            "any service= other than exp; use a smaller buffer, or use qloss-sim",
            link->K, QL_MAX_LEVELS);
    if (unlimited && (ql_has_block(params) || !ql_table_is(params, "loss")))
        return QL_BAD(params, KEY_WAITING,
                      "an unlimited buffer (inf) loses no packets, so it has only the loss table "
                      "and takes no block; give a number");
    queue->last_level = ql_last_level(link);
    queue->check = check_markov;
    queue->answer = answer_markov;
    return ql_read_wanted_results(params, queue);
}

/* Asks for what the table needs, and points the request at the result. */
static int make_request(struct ql_work *work, const struct ql_exact_queue *queue,
                        struct ql_queue_result *result, struct ql_request *request)
{
    QL_TRY(ql_new_block(work, &queue->block, &result->block));
    *request = (struct ql_request){.block = result->block, .buffer_sizes = queue->buffer_sizes};
    if (queue->table == QL_LOSS_TABLE) {
        request->measures = &result->measures;
        request->late = queue->has_deadline;
        request->deadline = queue->deadline;
        request->percentile = queue->percentile;
    }
    if (queue->table == QL_QUEUE_TABLE) {
        const size_t levels = ql_min(queue->last_level, QL_MAX_LEVELS) + 1;
        if (!(request->P_time = result->P_time = ql_doubles(work, 2 * levels)))
            return QLOSS_ENOMEM;
        request->P_arrival = result->P_arrival = result->P_time + levels;
    }
    return QLOSS_OK;
}

int ql_check_queue_limits(struct ql_work *work, const void *model)
{
    const struct ql_exact_queue *queue = model;
    struct ql_queue_result result = {0};
    struct ql_request request;
    QL_TRY(make_request(work, queue, &result, &request));
    return queue->check(work, queue, &request);
}

int ql_solve_queue(struct ql_work *work, const void *model, void *result)
{
    const struct ql_exact_queue *queue = model;
    struct ql_queue_result *solved = result;
    struct ql_request request;
    QL_TRY(make_request(work, queue, solved, &request));
    QL_TRY(queue->answer(work, queue, &request));
    if (solved->block)
        solved->block_loss = fmin(solved->block->tail[queue->model.code.parity], 1);
    return QLOSS_OK;
}

int ql_write_queue(const void *model, const void *result, struct ql_writer *out)
{
    const struct ql_exact_queue *queue = model;
    const struct ql_queue_result *solved = result;
    out->result[COL_N] = (double)queue->model.code.n;
    if (queue->table == QL_LOSS_TABLE) {
        ql_set_measures(out, &solved->measures);
        out->result[COL_BLOCK_LOSS] = solved->block_loss;
        return ql_write_row(out);
    }
    if (queue->table == QL_BLOCK_TABLE)
        return ql_write_block(out, solved->block);
    for (size_t level = 0; level <= queue->last_level; level++) {
        out->result[COL_LEVEL] = (double)level;
        out->result[COL_P_TIME] = solved->P_time[level];
        out->result[COL_P_ARRIVAL] = solved->P_arrival[level];
        QL_TRY(ql_write_row(out));
    }
    return QLOSS_OK;
}

int ql_probe_queue(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    const struct ql_exact_queue *queue = model;
    struct qloss_measures measures = {0};
    const bool late = queue->has_max_late && queue->has_deadline;
    const struct ql_request request = {.measures = &measures,
                                       .loss_only = true,
                                       .enough = probe->enough,
                                       .earlier_trials = probe->earlier_trials,
                                       .buffer_sizes = queue->buffer_sizes,
                                       .late = late,
                                       .deadline = late ? queue->deadline : 0};
    QL_TRY(queue->answer(work, queue, &request));
    probe->log_loss = measures.log10_loss * M_LN10;
    probe->late = measures.late;
    probe->loading.load = measures.load;
    probe->loading.least_loss =
        queue->overload_sets_floor ? (measures.load - 1) / measures.load : 0;
    return QLOSS_OK;
}

const struct ql_loading *ql_queue_loading(const void *model)
{
    const struct ql_exact_queue *queue = model;
    return &queue->model.loading;
}
