/* qloss-measure: what a log lost, and how the losses cluster. The log is a capture with RTP, the
 * output of ping, or a table. The input may also be the runs table of another tool.
 *
 * The steps of an answer are read_model(), read_log() and pick_flows(). A log can hold any number
 * of flows, so select_flow(), measure_flow() and write_rows() then run for one flow at a time. */
#include "model/gather.h"
#include "qloss-measure/delay_columns.h"
#include "qloss-measure/flow/anomalies.h"
#include "qloss-measure/input.h"
#include "qloss-measure/measurement.h"
#include "qloss-measure/outages.h"
#include "qloss-measure/streams.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_USE_AS(
        TRACE,
        "the log file; a ping log, a capture with RTP, or a table. - is standard input [text]"),
    QL_USE(FILTER),
    QL_USE(SSRC),
    QL_USE(FROM),
    QL_USE(TO),
    QL_USE(HOST),
    QL_USE(PLAYOUT),
    QL_USE(CLOCK),
    QL_USE(SEQ_COLUMN),
    QL_USE(SEQ_BITS),
    QL_USE(STREAM_COLUMN),
    QL_USE(RTT_COLUMN),
    QL_USE(RTT_UNIT),
    QL_USE(STATUS_COLUMN),
    QL_USE(STATUS_OK),
    QL_USE_AS(TIME_COLUMN, "column that holds the times; a name, a number or none [text]"),
    QL_USE(TIME_UNIT),
    QL_USE_AS(EVERY, "length of each interval; for -t time [seconds; default 1]"),
    QL_USE(MIN_OUTAGE),
    QL_USE_AS(LAMBDA, "packet rate; for a log that has no timestamps [packets/s]"),
    QL_USE_AS(PACKET, "packet size; needed only if lambda= is in bit/s [bytes]"),
    QL_USE(N),
    QL_USE(STRIDE),
    QL_USE(DATA),
    QL_USE_AS(PARITY, "parity packets in an FEC block [count; default 0]"),
    QL_USE_AS(PERCENTILE, "percentile of the round-trip times; from 0 to 100. Adds the column "
                          "percentile_rtt [percent]"),
    QL_USE(CONFIDENCE),
    QL_END_OF_KEYS,
};

/* What the first log holds, which decides the columns. The lowest QL_FLOW_LABELS bits say which
 * labels it has: ssrc, from, to and host. */
enum {
    HAS_STAMPS = 1 << QL_FLOW_LABELS,
    /* Timestamps that releases before 0.4 did not use. Their columns, duration and max_outage, go
     * last, so that the older columns keep their positions. */
    HAS_NEWER_STAMPS = HAS_STAMPS << 1,
    HAS_RTP = HAS_STAMPS << 2,
    HAS_ROUND_TRIPS = HAS_STAMPS << 3,
    /* A log with no replies cannot show whether replies would have had timestamps. It gets their
     * columns anyway, so that a script still works when the link is dead. */
    HAS_NO_REPLIES = HAS_STAMPS << 4
};

struct question {
    struct measure_task task;
    struct ql_code code;
    struct picked_flows picked;
};

static int inspect_log(const struct ql_params *params, unsigned *traits)
{
    const struct question *question = params->model;
    const struct ql_flows *flows = question->task.log;
    if (!flows)
        return QLOSS_OK;
    *traits = ql_labels_of(flows);
    if (flows->stamped)
        *traits |= flows->newer_stamps ? HAS_NEWER_STAMPS : HAS_STAMPS;
    if (flows->rtp)
        *traits |= HAS_RTP;
    if (flows->round_trips)
        *traits |= HAS_ROUND_TRIPS;
    if (flows->round_trips && !flows->stamped && !ql_has_arrivals(flows))
        *traits |= HAS_NO_REPLIES;
    return QLOSS_OK;
}

static void plan_times(const struct ql_params *params, unsigned traits, struct ql_plan *plan)
{
    if (ql_has(params, KEY_LAMBDA) || (traits & HAS_STAMPS))
        QL_PLAN(plan, COL_DURATION, COL_MAX_OUTAGE);
    if (traits & HAS_RTP)
        QL_PLAN(plan, COL_JITTER, COL_MAX_JITTER);
    if (traits & HAS_ROUND_TRIPS)
        QL_PLAN(plan, COL_MEAN_RTT, COL_MAX_RTT);
    if (ql_has(params, KEY_PLAYOUT) && !ql_reads_runs(params))
        QL_PLAN(plan, COL_DISCARDED);
    if (traits & HAS_NEWER_STAMPS)
        QL_PLAN_SINCE(plan, 4, COL_DURATION, COL_MAX_OUTAGE);
    if ((traits & HAS_NO_REPLIES) && !ql_has(params, KEY_LAMBDA))
        QL_PLAN_SINCE(plan, 5, COL_DURATION, COL_MAX_OUTAGE);
}

