#include "block/independent.h"
#include "channel/measure.h"
#include "model/code.h"
#include "model/gather.h"
#include "params/overrides.h"
#include "run/filter.h"

#include <math.h>
#include <stdio.h>

static const struct ql_use keys[] = {
    QL_USE_AS(PARITY, "losses that the code repairs in a block; a column or an operand [count]"),
    QL_USE_AS(N, "packets in a block, if the table does not say [count]"),
    QL_USE_AS(DATA, "on runs: data packets in a block [count]"),
    QL_USE_AS(STRIDE, "on runs: the block takes every stride-th packet [count; default 1]"),
    QL_USE(CODE),
    QL_USE(COLS),
    QL_USE(ROWS),
    QL_USE(LAYOUT),
    QL_USE(CONFIDENCE),
    QL_USE(MAX_RESIDUAL),
    QL_USE(MAX_LATENCY),
    QL_USE_AS(LAMBDA, "data packets a second, for the latency [packets/s]"),
    QL_USE_AS(PACKET, "for a lambda in bit/s [bytes]"),
    QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    columns->selects = ql_has(point, KEY_MAX_RESIDUAL);
    QL_PLAN(columns, COL_LOSS, COL_BLOCK_LOSS, COL_RESIDUAL_LOSS, COL_OVERHEAD);
    if (ql_reads_runs(point))
        QL_PLAN(columns, COL_RESIDUAL_LOW, COL_RESIDUAL_HIGH);
    if (!ql_has(point, KEY_MAX_LATENCY))
        return QLOSS_OK;
    QL_PLAN(columns, COL_LATENCY);
    return ql_require(point, QL_KEYS(KEY_MAX_RESIDUAL, KEY_LAMBDA), 0,
                      "max_latency needs max_residual, and lambda, the data packets a second");
}

/* A code's cost, and its name among the others. */
struct cost {
    double overhead, gathered; /* data packets that come before it can be sent */
    char name[64];
};

/* The keys of another kind of code are an error, unless the kind is swept. */
static int refuse_others(struct ql_point *point, const ql_key *others, const char *why)
{
    const size_t code = ql_binding_of(point, KEY_CODE, 0);
    const bool swept = code && point->record->merged[code - 1]->count > 1;
    const ql_key other = ql_first_operand(point, others);
    return other && !swept ? QL_BAD(point, other, "%s", why) : QLOSS_OK;
}

static int use_block_code(struct ql_point *point, struct ql_repair *repair, struct cost *cost)
{
    const struct ql_block *table = ql_input_block(point);
    struct ql_code code;
    struct ql_block *block = NULL;
    QL_TRY(refuse_others(point, QL_KEYS(KEY_COLS, KEY_ROWS, KEY_LAYOUT),
                         "goes with code=matrix, rows or columns"));
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_MEAN_BLOCK), 0,
                     "a code needs blocks of one length; give data and parity"));
    if (!ql_has(point, KEY_DATA))
        QL_TRY(ql_require(point, table ? QL_KEYS(KEY_PARITY) : QL_KEYS(KEY_N, KEY_PARITY), 0,
                          table ? "give the losses that the code repairs in a block"
                                : "give data and parity, or code=matrix with cols and rows"));
    if (table && ql_is_operand(point, KEY_STRIDE))
        return QL_BAD(point, KEY_STRIDE,
                      "the table has its own; give it to the tool that computes the block");
    QL_TRY(ql_read_code(point, &code));
    const size_t data = code.n - code.parity;
    *cost = (struct cost){(double)code.parity / (double)data,
                          (double)data * ql_value(point, KEY_STRIDE), ""};
    if (ql_has(point, KEY_MAX_LATENCY))
        snprintf(cost->name, sizeof cost->name, "data=%zu parity=%zu stride=%zu", data, code.parity,
                 ql_count(point, KEY_STRIDE));
    else
        snprintf(cost->name, sizeof cost->name, "parity=%zu", code.parity);
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (table) {
        repair->block_loss = table->tail[code.parity];
        repair->residual.value = qloss_residual(table->P, table->n, code.parity);
        repair->loss = ql_block_chance(table).lost;
        return QLOSS_OK;
    }
    QL_TRY(ql_read_block(point, &code, &block));
    return ql_repair_blocks(&point->work, ql_input_runs(point), block, code.parity,
                            ql_value(point, KEY_CONFIDENCE), repair);
}

