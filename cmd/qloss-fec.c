/* qloss-fec: the loss that remains after forward error correction. Its input is another tool's
 * block table, which gives P(j,n), or its runs table, which gives the pattern of the losses. The
 * keys of a loss model may replace the input (qloss-fec/loss_model.h). With max_residual=, it
 * writes only the cheapest code that meets the target (qloss-fec/select.h). */
#include "block/independent.h"
#include "model/bytes.h"
#include "model/code.h"
#include "model/gather.h"
#include "model/tables.h"
#include "qloss-fec/loss_model.h"
#include "qloss-fec/remaining.h"
#include "qloss-fec/select.h"
#include "run/filter.h"

#include <math.h>
#include <stdio.h>

static const struct ql_use keys[] = {
    QL_CHANNEL_KEYS,
    QL_USE_AS(PARITY, "parity packets in an FEC block; the code repairs up to this many losses in "
                      "a block [count]"),
    QL_USE_AS(N, "packets in an FEC block; needed only if the input does not give it [count]"),
    QL_USE_AS(DATA, "data packets in an FEC block; n = data + parity [count]"),
    QL_USE_AS(STRIDE, "interleaving depth; 3 means that a block takes every third packet. For a "
                      "block table, give it to the previous tool [count; default 1]"),
    QL_USE(CODE),
    QL_USE(COLS),
    QL_USE(ROWS),
    QL_USE(LAYOUT),
    QL_USE(CONFIDENCE),
    QL_USE(MAX_RESIDUAL),
    QL_USE(MAX_LATENCY),
    QL_USE_AS(LAMBDA, "data packet rate; needed for max_latency= and mean_outage= [packets/s]"),
    QL_USE_AS(PACKET, "packet size; needed only if lambda= is in bit/s [bytes]"),
    QL_END_OF_KEYS,
};

struct coded_flow {
    /* The losses: the input's table or runs, or the channel if both are NULL. */
    const struct ql_block *table;
    const struct ql_pattern *runs;
    struct ql_channel channel;

    bool is_matrix;
    struct ql_parity_matrix matrix;
    struct ql_code code;   /* of a block code */
    struct ql_block block; /* of a block code on runs or on the channel */
    struct code_cost cost;
    double confidence;
    bool writes_runs;
};

static struct selection selection;

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    if (ql_table_is(params, "runs")) {
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_MAX_RESIDUAL, KEY_MAX_LATENCY), 0,
                         "applies only to the loss table; choose the code without -t runs, and "
                         "then give that code with -t runs"));
        return ql_plan_repaired_runs(params, plan);
    }
    QL_TRY(ql_refuse_loss_table(params));
    plan->holds_rows = ql_has(params, KEY_MAX_RESIDUAL);
    if (!params->schema->gathered)
        ql_plan_n(params, plan);
    QL_PLAN(plan, COL_LOSS, COL_BLOCK_LOSS, COL_RESIDUAL_LOSS, COL_OVERHEAD);
    if (ql_reads_runs(params))
        QL_PLAN(plan, COL_RESIDUAL_LOW, COL_RESIDUAL_HIGH);
    if (!ql_has(params, KEY_MAX_LATENCY))
        return QLOSS_OK;
    QL_PLAN(plan, COL_LATENCY);
    return ql_require(params, QL_KEYS(KEY_MAX_RESIDUAL, KEY_LAMBDA), 0,
                      "max_latency= needs max_residual=, and lambda= (data packets per second)");
}

/* The keys of another kind of code are an error, unless the kind is swept. */
static int refuse_others(const struct ql_params *params, const ql_key *others, const char *why)
{
    const ql_key other = ql_first_operand(params, others);
    return other && !ql_is_swept(params, KEY_CODE) ? QL_BAD(params, other, "%s", why) : QLOSS_OK;
}