static void plan_delays(const struct ql_params *params, unsigned traits, struct ql_plan *plan)
{
    const bool round_trips = traits & HAS_ROUND_TRIPS;
    if (ql_table_is(params, "time")) {
        if (round_trips)
            QL_PLAN_SINCE(plan, 5, COL_MEAN_RTT, COL_MAX_RTT);
        if (round_trips || (traits & HAS_RTP))
            QL_PLAN_SINCE(plan, 5, COL_JITTER);
    } else if (ql_table_is(params, "loss")) {
        if (round_trips)
            QL_PLAN_SINCE(plan, 5, COL_JITTER, COL_MAX_JITTER);
        if (ql_is_operand(params, KEY_PERCENTILE) ||
            (round_trips && ql_has(params, KEY_PERCENTILE)))
            QL_PLAN_SINCE(plan, 5, COL_PERCENTILE_RTT);
    }
}

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    const unsigned traits = params->schema->file_traits;
    ql_plan_label(traits, QL_SSRC, plan);
    ql_plan_counted(params, plan);
    if (ql_table_is(params, "loss"))
        QL_PLAN(plan, COL_PACKETS_LOST, COL_MEAN_BURST, COL_MAX_BURST, COL_DUPLICATES,
                COL_REORDERED);
    plan->release = 3; /* which added the columns below */
    for (size_t label = QL_FROM; label <= QL_HOST; label++)
        ql_plan_label(traits, label, plan);
    if (ql_table_is(params, "loss"))
        plan_times(params, traits, plan);
    if (ql_table_is(params, "time"))
        QL_PLAN_SINCE(plan, 5, COL_DATE);
    plan_delays(params, traits, plan);
    return QLOSS_OK;
}

static int read_model(const struct ql_params *params, void *model)
{
    struct question *question = model;
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_MEAN_BLOCK), 0,
                     "only blocks of a fixed length can be measured; give n= instead"));
    QL_TRY(ql_read_code(params, &question->code));
    QL_TRY(ql_read_block(params, &question->code, &question->task.block));
    const ql_key log_key = ql_first_operand(
        params,
        QL_KEYS(KEY_TRACE, KEY_FILTER, KEY_SSRC, KEY_FROM, KEY_TO, KEY_HOST, KEY_PLAYOUT, KEY_CLOCK,
                KEY_SEQ_COLUMN, KEY_SEQ_BITS, KEY_RTT_COLUMN, KEY_RTT_UNIT, KEY_STATUS_COLUMN,
                KEY_STATUS_OK, KEY_STREAM_COLUMN, KEY_TIME_COLUMN, KEY_TIME_UNIT));
    if (ql_reads_runs(params) && log_key)
        return QL_BAD(
            params, log_key,
            "applies only to a log, but the input is a runs table; remove this parameter");
    if (!ql_reads_runs(params))
        QL_TRY(ql_require(
            params, QL_KEYS(KEY_TRACE), 0,
            "give the log as trace=FILE (trace=- for standard input), or pipe in a runs table"));
    if (ql_is_operand(params, KEY_EVERY) && !ql_table_is(params, "time"))
        return QL_BAD(params, KEY_EVERY,
                      "applies only to the time table; add -t time, or remove every=");
    if (ql_is_operand(params, KEY_MIN_OUTAGE) && !ql_table_is(params, "outages"))
        return QL_BAD(params, KEY_MIN_OUTAGE,
                      "applies only to the outages table; add -t outages, or remove min_outage=");
    question->task.table = ql_table_kind(params);
    QL_TRY(ql_read_percentile(params, &question->task.percentile));
    question->task.confidence = ql_value(params, KEY_CONFIDENCE);
    question->task.playout = ql_has(params, KEY_PLAYOUT) ? ql_value(params, KEY_PLAYOUT) : INFINITY;
    question->task.interval = ql_has(params, KEY_LAMBDA) ? 1 / ql_value(params, KEY_LAMBDA) : 0;
    question->task.runs = ql_input_runs(params);
    return QLOSS_OK;
}

static int read_log(const struct ql_params *params, void *model)
{
    struct question *question = model;
    if (ql_reads_runs(params) || !ql_text(params, KEY_TRACE))
        return QLOSS_OK;
    return ql_read_log(params, &question->task.log);
}

static bool needs_times(enum ql_table_kind table)
{
    return table == QL_TIME_TABLE || table == QL_OUTAGE_TABLE;
}

/* Whether the table needs times, but nothing gives them. `flow` is NULL for runs. A host that never
 * replied is one outage, which is listed even if its length is unknown. */
