/* qloss-indep: what P(j,n) would be if losses were independent. It adds that to a block table from
 * another tool, for comparison. Given only a loss rate, it writes the binomial block table itself.
 */
#include "block/independent.h"
#include "model/gather.h"
#include "model/tables.h"
#include "numeric/wide.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_USE(LOSS),       QL_USE(N),
    QL_USE(DATA),       QL_USE_AS(PARITY, "parity packets in an FEC block [count; default 0]"),
    QL_USE(MEAN_BLOCK), QL_USE(JMAX),
    QL_END_OF_KEYS,
};

struct question {
    const struct ql_block *input; /* the block table to compare with, or NULL */
    struct ql_block shape;        /* of the independent block */
    struct ql_chance chance;      /* that a packet is lost */
    bool wants_divergence;        /* -t loss */
};

struct answer {
    struct ql_block *independent;
    double divergence;
};

static const char *default_table(const struct ql_params *params)
{
    (void)params;
    return "block";
}

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    ql_plan_n(params, plan);
    plan->by_row = ql_reads_block(params) && ql_table_is(params, "block");
    if (ql_table_is(params, "loss"))
        QL_PLAN(plan, COL_LOSS, COL_DIVERGENCE);
    else if (ql_reads_block(params))
        QL_PLAN(plan, COL_P_INDEP, COL_TAIL_INDEP);
    else
        QL_PLAN(plan, COL_J, COL_P, COL_TAIL);
    return QLOSS_OK;
}

static int read_comparison(const struct ql_params *params, struct question *question)
{
    if (ql_first_operand(params, QL_KEYS(KEY_LOSS, KEY_MEAN_BLOCK, KEY_JMAX)))
        return QL_BAD(params, KEY_LOSS,
                      "the block table in the input already sets the loss and the block length; "
                      "remove loss=, mean_block= and jmax= from the command line");
    question->input = ql_input_block(params);
    question->shape = *question->input;
    question->shape.room = question->input->rows;
    question->chance = ql_block_chance(question->input);
    question->wants_divergence = ql_table_is(params, "loss");
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct question *question = model;
    struct ql_code code;
    QL_TRY(ql_read_code(params, &code));
    if (ql_reads_block(params))
        return read_comparison(params, question);
    QL_TRY(ql_require(params, QL_KEYS(KEY_LOSS), 0, "give loss= and n=, or pipe in a block table"));
    if (ql_carries(params, COL_MEAN_BURST) && ql_typed_results(params))
        return QL_BAD(
            params, KEY_LOSS,
            "mean_burst cannot be set for independent losses; remove it, or use qloss-gilbert");
    if (ql_table_is(params, "loss"))
        return QL_BAD(
            params, KEY_LOSS,
            "-t loss compares a block table with independent losses; pipe in a block table");
    const double loss = ql_value(params, KEY_LOSS);
    question->chance = (struct ql_chance){loss, ql_typed_difference(1, loss)};
    return ql_read_block(params, &code, &question->shape);
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct question *question = model;
    struct answer *answer = result;
    QL_TRY(ql_new_block(work, &question->shape, &answer->independent));
    answer->independent->rows = answer->independent->room;
    ql_independent(question->chance, answer->independent);
    if (question->wants_divergence)
        answer->divergence = ql_divergence(question->input, answer->independent);
    return QLOSS_OK;
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct question *question = model;
    const struct answer *answer = result;
    const struct ql_block *block = answer->independent;
    out->result[COL_N] = (double)block->n;
    if (question->wants_divergence) {
        out->result[COL_LOSS] = question->chance.lost;
        out->result[COL_DIVERGENCE] = answer->divergence;
        return ql_write_row(out);
    }
    if (!question->input) {
        for (size_t j = 0; j < block->rows && (j == 0 || !ql_block_ends(block, j - 1)); j++)
            QL_TRY(ql_write_block_row(out, block, j));
        return QLOSS_OK;
    }
    for (size_t j = 0; j < block->rows; j++) {
        out->input_row = j;
        out->result[COL_P_INDEP] = block->P[j];
        out->result[COL_TAIL_INDEP] = fmin(block->tail[j], 1);
        QL_TRY(ql_write_row(out));
    }
    return QLOSS_OK;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "indep",
        .summary =
            "Computes P(j,n), the probability of j losses in n packets, for independent losses. "
            "Given loss= and a block size, it prints a block table. Given another "
            "tool's block table, it adds the independent values for comparison; -t loss then gives "
            "only the distance between the two.",
        .examples = {{"The probability of j losses in 10 packets", "qloss-indep -n loss=5% n=10"},
                     {"Compare a queue's losses with independent losses",
                      "qloss-mm1k -n rho=0.8 K=20 n=10 | qloss-indep"}},
        .common_keys = "loss|n|data|parity",
        .keys = keys,
        .tables = "loss|block",
        .default_table = default_table,
        .gather = ql_gather_blocks,
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K,
        .plan = plan_columns,
        .model_size = sizeof(struct question),
        .result_size = sizeof(struct answer),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
    };
    return ql_filter(&tool, argc, argv);
}
