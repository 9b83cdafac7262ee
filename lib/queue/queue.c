#include "queue/queue.h"
#include "block/chain.h"
#include "numeric/seidel.h"
#include "numeric/simd.h"
#include "queue/erlang_c.h"
#include "queue/many_phases.h"
#include "queue/mg1.h"
#include "queue/mmck.h"
#include "queue/qbd.h"
#include "traffic/service.h"
#include "traffic/source.h"
#include "traffic/truncate.h"

#include <math.h>

static int check(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_request *request, double *offered)
{
    if (!queue->sources || queue->classes == 0 || !(queue->mu > 0 && isfinite(queue->mu)))
        return QL_FAIL(work, QLOSS_EINVAL, "a queue needs sources and a positive mu");
    QL_TRY(ql_service_check(work, &queue->service));
    QL_TRY(ql_check_levels(work, queue));
    if (queue->service.law != QLOSS_EXP && !ql_is_tail_drop(queue))
        return ql_refer(
            work, QL_TO_SIMULATOR,
            QL_FAIL(work, QLOSS_EINVAL,
                    "servers=, K.bg= and RED can be solved exactly only with service=exp"));
    if (!(request->deadline >= 0 && request->percentile >= 0 && request->percentile <= 100))
        return QL_FAIL(work, QLOSS_EINVAL,
                       "the deadline is negative, or the percentile is not from 0 to 100");
    if (queue->service.law != QLOSS_EXP && queue->service.law != QLOSS_DET &&
        request->deadline + request->percentile > 0)
        return ql_refer(work, QL_TO_SIMULATOR,
                        QL_FAIL(work, QLOSS_EINVAL,
                                "deadline= and percentile= can be solved exactly only with "
                                "service=exp or service=det"));
    const size_t last_level = queue->K ? ql_last_level(queue) : 0;
    QL_TRY(ql_request_check(work, request, last_level,
                            queue->service.law == QLOSS_EXP ? QL_MAX_K : QL_MAX_LEVELS));
    double flow = 0;
    QL_TRY(ql_offered(work, queue, &flow, offered));
    *offered += flow;
    return isnormal(*offered / queue->mu) ? QLOSS_OK
                                          : QL_FAIL(work, QLOSS_EINVAL,
                                                    "the load (arrival rate / service rate) is too "
                                                    "large or too small for double precision");
}

/* Checks the memory that exponential service needs. The solvers for other distributions need more,
 * and make their own check. */
static int check_memory(struct ql_work *work, const struct qloss_queue *queue,
                        const struct ql_map *map, const struct ql_request *request)
{
    const size_t m = map->phases;
    const double matrix = sizeof(double) * (double)(m * m);
    if (queue->service.law != QLOSS_EXP && !request->block)
        return QLOSS_OK;
    const bool by_level = request->block || request->P_time;
    double bytes = by_level ? (double)queue->K * matrix : 0;
    if (request->block) {
        const size_t levels = 1 + ql_block_depth(request->block, queue->K, ql_has_background(map));
        const struct ql_chain sizes = {.phases = m, .levels = levels, .scratch = m * levels};
        bytes = fmax(bytes, 3 * (double)levels * matrix + ql_block_bytes(&sizes, request->block));
    }
    return ql_check_memory(work, bytes + QL_DOUBLING_MATRICES * matrix);
}

static size_t most_phases(const struct qloss_queue *queue, const struct ql_request *request)
{
    const bool can_iterate =
        queue->service.law == QLOSS_EXP ? ql_seidel_applies(queue, request) : !request->block;
    return can_iterate ? QL_MAX_SPARSE_PHASES : QL_MAX_PHASES;
}

static bool uses_seidel(const struct qloss_queue *queue, const struct ql_map *map,
                        const struct ql_request *request)
{
    return ql_seidel_applies(queue, request) && ql_seidel_pays(queue, map);
}

