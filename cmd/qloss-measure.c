#include "bind/code.h"
#include "bind/gather.h"
#include "bind/streams.h"
#include "bind/traces.h"
#include "channel/measure.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_USE_AS(
        TRACE,
        "a capture with RTP, a ping log, sequence numbers or 0 and 1; - for standard input [text]"),
    QL_USE(FILTER),
    QL_USE(SSRC),
    QL_USE(FROM),
    QL_USE(TO),
    QL_USE(HOST),
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in it [count; default 0]"),
    QL_USE(CONFIDENCE),
    QL_END_OF_KEYS,
};

/* The first log decides whether there are columns for the streams. */
static int plan(struct ql_point *point, struct ql_plan *columns)
{
    const struct ql_flows *flows = NULL;
    if (columns == &point->form->plan && !ql_reads_runs(point) && ql_text(point, KEY_TRACE))
        QL_TRY(ql_point_log(point, &flows));
    ql_plan_label(point, flows, QL_SSRC, columns);
    ql_plan_n(point, columns);
    if (ql_wants(point, "runs"))
        QL_PLAN(columns, COL_KEPT, COL_LOST);
    else if (ql_wants(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN, COL_PACKETS_LOST,
                COL_MEAN_BURST, COL_MAX_BURST, COL_DUPLICATES, COL_REORDERED);
    columns->release = 3;
    for (size_t label = QL_FROM; label <= QL_HOST; label++)
        ql_plan_label(point, flows, label, columns);
    return QLOSS_OK;
}

static int write_run(void *point, const void *run)
{
    return ql_runs_table(point).put(point, *(const struct ql_loss_run *)run);
}

static int write_blocks(struct ql_point *point, const struct ql_measurement *measured,
                        struct ql_block *block)
{
    double *low = ql_doubles(&point->work, 2 * block->room);
    QL_TRY(low ? ql_tally_table(&point->work, &measured->tally, ql_value(point, KEY_CONFIDENCE),
                                measured->cluster + (double)(block->n * block->stride), block, low,
                                low + block->room)
               : QLOSS_ENOMEM);
    for (size_t j = 0; j < block->rows; j++) {
        point->result[COL_P_LOW] = low[j];
        point->result[COL_P_HIGH] = low[block->room + j];
        QL_TRY(ql_block_row(point, block, j));
    }
    return QLOSS_OK;
}

static int write_pattern(struct ql_point *point, const struct ql_pattern *pattern,
                         bool among_others)
{
    struct ql_code code;
    struct ql_block *block = NULL;
    struct ql_measurement measured;
    double *result = point->result;
    if (ql_wants(point, "runs"))
        return ql_store_each(&point->work, &pattern->runs, write_run, point);
    QL_TRY(ql_read_code(point, &code));
    QL_TRY(ql_read_block(point, &code, &block));
    if (among_others && ql_wants(point, "block") && pattern->packets < ql_block_span(block)) {
        ql_warn(point,
                "a stream that is too short to hold one block is left out; -t loss shows it");
        return QLOSS_OK;
    }
    QL_TRY(ql_measure_pattern(&point->work, pattern, block, ql_value(point, KEY_CONFIDENCE),
                              &measured));
    if (block && ql_wants(point, "block"))
        return write_blocks(point, &measured, block);
    result[COL_LOSS] = measured.loss.value;
    result[COL_LOSS_LOW] = measured.loss.low;
    result[COL_LOSS_HIGH] = measured.loss.high;
    result[COL_PACKETS_SEEN] = (double)pattern->packets;
    result[COL_PACKETS_LOST] = (double)pattern->lost;
    result[COL_MEAN_BURST] = measured.mean_burst;
    result[COL_MAX_BURST] = measured.max_burst;
    return ql_row(point);
}

static int write_flow(struct ql_point *point, const struct ql_flow *flow, bool among_others)
{
    struct ql_pattern pattern;
    struct ql_run_sink sink = ql_pattern_sink(&point->work, &pattern);
    point->result[COL_DUPLICATES] = (double)flow->sequence.duplicates;
    point->result[COL_REORDERED] = (double)flow->sequence.reordered;
    int status = ql_flow_runs(&point->work, flow, &sink);
    if (status == QLOSS_OK)
        status = write_pattern(point, &pattern, among_others);
    ql_store_free(&pattern.runs);
    return status;
}

static int answer(struct ql_point *point)
{
    struct ql_code code;
    struct ql_block *block = NULL;
    const struct ql_flows *flows = NULL;
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_MEAN_BLOCK), 0, "a measured block has one length; give n"));
    QL_TRY(ql_read_code(point, &code));
    QL_TRY(ql_read_block(point, &code, &block));
    point->result[COL_N] = (double)code.n;
    point->result[COL_DUPLICATES] = point->result[COL_REORDERED] = 0;
    for (const ql_key *key = QL_KEYS(KEY_TRACE, KEY_FILTER, KEY_SSRC, KEY_FROM, KEY_TO, KEY_HOST);
         ql_reads_runs(point) && *key; key++)
        if (ql_is_operand(point, *key))
            return QL_BAD(point, *key, "is for a log, and the input is runs already; remove it");
    if (!ql_reads_runs(point))
        QL_TRY(ql_require(point, QL_KEYS(KEY_TRACE), 0,
                          "give the log, or trace=- for standard input, or pipe in a runs table"));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (ql_reads_runs(point))
        return write_pattern(point, ql_input_runs(point), false);
    QL_TRY(ql_point_log(point, &flows));
    return ql_each_stream(point, flows, write_flow);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "measure",
        .summary = "What a log lost, and how the losses cluster: RTP in a capture, ping, "
                   "fping,\nsequence numbers, 0 and 1, or a runs table.",
        .example = "printf '%s\\n' 1 2 3 6 7 9 | qloss-measure trace=-",
        .keys = keys,
        .tables = "loss|block|runs",
        .table = ql_block_or_loss,
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
        .gather = ql_gather_runs,
    };
    return ql_filter(&tool, argc, argv);
}
