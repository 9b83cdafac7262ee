/* qloss-sim: simulates a queue packet by packet, or replays a capture through it. The keys are read
 * in qloss-sim/simulation.c, and the simulator is in qloss-sim/engine. */
#include "model/bytes.h"
#include "model/sniff.h"
#include "model/tables.h"
#include "model/targets.h"
#include "qloss-sim/replays.h"
#include "qloss-sim/simulation.h"
#include "qloss-sim/tcp_keys.h"
#include "run/filter.h"

#include <math.h>

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,     QL_USE(LAMBDA),
    QL_MAP_KEYS,        QL_USE(EMIT),
    QL_USE(DURATIONS),  QL_USE(START),
    QL_USE(BURST_SIZE), QL_USE(BURST_PERIOD),
    QL_USE(STALL),      QL_USE(STALL_PERIOD),
    QL_USE(HURST),      QL_USE(TCP),
    QL_USE(RTT),        QL_USE(PATH_LOSS),
    QL_TRACE_KEYS,      QL_USE(BACKGROUND),
    QL_USE(SHARE),      QL_LINK_KEYS,
    QL_BUFFER_KEYS,     QL_USE(BUCKET),
    QL_USE(PRIORITY),   QL_SERVER_AND_WAIT_KEYS,
    QL_USE(SERVICE),    QL_DISTRIBUTION_KEYS,
    QL_BLOCK_KEYS,      QL_USE_ONLY(ADMIT, "packet"),
    QL_USE(HOPS),       QL_USE_ONLY(RESEND, "no"),
    QL_USE(EVERY),      QL_USE(PACKETS),
    QL_USE(PRECISION),  QL_USE(CONFIDENCE),
    QL_USE(SEED),       QL_SOLVE_KEYS,
    QL_END_OF_KEYS,
};

enum { LEAST_TCP_WINDOW = 3 }; /* packets, for which the model agrees with Linux */
enum { KNOWS_SIZES = 1 };      /* the only trait of the first file */

struct question {
    struct simulation simulation;
    enum ql_table_kind table;
    struct ql_block block;
    double every;           /* the interval for peak_rate, or 0 */
    double target;          /* of a search for the loss; otherwise INFINITY */
    bool loss_is_exact;     /* so a search can use the loss, and not its confidence interval */
    bool meets_upper_bound; /* a search made the upper end of the interval meet a loss target */
};

static int inspect_trace(const struct ql_params *params, unsigned *traits)
{
    bool sized = false;
    QL_TRY(ql_check_wait_keys(params));
    if (ql_table_is(params, "loss") || ql_table_is(params, "time"))
        QL_TRY(ql_knows_sizes(params, &sized));
    *traits = sized ? KNOWS_SIZES : 0;
    return QLOSS_OK;
}

static int plan_columns(const struct ql_params *params, struct ql_plan *plan)
{
    ql_plan_counted(params, plan);
    if (ql_table_is(params, "loss") && ql_has_block(params))
        QL_PLAN(plan, COL_BLOCK_LOSS);
    if (ql_table_is(params, "loss") && ql_has(params, KEY_HOPS))
        QL_PLAN(plan, COL_END_TO_END);
    if (ql_table_is(params, "loss"))
        QL_PLAN_SINCE(plan, 2, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                      COL_MEAN_BURST, COL_GAP);
    if (ql_table_is(params, "loss") &&
        (ql_has(params, KEY_TRACE) || ql_has_in(params, KEY_TRACE, QL_BG)))
        QL_PLAN_SINCE(plan, 2, COL_MEAN_RATE, COL_MEAN_SIZE, COL_DURATION);
    QL_TRY(ql_plan_waits(params, plan));
    const bool sized = params->schema->file_traits & KNOWS_SIZES;
    if (ql_table_is(params, "time") && sized)
        QL_PLAN(plan, COL_BIT_RATE, COL_MAX_BYTES);
    if (ql_table_is(params, "loss"))
        QL_PLAN_SINCE(plan, 3, COL_PACKETS_LOST, COL_MAX_BURST);
    if (ql_table_is(params, "loss") && sized)
        QL_PLAN(plan, COL_MAX_BYTES, COL_THROUGHPUT);
    if (ql_table_is(params, "loss") && sized && ql_has(params, KEY_EVERY))
        QL_PLAN(plan, COL_PEAK_RATE);
    if (ql_is_operand(params, KEY_EVERY) && !ql_table_is(params, "time") &&
        !plan->has[COL_PEAK_RATE])
        return QL_BAD(
            params, KEY_EVERY, "%s; or give -t time for a row per interval",
            ql_table_is(params, "loss")
                ? "adds the column peak_rate, which needs a packet size, so give packet="
                : "adds the column peak_rate, which is only in the loss table, so give -t loss");
    return QLOSS_OK;
}

