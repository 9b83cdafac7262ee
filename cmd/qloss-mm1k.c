/* qloss-mm1k: the exact loss of a queue with Poisson arrivals and exponential service. It shares
 * its steps with qloss-mmpp (model/queues.c), except for admit=message, which admits or drops whole
 * messages. With finite_sources=, it calls another solver. */
#include "model/queues.h"
#include "queue/finite_sources.h"
#include "queue/queue.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(LAMBDA),
    QL_USE(FINITE_SOURCES),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_SERVER_AND_WAIT_KEYS,
    QL_USE(BACKGROUND),
    QL_USE(SHARE),
    QL_BLOCK_KEYS,
    QL_USE(ADMIT),
    QL_USE_ONLY(SERVICE, "exp"),
    QL_USE_ONLY(EMIT, "poisson"),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

struct mm1k {
    struct ql_exact_queue queue;
    bool whole_messages;
    double mean_message; /* packets */
    struct ql_finite_sources finite;
};

static bool admits_messages(const struct ql_params *params)
{
    return ql_is(params, KEY_ADMIT, "message");
}

static const char *default_table(const struct ql_params *params)
{
    return admits_messages(params) ? "loss" : ql_block_or_loss(params);
}

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    if (!admits_messages(params))
        return ql_plan_queue(params, plan);
    if (!ql_table_is(params, "loss"))
        return QL_BAD(params, KEY_ADMIT, "admit=message has only the loss table; remove -t");
    QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
            COL_BLOCK_LOSS);
    return QLOSS_OK;
}

static int check_levels(struct ql_work *work, const struct ql_exact_queue *queue,
                        const struct ql_request *request)
{
    return ql_request_check(work, request, queue->last_level, QL_MAX_LEVELS);
}

static int answer_finite(struct ql_work *work, const struct ql_exact_queue *queue,
                         const struct ql_request *request)
{
    const void *model = queue;
    const struct mm1k *mm1k = model;
    return ql_finite_sources_answer(work, &mm1k->finite, request);
}

static int refuse_beside_finite_sources(const struct ql_params *params)
{
    const char *const unsupported = "is not supported with finite_sources=; remove one of the two";
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_RHO, KEY_ERLANGS), 0,
                     "conflicts with finite_sources=, for which the load is computed; give "
                     "lambda=, the rate of one idle source"));
    QL_TRY(ql_refuse(params,
                     QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY, KEY_MEAN_BLOCK, KEY_BACKGROUND, KEY_SHARE,
                             KEY_RED_MIN, KEY_RED_MAX, KEY_RED_P),
                     0, unsupported));
    if (ql_has_class(params, QL_BG))
        return QL_BAD(params, KEY_FINITE_SOURCES,
                      "does not support background traffic; remove the keys that end in .bg");
    if (admits_messages(params))
        return QL_BAD(params, KEY_ADMIT, "%s", unsupported);
    if (ql_table_is(params, "block"))
        return QL_BAD(params, KEY_FINITE_SOURCES, "has no block table; give -t loss or -t queue");
    return ql_require(params, QL_KEYS(KEY_LAMBDA), 0,
                      "finite_sources= needs lambda=, the rate of one idle source");
}

