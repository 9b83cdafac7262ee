/* Controls a simulation: set-up, warm-up, the batches, the stopping rule and the final measures.
 * The simulation tool calls ql_simulate(). The event loop is in run.c. */
#include "qloss-sim/engine/sim.h"
#include "numeric/random.h"
#include "qloss-sim/engine/lanes.h"
#include "qloss-sim/engine/run.h"
#include "traffic/service.h"

#include <math.h>

enum {
    FIRST_BATCH = 2048, /* packets, in a run to a given precision */
    ENOUGH_BURSTS = 20, /* loss bursts needed before the estimated precision is trusted */
    BATCH_DRAWS = 2,    /* draws of the offsets that a batch should contain */
    BATCH_CLUSTERS =
        10, /* a batch this many clusters long is almost independent of the previous one */
};

/* Whether every period of the traffic is identical, so that the run cannot have missed a rare loss
 * burst. */
static bool is_deterministic(const struct ql_run *run)
{
    const struct ql_sim *sim = run->sim;
    if (sim->rules.stall_period > 0 || (sim->queue->classes > 0 && sim->laws->in_bursts))
        return ql_has_nothing_random(sim);
    return sim->queue->classes == 1 && sim->laws->durations == QL_FIXED &&
           sim->laws->emission == QL_PERIODIC &&
           (!run->offsets.redraws || ql_has_nothing_random(sim)) &&
           sim->queue->service.law == QLOSS_DET && ql_has_only_limits(&sim->rules) &&
           !ql_has_trace(sim);
}

/* Estimates how many packets one cluster of losses can span. A cluster is no longer than the busy
 * period that contains it, or than a source's sojourn in a busy state. In a busy period, all the
 * servers are busy. With several servers, the next busy period often follows within one service
 * time, so the packets of that time are added. */
static double cluster_size(const struct ql_run *run)
{
    if (is_deterministic(run))
        return 1;
    const double open = (double)run->sums.open_period;
    const double in_service_time = (double)run->offered / (run->now - run->sums.start);
    const double busy_period =
        (run->sums.closed_squares + open * open) /
            fmax((double)run->sums.closed_periods + open, 1) +
        fmin((double)(run->sim->rules.servers - 1), fmax(in_service_time, 0));
    /* TCP keeps the link busy for ever, but backs off within a round trip. */
    return fmax(run->tcp.flow_count > 0 ? fmin(busy_period, run->sums.longest_burst + 1)
                                        : busy_period,
                run->rare.cluster);
}

/* The number of losses in a cluster that the run may have missed. Unlucky offsets repeat a loss
 * until the next draw. */
static double missed_losses(const struct ql_run *run)
{
    return fmax(cluster_size(run), run->offsets.repeats);
}

static bool long_enough(const struct ql_run *run, struct ql_estimate loss)
{
    if (run->tcp.flow_count > 0 && run->tcp.reductions < ql_max(ENOUGH_BURSTS, run->tcp.flow_count))
        return false;
    if (run->sim->rules.stall > 0 &&
        run->now - run->sums.start < ENOUGH_BURSTS * run->sim->rules.stall_period)
        return false;
    if (run->now - run->sums.start < (QL_SIM_BATCHES - 1) * run->offsets.counted)
        return false;
    return is_deterministic(run) ? run->now - run->sums.start >= ENOUGH_BURSTS * run->offsets.period
                                 : run->tally.offered[0] >= BATCH_CLUSTERS * cluster_size(run) &&
                                       ql_enough_rare_events(&run->rare, (double)run->offered,
                                                             (loss.high - loss.low) / 2);
}

static void run_fixed(struct ql_work *work, struct ql_run *run, uint64_t packets)
{
    uint64_t batches = ql_min(QL_SIM_BATCHES, packets);

    /* Batches within one draw of the offsets would hide the variation between draws. */
    if (run->offsets.redraws) {
        const double draws = (double)packets / run->offsets.packets;
        batches =
            (uint64_t)fmax(fmin((double)batches, fmax(draws / BATCH_DRAWS, fmin(draws, 4))), 1);
    }
    for (uint64_t b = 0; b < batches; b++) {
        run->tally.batch = b;
        ql_run_to(run, packets * (b + 1) / batches);
        ql_progress(work, (double)(b + 1) / (double)batches);
    }
    /* Other sources of the flow add packets that could not be counted beforehand. */
    if (ql_flow_trace(run->sim) && packets == ql_flow_trace(run->sim)->packets)
        ql_run_to(run, run->sim->packets);
}

