#include "bind/model.h"
#include "bind/tables.h"
#include "bind/traces.h"
#include "run/filter.h"

static const struct ql_use keys[] = {
    QL_SOURCE_KEYS,
    QL_USE(LAMBDA),
    QL_USE(EMIT),
    QL_USE(DURATIONS),
    QL_USE(HURST),
    QL_TRACE_KEYS,
    QL_USE(BACKGROUND),
    QL_USE(SHARE),
    QL_LINK_KEYS,
    QL_BUFFER_KEYS,
    QL_SERVICE_KEYS,
    QL_BLOCK_KEYS,
    QL_USE_ONLY(ADMIT, "packet"),
    QL_USE(HOPS),
    QL_USE_ONLY(RESEND, "no"),
    QL_USE(PACKETS),
    QL_USE(PRECISION),
    QL_USE(CONFIDENCE),
    QL_USE(SEED),
    QL_END_OF_KEYS,
};

static int plan(struct ql_point *point, struct ql_plan *columns)
{
    ql_plan_n(point, columns);
    if (ql_wants(point, "block"))
        QL_PLAN(columns, COL_J, COL_P, COL_TAIL, COL_P_LOW, COL_P_HIGH);
    else
        QL_PLAN(columns, COL_LOSS, COL_LOSS_LOW, COL_LOSS_HIGH, COL_PACKETS_SEEN);
    if (ql_wants(point, "loss") && ql_has_block(point))
        QL_PLAN(columns, COL_BLOCK_LOSS);
    if (ql_wants(point, "loss") && ql_has(point, KEY_HOPS))
        QL_PLAN(columns, COL_END_TO_END);
    if (ql_wants(point, "loss"))
        QL_PLAN_LATER(columns, COL_LOG10_LOSS, COL_LOAD, COL_MEAN_QUEUE, COL_MEAN_WAIT,
                      COL_MEAN_BURST, COL_GAP);
    if (ql_wants(point, "loss") && ql_has(point, KEY_TRACE))
        QL_PLAN_LATER(columns, COL_MEAN_RATE, COL_MEAN_SIZE, COL_DURATION);
    return QLOSS_OK;
}

static int read_trace(struct ql_point *point, struct ql_sim *sim, struct ql_given_flow *flow)
{
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_PEAK), 0,
                     "conflicts with trace; write other traffic with .bg, or as background"));
    QL_TRY(ql_point_trace(point, &sim->trace));
    sim->own_sizes = ql_has(point, KEY_LINK) && sim->trace->bytes > 0 &&
                     !ql_has(point, KEY_SERVICE) && !ql_has(point, KEY_PACKET);
    flow->rate = ql_trace_rate(sim->trace);
    flow->packet = sim->own_sizes ? sim->trace->bytes / (double)sim->trace->packets : 0;
    if (sim->trace->unsized && ql_has(point, KEY_LINK) && !ql_has(point, KEY_PACKET) &&
        !ql_has(point, KEY_SIZES))
        return QL_BAD(point, KEY_TRACE,
                      "line %zu gives no length, and link needs one; run tcpdump with -e, or give "
                      "packet",
                      sim->trace->unsized);
    if (ql_has(point, KEY_RHO))
        QL_TRY(ql_refuse_stray(point, sim->trace));
    if (sim->own_sizes && sim->trace->payload_lengths && point->task == QL_ANSWER)
        ql_warn(point,
                "these lengths leave out headers; tcpdump -e and frame.len give whole frames");
    point->result[COL_MEAN_RATE] = flow->rate;
    point->result[COL_MEAN_SIZE] = sim->trace->bytes / (double)sim->trace->packets;
    point->result[COL_DURATION] = sim->trace->duration;
    return QLOSS_OK;
}

static int read_habits(struct ql_point *point, const struct ql_model *model,
                       enum ql_emission *emission, bool *pareto)
{
    const bool heavy = ql_is(point, KEY_DURATIONS, "pareto");
    bool used = false;
    bool spaced = false;
    for (size_t c = 0; c < model->queue.classes; c++) {
        emission[c] = ql_emission(point, model->origins[c].class);
        pareto[c] = heavy && model->origins[c].is_talker;
        used = used || pareto[c];
        spaced = spaced || emission[c] != QL_POISSON;
        if (pareto[c] && emission[c] == QL_SYNCHRONIZED)
            return QL_BAD(point, KEY_DURATIONS,
                          "pareto conflicts with emit=synchronized; use emit=periodic");
    }
    if (ql_emission(point, 0) != QL_POISSON && !spaced && ql_is_operand(point, KEY_EMIT) &&
        ql_has(point, KEY_TRACE))
        return QL_BAD(point, KEY_EMIT, "a trace has its own times; remove it");
    if (heavy && !used)
        return QL_BAD(point, KEY_DURATIONS, "pareto needs on/off sources; give peak, on and off");
    return heavy ? ql_require(point, QL_KEYS(KEY_HURST), 0, "durations=pareto needs it")
                 : ql_refuse(point, QL_KEYS(KEY_HURST), 0, "needs durations=pareto");
}

