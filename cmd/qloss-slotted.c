#include "model/bytes.h"
#include "model/model.h"
#include "model/tables.h"
#include "queue/slotted.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(K),
    QL_USE(BUFFER),
    QL_USE_AS(PACKET, "with buffer: the size of a packet [bytes]"),
    QL_USE(FRAMING),
    QL_USE_AS(LAMBDA, "mean of a Poisson batch [packets/slot]"),
    QL_USE_AS(RHO, "in place of lambda: the mean with the background [packets/slot]"),
    QL_USE(BATCH),
    QL_USE_AS(RATES, "mean of a Poisson batch in each phase [list, packets/slot]"),
    QL_USE(TRANSITIONS),
    QL_USE_AS(BACKGROUND, "mean of other Poisson traffic in the batch [packets/slot; default 0]"),
    QL_BLOCK_KEYS,
    QL_USE_AS(SOLVE, "find the smallest K or buffer, or the largest rho [K|buffer|rho]"),
    QL_USE(TARGET),
    QL_END_OF_KEYS,
};

static int check(struct ql_work *work, const void *model, const struct ql_request *request)
{
    return ql_slotted_check(work, model, request);
}

static int solve(struct ql_work *work, const void *model, const struct ql_request *request)
{
    return ql_slotted_answer(work, model, request);
}

static int read_batches(struct ql_point *point, struct ql_slotted *model, double *mean)
{
    const char *const conflict = "conflicts with another way of giving the batches; give one";
    if (ql_has(point, KEY_BATCH)) {
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_LAMBDA, KEY_RHO, KEY_RATES, KEY_TRANSITIONS), 0,
                         conflict));
        model->batch = ql_vector(point, KEY_BATCH, 0, &model->sizes);
        const double sum = ql_sum(model->batch, model->sizes);
        if (fabs(sum - 1) > 1e-6 || model->batch[0] == sum)
            return QL_BAD(point, KEY_BATCH,
                          "sums to %.10g; it must sum to 1, and not be all at 0 packets", sum);
        return QLOSS_OK;
    }
    if (ql_has(point, KEY_RATES) || ql_has(point, KEY_TRANSITIONS)) {
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_LAMBDA, KEY_RHO), 0, conflict));
        return ql_read_phases(point, KEY_TRANSITIONS, 0, &model->source);
    }
    model->source = (struct qloss_source){.phases = 1, .rates = mean};
    if (!ql_has(point, KEY_RHO)) {
        *mean = ql_value(point, KEY_LAMBDA);
        return ql_require(point, QL_KEYS(KEY_LAMBDA), 0,
                          "give lambda, or batch, or rates and transitions");
    }
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_LAMBDA), 0, conflict));
    return ql_flow_left(point, ql_value(point, KEY_RHO), model->background, mean);
}

static int answer(struct ql_point *point)
{
    struct ql_slotted model = {.background = ql_value(point, KEY_BACKGROUND)};
    struct ql_solver solver = {.model = &model, .check = check, .answer = solve};
    const double packet = ql_value(point, KEY_PACKET);
    double K = 0;
    double mean = 0;
    QL_TRY(read_batches(point, &model, &mean));
    QL_TRY(ql_read_K(point, 1, packet > 0 ? packet + ql_value(point, KEY_FRAMING) : 0, 1, &K));
    solver.K = model.K = (size_t)K;
    QL_TRY(ql_read_code(point, &solver.code));
    model.growth = solver.code.growth;
    return ql_answer_tables(point, &solver);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "slotted",
        .summary = "Loss, and losses in a block, on a slotted link: a batch arrives in each slot, "
                   "and one packet leaves.",
        .example = "qloss-slotted -n lambda=0.8 K=20 data=10 parity=1 | qloss-fec",
        .keys = keys,
        .tables = "loss|block|queue",
        .table = ql_block_or_loss,
        .flags = QL_IN_SLOTS,
        .plan = ql_plan_tables,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
