#include "channel/measure.h"
#include "flow/history.h"
#include "model/code.h"
#include "model/gather.h"
#include "model/sniff.h"
#include "model/traces.h"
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
    QL_USE(PLAYOUT),
    QL_USE(CLOCK),
    QL_USE(SEQ_COLUMN),
    QL_USE(RTT_COLUMN),
    QL_USE(RTT_UNIT),
    QL_USE(STATUS_COLUMN),
    QL_USE(STATUS_OK),
    QL_USE_AS(TIME_COLUMN, "the log's column of times; a name, a number or none [text]"),
    QL_USE_AS(TIME_UNIT, "unit of the log's times, if they are plain numbers [s|ms|us|ns]"),
    QL_USE_AS(EVERY, "the length of an interval in the time table [seconds; default 1]"),
    QL_USE_AS(LAMBDA, "packets a second, for a log that has no times [packets/s]"),
    QL_USE_AS(PACKET, "for a lambda in bit/s [bytes]"),
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in it [count; default 0]"),
    QL_USE(CONFIDENCE),
    QL_END_OF_KEYS,
};

/* `flows` is the first log, or NULL at a later point. A later point repeats the first plan. */
static void plan_times(const struct ql_point *point, const struct ql_flows *flows,
                       struct ql_plan *columns)
{
    const struct ql_plan *first = &point->form->plan;
    if (!flows && columns != first) {
        *columns = *first;
        return;
    }
    if (ql_has(point, KEY_LAMBDA) || (flows && flows->stamped && !flows->newer_stamps))
        QL_PLAN(columns, COL_DURATION, COL_MAX_OUTAGE);
    if (flows && flows->rtp)
        QL_PLAN(columns, COL_JITTER, COL_MAX_JITTER);
    if (flows && flows->round_trips)
        QL_PLAN(columns, COL_MEAN_RTT, COL_MAX_RTT);
    if (ql_has(point, KEY_PLAYOUT) && !ql_reads_runs(point))
        QL_PLAN(columns, COL_DISCARDED);

    /* The third release found no times in such a log, so its columns must not move. */
    if (flows && flows->stamped)
        QL_PLAN_SINCE(columns, 4, COL_DURATION, COL_MAX_OUTAGE);
}

