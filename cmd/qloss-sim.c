#include "model/bytes.h"
#include "model/simulation.h"
#include "model/sniff.h"
#include "model/tables.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,    QL_USE(LAMBDA),
    QL_MAP_KEYS,       QL_USE(EMIT),
    QL_USE(DURATIONS), QL_USE(START),
    QL_USE(HURST),     QL_USE(TCP),
    QL_USE(RTT),       QL_USE(PATH_LOSS),
    QL_TRACE_KEYS,     QL_USE(BACKGROUND),
    QL_USE(SHARE),     QL_LINK_KEYS,
    QL_BUFFER_KEYS,    QL_USE(BUCKET),
    QL_USE(PRIORITY),  QL_LEVEL_KEYS,
    QL_USE(SERVICE),   QL_LAW_KEYS,
    QL_BLOCK_KEYS,     QL_USE_ONLY(ADMIT, "packet"),
    QL_USE(HOPS),      QL_USE_ONLY(RESEND, "no"),
    QL_USE(EVERY),     QL_USE(PACKETS),
    QL_USE(PRECISION), QL_USE(CONFIDENCE),
    QL_USE(SEED),      QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

enum { LEAST_TCP_WINDOW = 3 }; /* packets, for which the model agrees with Linux */

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    ql_plan_n(point, columns);
    if (ql_table_is(point, "runs"))
        QL_PLAN(columns, COL_KEPT, COL_LOST);
    else if (ql_table_is(point, "time"))
        QL_PLAN(columns, COL_TIME, COL_PACKETS_SEEN, COL_PACKETS_LOST, COL_LOSS);
    else if (ql_table_is(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN);
    if (ql_table_is(point, "loss") && ql_has_block(point))
        QL_PLAN(columns, COL_BLOCK_LOSS);
    if (ql_table_is(point, "loss") && ql_has(point, KEY_HOPS))
        QL_PLAN(columns, COL_END_TO_END);
    if (ql_table_is(point, "loss"))
        QL_PLAN_SINCE(columns, 2, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                      COL_MEAN_BURST, COL_GAP);
    if (ql_table_is(point, "loss") &&
        (ql_has(point, KEY_TRACE) || ql_has_in(point, KEY_TRACE, QL_BG)))
        QL_PLAN_SINCE(columns, 2, COL_MEAN_RATE, COL_MEAN_SIZE, COL_DURATION);
    QL_TRY(ql_plan_waits(point, columns));
    bool sized = ql_is_planned(&point->form->plan, COL_MAX_BYTES);
    if (columns == &point->form->plan && (ql_table_is(point, "loss") || ql_table_is(point, "time")))
        QL_TRY(ql_knows_sizes(point, &sized));
    if (ql_table_is(point, "time") && sized)
        QL_PLAN(columns, COL_BIT_RATE, COL_MAX_BYTES);
    if (ql_table_is(point, "loss"))
        QL_PLAN_SINCE(columns, 3, COL_PACKETS_LOST, COL_MAX_BURST);
    if (ql_table_is(point, "loss") && sized)
        QL_PLAN(columns, COL_MAX_BYTES, COL_THROUGHPUT);
    if (ql_table_is(point, "loss") && sized && ql_has(point, KEY_EVERY))
        QL_PLAN(columns, COL_PEAK_RATE);
    if (ql_is_operand(point, KEY_EVERY) && !ql_table_is(point, "time") &&
        !ql_is_planned(columns, COL_PEAK_RATE))
        return QL_BAD(point, KEY_EVERY, "%s; or give -t time",
                      ql_table_is(point, "loss")
                          ? "peak_rate needs packet sizes, so give packet"
                          : "peak_rate is in the loss table, so give -t loss");
    return QLOSS_OK;
}

/* Shows how the trace was read. */
static void describe(struct ql_point *point, const struct ql_trace *trace)
{
    const double unlikely = 1000;
    point->result[COL_MEAN_RATE] = ql_trace_rate(trace);
    point->result[COL_MEAN_SIZE] = ql_mean_size(trace);
    point->result[COL_DURATION] = trace->duration;
    if (!trace->captured && !ql_is_tcp(point, 0) && !ql_is_tcp(point, QL_BG) &&
        !ql_has(point, KEY_RHO) && (point->load > unlikely || point->load < 1 / unlikely))
        ql_warn_point(
            point,
            "the load is %.3g, from a trace of %.6g s; if its times are not seconds, give "
            "time_unit",
            point->load, trace->duration);
}

