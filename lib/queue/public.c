/* The functions of qloss.h for a queue. */
#include "queue/queue.h"
#include "traffic/source.h"

static int answer(struct ql_work *work, const struct qloss_queue *given,
                  const struct ql_request *request)
{
    struct qloss_queue queue = *given;
    struct qloss_source *sources = ql_alloc(work, queue.classes, sizeof *sources);
    if (request->block)
        request->block->tail = ql_doubles(work, ql_min(request->block->n, QL_MAX_BLOCK) + 1);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t c = 0; given->sources && c < queue.classes; c++) {
        sources[c] = given->sources[c];
        QL_TRY(ql_expand_renewal(work, &sources[c]));
    }
    if (given->sources)
        queue.sources = sources;
    return ql_queue_answer(work, &queue, request);
}

static int answer_alone(const struct qloss_queue *queue, const struct ql_request *request)
{
    struct ql_work work = {0};
    return ql_end_call(&work, answer(&work, queue, request), queue->error, queue->error_size);
}

int qloss_loss(const struct qloss_queue *queue, struct qloss_measures *measures)
{
    if (!queue || !measures)
        return QLOSS_EINVAL;
    return answer_alone(queue, &(struct ql_request){.measures = measures,
                                                    .late = true,
                                                    .deadline = queue->deadline,
                                                    .percentile = queue->percentile});
}

int qloss_block(const struct qloss_queue *queue, size_t n, size_t stride, double *P)
{
    if (!queue || !P)
        return QLOSS_EINVAL;
    struct ql_block block = {.n = n, .stride = stride, .room = n + 1};
    block.P = P;
    return answer_alone(queue, &(struct ql_request){.block = &block});
}

int qloss_levels(const struct qloss_queue *queue, double *P_time, double *P_arrival)
{
    if (!queue || !P_time || !P_arrival)
        return QLOSS_EINVAL;
    struct ql_request request = {0};
    request.P_time = P_time;
    request.P_arrival = P_arrival;
    return answer_alone(queue, &request);
}
