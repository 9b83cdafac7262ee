#include "sim/sim.h"
#include "numeric/random.h"
#include "queue/levels.h"
#include "sim/lanes.h"
#include "sim/link.h"
#include "sim/port.h"
#include "sim/spells.h"
#include "sim/waits.h"
#include "traffic/service.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

enum {
    AT_ONCE = 256,        /* arrivals drawn together */
    FIRST_BATCH = 2048,   /* packets, in a run to a given precision */
    ENOUGH_BURSTS = 20,   /* before a precision is believed */
    BATCH_CLUSTERS = 10,  /* a batch this many clusters long hardly depends on the last */
    WARM_UP_BUFFERS = 20, /* fills the buffer at any load from 1.05 */
    REBASE_EVERY = 65536, /* arrivals */
    TIED = 64             /* room for packets that leave a link within a tie of each other */
};

struct run {
    const struct ql_sim *sim;
    gsl_rng random;
    struct ql_arrivals arrivals;
    struct ql_arrival drawn[AT_ONCE];
    size_t next, count, since_rebase;
    double mean_size;

    struct ql_link *links;
    size_t link_count;
    struct ql_heap moving; /* packets on their way on; index = link x hops + hops done */
    size_t moving_room;
    double fresh;

    struct ql_port port;       /* in place of a link, if it has a queue */
    struct ql_wait_bin *waits; /* for a percentile */
    double deadline;
    struct ql_run_sink runs; /* none during the warm-up */
    struct ql_work round;    /* owns the arrivals */
    struct ql_spells rare;
    struct ql_sums sums; /* since the warm-up, but for the spells */
    struct ql_tally tally;
    uint64_t offered;
    bool plain; /* one link with tail drop, of which only the sums are wanted */
};

static double service(struct run *run)
{
    const struct qloss_service *law = &run->sim->queue->service;
    if (law->law == QLOSS_EXP)
        return ql_exponential(&run->random);
    if (law->law == QLOSS_GAMMA)
        return gsl_ran_gamma(&run->random, 1 / law->scv, law->scv);
    if (law->law == QLOSS_DET)
        return 1;
    double left = gsl_rng_uniform(&run->random) * ql_sum(law->weights, law->count);
    size_t i = 0;
    while (i + 1 < law->count && (left -= law->weights[i]) >= 0)
        i++;
    return law->sizes[i] / run->mean_size;
}

static inline double size_of(struct run *run, const struct ql_arrival *packet)
{
    return packet->size >= 0 ? packet->size : -packet->size * service(run);
}

static inline struct ql_fate meet(struct ql_link *link, double time, double size)
{
    const double wait = link->last - time;
    const bool lost = ql_link_offer(link, time, size);
    return (struct ql_fate){lost, wait <= QL_TIE, wait > 0 ? wait : 0, link->last - time};
}

static inline void count(struct ql_sums *sums, struct ql_link *link,
                         const struct ql_arrival *packet, struct ql_fate fate, double deadline)
{
    if (packet->link == 0) {
        const double ended = sums->spell * (fate.found_empty | fate.lost);
        sums->spells += ended;
        sums->squares += ended * ended;
        sums->spell += !packet->background - ended;
    }
    if (!fate.lost) {
        sums->held += fate.stay;
        sums->last = packet->time + fate.stay > sums->last ? packet->time + fate.stay : sums->last;
    }
    if (packet->background)
        return;
    if (fate.lost) {
        sums->bursts += link->burst == 0;
        sums->trail += ++link->burst;
    } else {
        link->burst = 0;
        sums->waited += fate.wait;
        sums->late += fate.wait > deadline;
    }
}

static inline bool offer(struct run *run, const struct ql_arrival *packet)
{
    struct ql_link *link = &run->links[packet->link];
    const double size = size_of(run, packet);
    const struct ql_fate fate =
        run->port.queue ? ql_port_offer(&run->port, packet->time, size, packet->background)
                        : meet(link, packet->time, size);
    count(&run->sums, link, packet, fate, run->deadline);
    if (!packet->background) {
        if (run->waits && !fate.lost)
            ql_count_wait(run->waits, fate.wait > QL_TIE ? fate.wait : 0);
        if (run->runs.put)
            ql_add_packets(&run->runs, fate.lost, 1);
        run->offered++;
        run->tally.offered[run->tally.batch]++;
        run->tally.lost[run->tally.batch] += fate.lost;
        if (run->tally.block)
            ql_tally_block(&run->tally, fate.lost);
    }
    return fate.lost;
}