static int use_matrix(struct ql_point *point, struct ql_repair *repair, struct cost *cost)
{
    const struct ql_parity_matrix code = {
        ql_count(point, KEY_ROWS), ql_count(point, KEY_COLS), !ql_is(point, KEY_CODE, "columns"),
        !ql_is(point, KEY_CODE, "rows"), (enum ql_layout)ql_count(point, KEY_LAYOUT)};
    if (!ql_reads_runs(point))
        return QL_BAD(
            point, KEY_CODE,
            "P(j,n) does not decide such a code; give -t runs to the tool before this one");
    QL_TRY(refuse_others(point, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY, KEY_STRIDE),
                         "goes with code=block; a matrix has cols and rows"));
    QL_TRY(ql_require(point, code.of_columns ? QL_KEYS(KEY_COLS, KEY_ROWS) : QL_KEYS(KEY_COLS), 0,
                      "the matrix has rows of cols data packets"));
    const double data = (double)(code.rows * code.cols);
    *cost = (struct cost){
        (double)((code.of_rows ? code.rows : 0) + (code.of_columns ? code.cols : 0)) / data,
        !code.of_columns           ? (double)code.cols
        : code.layout == QL_SPREAD ? 2 * data
                                   : data,
        ""};
    snprintf(cost->name, sizeof cost->name, "code=%s cols=%zu rows=%zu", ql_text(point, KEY_CODE),
             code.cols, code.rows);
    return point->task == QL_CHECK ? QLOSS_OK
                                   : ql_repair_matrix(&point->work, ql_input_runs(point), &code,
                                                      ql_value(point, KEY_CONFIDENCE), repair);
}

static void judge(struct ql_point *point, const struct ql_repair *repair, const struct cost *cost)
{
    struct ql_merit *merit = &point->merit;
    const double residual = repair->residual.value;
    const double most = ql_value(point, KEY_MAX_RESIDUAL);
    const double latency = point->result[COL_LATENCY];
    const bool slow = latency > ql_value(point, KEY_MAX_LATENCY) * (1 + 1e-14);
    *merit = (struct ql_merit){.meets = residual <= most && !slow,
                               .score = {cost->overhead, latency, residual},
                               .distance = slow ? 2 + latency : residual};

    /* A sweep over the kind of code repeats each code for every value of the other kinds' keys. */
    snprintf(merit->identity, sizeof merit->identity, "%s %g %g %g %g %g %g",
             ql_has(point, KEY_CODE) ? ql_text(point, KEY_CODE) : "", ql_value(point, KEY_N),
             ql_value(point, KEY_DATA), ql_value(point, KEY_PARITY), ql_value(point, KEY_STRIDE),
             ql_value(point, KEY_COLS), ql_value(point, KEY_ROWS));
    if (slow)
        snprintf(merit->miss, sizeof merit->miss,
                 "the target max_latency is out of reach: the least latency is %.4g s, with %s",
                 latency, cost->name);
    else
        snprintf(merit->miss, sizeof merit->miss,
                 "the target max_residual is out of reach: the best residual_loss is %.4g, with %s",
                 residual, cost->name);
    if (repair->residual.high > most && repair->residual.high > 2 * residual)
        snprintf(merit->caveat, sizeof merit->caveat,
                 "the runs are too few to show that %s meets max_residual: residual_high is %.2g; "
                 "measure for longer, or take a stronger code",
                 cost->name, repair->residual.high);
}

static int answer(struct ql_point *point)
{
    struct ql_repair repair = {0};
    struct cost cost;
    double *result = point->result;
    if (!point->form->schema.gathered)
        return QL_FAIL(&point->work, QLOSS_EINVAL,
                       "the input has no columns j and P, or kept and lost; pipe in a block table, "
                       "from a tool given n, or data and parity, or a runs table");
    QL_TRY((ql_is(point, KEY_CODE, "block") ? use_block_code : use_matrix)(point, &repair, &cost));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    result[COL_LOSS] = repair.loss;
    result[COL_BLOCK_LOSS] = fmin(repair.block_loss, 1);
    result[COL_RESIDUAL_LOSS] = repair.residual.value;
    result[COL_RESIDUAL_LOW] = repair.residual.low;
    result[COL_RESIDUAL_HIGH] = repair.residual.high;
    result[COL_OVERHEAD] = cost.overhead;
    result[COL_LATENCY] =
        ql_has(point, KEY_MAX_LATENCY) ? cost.gathered / ql_value(point, KEY_LAMBDA) : 0;
    if (point->form->plan.selects)
        judge(point, &repair, &cost);
    return ql_row(point);
}

/* A loss and its bursts are a setting only where no queue produced them. */
static bool varies(const struct ql_point *point, ql_key key, ql_column column)
{
    const bool queue = ql_first_given(point, ql_buffer_keys, 0);
    if (ql_has(point, KEY_MAX_LATENCY) &&
        (key == KEY_N || key == KEY_DATA || key == KEY_STRIDE || key == KEY_CODE))
        return true;
    return key == KEY_PARITY || key == KEY_COLS || key == KEY_ROWS ||
           (key == KEY_N && ql_has(point, KEY_DATA)) ||
           (column && ((column != COL_LOSS && column != COL_MEAN_BURST) || queue));
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fec",
        .summary = "What a code leaves lost, from any tool's block table or runs table, and "
                   "which code to use.",
        .example =
            "qloss-mm1k -n lambda=0.05 background=0.7 mu=1 K=10 data=10 parity=0:4 | qloss-fec",
        .keys = keys,
        .tables = "loss",
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K | QL_SELECTS,
        .gather = ql_gather_either,
        .varies = varies,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