static int read_block_code(const struct ql_params *params, struct coded_flow *flow)
{
    QL_TRY(refuse_others(params, QL_KEYS(KEY_COLS, KEY_ROWS, KEY_LAYOUT),
                         "applies only to code=matrix, code=rows or code=columns"));
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_MEAN_BLOCK), 0,
                     "an FEC code needs blocks of a fixed length; give data= and parity="));
    if (!ql_has(params, KEY_DATA) && flow->table)
        QL_TRY(ql_require(
            params, QL_KEYS(KEY_PARITY), 0,
            "give parity=, the number of lost packets that the code can repair in a block"));
    else if (!ql_has(params, KEY_DATA))
        QL_TRY(ql_require(params, QL_KEYS(KEY_N, KEY_PARITY), 0,
                          "give data= and parity=, or code=matrix with cols= and rows="));
    if (flow->table && ql_is_operand(params, KEY_STRIDE))
        return QL_BAD(params, KEY_STRIDE,
                      "cannot be changed once the block table is computed; give stride= to the "
                      "tool that computes the table");
    QL_TRY(ql_read_code(params, &flow->code));

    struct code_cost *cost = &flow->cost;
    const size_t parity = flow->code.parity;
    const size_t data = flow->code.n - parity;
    cost->overhead = (double)parity / (double)data;
    cost->span = (double)data * ql_value(params, KEY_STRIDE);
    if (ql_has(params, KEY_MAX_LATENCY))
        snprintf(cost->name, sizeof cost->name, "data=%zu parity=%zu stride=%zu", data, parity,
                 ql_count(params, KEY_STRIDE));
    else
        snprintf(cost->name, sizeof cost->name, "parity=%zu", parity);
    return ql_read_block(params, &flow->code, &flow->block);
}

static int read_matrix_code(const struct ql_params *params, struct coded_flow *flow)
{
    const struct ql_parity_matrix code = {.rows = ql_count(params, KEY_ROWS),
                                          .cols = ql_count(params, KEY_COLS),
                                          .of_rows = !ql_is(params, KEY_CODE, "columns"),
                                          .of_columns = !ql_is(params, KEY_CODE, "rows"),
                                          .layout = (enum ql_layout)ql_count(params, KEY_LAYOUT)};
    if (!flow->runs && !flow->table)
        return QL_BAD(params, KEY_CODE,
                      "this code needs a runs table; give the loss model to qloss-gilbert -t runs "
                      "(independent losses are netem='random 2%%'), and pipe that in");
    if (!flow->runs)
        return QL_BAD(params, KEY_CODE,
                      "this code needs a runs table, because a block table does not say which "
                      "packets are lost; run the previous tool with -t runs");
    QL_TRY(
        refuse_others(params, QL_KEYS(KEY_N, KEY_DATA, KEY_PARITY, KEY_STRIDE),
                      "applies only to code=block; give the size of a matrix as cols= and rows="));
    QL_TRY(ql_require(params, code.of_columns ? QL_KEYS(KEY_COLS, KEY_ROWS) : QL_KEYS(KEY_COLS), 0,
                      "give the size of the matrix as cols= (data packets in a row) and rows="));
    flow->matrix = code;

    struct code_cost *cost = &flow->cost;
    const double data = (double)(code.rows * code.cols);
    const size_t row_parities = code.of_rows ? code.rows : 0;
    const size_t column_parities = code.of_columns ? code.cols : 0;
    cost->overhead = (double)(row_parities + column_parities) / data;
    if (!code.of_columns)
        cost->span = (double)code.cols;
    else
        cost->span = code.layout == QL_SPREAD ? 2 * data : data;
    snprintf(cost->name, sizeof cost->name, "code=%s cols=%zu rows=%zu", ql_text(params, KEY_CODE),
             code.cols, code.rows);
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct coded_flow *flow = model;
    QL_TRY(ql_check_loss_source(params));
    ql_warn_of_bare_bit_rate(params);
    flow->table = ql_input_block(params);
    flow->runs = ql_input_runs(params);
    flow->confidence = ql_value(params, KEY_CONFIDENCE);
    flow->writes_runs = ql_table_is(params, "runs");
    flow->is_matrix = !ql_is(params, KEY_CODE, "block");
    QL_TRY(flow->is_matrix ? read_matrix_code(params, flow) : read_block_code(params, flow));
    if (!flow->table && !flow->runs)
        QL_TRY(ql_read_channel_or_loss(params, &flow->channel));
    if (ql_has(params, KEY_MAX_LATENCY))
        flow->cost.latency = flow->cost.span / ql_value(params, KEY_LAMBDA);
    return QLOSS_OK;
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct coded_flow *flow = model;
    struct ql_repair *repair = result;
    if (flow->writes_runs)
        return QLOSS_OK; /* the runs are repaired as they are written */
    if (flow->is_matrix)
        return ql_repair_matrix(work, flow->runs, &flow->matrix, flow->confidence, repair, NULL);
    if (flow->runs) {
        struct ql_block *block = NULL;
        QL_TRY(ql_new_block(work, &flow->block, &block));
        return ql_repair_blocks(work, flow->runs, block, flow->code.parity, flow->confidence,
                                repair);
    }
    const struct ql_block *table = flow->table;
    if (!table)
        QL_TRY(ql_model_table(work, &flow->channel, &flow->block, &table));
    repair->loss = ql_block_chance(table).lost;
    repair->block_loss = table->tail[flow->code.parity];
    repair->residual.value = qloss_residual(table->P, table->n, flow->code.parity);
    return QLOSS_OK;
}