/* Runs until the loss has the requested precision, and returns true if it was reached. It keeps 32
 * to 64 batches, by merging pairs and doubling the batch length. */
static bool run_precise(struct ql_work *work, struct ql_run *run)
{
    const struct ql_sim *sim = run->sim;
    struct ql_tally *tally = &run->tally;
    for (uint64_t size = FIRST_BATCH; run->offered < sim->packets;) {
        if (!ql_run_to(run, ql_min(run->offered + size, sim->packets)))
            return false;
        double bursts = 0;
        const struct ql_estimate loss =
            ql_tally_loss(tally, sim->confidence, missed_losses(run), &bursts);
        const double reached = (loss.high - loss.low) / 2 / loss.value;
        if (++tally->batch >= QL_MOST_BATCHES / 2 && bursts >= ENOUGH_BURSTS &&
            (double)size >= BATCH_DRAWS * run->offsets.packets && long_enough(run, loss) &&
            reached <= sim->precision)
            return true;
        ql_progress(work, fmax((double)run->offered / (double)sim->packets,
                               fmin(pow(sim->precision / reached, 2), 0.99)));
        if (tally->batch == QL_MOST_BATCHES) {
            ql_tally_join(tally);
            size *= 2;
        }
    }
    return false;
}

static int start(struct ql_work *work, struct ql_run *run, const struct ql_block *block)
{
    const struct ql_sim *sim = run->sim;
    const struct ql_trace *trace = ql_flow_trace(sim);
    run->link_count = sim->hops > 1 ? sim->hops * (sim->hops - 1) / 2 + 2 : 1;
    run->ports = ql_alloc(work, run->link_count, sizeof *run->ports);
    QL_TRY(ql_random_new(work, sim->seed, &run->random));
    for (size_t i = 0; i < run->link_count; i++)
        QL_TRY(ql_port_new(work, &sim->rules, &run->random, &run->ports[i]));
    if (sim->queue->service.law == QLOSS_MIX)
        run->mean_size = ql_service_mean_size(&sim->queue->service);
    QL_TRY(ql_find_rare_events(
        work, sim, trace ? ql_trace_rate(trace) * sim->replays[QL_FLOW_SIDE].speedup : 0,
        &run->rare));
    QL_TRY(ql_tally_new(work, block, &run->random, &run->tally));
    for (size_t c = 0; c < sim->queue->classes; c++)
        if (sim->laws[c].durations == QL_PARETO)
            run->tally.hurst = sim->hurst;
    run->deadline = sim->queue->deadline * sim->queue->mu + QL_TIE;
    if (sim->queue->percentile > 0 && !(run->waits = ql_waits_new(work)))
        return QLOSS_ENOMEM;
    run->runs = sim->runs;
    run->timeline = sim->timeline;
    run->detailed = block || sim->runs.put || sim->timeline.every > 0;
    QL_TRY(ql_tcp_new(work, sim, &run->random, &run->tcp));
    if (run->tcp.flow_count > 0)
        ql_start_tcp(run);
    QL_TRY(ql_plan_offsets(work, sim, run->link_count, block ? ql_block_span(block) : 0,
                           &run->offsets));
    return ql_start_arrivals(run);
}

/* A replay or a single burst starts with an empty buffer, and counts every packet. So does a
 * run with the worst offsets, which hold at time 0. Any other simulation first runs uncounted
 * packets, to remove the effect of the initial state. */
static void warm_up(struct ql_run *run)
{
    const struct ql_sim *sim = run->sim;
    if (!ql_has_trace(sim) && !ql_is_single_burst(sim) && !sim->worst_offsets) {
        uint64_t packets = sim->precision > 0 ? FIRST_BATCH : sim->packets / QL_SIM_BATCHES;
        if (run->tcp.flow_count == 0)
            packets += (uint64_t)(QL_WARM_UP_BUFFERS * sim->filling) * run->link_count;
        ql_run_to(run, packets);
    }
    ql_tally_clear(&run->tally);
    run->offered = 0;
    run->entered = 0;
    run->sums.start = run->now;
    run->first_backlog = fmax(run->ports->last_departure - run->now, 0);
    run->warm = true;
    run->tcp.reductions = 0;
}

/* Returns the flow's throughput in bit/s. TCP may still be filling a large buffer when the run
 * ends. The packets in that buffer are not yet delivered, so their service time is added to the
 * elapsed time. */