/* The same for a plain run, with no call, so that the sums stay in registers. */
static void offer_plainly(struct run *run, uint64_t packets)
{
    const size_t end = run->next + ql_min(run->count - run->next, packets - run->offered);
    for (size_t i = run->next; i < end; i++)
        run->drawn[i].size = size_of(run, &run->drawn[i]);
    struct ql_sums sums = run->sums;
    struct ql_link link = *run->links;
    uint32_t offered = 0;
    uint32_t lost = 0;
    for (const struct ql_arrival *packet = run->drawn + run->next; packet < run->drawn + end;
         packet++) {
        const struct ql_fate fate = meet(&link, packet->time, packet->size);
        count(&sums, &link, packet, fate, run->deadline);
        offered += !packet->background;
        lost += !packet->background && fate.lost;
    }
    run->sums = sums;
    *run->links = link;
    run->next = end;
    run->offered += offered;
    run->tally.offered[run->tally.batch] += offered;
    run->tally.lost[run->tally.batch] += lost;
}

/* After its k-th hop a packet moves k links on around a ring, so the streams that meet at a link
 * come from different links, and no packet meets one link twice. */
static void hop(struct run *run, const struct ql_arrival *packet, size_t done)
{
    const size_t hops = run->sim->hops;
    run->fresh += done == 0;
    if (!offer(run, packet) && ++done < hops && run->moving.count < run->moving_room)
        ql_heap_push(
            &run->moving,
            (struct ql_event){.time = run->links[packet->link].last,
                              .index = (packet->link + done) % run->link_count * hops + done});
}

static void step_network(struct run *run)
{
    struct ql_heap *moving = &run->moving;
    if (moving->count == 0 || moving->events[0].time > run->drawn[run->next].time) {
        hop(run, &run->drawn[run->next++], 0);
        return;
    }
    const struct ql_event event = moving->events[0];
    moving->count--;
    ql_heap_replace_first(moving, moving->events[moving->count]);
    hop(run, &(struct ql_arrival){event.time, -1, event.index / run->sim->hops, false},
        event.index % run->sim->hops);
}

static int start_arrivals(struct run *run)
{
    ql_release(&run->round, NULL);
    return ql_arrivals_new(&run->round, run->sim, run->link_count, &run->random, &run->arrivals);
}

/* The background's trace has ended, and starts again at the time 0. */
static void next_round(struct run *run)
{
    run->sums.start -= fmax(run->sums.last, run->drawn[run->count - 1].time);
    run->sums.last = 0;
    run->since_rebase = run->count = 0;
    memset(run->links->departures, 0, run->links->K * sizeof(double));
    run->links->last = 0;
    if (run->port.queue)
        ql_port_clear(&run->port);
    const int status = start_arrivals(run);
    run->arrivals.status = status;
    run->arrivals.ended = status != QLOSS_OK;
}

static bool draw(struct run *run)
{
    if (run->arrivals.ended && run->arrivals.status == QLOSS_OK && !run->sim->replays[0].trace)
        next_round(run);
    if (run->runs.status != QLOSS_OK || (run->port.queue && run->port.work->failed))
        return false;
    run->since_rebase += run->count;
    if (!run->arrivals.ended && run->since_rebase > REBASE_EVERY + run->arrivals.heap.count +
                                                        run->link_count * run->links->K +
                                                        run->port.held.count +
                                                        run->port.servers.count) {
        const double by = floor(run->drawn[run->count - 1].time);
        ql_arrivals_rebase(&run->arrivals, by);
        ql_heap_rebase(&run->moving, by);
        for (size_t i = 0; i < run->link_count; i++)
            ql_link_rebase(&run->links[i], by);
        ql_port_rebase(&run->port, by);
        run->sums.last -= by;
        run->sums.start -= by;
        run->since_rebase = 0;
    }
    if (run->arrivals.ended)
        return false;
    run->next = 0;
    run->count = ql_arrivals_next(&run->arrivals, run->drawn, AT_ONCE);
    return true;
}