/* Returns QL_EUNSUITED if the caller should use doubling instead. */
static int try_seidel(struct ql_work *work, const struct qloss_queue *queue,
                      const struct ql_map *map, const struct ql_request *request)
{
    const struct ql_chunk *mark = work->newest;
    struct ql_solved solved;
    QL_TRY(ql_check_memory(work, ql_seidel_bytes(map->phases, ql_last_level(queue))));
    int status = ql_seidel_queue(work, queue, map, request, &solved);
    if (status == QLOSS_OK)
        status = ql_ask(work, &solved, request);
    ql_release(work, mark);
    return status;
}

static int refuse_many_phases(struct ql_work *work, const struct ql_map *map)
{
    return QL_FAIL(
        work, QLOSS_ELIMIT,
        "the sources need %zu states (phases), over the usual limit of %d; a larger model is "
        "solved only if it takes under %g operations, its loss is above %g, and, with "
        "service=exp, its traffic stays well below 30 times the link rate; lower K or the number "
        "of sources, or simulate",
        map->phases, QL_MAX_PHASES, QL_MOST_WORK, QL_LEAST_MANTISSA);
}

int ql_queue_check(struct ql_work *work, const struct qloss_queue *queue,
                   const struct ql_request *request)
{
    double offered = 0;
    struct ql_map map;
    QL_TRY(check(work, queue, request, &offered));
    QL_TRY(ql_first_truncation(work, queue, most_phases(queue, request), &map));
    return uses_seidel(queue, &map, request)
               ? ql_check_memory(work, ql_seidel_bytes(map.phases, ql_last_level(queue)))
               : check_memory(work, queue, &map, request);
}

/* Returns QL_EUNSUITED if the phases are too many for elimination, and iteration has failed. */
static int choose_solver(struct ql_work *work, const struct qloss_queue *queue,
                         const struct ql_map *map, const struct ql_request *request)
{
    if (queue->service.law != QLOSS_EXP) {
        QL_TRY(check_memory(work, queue, map, request));
        return ql_continuous_answer(work, queue, map, request);
    }
    const int status =
        uses_seidel(queue, map, request) ? try_seidel(work, queue, map, request) : QL_EUNSUITED;
    if (status != QL_EUNSUITED || map->phases > QL_MAX_PHASES)
        return status;
    QL_TRY(check_memory(work, queue, map, request));
    struct ql_solved solved;
    QL_TRY(ql_solve_qbd(work, queue, map, request->block || request->P_time, &solved));
    return ql_ask(work, &solved, request);
}

int ql_answer_map(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                  const struct ql_request *request)
{
    const int status = choose_solver(work, queue, map, request);
    return status == QL_EUNSUITED ? refuse_many_phases(work, map) : status;
}

struct job {
    const struct qloss_queue *queue;
    const struct ql_request *request;
};

static int solve(struct ql_work *work, const struct ql_map *map, void *context,
                 struct ql_trial *trial)
{
    const struct job *job = context;
    const struct ql_request *request = job->request;
    QL_TRY(ql_answer_map(work, job->queue, map, request));
    if (!map->whole)
        ql_judge_answers(request, ql_last_level(job->queue), job->queue->mu, trial);
    return QLOSS_OK;
}

/* Sets the first cut of the phases. All the trials of a search aim at its target, so that they keep
 * the same phases and can build on each other. With exponential service they share no elimination,
 * so a cut that decides most trials is enough. A table that is sure to need every phase starts with
 * them all. */
static double smallest_expected(struct ql_work *work, const struct qloss_queue *queue,
                                const struct ql_request *request)
{
    const double target = ql_search_target(request);
    if (target == 0)
        return request->block ? ql_row_needing_all_phases(work, queue, request->block) : 1;
    return queue->service.law == QLOSS_EXP ? fmin(100 * target, 1) : target;
}

/* Poisson arrivals and exponential service. */
static bool is_memoryless(const struct qloss_queue *queue)
{
    for (size_t c = 0; c < queue->classes; c++)
        if (queue->sources[c].phases > 1)
            return false;
    return queue->service.law == QLOSS_EXP;
}