static int read_finite_sources(const struct ql_params *params, struct mm1k *mm1k)
{
    struct ql_exact_queue *queue = &mm1k->queue;
    struct ql_finite_sources *finite = &mm1k->finite;
    QL_TRY(refuse_beside_finite_sources(params));
    queue->model.is_bounded = true;
    QL_TRY(ql_read_model(params, &queue->model));
    finite->sources = ql_count(params, KEY_FINITE_SOURCES);
    queue->model.loading.may_fall_suddenly = true; /* at K = finite_sources */
    finite->servers = queue->model.queue.servers;
    finite->K = (size_t)fmin(queue->model.K, (double)finite->sources);
    finite->lambda = ql_value(params, KEY_LAMBDA);
    finite->mu = queue->model.queue.mu;
    queue->last_level = finite->K;
    queue->check = check_levels;
    queue->answer = answer_finite;
    QL_TRY(ql_read_wanted_results(params, queue));

    /* A search starts from the load that there would be if no call waited or was lost. A large
     * enough buffer loses nothing at any load. */
    const double busy = finite->lambda / (finite->lambda + finite->mu);
    queue->model.loading.load = (double)finite->sources * busy / (double)finite->servers;
    queue->model.loading.least_loss = 0;
    queue->overload_sets_floor = false;
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct mm1k *mm1k = model;
    if (ql_has(params, KEY_FINITE_SOURCES))
        return read_finite_sources(params, mm1k);
    if (!admits_messages(params))
        return ql_read_markov_queue(params, &mm1k->queue);
    const char *const conflict = "is not supported with admit=message; remove one of the two";
    QL_TRY(ql_require(params, QL_KEYS(KEY_MEAN_BLOCK), 0,
                      "admit=message needs mean_block=, the mean number of packets in a message"));
    QL_TRY(ql_refuse(params,
                     QL_KEYS(KEY_BACKGROUND, KEY_SHARE, KEY_STRIDE, KEY_JMAX, KEY_SERVERS,
                             KEY_RED_MAX, KEY_DEADLINE, KEY_PERCENTILE),
                     0, conflict));
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA, KEY_K), QL_BG, conflict));
    QL_TRY(ql_read_model(params, &mm1k->queue.model));
    if (isinf(mm1k->queue.model.K))
        return QL_BAD(params, KEY_WAITING,
                      "admit=message needs a finite buffer, because an unlimited one (inf) drops "
                      "nothing; give a number");
    mm1k->queue.last_level = mm1k->queue.model.queue.K;
    mm1k->queue.table = QL_LOSS_TABLE;
    mm1k->queue.check = check_levels;
    mm1k->whole_messages = true;
    mm1k->mean_message = ql_value(params, KEY_MEAN_BLOCK);
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct mm1k *mm1k = model;
    const struct qloss_queue *queue = &mm1k->queue.model.queue;
    struct ql_queue_result *solved = result;
    if (!mm1k->whole_messages)
        return ql_solve_queue(work, &mm1k->queue, solved);
    return ql_mm1k_messages(work, queue->sources->rates[0], queue->mu, queue->K, mm1k->mean_message,
                            &solved->measures, &solved->block_loss);
}

static int probe_loss(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    const struct mm1k *mm1k = model;
    if (!mm1k->whole_messages)
        return ql_probe_queue(work, &mm1k->queue, probe);
    struct ql_queue_result solved = {0};
    QL_TRY(solve(work, mm1k, &solved));
    probe->log_loss = solved.measures.log10_loss * M_LN10;
    return QLOSS_OK;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mm1k",
        .summary = "Computes the packet loss of a buffer with random (Poisson) arrivals and "
                   "exponential service times: the M/M/1/K queue. With servers=, it gives the "
                   "Erlang B and C results for phone lines and call centres.",
        .examples = {{"The loss of a 20-packet buffer at 80% load", "qloss-mm1k -n rho=0.8 K=20"},
                     {"How many lines carry 90 erlangs with 1% of the calls blocked",
                      "qloss-mm1k -n erlangs=90 waiting=0 solve=servers target=1%"}},
        .common_keys = "rho|lambda|mu|K|erlangs|servers|waiting|solve|target",
        .keys = keys,
        .tables = "loss|block|queue",
        .default_table = default_table,
        .flags = QL_TAKES_BG,
        .plan = plan_columns,
        .model_size = sizeof(struct mm1k),
        .result_size = sizeof(struct ql_queue_result),
        .read = read_model,
        .solve = solve,
        .write = ql_write_queue,
        .check_limits = ql_check_queue_limits,
        .loading = ql_queue_loading,
        .probe = probe_loss,
    };
    return ql_filter(&tool, argc, argv);
}