/* The flow's trace, or else the background's, or else NULL. */
static const struct ql_trace *main_trace(const struct ql_sim *sim)
{
    return sim->replays[QL_FLOW_SIDE].trace ? sim->replays[QL_FLOW_SIDE].trace
                                            : sim->replays[QL_BACKGROUND_SIDE].trace;
}

/* An extreme load usually means that the times of a text trace are not seconds. */
static void warn_of_time_unit(const struct ql_params *params, const struct simulation *s)
{
    const double unlikely = 1000;
    const struct ql_trace *trace = main_trace(&s->sim);
    const double load = s->model.loading.load;
    if (trace && !trace->captured && !ql_is_tcp(params, 0) && !ql_is_tcp(params, QL_BG) &&
        !ql_has(params, KEY_RHO) && (load > unlikely || load < 1 / unlikely))
        ql_warn(
            params->work->messages, QL_OF_POINT,
            "the load is %.3g, which is implausible, and the trace lasts %.6g s; if the trace's "
            "times are not in seconds, give time_unit=",
            load, trace->duration);
}

/* These tables can be very long, so their rows are written while the simulation runs. */
static bool is_streamed(enum ql_table_kind table)
{
    return table == QL_RUNS_TABLE || table == QL_TIME_TABLE;
}

/* With plain periodic traffic and a target above 0, a search uses the interval, as it does for
 * random traffic. */
static bool is_loss_exact(const struct ql_params *params, const struct ql_sim *sim)
{
    if (sim->replays[QL_FLOW_SIDE].trace)
        return true;
    if (ql_wants_no_loss(params))
        return ql_has_worst_offsets(sim);
    return ql_has_nothing_random(sim) && (sim->laws->in_bursts || sim->rules.stall_period > 0);
}

static int read_model(const struct ql_params *params, void *model)
{
    struct question *question = model;
    struct simulation *s = &question->simulation;
    QL_TRY(ql_read_simulation(params, s));
    question->table = ql_table_kind(params);
    if (!is_streamed(question->table))
        QL_TRY(ql_read_block(params, &s->model.code, &question->block));
    question->every = ql_has(params, KEY_EVERY) ? ql_value(params, KEY_EVERY) : 0;
    question->target = ql_has(params, KEY_TARGET) ? ql_value(params, KEY_TARGET) : INFINITY;
    question->loss_is_exact = is_loss_exact(params, &s->sim);
    question->meets_upper_bound =
        params->schema->solved && ql_has(params, KEY_TARGET) && !question->loss_is_exact;
    warn_of_time_unit(params, s);
    if (ql_tcp_window(&s->sim) < LEAST_TCP_WINDOW)
        ql_warn(params->work->messages, QL_OF_POINT,
                "each TCP flow has a window of under 3 packets, so the simulated loss can be up to "
                "twice that of Linux TCP; rely on throughput and mean_wait, or give fewer sources");
    return QLOSS_OK;
}

static int check_limits(struct ql_work *work, const void *model)
{
    const struct question *question = model;
    return ql_sim_check(work, &question->simulation.sim);
}

