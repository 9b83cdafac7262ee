#include "model/model.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,
    QL_CONSTANT_LAMBDA,
    QL_LINK_KEYS,
    QL_USE_AS(K, "packets of fluid that the buffer holds; may be 0 or fractional [number]"),
    QL_USE(BUFFER),
    QL_USE(MAX_DELAY),
    QL_CONSTANT_RATE_KEYS,
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    (void)point;
    QL_PLAN(columns, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_P_OVERFLOW, COL_P_FULL);
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    struct ql_model model;
    struct ql_drift drift;
    QL_TRY(ql_read_drift(point, &model, &drift));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    struct ql_fluid fluid;
    QL_TRY(ql_fluid(&point->work, &drift, &fluid));
    point->log_loss = fluid.log10_loss * M_LN10;
    point->result[COL_LOSS] = fluid.loss;
    point->result[COL_LOG10_LOSS] = fluid.log10_loss;
    point->result[COL_LOAD] = point->load;
    point->result[COL_P_OVERFLOW] = fluid.p_overflow;
    point->result[COL_P_FULL] = fluid.p_full;
    return point->task == QL_PROBE ? QLOSS_OK : ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fluid",
        .summary =
            "The exact loss of a finite fluid buffer fed by modulated constant-rate sources.",
        .example = "qloss-fluid -n on=0.5 off=0.5 peak=50 link=10M packet=80 max_delay=10ms "
                   "solve=sources target=1e-6",
        .keys = keys,
        .tables = "loss",
        .flags = QL_TAKES_CLASSES | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