static int write_rows(struct ql_point *point, const struct ql_code *code,
                      const struct ql_sim_result *result)
{
    const double unlikely = 1000;
    if (ql_has(point, KEY_TRACE) && !ql_has(point, KEY_RHO) &&
        (point->load > unlikely || point->load < 1 / unlikely))
        ql_warn(point,
                "the load is %.3g, from a trace of %.6g s; if its times are not seconds, give "
                "time_unit",
                point->load, point->result[COL_DURATION]);
    if (result->imprecise)
        ql_warn(point, "the precision was not reached in %.0f packets", (double)result->packets);
    if (result->too_short)
        ql_warn(point, "the run is short for this traffic's time scales, so the interval may be "
                       "too narrow; raise packets");
    for (size_t j = 0; ql_wants(point, "block") && j < result->block->rows; j++) {
        point->result[COL_P_LOW] = result->P_low[j];
        point->result[COL_P_HIGH] = result->P_high[j];
        QL_TRY(ql_block_row(point, result->block, j));
    }
    point->result[COL_N] = (double)code->n;
    struct qloss_measures measures = result->measures;
    measures.load = point->load * ql_value(point, KEY_HOPS);
    ql_put_measures(point, &measures);
    point->result[COL_LOSS_LOW] = result->loss.low;
    point->result[COL_LOSS_HIGH] = result->loss.high;
    point->result[COL_PACKETS_SEEN] = (double)result->packets;
    point->result[COL_BLOCK_LOSS] = result->block ? result->block->tail[code->parity] : 0;
    point->result[COL_END_TO_END] = result->end_to_end;
    return ql_wants(point, "loss") ? ql_row(point) : QLOSS_OK;
}

static int answer(struct ql_point *point)
{
    struct ql_model model;
    struct ql_given_flow flow;
    enum ql_emission emission[QL_MOST_SOURCES];
    bool pareto[QL_MOST_SOURCES];
    struct ql_sim sim = {.queue = &model.queue,
                         .emission = emission,
                         .pareto = pareto,
                         .hurst = ql_value(point, KEY_HURST),
                         .hops = ql_count(point, KEY_HOPS),
                         .packets = ql_count(point, KEY_PACKETS),
                         .precision = ql_value(point, KEY_PRECISION),
                         .confidence = ql_value(point, KEY_CONFIDENCE),
                         .seed = ql_count(point, KEY_SEED)};
    if (sim.hops > 1 &&
        (ql_has(point, KEY_TRACE) || ql_shares_buffer(point) || ql_has_block(point)))
        return QL_BAD(point, KEY_HOPS,
                      "a network takes no trace, background or block; remove those");
    QL_TRY(ql_has(point, KEY_TRACE)
               ? read_trace(point, &sim, &flow)
               : ql_refuse(point, QL_KEYS(QL_READING_KEYS), 0, "needs a trace"));
    QL_TRY(ql_read_model(point, sim.trace ? &flow : NULL, &model));
    QL_TRY(read_habits(point, &model, emission, pareto));
    sim.speedup = model.code.growth;
    if (!ql_has(point, KEY_PACKETS) && (sim.trace || sim.precision > 0))
        sim.packets = QL_MAX_PACKETS;
    struct ql_sim_result result = {0};
    QL_TRY(ql_read_block(point, &model.code, &result.block));
    if (point->task == QL_CHECK)
        return ql_sim_check(&point->work, &sim);
    result.P_low = ql_doubles(&point->work, result.block ? result.block->room : 0);
    result.P_high = ql_doubles(&point->work, result.block ? result.block->room : 0);
    QL_TRY(ql_simulate(&point->work, &sim, &result));
    return write_rows(point, &model.code, &result);
}

int main(int argc, char **argv)
{
    static const struct ql_tool tool = {
        .name = "sim",
        .summary = "Simulates the queue, or replays a trace through it, with confidence intervals.",
        .example = "qloss-sim -n sources=130 peak=62.5 on=352ms off=650ms emit=periodic "
                   "link=1.536M packet=64 service=det K=60",
        .keys = keys,
        .tables = "loss|block",
        .table = ql_block_or_loss,
        .flags = QL_TAKES_CLASSES | QL_TAKES_BG,
        .plan = plan,
        .answer = answer,
    };
    return ql_filter(&tool, argc, argv);
}
