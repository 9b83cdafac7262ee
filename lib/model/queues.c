/* Answers a point as a queue with Markovian arrivals. */
#include "model/model.h"
#include "model/tables.h"
#include "queue/levels.h"
#include "queue/queue.h"

#include <math.h>

static int check_mmpp(struct ql_work *work, const void *queue, const struct ql_request *request)
{
    return ql_queue_check(work, queue, request);
}

static int answer_mmpp(struct ql_work *work, const void *queue, const struct ql_request *request)
{
    return ql_queue_answer(work, queue, request);
}

static int answer_unlimited(struct ql_work *work, const void *queue,
                            const struct ql_request *request)
{
    return ql_unlimited_answer(work, queue, request);
}

int ql_answer_mmpp(struct ql_point *point)
{
    struct ql_model model;
    QL_TRY(ql_read_model(point, NULL, &model));
    model.queue.K = isinf(model.K) ? ql_servers(&model.queue) : model.queue.K;
    if (model.queue.K > QL_MAX_LEVELS && !ql_has(point, KEY_K) &&
        (model.queue.service.law != QLOSS_EXP || ql_has_block(point))) {
        ql_note(&point->work,
                "the buffer holds %zu packets, past the limit of %d for a block or a service law "
                "but exp; lower it, or use qloss-sim",
                model.queue.K, QL_MAX_LEVELS);
        return QLOSS_ELIMIT;
    }
    if (isinf(model.K) && (ql_has_block(point) || !ql_table_is(point, "loss")))
        return QL_BAD(point, KEY_WAITING,
                      "inf loses nothing, and has only the loss table; give a number");
    return ql_answer_tables(
        point, &(struct ql_solver){&model.queue, ql_last_level(&model.queue), model.code,
                                   check_mmpp, isinf(model.K) ? answer_unlimited : answer_mmpp});
}