/* Returns QL_EUNSUITED if no formula gives all that the request asks for. */
static int try_formulas(struct ql_work *work, const struct qloss_queue *queue,
                        const struct ql_request *request)
{
    if (!is_memoryless(queue) || !ql_has_one_limit(queue) || !request->measures || request->block ||
        request->P_time)
        return QL_EUNSUITED;
    double flow = 0;
    double other = 0;
    QL_TRY(ql_offered(work, queue, &flow, &other));
    if (ql_servers(queue) > 1)
        return ql_mmck_answer(work, queue, flow, other, request);
    if (queue->classes > 1 || !ql_wants_only_means(request))
        return QL_EUNSUITED;
    ql_mm1k(flow, queue->mu, queue->K, request->measures);
    return QLOSS_OK;
}

int ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                    const struct ql_request *request)
{
    double offered = 0;
    QL_TRY(check(work, queue, request, &offered));
    const int by_formula = try_formulas(work, queue, request);
    if (by_formula != QL_EUNSUITED)
        return by_formula;
    struct job job = {queue, request};
    const double log_guess = log(smallest_expected(work, queue, request));
    const unsigned mode = ql_flush_begin();
    const int status =
        ql_truncated(work, queue,
                     &(struct ql_truncation){solve, &job, log_guess, log(request->enough), NULL,
                                             most_phases(queue, request)});
    ql_flush_end(mode);
    if (request->measures)
        request->measures->load = offered / ((double)ql_servers(queue) * queue->mu);
    return status;
}

/* Poisson arrivals with exponential service have a formula. Otherwise the queue's tail is
 * geometric, so a limit is doubled until that changes no result. The first is well past what can
 * leave within the deadline. */
int ql_unlimited_answer(struct ql_work *work, const struct qloss_queue *queue,
                        const struct ql_request *request)
{
    const double agreed = 1e-10;
    const double servers = (double)ql_servers(queue);
    struct qloss_queue limited = *queue;
    struct ql_request means = *request;
    struct qloss_measures *now = request->measures;
    struct qloss_measures before = {0};
    if (request->percentile == 100)
        return QL_FAIL(
            work, QLOSS_ENOANSWER,
            "an unlimited buffer has no maximum waiting time; ask for a percentile below 100");
    double offered = 0;
    QL_TRY(check(work, queue, request, &offered));
    if (is_memoryless(queue) && !queue->K_background && offered / queue->mu > QL_LEAST_ERLANGS) {
        ql_erlang_c(offered, queue->mu, ql_servers(queue), request);
        return QLOSS_OK;
    }
    means.loss_only = true;
    means.enough = 0;
    for (size_t waiting = (size_t)fmin(64 + 2 * servers * queue->mu * request->deadline, QL_MAX_K);;
         waiting *= 2) {
        limited.K = ql_max(ql_servers(queue), queue->K_background) + waiting;
        if (limited.K > (queue->service.law == QLOSS_EXP ? QL_MAX_K : QL_MAX_LEVELS))
            return QL_FAIL(work, QLOSS_ENOANSWER,
                           "the load is too close to 1 to solve with an unlimited buffer; give a "
                           "finite buffer size");
        QL_TRY(ql_queue_answer(work, &limited, &means));
        const bool lossless = !queue->K_background;
        if (now->loss < agreed &&
            (lossless || fabs(now->total_loss - before.total_loss) <= agreed * now->total_loss) &&
            fabs(now->mean_queue - before.mean_queue) <= agreed * now->mean_queue &&
            fabs(now->mean_wait - before.mean_wait) <= agreed * now->mean_wait &&
            fabs(now->late - before.late) <= agreed * now->late &&
            fabs(now->percentile_wait - before.percentile_wait) <= agreed * now->percentile_wait)
            break;
        before = *now;
    }
    if (!queue->K_background)
        now->total_loss = 0;
    now->loss = now->mean_burst = now->gap = 0;
    now->log10_loss = -INFINITY;
    return QLOSS_OK;
}