static double throughput(const struct ql_run *run, double time, double bytes)
{
    const double bits = 8 * bytes * run->sim->queue->mu;
    if (!(time > 0))
        return 0;
    if (run->tcp.flow_count == 0)
        return bits * run->sums.admitted_size / time / (double)run->link_count;
    const double growth = run->ports->last_departure - run->now - run->first_backlog;
    if (growth > 0.01 * time)
        time += growth;
    return bits * fmin(run->sums.admitted_size / time, 1);
}

/* mean_queue is by Little's law. A replay or a single burst lasts until its last packet has left.
 */
static void measure(const struct ql_run *run, struct ql_sim_result *result)
{
    const struct ql_sums *sums = &run->sums;
    const double offered = (double)run->offered;
    const double lost = ql_sum(run->tally.lost, QL_MOST_BATCHES);
    const bool finite = ql_flow_trace(run->sim) || ql_is_single_burst(run->sim);
    const double end = finite ? fmax(run->ports->last_departure, run->now) : run->now;
    const double bytes = run->sim->bytes > 0 ? run->sim->bytes : NAN;
    result->load = end > sums->start
                       ? sums->offered_size / (end - sums->start) / (double)run->sim->rules.servers
                       : 0;
    result->certain = is_deterministic(run);
    result->lost = lost;
    result->max_burst = sums->longest_burst;
    result->max_bytes = round(sums->max_queue_size * bytes);
    result->throughput = throughput(run, end - sums->start, bytes);
    result->peak_rate =
        run->timeline.every > 0 && bytes > 0 ? 8 * run->timeline.peak / run->timeline.every : NAN;
    result->measures = (struct qloss_measures){
        .loss = result->loss.value,
        .log10_loss = log10(result->loss.value),
        .mean_wait = sums->waited / fmax(offered - lost, 1) / run->sim->queue->mu,
        .mean_burst = lost / fmax(sums->bursts, 1),
        .gap = sums->trail / offered,
        .late = sums->late / fmax(offered - lost, 1),
    };
    if (end > sums->start)
        result->measures.mean_queue = sums->held / (end - sums->start) / (double)run->link_count;
    if (run->waits)
        result->measures.percentile_wait =
            ql_wait_percentile(run->waits, run->sim->queue->percentile) / run->sim->queue->mu;
}

static int simulate(struct ql_work *work, struct ql_run *run, struct ql_sim_result *result)
{
    const struct ql_sim *sim = run->sim;
    const struct ql_trace *trace = ql_flow_trace(sim);
    QL_TRY(start(work, run, result->block));
    warm_up(run);
    if (!run->detailed && ql_is_lane(sim))
        QL_TRY(ql_replay_lane(run));
    else if (sim->precision > 0)
        result->imprecise = !run_precise(work, run);
    else
        run_fixed(work, run, trace ? ql_min(sim->packets, trace->packets) : sim->packets);
    ql_drain(run);
    QL_TRY(work->failed ? QLOSS_ENOMEM : run->arrivals.status);
    ql_close_run(&run->runs);
    QL_TRY(run->runs.status);
    QL_TRY(ql_timeline_end(&run->timeline));

    double bursts = 0;
    result->loss = ql_tally_loss(&run->tally, sim->confidence, missed_losses(run), &bursts);
    result->packets = run->offered;
    measure(run, result);
    result->end_to_end =
        sim->hops > 1 ? fmin(ql_sum(run->tally.lost, QL_MOST_BATCHES) / fmax(run->entered, 1), 1)
                      : result->loss.value;
    result->too_short =
        !ql_has_trace(sim) && !ql_is_single_burst(sim) && !long_enough(run, result->loss);
    if (ql_is_single_burst(sim) && result->certain)
        result->loss.low = result->loss.high = result->loss.value;
    return result->block ? ql_tally_table(work, &run->tally, sim->confidence, missed_losses(run),
                                          result->block, result->P_low, result->P_high)
                         : QLOSS_OK;
}

int ql_simulate(struct ql_work *work, const struct ql_sim *sim, struct ql_sim_result *result)
{
    QL_TRY(ql_sim_check(work, sim));
    struct ql_run *run = ql_alloc(work, 1, sizeof *run);
    if (!run)
        return QLOSS_ENOMEM;
    run->work = work;
    run->sim = sim;
    const int status = simulate(work, run, result);
    if (*run->arrivals_work.note)
        ql_note(work, "%s", run->arrivals_work.note);
    ql_release(&run->arrivals_work, NULL);
    return status;
}