/* Runs until the flow has offered so many packets in all. False if the trace ends first. */
static bool run_to(struct run *run, uint64_t packets)
{
    while (run->offered < packets) {
        if (run->next == run->count && !draw(run))
            return false;
        if (run->plain)
            offer_plainly(run, packets);
        else if (run->link_count > 1)
            step_network(run);
        else
            offer(run, &run->drawn[run->next++]);
    }
    return true;
}

/* A burst of losses is no longer than the spell that holds it, or than a source's busy stay. */
static double cluster(const struct run *run)
{
    const double spell = (run->sums.squares + run->sums.spell * run->sums.spell) /
                         fmax(run->sums.spells + run->sums.spell, 1);
    return fmax(spell, run->rare.cluster);
}

static bool long_enough(const struct run *run, struct ql_estimate loss)
{
    return run->tally.offered[0] >= BATCH_CLUSTERS * cluster(run) &&
           ql_enough_spells(&run->rare, (double)run->offered, (loss.high - loss.low) / 2);
}

static void run_fixed(struct ql_work *work, struct run *run, uint64_t packets)
{
    const uint64_t batches = ql_min(QL_SIM_BATCHES, packets);
    for (uint64_t b = 0; b < batches; b++) {
        run->tally.batch = b;
        run_to(run, packets * (b + 1) / batches);
        ql_progress(work, (double)(b + 1) / (double)batches);
    }
    /* Other sources of the flow add packets that could not be counted beforehand. */
    if (run->sim->replays[0].trace && packets == run->sim->replays[0].trace->packets)
        run_to(run, run->sim->packets);
}

