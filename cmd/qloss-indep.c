#include "block/independent.h"
#include "model/code.h"
#include "model/gather.h"
#include "numeric/wide.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(LOSS),       QL_USE(N),
    QL_USE(DATA),       QL_USE_AS(PARITY, "parity packets in it [count; default 0]"),
    QL_USE(MEAN_BLOCK), QL_USE(JMAX),
    QL_END_OF_KEYS,
};

static const char *table(const struct ql_point *point)
{
    (void)point;
    return "block";
}

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    ql_plan_n(point, columns);
    columns->by_row = ql_reads_block(point) && ql_table_is(point, "block");
    if (ql_table_is(point, "loss"))
        QL_PLAN(columns, COL_LOSS, COL_DIVERGENCE);
    else if (ql_reads_block(point))
        QL_PLAN(columns, COL_P_INDEP, COL_TAIL_INDEP);
    else
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL);
    return QLOSS_OK;
}

static int compare(struct ql_point *point)
{
    const struct ql_block *block = ql_input_block(point);
    const struct ql_chance chance = ql_block_chance(block);
    struct ql_block independent = *block;
    if (!(independent.P = ql_doubles(&point->work, 2 * block->rows)))
        return QLOSS_ENOMEM;
    independent.tail = independent.P + block->rows;
    ql_independent(chance, &independent);
    point->result[COL_N] = (double)block->n;
    if (ql_table_is(point, "loss")) {
        point->result[COL_LOSS] = chance.lost;
        point->result[COL_DIVERGENCE] = ql_divergence(block, &independent);
        return ql_row(point);
    }
    for (point->row = 0; point->row < block->rows; point->row++) {
        point->result[COL_P_INDEP] = independent.P[point->row];
        point->result[COL_TAIL_INDEP] = fmin(independent.tail[point->row], 1);
        QL_TRY(ql_row(point));
    }
    return QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    struct ql_code code;
    QL_TRY(ql_read_code(point, &code));
    if (ql_reads_block(point) &&
        ql_first_operand(point, QL_KEYS(KEY_LOSS, KEY_MEAN_BLOCK, KEY_JMAX)))
        return QL_BAD(point, KEY_LOSS,
                      "a block table gives its own loss and length; remove the operand");
    if (ql_reads_block(point))
        return point->task == QL_CHECK ? QLOSS_OK : compare(point);

    QL_TRY(ql_require(point, QL_KEYS(KEY_LOSS), 0, "give loss and n, or pipe in a block table"));
    if (ql_carries(point, COL_MEAN_BURST) && ql_typed_results(point))
        return QL_BAD(point, KEY_LOSS,
                      "independent losses have no mean_burst to choose; qloss-gilbert takes it");
    if (ql_table_is(point, "loss"))
        return QL_BAD(point, KEY_LOSS,
                      "-t loss compares a block table with independence; pipe one in");
    struct ql_block *block = NULL;
    QL_TRY(ql_read_block(point, &code, &block));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    const double loss = ql_value(point, KEY_LOSS);
    block->rows = block->room;
    ql_independent((struct ql_chance){loss, ql_typed_difference(1, loss)}, block);
    for (size_t j = 0; j < block->rows && (j == 0 || !ql_block_ends(block, j - 1)); j++)
        QL_TRY(ql_block_row(point, block, j));
    return QLOSS_OK;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "indep",
        .summary = "What independent losses would give. To a block table it adds P_indep and "
                   "tail_indep, or with -t loss gives the divergence. From loss and n it writes "
                   "the binomial block table.",
        .example = "qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep",
        .keys = keys,
        .tables = "loss|block",
        .table = table,
        .gather = ql_gather_blocks,
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