/* The first log decides whether there are columns for its streams and its times. */
static int plan(struct ql_point *point, struct ql_plan *columns)
{
    const struct ql_flows *flows = NULL;
    if (columns == &point->form->plan && !ql_reads_runs(point) && ql_text(point, KEY_TRACE))
        QL_TRY(ql_point_log(point, &flows));
    ql_plan_label(point, flows, QL_SSRC, columns);
    ql_plan_n(point, columns);
    if (ql_table_is(point, "runs"))
        QL_PLAN(columns, COL_KEPT, COL_LOST);
    else if (ql_table_is(point, "time"))
        QL_PLAN(columns, COL_TIME, COL_PACKETS_SEEN, COL_PACKETS_LOST, COL_LOSS);
    else if (ql_table_is(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN, COL_PACKETS_LOST,
                COL_MEAN_BURST, COL_MAX_BURST, COL_DUPLICATES, COL_REORDERED);
    columns->release = 3;
    for (size_t label = QL_FROM; label <= QL_HOST; label++)
        ql_plan_label(point, flows, label, columns);
    if (ql_table_is(point, "loss"))
        plan_times(point, flows, columns);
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
    if (ql_table_is(point, "runs"))
        return ql_store_each(&point->work, &pattern->runs, write_run, point);
    QL_TRY(ql_read_code(point, &code));
    QL_TRY(ql_read_block(point, &code, &block));
    if (among_others && ql_table_is(point, "block") && pattern->packets < ql_block_span(block)) {
        ql_warn_point(point,
                      "a stream that is too short to hold one block is left out; -t loss shows it");
        return QLOSS_OK;
    }
    QL_TRY(ql_measure_pattern(&point->work, pattern, block, ql_value(point, KEY_CONFIDENCE),
                              &measured));
    if (block && ql_table_is(point, "block"))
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

static int describe_delays(struct ql_point *point, const struct ql_flow *flow)
{
    const struct ql_sequence *s = &flow->sequence;
    double *result = point->result;
    result[COL_DUPLICATES] = (double)s->duplicates;
    result[COL_REORDERED] = (double)s->reordered;
    result[COL_JITTER] = flow->jitter;
    result[COL_MAX_JITTER] = flow->max_jitter;
    result[COL_MEAN_RTT] =
        s->transits > 0 && !flow->has_rtp_delays ? s->transit_sum / s->transits : NAN;
    result[COL_MAX_RTT] = isnan(result[COL_MEAN_RTT]) ? NAN : s->max_transit;
    if (ql_has(point, KEY_PLAYOUT) && s->transits == 0 && s->arrivals > 0)
        return ql_refuse(
            point, QL_KEYS(KEY_PLAYOUT), 0,
            flow->doubtful_clock
                ? "needs the rate of the RTP timestamps; give clock"
                : "needs each packet's delay, as in a capture, a ping log or a column rtt_ms");
    if (flow->doubtful_clock && (ql_table_is(point, "loss") || ql_has(point, KEY_PLAYOUT)))
        ql_warn_now(point,
                    "a stream's timestamps are over 2% off every usual rate, or do not have the "
                    "rate of their payload type, so its jitter may be wrong; give clock");
    return QLOSS_OK;
}

/* Without a flow, the packets are the input's runs. */
static int write_flow(struct ql_point *point, const struct ql_flow *flow, bool among_others)
{
    struct ql_pattern pattern;
    struct ql_run_sink sink = ql_pattern_sink(&point->work, &pattern);
    struct ql_timeline timeline = ql_time_table(point);
    const bool by_time = ql_table_is(point, "time");
    struct ql_history history = {
        .runs = flow && !by_time ? &sink : NULL,
        .timeline = by_time ? &timeline : NULL,
        .playout = ql_has(point, KEY_PLAYOUT) ? ql_value(point, KEY_PLAYOUT) : INFINITY,
        .interval = ql_has(point, KEY_LAMBDA) ? 1 / ql_value(point, KEY_LAMBDA) : 0};
    if (by_time && history.interval == 0 && !(flow && flow->sequence.stamped)) {
        if (!among_others)
            return QL_BAD(
                point, KEY_LAMBDA,
                "missing; the log has no times, so give its packets a second, or log with ping -D");
        ql_warn_now(point,
                    "a host with no stamped reply is left out of the time table; give lambda");
        return QLOSS_OK;
    }
    QL_TRY(flow ? describe_delays(point, flow) : QLOSS_OK);
    int status = flow ? ql_follow_sequence(&point->work, &flow->sequence, &history)
                      : ql_follow_pattern(&point->work, ql_input_runs(point), &history);
    point->result[COL_DURATION] = history.duration;
    point->result[COL_MAX_OUTAGE] = history.max_outage;
    point->result[COL_DISCARDED] = history.discarded;
    if (status == QLOSS_OK && !by_time)
        status = write_pattern(point, flow ? &pattern : ql_input_runs(point), among_others);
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
    const ql_key of_log = ql_first_operand(
        point, QL_KEYS(KEY_TRACE, KEY_FILTER, KEY_SSRC, KEY_FROM, KEY_TO, KEY_HOST, KEY_PLAYOUT,
                       KEY_CLOCK, KEY_SEQ_COLUMN, KEY_RTT_COLUMN, KEY_RTT_UNIT, KEY_STATUS_COLUMN,
                       KEY_STATUS_OK, KEY_TIME_COLUMN, KEY_TIME_UNIT));
    if (ql_reads_runs(point) && of_log)
        return QL_BAD(point, of_log, "is for a log, and the input is runs already; remove it");
    if (!ql_reads_runs(point))
        QL_TRY(ql_require(point, QL_KEYS(KEY_TRACE), 0,
                          "give the log, or trace=- for standard input, or pipe in a runs table"));
    if (ql_is_operand(point, KEY_EVERY) && !ql_table_is(point, "time"))
        return QL_BAD(point, KEY_EVERY, "is for the time table; give -t time");
    if (point->task == QL_CHECK)
        return QLOSS_OK;
    if (ql_reads_runs(point))
        return write_flow(point, NULL, false);
    QL_TRY(ql_point_log(point, &flows));
    return ql_each_stream(point, flows, write_flow);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "measure",
        .summary = "What a log lost, and how the losses cluster: RTP in a capture, ping, "
                   "fping, sequence numbers, 0 and 1, or a runs table.",
        .example = "printf '%s\\n' 1 2 3 6 7 9 | qloss-measure trace=-",
        .keys = keys,
        .tables = "loss|block|runs|time",
        .table = ql_block_or_loss,
        .flags = QL_READS_BLOCKS | QL_FRACTIONAL_K,
        .plan = plan,
        .answer = answer,
        .is_trace = ql_sniff_log,
        .gather = ql_gather_runs,
    };
    return ql_filter(&tool, argc, argv);
}