static int solve(struct ql_work *work, const void *model, void *result)
{
    const struct question *question = model;
    struct ql_sim_result *simulated = result;
    if (is_streamed(question->table))
        return QLOSS_OK;
    QL_TRY(ql_new_block(work, &question->block, &simulated->block));
    simulated->P_low = ql_doubles(work, question->block.room);
    simulated->P_high = ql_doubles(work, question->block.room);
    struct ql_sim sim = question->simulation.sim;
    sim.timeline.every = question->every;
    return ql_simulate(work, &sim, simulated);
}

static void warn_of_result(const struct question *question, const struct ql_sim_result *result,
                           struct ql_messages *messages)
{
    if (result->imprecise)
        ql_warn(messages, QL_OF_POINT,
                "the requested precision was not reached in %.0f packets; raise packets=",
                (double)result->packets);
    if (result->too_short)
        ql_warn(messages, QL_OF_POINT,
                "the simulation is short compared with the traffic's time scales, so the "
                "confidence interval may be too narrow; raise packets=");
    if (question->meets_upper_bound && !result->certain &&
        3 * result->loss.value < result->loss.high)
        ql_warn(messages, QL_OF_POINT,
                "the answer is too cautious: the search compares the target with loss_high, the "
                "upper confidence limit, which is far above the simulated loss because few loss "
                "bursts were seen; raise packets=");
}

/* Runs the simulation, which writes the rows of the runs table or the time table. */
static int write_while_simulating(const struct question *question, struct ql_sim_result *result,
                                  struct ql_writer *out)
{
    struct ql_sim sim = question->simulation.sim;
    if (question->table == QL_TIME_TABLE) {
        sim.timeline = ql_time_table(out);
        return ql_simulate(out->work, &sim, result);
    }
    sim.timeline.every = question->every;
    sim.runs = ql_runs_table(out);
    QL_TRY(ql_simulate(out->work, &sim, result));

    /* The next tool cannot tell two points apart by keys that were left out. So a row with no loss
     * must end each point. */
    if (*out->layout->left_out && out->result[COL_LOST] > 0)
        return sim.runs.put(out, (struct ql_loss_run){0, 0});
    return QLOSS_OK;
}

static int write_blocks(const struct ql_sim_result *result, struct ql_writer *out)
{
    for (size_t j = 0; j < result->block->rows; j++) {
        out->result[COL_P_LOW] = result->P_low[j];
        out->result[COL_P_HIGH] = result->P_high[j];
        QL_TRY(ql_write_block_row(out, result->block, j));
    }
    return QLOSS_OK;
}

static int write_loss(const struct simulation *s, const struct ql_sim_result *result,
                      struct ql_writer *out)
{
    const struct ql_trace *trace = main_trace(&s->sim);
    if (trace) {
        out->result[COL_MEAN_RATE] = ql_trace_rate(trace);
        out->result[COL_MEAN_SIZE] = ql_mean_size(trace);
        out->result[COL_DURATION] = trace->duration;
    }

    /* TCP's load is known only after the run. */
    const double load = ql_has_tcp(&s->sim, false) ? result->load : s->model.loading.load;
    out->result[COL_LOAD] = load * (double)s->sim.hops;
    out->result[COL_LOSS_LOW] = result->loss.low;
    out->result[COL_LOSS_HIGH] = result->loss.high;
    out->result[COL_PACKETS_SEEN] = (double)result->packets;
    out->result[COL_BLOCK_LOSS] = result->block ? result->block->tail[s->model.code.parity] : 0;
    out->result[COL_END_TO_END] = result->end_to_end;
    out->result[COL_PACKETS_LOST] = result->lost;
    out->result[COL_MAX_BURST] = result->max_burst;
    out->result[COL_MAX_BYTES] = result->max_bytes;
    out->result[COL_THROUGHPUT] = result->throughput;
    out->result[COL_PEAK_RATE] = result->peak_rate;
    return ql_write_row(out);
}

