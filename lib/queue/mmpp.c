/* Checks a queue and sends it to the method that suits it. The functions of qloss.h. */
#include "queue/mmpp.h"

#include "numeric/doubling.h"
#include "numeric/simd.h"
#include "queue/chain.h"
#include "queue/mm1k.h"
#include "traffic/service.h"
#include "traffic/truncate.h"

#include <math.h>

static int check(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_request *request, double *offered)
{
    if (!queue->sources || queue->classes == 0 || !(queue->mu > 0 && isfinite(queue->mu)))
        return QL_FAIL(work, QLOSS_EINVAL, "a queue needs sources and a positive mu");
    QL_TRY(ql_service_check(work, &queue->service));
    QL_TRY(ql_request_check(work, request, queue->K,
                            queue->service.law == QLOSS_EXP ? QL_MAX_K : QL_MAX_LEVELS));
    double flow = 0;
    QL_TRY(ql_offered(work, queue, &flow, offered));
    *offered += flow;
    return isnormal(*offered / queue->mu) ? QLOSS_OK
                                          : QL_FAIL(work, QLOSS_EINVAL, "the load is out of range");
}

/* The memory that exponential service needs. Other laws need more, and ask before they start. */
static int afford(struct ql_work *work, const struct qloss_queue *queue, const struct ql_mmpp *mmpp,
                  const struct ql_request *request)
{
    const size_t m = mmpp->phases;
    const double matrix = sizeof(double) * (double)(m * m);
    const bool by_level = request->block || request->P_time || queue->service.law != QLOSS_EXP;
    double bytes = by_level ? (double)queue->K * matrix : 0;
    if (request->block) {
        const size_t levels = 1 + ql_block_depth(request->block, queue->K, ql_has_background(mmpp));
        const struct ql_chain sizes = {.slots = m, .levels = levels, .scratch = m * levels};
        bytes = fmax(bytes, 3 * (double)levels * matrix + ql_block_bytes(&sizes, request->block));
    }
    return ql_afford(work, bytes + QL_DOUBLING_MATRICES * matrix);
}

int ql_mmpp_check(struct ql_work *work, const struct qloss_queue *queue,
                  const struct ql_request *request)
{
    double offered = 0;
    struct ql_mmpp mmpp;
    QL_TRY(check(work, queue, request, &offered));
    QL_TRY(ql_first_truncation(work, queue, &mmpp));
    return afford(work, queue, &mmpp, request);
}

struct job {
    const struct qloss_queue *queue;
    const struct ql_request *request;
};

static int solve(struct ql_work *work, const struct ql_mmpp *mmpp, void *context,
                 struct ql_trial *trial)
{
    const struct job *job = context;
    const struct ql_request *request = job->request;
    QL_TRY(afford(work, job->queue, mmpp, request));
    if (job->queue->service.law != QLOSS_EXP) {
        QL_TRY(ql_general_answer(work, job->queue, mmpp, request));
    } else {
        if (request->block || request->P_time)
            QL_TRY(ql_exp_tables(work, job->queue, mmpp, request));
        if (request->measures)
            QL_TRY(ql_exp_measures(work, job->queue, mmpp, request));
    }
    if (!mmpp->whole)
        ql_judge_answers(request, job->queue->K, trial);
    return QLOSS_OK;
}

int ql_mmpp_answer(struct ql_work *work, const struct qloss_queue *queue,
                   const struct ql_request *request)
{
    double offered = 0;
    QL_TRY(check(work, queue, request, &offered));
    if (queue->classes == 1 && queue->sources->phases == 1 && queue->service.law == QLOSS_EXP &&
        request->measures && !request->block && !request->P_time) {
        ql_mm1k(offered, queue->mu, queue->K, request->measures);
        return QLOSS_OK;
    }
    struct job job = {queue, request};
    const unsigned mode = ql_flush_begin();
    const int status = ql_truncated(
        work, queue, &(struct ql_truncation){solve, &job, 0, log(request->enough), NULL});
    ql_flush_end(mode);
    if (request->measures)
        request->measures->load = offered / queue->mu;
    return status;
}

static int answer_alone(const struct qloss_queue *queue, const struct ql_request *request)
{
    struct ql_work work = {0};
    struct ql_block *block = request->block;
    int status = QLOSS_OK;
    if (block && !(block->tail = ql_doubles(&work, ql_min(block->n, QL_MAX_BLOCK) + 1)))
        status = QLOSS_ENOMEM;
    if (status == QLOSS_OK)
        status = ql_mmpp_answer(&work, queue, request);
    ql_release(&work, NULL);
    return status;
}

int qloss_loss(const struct qloss_queue *queue, struct qloss_measures *measures)
{
    if (!queue || !measures)
        return QLOSS_EINVAL;
    return answer_alone(queue, &(struct ql_request){.measures = measures});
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
