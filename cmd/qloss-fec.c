#include "bind/code.h"
#include "bind/gather.h"
#include "block/independent.h"
#include "run/filter.h"

#include <math.h>
#include <stdio.h>

static const struct ql_use keys[] = {
    QL_USE_AS(PARITY, "losses that the code repairs in a block; a column or an operand [count]"),
    QL_USE(MAX_RESIDUAL),
    QL_USE_AS(N, "packets in a block, if the table does not say [count]"),
    QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    columns->selects = ql_has(point, KEY_MAX_RESIDUAL);
    QL_PLAN(columns, COL_LOSS, COL_BLOCK_LOSS, COL_RESIDUAL_LOSS, COL_OVERHEAD);
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    const struct ql_block *block = ql_input_block(point);
    if (!block)
        return QL_FAIL(&point->work, QLOSS_EINVAL,
                       "the input has no columns j and P; pipe in a block table, from a tool "
                       "given n, or data and parity");
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_MEAN_BLOCK), 0,
                     "a code needs blocks of one length; give data and parity"));
    if (!ql_has(point, KEY_DATA))
        QL_TRY(ql_require(point, QL_KEYS(KEY_PARITY), 0,
                          "give the losses that the code repairs in a block"));
    struct ql_code code;
    QL_TRY(ql_read_code(point, &code));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    double *result = point->result;
    ql_erasure_code(block, code.parity, &result[COL_BLOCK_LOSS], &result[COL_RESIDUAL_LOSS]);
    result[COL_BLOCK_LOSS] = fmin(result[COL_BLOCK_LOSS], 1);
    result[COL_LOSS] = ql_block_chance(block).lost;
    result[COL_OVERHEAD] = (double)code.parity / (double)(code.n - code.parity);
    const double residual = result[COL_RESIDUAL_LOSS];
    point->merit = (struct ql_merit){.meets = residual <= ql_value(point, KEY_MAX_RESIDUAL),
                                     .score = {(double)code.parity},
                                     .distance = residual};
    snprintf(point->merit.identity, sizeof point->merit.identity, "parity=%zu", code.parity);
    snprintf(
        point->merit.miss, sizeof point->merit.miss,
        "the target max_residual is out of reach: the best residual_loss is %.4g, with parity=%zu",
        residual, code.parity);
    return ql_row(point);
}

/* A loss is a setting only where no queue produced it. */
static bool varies(const struct ql_point *point, ql_key key, ql_column column)
{
    const bool queue = ql_has(point, KEY_K) || ql_has(point, KEY_BUFFER) ||
                       ql_has(point, KEY_WAITING) || ql_has(point, KEY_MAX_DELAY);
    return key == KEY_PARITY || (key == KEY_N && ql_has(point, KEY_DATA)) ||
           (column && (column != COL_LOSS || queue));
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fec",
        .summary = "What an erasure code leaves lost, from any tool's block table.",
        .example =
            "qloss-mm1k -n lambda=0.05 background=0.7 mu=1 K=10 data=10 parity=0:4 | qloss-fec",
        .keys = keys,
        .tables = "loss",
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K | QL_SELECTS,
        .gather = ql_gather_blocks,
        .varies = varies,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
