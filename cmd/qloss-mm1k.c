#include "model/model.h"
#include "model/tables.h"
#include "queue/queue.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_USE(LAMBDA),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_LEVEL_KEYS,
    QL_USE(BACKGROUND),
    QL_USE(SHARE),
    QL_BLOCK_KEYS,
    QL_USE(ADMIT),
    QL_USE_ONLY(SERVICE, "exp"),
    QL_USE_ONLY(EMIT, "poisson"),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

static bool whole_messages(const struct ql_point *point)
{
    return ql_is(point, KEY_ADMIT, "message");
}

static const char *table(const struct ql_point *point)
{
    return whole_messages(point) ? "loss" : ql_block_or_loss(point);
}

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    if (!whole_messages(point))
        return ql_plan_tables(point, columns);
    if (!ql_table_is(point, "loss"))
        return QL_BAD(point, KEY_ADMIT, "whole messages have only the loss table; drop -t");
    QL_PLAN(columns, COL_LOSS, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
            COL_BLOCK_LOSS);
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    if (!whole_messages(point))
        return ql_answer_mmpp(point);
    QL_TRY(ql_require(point, QL_KEYS(KEY_MEAN_BLOCK), 0,
                      "admit=message needs the mean packets in a message"));
    QL_TRY(ql_refuse(point,
                     QL_KEYS(KEY_BACKGROUND, KEY_SHARE, KEY_STRIDE, KEY_JMAX, KEY_SERVERS,
                             KEY_RED_MAX, KEY_DEADLINE, KEY_PERCENTILE),
                     0, "cannot be honoured with admit=message; remove one of the two"));
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_LAMBDA, KEY_K), QL_BG,
                     "cannot be honoured with admit=message; remove one of the two"));
    struct ql_model model;
    QL_TRY(ql_read_model(point, NULL, &model));
    if (isinf(model.K))
        return QL_BAD(point, KEY_WAITING, "inf refuses no message; give a number");
    if (point->task == QL_CHECK)
        return ql_request_check(&point->work, &(struct ql_request){0}, model.queue.K,
                                QL_MAX_LEVELS);
    struct qloss_measures measures;
    QL_TRY(ql_mm1k_messages(&point->work, model.sources->rates[0], model.queue.mu, model.queue.K,
                            ql_value(point, KEY_MEAN_BLOCK), &measures,
                            &point->result[COL_BLOCK_LOSS]));
    ql_put_measures(point, &measures);
    return point->task == QL_PROBE ? QLOSS_OK : ql_row(point);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mm1k",
        .summary = "Loss, and losses in a block, with Poisson arrivals and exponential service.",
        .example = "echo 'rho=0.8 K=20 n=10' | qloss-mm1k | qloss-indep",
        .keys = keys,
        .tables = "loss|block|queue",
        .table = table,
        .flags = QL_TAKES_BG,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