static bool lacks_times(const struct question *question, const struct ql_flow *flow)
{
    if (question->task.table == QL_OUTAGE_TABLE && flow && flow->sequence.arrivals == 0)
        return false;
    return needs_times(question->task.table) && question->task.interval == 0 &&
           !(flow && flow->sequence.stamped);
}

static void warn_of_given_clock(const struct ql_params *params, const struct ql_flow *flow)
{
    char likely[64] = "";
    if (flow->likely_clock > 0 && flow->likely_clock != ql_value(params, KEY_CLOCK))
        snprintf(likely, sizeof likely, " (they suggest %.0f Hz)", flow->likely_clock);
    ql_warn(params->work->messages, QL_OF_VALUES,
            "clock=%.0f does not fit the RTP timestamps of a stream%s, so any jitter and late "
            "packets are wrong; correct clock= or leave it out; -v shows how the file was read",
            ql_value(params, KEY_CLOCK), likely);
}

/* Checks that a flow has what the keys ask about. `flow` is NULL for runs. */
static int check_flow(const struct ql_params *params, const struct question *question,
                      const struct ql_flow *flow)
{
    if (lacks_times(question, flow)) {
        const char *table = question->task.table == QL_TIME_TABLE ? "time" : "outages";
        if (!question->task.optional)
            return QL_BAD(
                params, KEY_LAMBDA,
                "missing; the %s table needs timestamps, and the input has none; give the packet "
                "rate with lambda= (packets/s), or record the log with ping -D -O",
                table);
        ql_warn(params->work->messages, QL_OF_VALUES,
                "a host that has no timestamped reply is left out of the %s table; to include "
                "it, give the packet rate with lambda= (packets/s)",
                table);
        return QLOSS_OK;
    }
    if (!flow)
        return QLOSS_OK;
    if (ql_has(params, KEY_PLAYOUT) && flow->sequence.transits == 0 && flow->sequence.arrivals > 0)
        return ql_refuse(params, QL_KEYS(KEY_PLAYOUT), 0,
                         flow->doubtful_clock && !ql_has(params, KEY_CLOCK)
                             ? "needs the RTP clock rate, which cannot be determined for a stream; "
                               "give clock= (in Hz)"
                             : "needs the delay of each packet, which this log does not give; use "
                               "a capture, a ping log or a table with an rtt_ms column");
    if (flow->doubtful_clock && ql_has(params, KEY_CLOCK))
        warn_of_given_clock(params, flow);
    else if (flow->doubtful_clock &&
             (question->task.table == QL_LOSS_TABLE || ql_has(params, KEY_PLAYOUT)))
        ql_warn(
            params->work->messages, QL_OF_VALUES,
            "the jitter of a stream may be wrong, because its RTP clock rate does not match its "
            "payload type, or is more than 2%% from every common rate; give clock= (in Hz); -v "
            "shows how the file was read");
    return QLOSS_OK;
}

static int pick_flows(const struct ql_params *params, void *model)
{
    struct question *question = model;
    if (question->task.runs)
        return check_flow(params, question, NULL);
    QL_TRY(
        ql_pick_flows(params, question->task.log, params->schema->file_traits, &question->picked));
    QL_TRY(ql_check_percentile(params, question->task.log));
    question->task.optional = question->picked.by_default;
    for (size_t i = 0; i < question->picked.count; i++)
        QL_TRY(check_flow(params, question, question->picked.flows[i]));
    for (size_t i = 0; i < question->picked.count && !ql_has(params, KEY_PLAYOUT); i++)
        if (ql_warn_of_logged_timeout(params->work->messages, question->task.log,
                                      question->picked.flows[i]))
            break;
    return QLOSS_OK;
}

/* Selects flow number `index` for measuring. Returns false after the last flow. A runs table has no
 * flows, and is measured once, at index 0. */
static bool select_flow(void *model, size_t index)
{
    struct question *question = model;
    if (question->task.runs)
        return index == 0;
    if (index == question->picked.count)
        return false;
    question->task.flow = question->picked.flows[index];
    return true;
}

/* The time and outages tables may be too long to hold, so write_rows() gets their rows one by one.
 */
static int measure_flow(struct ql_work *work, const void *model, void *result)
{
    const struct question *question = model;
    struct measure_result *measured = result;
    if (!needs_times(question->task.table))
        return ql_measure_losses(work, &question->task, measured);
    measured->left_out = lacks_times(question, question->task.flow);
    return QLOSS_OK;
}

static void free_result(void *result)
{
    ql_free_measure_result(result);
}

static int write_stored_run(void *out, const void *stored)
{
    const struct ql_loss_run *run = stored;
    return ql_runs_table(out).put(out, *run);
}

static int write_runs(const struct ql_pattern *pattern, struct ql_writer *out)
{
    QL_TRY(ql_store_each(out->work, &pattern->runs, write_stored_run, out));
    return ql_end_runs_table(out);
}