static int write_rows(struct ql_point *point, const struct ql_code *code,
                      const struct ql_sim_result *result)
{
    if (result->imprecise)
        ql_warn_point(point, "the precision was not reached in %.0f packets; raise packets",
                      (double)result->packets);
    if (result->too_short)
        ql_warn_point(point,
                      "the run is short for this traffic's time scales, so the interval may be "
                      "too narrow; raise packets");
    if (point->form->schema.solved && ql_has(point, KEY_TARGET) && !ql_has(point, KEY_TRACE) &&
        !result->certain && 3 * result->loss.value < result->loss.high)
        ql_warn_point(point,
                      "the target is met by loss_high, which is mostly an allowance for unseen "
                      "bursts, so the answer is too cautious; raise packets");
    for (size_t j = 0; ql_table_is(point, "block") && j < result->block->rows; j++) {
        point->result[COL_P_LOW] = result->P_low[j];
        point->result[COL_P_HIGH] = result->P_high[j];
        QL_TRY(ql_block_row(point, result->block, j));
    }

    struct qloss_measures measures = result->measures;
    measures.load = point->load * ql_value(point, KEY_HOPS);
    ql_put_measures(point, &measures);
    point->result[COL_LOSS_LOW] = result->loss.low;
    point->result[COL_LOSS_HIGH] = result->loss.high;
    point->result[COL_PACKETS_SEEN] = (double)result->packets;
    point->result[COL_BLOCK_LOSS] = result->block ? result->block->tail[code->parity] : 0;
    point->result[COL_END_TO_END] = result->end_to_end;
    point->result[COL_PACKETS_LOST] = result->lost;
    point->result[COL_MAX_BURST] = result->max_burst;
    point->result[COL_MAX_BYTES] = result->max_bytes;
    point->result[COL_THROUGHPUT] = result->throughput;
    point->result[COL_PEAK_RATE] = result->peak_rate;
    return ql_table_is(point, "loss") ? ql_row(point) : QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    struct ql_simulation s;
    struct ql_sim_result result = {0};
    QL_TRY(ql_read_simulation(point, &s));
    const struct ql_trace *trace = s.sim.replays[0].trace;
    if (point->task != QL_PROBE && !ql_table_is(point, "runs") && !ql_table_is(point, "time"))
        QL_TRY(ql_read_block(point, &s.model.code, &result.block));
    if (point->task == QL_CHECK)
        return ql_sim_check(&point->work, &s.sim);
    if (point->task == QL_ANSWER && (trace || s.sim.replays[1].trace))
        describe(point, trace ? trace : s.sim.replays[1].trace);
    if (point->task == QL_ANSWER && ql_tcp_window(&s.sim) < LEAST_TCP_WINDOW)
        ql_warn_point(
            point,
            "each TCP flow has a window of under 3 packets, where the simulated loss can be up "
            "to twice Linux's; rely on throughput and mean_wait, or give fewer sources");
    point->result[COL_N] = (double)s.model.code.n;
    if (point->task == QL_ANSWER && ql_table_is(point, "runs"))
        s.sim.runs = ql_runs_table(point);
    if (point->task == QL_ANSWER && ql_table_is(point, "time"))
        s.sim.timeline = ql_time_table(point);
    else if (point->task == QL_ANSWER && ql_has(point, KEY_EVERY))
        s.sim.timeline.every = ql_value(point, KEY_EVERY);
    result.P_low = ql_doubles(&point->work, result.block ? result.block->room : 0);
    result.P_high = ql_doubles(&point->work, result.block ? result.block->room : 0);
    QL_TRY(ql_simulate(&point->work, &s.sim, &result));
    /* The next tool could not tell two points apart by the keys that were left out. */
    if (s.sim.runs.put && *point->form->left_out && point->result[COL_LOST] > 0)
        QL_TRY(s.sim.runs.put(point, (struct ql_loss_run){0, 0}));
    point->load = ql_has_tcp(&s.sim, false) ? result.load : point->load;
    if (point->task == QL_ANSWER)
        return write_rows(point, &s.model.code, &result);
    point->log_loss = log(trace ? result.loss.value : result.loss.high);
    point->late = result.measures.late;
    point->remedy = trace ? NULL : "; that is loss_high, which more packets would lower";
    point->resolution = trace ? 1e-7 : 1e-4;
    return QLOSS_OK;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "sim",
        .summary = "Simulates the queue, or replays a trace through it, with confidence intervals.",
        .example = "qloss-sim -n sources=130 peak=62.5 on=352ms off=650ms emit=periodic "
                   "link=1.536M packet=64 service=det K=60",
        .keys = keys,
        .tables = "loss|block|runs|time",
        .table = ql_block_or_loss,
        .flags = QL_TAKES_CLASSES | QL_TAKES_BG,
        .plan = plan,
        .answer = answer,
        .is_trace = ql_sniff_trace,
        .quicker = "lower packets, or give fewer sources",
    };
    return ql_filter(&tool, argc, argv);
}