/* Keeps from 32 to 64 batches, which double in length. True if the precision was reached. */
static bool run_precise(struct ql_work *work, struct run *run)
{
    const struct ql_sim *sim = run->sim;
    struct ql_tally *tally = &run->tally;
    for (uint64_t size = FIRST_BATCH; run->offered < sim->packets;) {
        if (!run_to(run, ql_min(run->offered + size, sim->packets)))
            return false;
        double bursts = 0;
        const struct ql_estimate loss =
            ql_tally_loss(tally, sim->confidence, cluster(run), &bursts);
        const double reached = (loss.high - loss.low) / 2 / loss.value;
        if (++tally->batch >= QL_MOST_BATCHES / 2 && bursts >= ENOUGH_BURSTS &&
            long_enough(run, loss) && reached <= sim->precision)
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

static int start(struct ql_work *work, struct run *run, const struct ql_block *block)
{
    const struct ql_sim *sim = run->sim;
    const bool plain = ql_is_tail_drop(sim->queue) && !sim->in_bytes && sim->bucket == 0;
    const struct ql_trace *trace = sim->replays[0].trace;
    const size_t K = plain ? sim->queue->K : 1;
    run->link_count = sim->hops > 1 ? sim->hops * (sim->hops - 1) / 2 + 2 : 1;
    run->moving_room = sim->hops > 1 ? run->link_count * (K + TIED) : 0;
    run->moving.events = ql_alloc(work, run->moving_room, sizeof *run->moving.events);
    run->links = ql_alloc(work, run->link_count, sizeof *run->links);
    QL_TRY(ql_random_new(work, sim->seed, &run->random));
    for (size_t i = 0; i < run->link_count; i++)
        QL_TRY(ql_link_new(work, K, &run->links[i]));
    if (sim->queue->service.law == QLOSS_MIX)
        run->mean_size = ql_service_mean_size(&sim->queue->service);
    QL_TRY(ql_find_spells(work, sim->queue,
                          trace ? ql_trace_rate(trace) * sim->replays[0].speedup : 0, &run->rare));
    QL_TRY(ql_tally_new(work, block, &run->random, &run->tally));
    if (!plain)
        QL_TRY(ql_port_new(work, sim, &run->random, &run->port));
    run->deadline = sim->queue->deadline * sim->queue->mu + QL_TIE;
    if (sim->queue->percentile > 0 && !(run->waits = ql_waits_new(work)))
        return QLOSS_ENOMEM;
    run->plain = plain && sim->hops <= 1 && !block && !run->waits && !sim->runs.put;
    return start_arrivals(run);
}

static double now(const struct run *run)
{
    return run->next > 0 ? run->drawn[run->next - 1].time : run->sums.last;
}

/* mean_queue is by Little's law. A replay lasts until its last packet has left. */
static void measure(const struct run *run, struct ql_sim_result *result)
{
    const struct ql_sums *sums = &run->sums;
    const double offered = (double)run->offered;
    const double lost = ql_sum(run->tally.lost, QL_MOST_BATCHES);
    const double end = run->sim->replays[0].trace ? fmax(run->sums.last, now(run)) : now(run);
    result->measures = (struct qloss_measures){
        .loss = result->loss.value,
        .log10_loss = log10(result->loss.value),
        .mean_queue =
            end > sums->start ? sums->held / (end - sums->start) / (double)run->link_count : 0,
        .mean_wait = sums->waited / fmax(offered - lost, 1) / run->sim->queue->mu,
        .mean_burst = lost / fmax(sums->bursts, 1),
        .gap = sums->trail / offered,
        .late = sums->late / fmax(offered - lost, 1),
        .percentile_wait =
            run->waits
                ? ql_wait_percentile(run->waits, run->sim->queue->percentile) / run->sim->queue->mu
                : 0};
}

static int take_lane(struct ql_work *work, struct run *run)
{
    struct ql_lane lane;
    QL_TRY(ql_replay_lane(work, run->sim, &lane));
    run->sums = lane.sums;
    run->offered = run->sim->replays[0].trace->packets;
    memcpy(run->tally.offered, lane.offered, sizeof lane.offered);
    memcpy(run->tally.lost, lane.lost, sizeof lane.lost);
    return QLOSS_OK;
}

static int simulate(struct ql_work *work, struct run *run, struct ql_sim_result *result)
{
    const struct ql_sim *sim = run->sim;
    const struct ql_trace *trace = sim->replays[0].trace;
    const bool replay = trace || sim->replays[1].trace;
    QL_TRY(start(work, run, result->block));

    /* A replay starts empty and counts every packet. Anything else first forgets its start. */
    if (!replay) {
        run_to(run, (sim->precision > 0 ? FIRST_BATCH : sim->packets / QL_SIM_BATCHES) +
                        WARM_UP_BUFFERS * sim->queue->K * run->link_count);
        ql_tally_clear(&run->tally);
        run->offered = 0;
        run->fresh = 0;
        if (run->waits)
            ql_clear_waits(run->waits);
        run->sums = (struct ql_sums){.start = now(run),
                                     .last = run->sums.last,
                                     .spell = run->sums.spell,
                                     .spells = run->sums.spells,
                                     .squares = run->sums.squares};
        for (size_t i = 0; i < run->link_count; i++)
            run->links[i].burst = 0;
    }
    run->runs = sim->runs;
    if (!result->block && ql_is_lane(sim))
        QL_TRY(take_lane(work, run));
    else if (sim->precision > 0)
        result->imprecise = !run_precise(work, run);
    else
        run_fixed(work, run, trace ? ql_min(sim->packets, trace->packets) : sim->packets);
    QL_TRY(work->failed ? QLOSS_ENOMEM : run->arrivals.status);
    ql_close_run(&run->runs);
    QL_TRY(run->runs.status);

    double bursts = 0;
    result->loss = ql_tally_loss(&run->tally, sim->confidence, cluster(run), &bursts);
    result->packets = run->offered;
    measure(run, result);
    result->end_to_end =
        sim->hops > 1 ? fmin(ql_sum(run->tally.lost, QL_MOST_BATCHES) / fmax(run->fresh, 1), 1)
                      : result->loss.value;
    result->too_short = !replay && !long_enough(run, result->loss);
    return result->block ? ql_tally_table(work, &run->tally, sim->confidence, cluster(run),
                                          result->block, result->P_low, result->P_high)
                         : QLOSS_OK;
}

int ql_simulate(struct ql_work *work, const struct ql_sim *sim, struct ql_sim_result *result)
{
    QL_TRY(ql_sim_check(work, sim));
    struct run *run = ql_alloc(work, 1, sizeof *run);
    if (!run)
        return QLOSS_ENOMEM;
    run->sim = sim;
    const int status = simulate(work, run, result);
    if (*run->round.note)
        ql_note(work, "%s", run->round.note);
    ql_release(&run->round, NULL);
    return status;
}