static int write_blocks(const struct measure_result *measured, struct ql_writer *out)
{
    for (size_t j = 0; j < measured->block->rows; j++) {
        out->result[COL_P_LOW] = measured->P_low[j];
        out->result[COL_P_HIGH] = measured->P_high[j];
        QL_TRY(ql_write_block_row(out, measured->block, j));
    }
    return QLOSS_OK;
}

/* `flow` is NULL for runs. */
static int write_loss(const struct ql_flow *flow, const struct measure_result *measured,
                      struct ql_writer *out)
{
    out->result[COL_LOSS] = measured->losses.loss.value;
    out->result[COL_LOSS_LOW] = measured->losses.loss.low;
    out->result[COL_LOSS_HIGH] = measured->losses.loss.high;
    out->result[COL_PACKETS_SEEN] = (double)measured->pattern->packets;
    out->result[COL_PACKETS_LOST] = (double)measured->pattern->lost;
    out->result[COL_MEAN_BURST] = measured->losses.mean_burst;
    out->result[COL_MAX_BURST] = measured->losses.max_burst;
    out->result[COL_DURATION] = measured->duration;
    out->result[COL_MAX_OUTAGE] = measured->max_outage;
    out->result[COL_MEAN_RTT] = measured->mean_rtt;
    out->result[COL_MAX_RTT] = measured->max_rtt;
    out->result[COL_PERCENTILE_RTT] = measured->percentile_rtt;
    out->result[COL_DISCARDED] = measured->discarded;

    /* The log's reader has counted these. */
    out->result[COL_DUPLICATES] = flow ? (double)flow->sequence.duplicates : 0;
    out->result[COL_REORDERED] = flow ? (double)flow->sequence.reordered : 0;
    out->result[COL_JITTER] = measured->jitter;
    out->result[COL_MAX_JITTER] = measured->max_jitter;
    return ql_write_row(out);
}

/* Adds this tool's columns to the rows of the time table that the tools share. */
struct time_table {
    const struct measure_task *task;
    struct ql_writer *out;
    struct ql_timeline timeline;
    struct ql_delay_totals delays;
};

static int write_interval(void *context, const struct ql_interval *interval)
{
    struct time_table *table = context;
    struct ql_writer *out = table->out;
    char date[QL_DATE_SIZE];
    out->text[COL_DATE] = ql_task_date(table->task, table->timeline.origin + interval->time, date);
    ql_set_interval_delays(out, table->task->flow, &table->delays);
    table->delays = (struct ql_delay_totals){0};
    const int status = ql_time_table(out).put(out, interval);
    out->text[COL_DATE] = NULL;
    return status;
}

static int write_intervals(const struct measure_task *task, struct ql_writer *out)
{
    struct time_table table = {.task = task, .out = out, .timeline = ql_time_table(out)};
    table.timeline.put = write_interval;
    table.timeline.context = &table;
    return ql_measure_intervals(out->work, task, &table.timeline, &table.delays);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct question *question = model;
    const struct measure_task *task = &question->task;
    const struct measure_result *measured = result;
    if (measured->left_out)
        return QLOSS_OK;
    out->result[COL_N] = (double)question->code.n;
    if (task->flow)
        ql_set_labels(out, &question->picked, task->flow);
    if (task->table == QL_TIME_TABLE)
        return write_intervals(task, out);
    if (task->table == QL_OUTAGE_TABLE)
        return ql_write_outages(task, out);
    if (task->table == QL_RUNS_TABLE)
        return write_runs(measured->pattern, out);
    if (task->table == QL_BLOCK_TABLE && measured->block)
        return write_blocks(measured, out);
    return write_loss(task->flow, measured, out);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "measure",
        .summary = "Measures the packet loss, and how bursty it is, in a ping log, an RTP capture, "
                   "or a table with one row for each packet.",
        .examples = {{"The loss in the saved output of ping", "qloss-measure ping.log"},
                     {"The loss of each RTP stream, with a 60 ms jitter buffer",
                      "qloss-measure call.pcap playout=60ms"}},
        .common_keys = "trace|host|ssrc|filter|playout|every|percentile|n",
        .keys = keys,
        .tables = "loss|block|runs|time|outages",
        .default_table = ql_block_or_loss,
        .flags = QL_READS_TOOL_ROWS | QL_FRACTIONAL_K,
        .is_trace = ql_sniff_log,
        .gather = ql_gather_runs,
        .inspect_first_file = inspect_log,
        .plan = plan_columns,
        .model_size = sizeof(struct question),
        .result_size = sizeof(struct measure_result),
        .read = read_model,
        .read_file = read_log,
        .load = pick_flows,
        .select_part = select_flow,
        .solve = measure_flow,
        .write = write_rows,
        .free_result = free_result,
    };
    return ql_filter(&tool, argc, argv);
}