static int write_rows(const void *model, const void *result, struct ql_writer *out)
{
    const struct question *question = model;
    const struct ql_sim_result *simulated = result;
    struct ql_sim_result streamed = {0};
    out->result[COL_N] = (double)question->simulation.model.code.n;
    if (is_streamed(question->table)) {
        QL_TRY(write_while_simulating(question, &streamed, out));
        simulated = &streamed;
    }
    warn_of_result(question, simulated, out->work->messages);
    ql_set_measures(out, &simulated->measures);
    if (question->table == QL_BLOCK_TABLE)
        return write_blocks(simulated, out);
    if (question->table == QL_LOSS_TABLE)
        return write_loss(&question->simulation, simulated, out);
    return QLOSS_OK;
}

/* A random simulation must meet the target with the upper end of its
 * confidence interval. */
static int probe_loss(struct ql_work *work, const void *model, struct ql_search_probe *probe)
{
    const struct question *question = model;
    struct ql_sim sim = question->simulation.sim;
    sim.worst_offsets = question->target == 0 && ql_has_worst_offsets(&sim);
    if (probe->loading.least_loss > question->target) {
        /* The overload alone misses the target. */
        probe->log_loss = log(probe->loading.least_loss);
        probe->loading.load = 1 / (1 - probe->loading.least_loss);
        probe->resolution = 1e-7;
        return QLOSS_OK;
    }
    struct ql_sim_result result = {0};
    QL_TRY(ql_simulate(work, &sim, &result));
    if (sim.worst_offsets && sim.rules.owed_limit > 0 && result.lost == 0) {
        /* A socket frees its memory in batches, so other offsets can be worse still. */
        sim.worst_offsets = false;
        QL_TRY(ql_simulate(work, &sim, &result));
    }
    probe->late = result.measures.late;
    probe->quantity = "loss found";
    if (question->loss_is_exact) {
        probe->log_loss = log(result.loss.value);
        probe->resolution = 1e-7;
    } else {
        probe->log_loss = log(result.loss.high);
        probe->resolution = 1e-4;
        probe->lost_nothing = result.lost == 0;
        if (result.loss.low <= question->target)
            probe->remedy = "; that figure is loss_high, the upper confidence limit, so raise "
                            "packets= to lower it";
    }
    return QLOSS_OK;
}

static const struct ql_loading *loading(const void *model)
{
    const struct question *question = model;
    return &question->simulation.model.loading;
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "sim",
        .summary = "Simulates a link and its buffer packet by packet, and reports the loss with a "
                   "confidence interval. The traffic is a replayed capture, TCP, bursts of a fixed "
                   "size, or any traffic that qloss-mmpp takes.",
        .examples = {{"Replay a capture through a 4 Mbit/s link with a 32 KiB buffer",
                      "qloss-sim uplink.pcap link=4M buffer=32KiB"},
                     {"Find the smallest buffer that loses at most 1% of that capture",
                      "qloss-sim uplink.pcap link=4M solve=buffer target=1%"}},
        .common_keys = "trace|filter|link|buffer|K|rho|tcp|rtt|solve|target",
        .keys = keys,
        .tables = "loss|block|runs|time",
        .default_table = ql_block_or_loss,
        .flags = QL_TAKES_CLASSES | QL_TAKES_BG | QL_SIMULATES,
        .is_trace = ql_sniff_trace,
        .slow_advice = "lower packets=, or give fewer sources",
        .packet_bytes = ql_tcp_packet_bytes,
        .inspect_first_file = inspect_trace,
        .plan = plan_columns,
        .model_size = sizeof(struct question),
        .result_size = sizeof(struct ql_sim_result),
        .read = read_model,
        .solve = solve,
        .write = write_rows,
        .check_limits = check_limits,
        .loading = loading,
        .probe = probe_loss,
    };
    return ql_filter(&tool, argc, argv);
}