static int write_runs(const struct coded_flow *flow, struct ql_writer *out)
{
    struct ql_run_sink sink = ql_runs_table(out);
    if (flow->is_matrix) {
        struct ql_repair unused;
        QL_TRY(ql_repair_matrix(out->work, flow->runs, &flow->matrix, flow->confidence, &unused,
                                &sink));
    } else {
        const struct interleaved_code code = {flow->code.n, flow->code.parity, flow->block.stride};
        QL_TRY(ql_remaining_after_blocks(out->work, flow->runs, &code, &sink));
    }
    return ql_end_runs_table(out);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct coded_flow *flow = model;
    const struct ql_repair *repair = result;
    if (flow->writes_runs)
        return write_runs(flow, out);
    out->result[COL_N] = (double)flow->code.n;
    out->result[COL_LOSS] = repair->loss;
    out->result[COL_BLOCK_LOSS] = fmin(repair->block_loss, 1);
    out->result[COL_RESIDUAL_LOSS] = repair->residual.value;
    out->result[COL_RESIDUAL_LOW] = repair->residual.low;
    out->result[COL_RESIDUAL_HIGH] = repair->residual.high;
    out->result[COL_OVERHEAD] = flow->cost.overhead;
    out->result[COL_LATENCY] = flow->cost.latency;
    QL_TRY(ql_write_row(out));
    if (out->layout->plan.holds_rows)
        return ql_offer_code(&selection, &flow->cost, repair, out);
    return QLOSS_OK;
}

static void write_picks(struct ql_shard shard, struct ql_batch *batch)
{
    ql_write_picks(&selection, shard, batch);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "fec",
        .summary = "Computes the packet loss that remains after forward error correction (FEC), "
                   "and finds the cheapest code that meets a target. Give loss= for independent "
                   "losses, and add mean_burst= or mean_outage= for bursts. Or pipe in another "
                   "qloss tool's block table, P(j,n), or its loss sequence (-t runs).",
        .examples = {{"The loss that remains with 0 to 4 parity packets for 10 data packets",
                      "qloss-fec -n loss=2% mean_burst=3 data=10 parity=0:4"},
                     {"The same for the losses in a ping log",
                      "qloss-measure ping.log -t runs | qloss-fec data=10 parity=0:4"}},
        .common_keys = "loss|mean_burst|data|parity|stride|max_residual",
        .keys = keys,
        .tables = "loss|runs",
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K | QL_COPIES_RESULTS,
        .gather = ql_gather_either,
        .plan = plan_columns,
        .model_size = sizeof(struct coded_flow),
        .result_size = sizeof(struct ql_repair),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .write_held_rows = write_picks,
    };
    const int status = ql_filter(&tool, argc, argv);
    ql_release(&selection.work, NULL);
    selection = (struct selection){0};
    return status;
}
