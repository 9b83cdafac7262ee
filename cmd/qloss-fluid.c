/* qloss-fluid: the exact loss of a fluid buffer that is fed by modulated constant-rate sources. The
 * solver is fluid/fluid.c. */
#include "model/model.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,
    QL_CONSTANT_LAMBDA,
    QL_LINK_KEYS,
    QL_USE_AS(K, "buffer size in packets; it may be 0 or fractional [number]"),
    QL_BYTE_BUFFER_KEYS,
    QL_USE(MAX_DELAY),
    QL_CONSTANT_RATE_KEYS,
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

struct fluid_queue {
    struct ql_model model;
    struct ql_drift drift;
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    (void)params;
    QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_P_OVERFLOW, COL_P_FULL);
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct fluid_queue *queue = model;
    return ql_read_drift(params, &queue->model, &queue->drift);
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct fluid_queue *queue = model;
    return ql_fluid(work, &queue->drift, result);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct fluid_queue *queue = model;
    const struct ql_fluid *fluid = result;
    out->result[COL_LOSS] = fluid->loss;
    out->result[COL_LOG10_LOSS] = fluid->log10_loss;
    out->result[COL_LOAD] = queue->model.loading.load;
    out->result[COL_P_OVERFLOW] = fluid->p_overflow;
    out->result[COL_P_FULL] = fluid->p_full;
    return ql_write_row(out);
}

static int probe_loss(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    const struct fluid_queue *queue = model;
    struct ql_drift drift = queue->drift;
    struct ql_fluid fluid;
    drift.enough = probe->enough;
    QL_TRY(ql_fluid(work, &drift, &fluid));
    probe->log_loss = fluid.log10_loss * M_LN10;
    return QLOSS_OK;
}

static const struct ql_loading *loading(const void *model)
{
    const struct fluid_queue *queue = model;
    return &queue->model.loading;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fluid",
        .summary = "Computes the loss of many on/off sources, such as voice calls, that share a "
                   "link. It treats the traffic as a fluid, so it counts only the loss from "
                   "overload. With a small buffer, the real loss can be far higher.",
        .example = "qloss-fluid -n on=0.5 off=0.5 peak=50 link=10M packet=80 max_delay=10ms "
                   "solve=sources target=1e-6",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES | QL_FRACTIONAL_K,
        .plan = plan_columns,
        .model_size = sizeof(struct fluid_queue),
        .result_size = sizeof(struct ql_fluid),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .loading = loading,
        .probe = probe_loss,
    };
    return ql_filter(&tool, argc, argv);
}
