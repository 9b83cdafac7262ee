#include "model/model.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,   QL_CONSTANT_LAMBDA, QL_LINK_KEYS,          QL_BUFFER_KEYS, QL_USE(LATTICE),
    QL_USE(ROUNDING), QL_USE(ARRIVALS),   QL_CONSTANT_RATE_KEYS, QL_SOLVE_KEYS,  QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    QL_PLAN(columns, COL_LOWER, COL_UPPER, COL_LOAD);
    if (ql_is(point, KEY_ROUNDING, "all"))
        QL_PLAN(columns, COL_UL, COL_LU);
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    static const struct {
        enum ql_rounding rounding;
        ql_column column;
    } chains[] = {{QL_UPPER, COL_UPPER}, {QL_LOWER, COL_LOWER}, {QL_UL, COL_UL}, {QL_LU, COL_LU}};
    struct ql_model model;
    struct ql_drift drift;
    QL_TRY(ql_read_drift(point, &model, &drift));
    point->least_loss = 0; /* a bound has a floor of its own */
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    for (size_t i = 0; i < (ql_is(point, KEY_ROUNDING, "all") ? QL_COUNT(chains) : 2); i++) {
        const struct ql_bound bound = {chains[i].rounding, ql_count(point, KEY_LATTICE),
                                       ql_is(point, KEY_ARRIVALS, "rounded")};
        QL_TRY(ql_mmdp_bound(&point->work, &drift, &bound, &point->log_loss));
        if (point->task == QL_PROBE)
            return QLOSS_OK;
        point->result[chains[i].column] = exp(point->log_loss);
    }
    point->result[COL_LOAD] = point->load;
    return ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mmdp-bounds",
        .summary = "Lower and upper bounds on the fluid loss of modulated constant-rate sources.",
        .example = "qloss-mmdp-bounds -n sources=96 peak=50 idle=6.25 on=0.5 off=0.5 link=2M "
                   "packet=80 max_delay=10ms lattice=256",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
