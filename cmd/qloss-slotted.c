/* qloss-slotted: the exact loss of a slotted link. A batch of packets arrives in each slot, and one
 * packet leaves. This file reads the model; model/queues.c solves it and writes the tables. */
#include "model/bytes.h"
#include "model/queues.h"
#include "model/rho.h"
#include "queue/slotted.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(K),
    QL_BYTE_BUFFER_KEYS,
    QL_USE_AS(PACKET, "packet size; needed only if the buffer size is in bytes [bytes]"),
    QL_USE(FRAMING),
    QL_USE_AS(LAMBDA,
              "mean number of the flow's packets in a slot; the number is Poisson [packets/slot]"),
    QL_USE_AS(RHO, "mean number of all packets in a slot; an alternative to lambda= that includes "
                   "the background [packets/slot]"),
    QL_USE(BATCH),
    QL_USE_AS(RATES, "mean number of packets in a slot, for each state of a Markov source; goes "
                     "with transitions= [list, packets/slot]"),
    QL_USE(TRANSITIONS),
    QL_USE_AS(BACKGROUND, "mean number of background packets in a slot; the number is Poisson "
                          "[packets/slot; default 0]"),
    QL_BLOCK_KEYS,
    QL_USE(SOLVE),
    QL_USE(TARGET),
    QL_END_OF_KEYS,
};

struct slotted_queue {
    struct ql_exact_queue queue;
    struct ql_slotted slotted;
    double mean_batch; /* of a Poisson batch; `slotted` points here */
};

static const struct ql_slotted *slotted_of(const void *model)
{
    const struct slotted_queue *queue = model;
    return &queue->slotted;
}

static int check_slotted(struct ql_work *work, const struct ql_exact_queue *queue,
                         const struct ql_request *request)
{
    return ql_slotted_check(work, slotted_of(queue), request);
}

static int answer_slotted(struct ql_work *work, const struct ql_exact_queue *queue,
                          const struct ql_request *request)
{
    return ql_slotted_answer(work, slotted_of(queue), request);
}

static int read_batches(const struct ql_params *params, struct slotted_queue *queue)
{
    struct ql_slotted *model = &queue->slotted;
    const char *const conflict =
        "conflicts with another parameter that sets the arrivals per slot; give only one of "
        "lambda=, rho=, batch=, or rates= with transitions=";
    if (ql_has(params, KEY_BATCH)) {
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA, KEY_RHO, KEY_RATES, KEY_TRANSITIONS), 0,
                         conflict));
        model->batch = ql_vector(params, KEY_BATCH, 0, &model->sizes);
        const double sum = ql_sum(model->batch, model->sizes);
        if (fabs(sum - 1) > 1e-6 || model->batch[0] == sum)
            return QL_BAD(params, KEY_BATCH,
                          "the probabilities sum to %.10g; they must sum to 1, and the first (for "
                          "0 packets) must be below 1",
                          sum);
        return QLOSS_OK;
    }
    if (ql_has(params, KEY_RATES) || ql_has(params, KEY_TRANSITIONS)) {
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA, KEY_RHO), 0, conflict));
        return ql_read_phases(params, KEY_TRANSITIONS, 0, &model->source);
    }
    model->source = (struct qloss_source){.phases = 1, .rates = &queue->mean_batch};
    if (!ql_has(params, KEY_RHO)) {
        queue->mean_batch = ql_value(params, KEY_LAMBDA);
        return ql_require(params, QL_KEYS(KEY_LAMBDA), 0,
                          "give lambda=, or batch=, or rates= and transitions=");
    }
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA), 0, conflict));
    return ql_flow_left(params, ql_value(params, KEY_RHO), model->background,
                        &queue->queue.model.loading, &queue->mean_batch);
}

static int read_model(const struct ql_params *params, void *model)
{
    struct slotted_queue *own = model;
    struct ql_exact_queue *queue = &own->queue;
    const double packet = ql_value(params, KEY_PACKET);
    const double framed = packet > 0 ? packet + ql_value(params, KEY_FRAMING) : 0;
    double K = 0;
    own->slotted.background = ql_value(params, KEY_BACKGROUND);
    QL_TRY(read_batches(params, own));
    QL_TRY(ql_read_K(params, 1, framed, 1, &queue->model.loading, &K));
    QL_TRY(ql_read_code(params, &queue->model.code));
    own->slotted.K = queue->last_level = (size_t)K;
    own->slotted.growth = queue->model.code.growth;
    queue->check = check_slotted;
    queue->answer = answer_slotted;
    return ql_read_wanted_results(params, queue);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "slotted",
        .summary = "Computes the exact packet loss on a link with time slots. In each slot, a "
                   "batch of packets arrives and one packet is sent.",
        .examples = {{"The loss of a 20-packet buffer at 80% load",
                      "qloss-slotted -n lambda=0.8 K=20"},
                     {"The loss that remains with one parity packet for 10 data packets",
                      "qloss-slotted -n lambda=0.8 K=20 data=10 parity=1 | qloss-fec"}},
        .common_keys = "lambda|batch|background|K|n|data|parity",
        .keys = keys,
        .tables = "loss|block|queue",
        .default_table = ql_block_or_loss,
        .flags = QL_IN_SLOTS,
        .plan = ql_plan_queue,
        .model_size = sizeof(struct slotted_queue),
        .result_size = sizeof(struct ql_queue_result),
        .read = read_model,
        .solve = ql_solve_queue,
        .write = ql_write_queue,
        .check_limits = ql_check_queue_limits,
        .loading = ql_queue_loading,
        .probe = ql_probe_queue,
    };
    return ql_filter(&tool, argc, argv);
}
