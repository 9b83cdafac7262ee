#include "bind/code.h"
#include "bind/gather.h"
#include "bind/traces.h"
#include "channel/measure.h"
#include "run/filter.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct ql_use keys[] = {
    QL_USE_AS(
        TRACE,
        "a capture with RTP, a ping log, sequence numbers or 0 and 1; - for standard input [text]"),
    QL_USE(FILTER),
    QL_USE(SSRC),
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in it [count; default 0]"),
    QL_USE(CONFIDENCE),
    QL_END_OF_KEYS,
};

/* The first log decides whether there is a column for the streams. */
static int plan(struct ql_point *point, struct ql_plan *columns)
{
    const struct ql_flows *flows = NULL;
    if (columns == &point->form->plan && !ql_reads_runs(point) && ql_text(point, KEY_TRACE))
        QL_TRY(ql_point_log(point, &flows));
    if (flows ? flows->named : point->form->plan.results[0] == COL_SSRC)
        QL_PLAN(columns, COL_SSRC);
    ql_plan_n(point, columns);
    if (ql_wants(point, "runs"))
        QL_PLAN(columns, COL_KEPT, COL_LOST);
    else if (ql_wants(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN, COL_PACKETS_LOST,
                COL_MEAN_BURST, COL_MAX_BURST, COL_DUPLICATES, COL_REORDERED);
    return QLOSS_OK;
}

static int write_runs(struct ql_point *point, const struct ql_pattern *pattern)
{
    const struct ql_run_sink sink = ql_runs_table(point);
    struct ql_store_view view = {0};
    for (size_t chunk = 0; chunk < ql_store_chunks(&pattern->runs); chunk++) {
        QL_TRY(ql_store_chunk(&point->work, &pattern->runs, chunk, &view));
        for (const struct ql_loss_run *run = view.entries, *end = run + view.count; run < end;
             run++)
            QL_TRY(sink.put(sink.context, *run));
    }
    return QLOSS_OK;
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
                         struct ql_block *block)
{
    struct ql_measurement measured;
    double *result = point->result;
    if (ql_wants(point, "runs"))
        return write_runs(point, pattern);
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

static int write_flows(struct ql_point *point, const struct ql_flows *flows, struct ql_block *block)
{
    const char *wanted = ql_text(point, KEY_SSRC);
    char *end = NULL;
    const unsigned long long ssrc =
        wanted ? strtoull(wanted, &end, strpbrk(wanted, "xX") ? 16 : 10) : 0;
    char name[sizeof "0x12345678"] = "";
    size_t found = 0;
    if (flows->named && point->form->plan.results[0] != COL_SSRC)
        return QL_BAD(point, KEY_TRACE,
                      "this log has streams, and the first had none; measure the two separately");
    if (wanted && (*end || !flows->named))
        return QL_BAD(point, KEY_SSRC, "%s",
                      flows->named ? "write it as 0x12345678"
                                   : "this log has no RTP streams; remove it");
    for (size_t i = 0; i < flows->count; i++) {
        const struct ql_flow *flow = flows->all[i];
        if (flows->named)
            snprintf(name, sizeof name, "0x%08" PRIX32, flow->name.ssrc);
        if (wanted && flow->name.ssrc != ssrc)
            continue;
        point->long_result[COL_SSRC].text = flows->named ? name : "none";
        point->result[COL_DUPLICATES] = (double)flow->sequence.duplicates;
        point->result[COL_REORDERED] = (double)flow->sequence.reordered;
        const struct ql_chunk *mark = point->work.newest;
        if (!wanted && flows->count > 1 && ql_wants(point, "block") &&
            flow->pattern.packets < ql_block_span(block))
            ql_warn(point, "ssrc %s is too short to hold one block, and is left out", name);
        else
            QL_TRY(write_pattern(point, &flow->pattern, block));
        ql_release(&point->work, mark);
        found++;
    }
    return found ? QLOSS_OK
                 : QL_BAD(point, KEY_SSRC, "no stream has it; the log has %zu, such as %s",
                          flows->count, name);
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
    for (const ql_key *key = QL_KEYS(KEY_TRACE, KEY_FILTER, KEY_SSRC); ql_reads_runs(point) && *key;
         key++)
        if (ql_is_operand(point, *key))
            return QL_BAD(point, *key, "is for a log, and the input is runs already; remove it");
    if (!ql_reads_runs(point))
        QL_TRY(ql_require(point, QL_KEYS(KEY_TRACE), 0,
                          "give the log, or trace=- for standard input, or pipe in a runs table"));
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (ql_reads_runs(point))
        return write_pattern(point, ql_input_runs(point), block);
    QL_TRY(ql_point_log(point, &flows));
    return write_flows(point, flows, block);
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
