#include "model/model.h"
#include "model/tables.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,
    QL_USE(LAMBDA),
    QL_MAP_KEYS,
    QL_USE(BACKGROUND),
    QL_USE(SHARE),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_LEVEL_KEYS,
    QL_SERVICE_KEYS,
    QL_BLOCK_KEYS,
    QL_USE_ONLY(EMIT, "poisson"),
    QL_USE_ONLY(ADMIT, "packet"),
    QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "mmpp",
        .summary = "Loss, and losses in a block, with Markovian arrivals and any service law.",
        .example = "qloss-mmpp -n sources=120 peak=62.5 on=352ms off=650ms link=1.536M packet=64 "
                   "service=det K=60",
        .keys = keys,
        .tables = "loss|block|queue",
        .table = ql_block_or_loss,
        .flags = QL_TAKES_CLASSES | QL_TAKES_BG,
        .plan = ql_plan_tables,
        .answer = ql_answer_mmpp,
        .quicker = "where the loss comes from bursts, service=exp or qloss-fluid is nearly the "
                   "same and far quicker, and qloss-sim gives any loss above about 1e-5",
    };
    return ql_filter(&tool, argc, argv);
}
