/* qloss-mmdp-bounds: lower and upper bounds on the loss of a fluid buffer. Each bound comes from a
 * Markov chain in which the change of the queue is rounded in one way (fluid/bounds.c). */
#include "model/model.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,   QL_CONSTANT_LAMBDA, QL_LINK_KEYS,          QL_BUFFER_KEYS, QL_USE(LATTICE),
    QL_USE(ROUNDING), QL_USE(ARRIVALS),   QL_CONSTANT_RATE_KEYS, QL_SOLVE_KEYS,  QL_END_OF_KEYS,
};

struct bounded_queue {
    struct ql_model model;
    struct ql_drift drift;
    struct ql_bound upper; /* the other chains differ from it only in their rounding */
    bool all_roundings;    /* the two mixed roundings are wanted too */
};

struct bounds {
    double log_loss[QL_UPPER + 1]; /* by enum ql_rounding */
};

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    QL_PLAN(plan, COL_LOWER, COL_UPPER, COL_LOAD);
    if (ql_is(params, KEY_ROUNDING, "all"))
        QL_PLAN(plan, COL_UL, COL_LU);
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct bounded_queue *queue = model;
    QL_TRY(ql_read_drift(params, &queue->model, &queue->drift));
    ql_warn_of_small_fluid(params, &queue->drift);
    queue->model.loading.least_loss = 0; /* the floor of the true loss is not that of a bound */
    queue->upper = (struct ql_bound){QL_UPPER, ql_count(params, KEY_LATTICE),
                                     ql_is(params, KEY_ARRIVALS, "rounded")};
    queue->all_roundings = ql_is(params, KEY_ROUNDING, "all");
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    static const enum ql_rounding roundings[] = {QL_UPPER, QL_LOWER, QL_UL, QL_LU};
    const struct bounded_queue *queue = model;
    struct bounds *bounds = result;
    struct ql_bound bound = queue->upper;
    for (size_t i = 0; i < (queue->all_roundings ? QL_COUNT(roundings) : 2); i++) {
        bound.rounding = roundings[i];
        QL_TRY(ql_mmdp_bound(work, &queue->drift, &bound, &bounds->log_loss[bound.rounding]));
    }
    return QLOSS_OK;
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct bounded_queue *queue = model;
    const struct bounds *bounds = result;
    out->result[COL_LOWER] = exp(bounds->log_loss[QL_LOWER]);
    out->result[COL_UPPER] = exp(bounds->log_loss[QL_UPPER]);
    out->result[COL_UL] = exp(bounds->log_loss[QL_UL]);
    out->result[COL_LU] = exp(bounds->log_loss[QL_LU]);
    out->result[COL_LOAD] = queue->model.loading.load;
    return ql_write_row(out);
}

/* A search meets its target with the upper bound. */
static int probe_loss(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    const struct bounded_queue *queue = model;
    struct ql_drift drift = queue->drift;
    drift.enough = probe->enough;
    probe->quantity = "upper bound";
    probe->remedy = "; the true loss may be lower, so raise lattice= for a tighter bound";
    return ql_mmdp_bound(work, &drift, &queue->upper, &probe->log_loss);
}

static const struct ql_loading *loading(const void *model)
{
    const struct bounded_queue *queue = model;
    return &queue->model.loading;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mmdp-bounds",
        .summary = "Computes lower and upper bounds on the loss that qloss-fluid gives. The "
                   "traffic is a Markov-modulated deterministic process (MMDP), such as voice "
                   "calls that send at a constant rate while they talk.",
        .examples = {{"Bounds on the loss of 110 calls on a 2 Mbit/s link",
                      "qloss-mmdp-bounds -n sources=110 peak=50 on=0.5 off=0.5 link=2M packet=80 "
                      "max_delay=10ms"},
                     {"Tighter bounds for the same calls",
                      "qloss-mmdp-bounds -n sources=110 peak=50 on=0.5 off=0.5 link=2M packet=80 "
                      "max_delay=10ms lattice=256"}},
        .common_keys = "sources|peak|on|off|link|packet|max_delay|lattice",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES,
        .plan = plan_columns,
        .model_size = sizeof(struct bounded_queue),
        .result_size = sizeof(struct bounds),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .loading = loading,
        .probe = probe_loss,
    };
    return ql_filter(&tool, argc, argv);
}
