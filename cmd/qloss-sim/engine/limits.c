/* Estimates the size of a simulation, and refuses one that would take too much time or memory. It
 * also answers questions about the traffic, such as whether any of it is TCP. The simulation tool
 * and the rest of the simulator call it. */

#include "qloss-sim/engine/limits.h"
#include "traffic/source.h"

#include <math.h>

static const double MAX_IN_FLIGHT = 2e7;
static const double EVENT_COST = 1000; /* in multiply-adds */
static const double MAX_EVENTS = 1e14; /* weeks of running */

static double tcp_flows(const struct ql_sim *sim)
{
    double flows = 0;
    for (size_t c = 0; c < sim->queue->classes; c++)
        if (sim->laws[c].tcp)
            flows += (double)ql_source_count(&sim->queue->sources[c]);
    return flows;
}

/* How many packets of class c the buffer can hold. */
static double buffer_packets(const struct ql_sim *sim, size_t c)
{
    const size_t side = sim->queue->sources[c].background ? QL_BACKGROUND_SIDE : QL_FLOW_SIDE;
    return fmin((double)sim->rules.count[side], sim->rules.size[side] / sim->laws[c].size);
}

double ql_tcp_window(const struct ql_sim *sim)
{
    double packets = 0; /* the sum, over the flows, of the bandwidth-delay product and the buffer */
    for (size_t c = 0; c < sim->queue->classes; c++) {
        const struct qloss_source *source = &sim->queue->sources[c];
        const struct ql_emission_law *law = &sim->laws[c];
        const double buffer = buffer_packets(sim, c);
        if (law->tcp)
            packets +=
                (double)ql_source_count(source) * (sim->queue->mu * law->rtt / law->size + buffer);
    }
    return packets > 0 ? packets / (tcp_flows(sim) * tcp_flows(sim)) : INFINITY;
}

/* TCP's warm-up sends up to 600 packets for each flow, and for each 10 packets of buffer; see
 * ql_start_tcp(). Each packet costs more among many flows, whose timers outgrow the cache. */
static double tcp_warm_up_cost(const struct ql_sim *sim)
{
    const double flows = tcp_flows(sim);
    return flows > 0 ? 60 * (10 * flows + sim->filling) * EVENT_COST * (1 + log2(flows) / 2) : 0;
}

int ql_sim_check(struct ql_work *work, const struct ql_sim *sim)
{
    const struct qloss_queue *queue = sim->queue;
    if (sim->hops > QL_MAX_SIM_HOPS)
        return QL_FAIL(work, QLOSS_ELIMIT, "hops: over the simulator's limit of %d",
                       QL_MAX_SIM_HOPS);
    const struct ql_trace *trace = ql_flow_trace(sim);
    const struct ql_trace *background = ql_background_trace(sim);
    double flow = trace ? ql_trace_rate(trace) : 0;
    double events = flow + (background ? ql_trace_rate(background) : 0);
    for (size_t c = 0; c < queue->classes; c++) {
        const struct qloss_source *source = &queue->sources[c];
        if (sim->laws[c].tcp) {
            const double rate = queue->mu / sim->laws[c].size;
            flow += source->background ? 0 : rate;
            events += rate;
            if (sim->laws[c].path_loss == 0 &&
                rate * sim->laws[c].rtt + buffer_packets(sim, c) > MAX_IN_FLIGHT)
                return QL_FAIL(work, QLOSS_ELIMIT,
                               "the buffer plus the bandwidth-delay product is over the limit of "
                               "%g packets that TCP can have in flight; lower the buffer size or "
                               "rtt=, or give path_loss=",
                               MAX_IN_FLIGHT);
            continue;
        }
        double *law = ql_doubles(work, source->phases);
        QL_TRY(law ? ql_source_law(work, source, law) : QLOSS_ENOMEM);
        for (size_t a = 0; a < source->phases; a++) {
            const double weight = law[a] * (double)ql_source_count(source);
            flow += source->background ? 0 : weight * ql_phase_rate(source, a);
            events += weight * ql_phase_rate(source, a);
            for (size_t b = 0; b < source->phases; b++)
                events += weight * ql_switching(source, a, b);
        }
    }
    events *= (trace ? (double)ql_min(sim->packets, trace->packets)
                     : (double)sim->packets + sim->filling) /
              flow;
    if (events > MAX_EVENTS)
        return QL_FAIL(work, QLOSS_ELIMIT,
                       "packets: the simulation is over the limit of %g events, counting "
                       "background packets and state changes; lower packets=",
                       MAX_EVENTS);
    ql_expect_work(work, tcp_warm_up_cost(sim) + (sim->precision > 0 ? 0 : EVENT_COST * events));
    return QLOSS_OK;
}

bool ql_has_tcp(const struct ql_sim *sim, bool only_in_flow)
{
    for (size_t c = 0; c < sim->queue->classes; c++)
        if (sim->laws[c].tcp && !(only_in_flow && sim->queue->sources[c].background))
            return true;
    return false;
}

bool ql_has_nothing_random(const struct ql_sim *sim)
{
    const struct qloss_queue *queue = sim->queue;
    if (queue->service.law != QLOSS_DET || sim->rules.red_max > 0 || sim->hops > 1 ||
        ql_has_trace(sim))
        return false;
    if (ql_is_single_burst(sim))
        return true;
    if (queue->classes != 1 || sim->laws->emission != QL_PERIODIC)
        return false;
    const bool one_source = ql_source_count(queue->sources) == 1;
    if (queue->sources->phases == 1)
        return one_source;

    /* The offset between repeated bursts and a stall is random. */
    return sim->laws->durations == QL_FIXED && (one_source || sim->laws->together) &&
           sim->rules.stall == 0;
}
