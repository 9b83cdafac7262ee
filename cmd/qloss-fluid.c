/* qloss-fluid: the exact loss of a fluid buffer that is fed by modulated constant-rate sources. The
 * solver is fluid/fluid.c, and correction=packets is qloss-fluid/packets.c. */
#include "model/bytes.h"
#include "model/model.h"
#include "numeric/wide.h"
#include "params/releases.h"
#include "qloss-fluid/packets.h"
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
    QL_USE(CORRECTION),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

struct fluid_queue {
    struct ql_model model;
    struct ql_drift drift;
    bool adds_packets;     /* correction=packets */
    struct ql_calls calls; /* only with that correction */
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    (void)params;
    QL_PLAN(plan, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_P_OVERFLOW, COL_P_FULL);
    return QLOSS_OK;
}

/* Why correction=packets does not apply to the traffic, or NULL if it does. */
static const char *unsuited_traffic(const struct ql_params *params, const struct ql_model *model)
{
    const struct ql_origin *origin = &model->origins[0];
    if (model->queue.classes != 1)
        return "takes only one class of sources";
    if (origin->is_talker && origin->talker.idle > 0)
        return "needs idle=0";
    if (!origin->is_talker && model->sources[0].phases > 1)
        return "needs peak=, on= and off=, or lambda=, in place of rates= and Q=";
    if (ql_emission(params, origin->class) == QL_SYNCHRONIZED)
        return "needs independent sources, not emit=synchronized";
    return NULL;
}

static int refuse_under_one_packet(const struct ql_params *params, struct ql_model *model)
{
    const ql_key key = ql_has(params, KEY_K) ? KEY_K : ql_byte_buffer_key(params);
    ql_blame(params, key, 0, "must hold at least one packet with correction=packets");
    model->loading.loses_all = true;
    return params->schema->solved == key ? QLOSS_ENOANSWER : QLOSS_EINVAL;
}

static int read_correction(const struct ql_params *params, struct fluid_queue *queue)
{
    struct ql_model *model = &queue->model;
    if (!ql_is(params, KEY_CORRECTION, "packets"))
        return QLOSS_OK;
    const char *why = unsuited_traffic(params, model);
    if (why && ql_ignore_legacy_column(params, KEY_CORRECTION, 0, why))
        return QLOSS_OK;
    if (why)
        return QL_BAD(params, KEY_CORRECTION,
                      "packets %s; remove correction=, or simulate this traffic with qloss-sim "
                      "service=det",
                      why);
    if (model->K < 1)
        return refuse_under_one_packet(params, model);

    const struct qloss_source *source = &model->sources[0];
    const struct ql_talker *talker = &model->origins[0].talker;
    const size_t count = ql_source_count(source);
    const double cycle = talker->on + talker->off;
    if (model->origins[0].is_talker)
        queue->calls =
            (struct ql_calls){count, talker->peak, talker->on / cycle, talker->off / cycle};
    else
        queue->calls = (struct ql_calls){count, source->rates[0], 1, 0};
    queue->adds_packets = true;
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct fluid_queue *queue = model;
    QL_TRY(ql_read_drift(params, &queue->model, &queue->drift));
    QL_TRY(read_correction(params, queue));
    if (!queue->adds_packets)
        ql_warn_of_small_fluid(params, &queue->drift);
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct fluid_queue *queue = model;
    struct ql_fluid *fluid = result;
    QL_TRY(ql_fluid(work, &queue->drift, fluid));
    if (!queue->adds_packets)
        return QLOSS_OK;
    double log_loss = 0;
    QL_TRY(ql_packet_loss(work, &queue->drift, &queue->calls, &log_loss));
    fluid->loss = ql_wide_double(ql_wide_exp(log_loss));
    fluid->log10_loss = log_loss / M_LN10;
    return QLOSS_OK;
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
    if (queue->adds_packets)
        return ql_packet_loss(work, &drift, &queue->calls, &probe->log_loss);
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
                   "overload. With a small buffer, the real loss can be far higher, "
                   "and correction=packets estimates it.",
        .examples = {{"How many calls fit on a 2 Mbit/s link with 0.1% loss",
                      "qloss-fluid -n peak=50 on=0.5 off=0.5 packet=80 link=2M max_delay=10ms "
                      "solve=sources target=0.1%"},
                     {"The loss of 110 calls on that link",
                      "qloss-fluid -n sources=110 peak=50 on=0.5 off=0.5 packet=80 link=2M K=30"}},
        .common_keys = "sources|peak|on|off|link|packet|max_delay|solve|target",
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
