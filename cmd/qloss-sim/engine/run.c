/* The simulator's event loop. It takes packets from the sources and from TCP, offers them to the
 * ports, and counts losses and waits. sim.c calls it once for each batch. */
#include "qloss-sim/engine/run.h"
#include "numeric/matrix.h"
#include "numeric/random.h"
#include "qloss-sim/engine/limits.h"
#include "traffic/footprint.h"

#include <gsl/gsl_randist.h>
#include <math.h>

enum { REBASE_EVERY = 65536 }; /* arrivals */
/* The flow's TCP counts as starved if it sends nothing during this many background packets. */
static const double STARVATION_PACKETS = 3e7;

static double service(struct ql_run *run)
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

/* Counts the wait of a packet that the port has picked, and sends it on. After its k-th hop a
 * packet moves k links on around a ring, so the streams that meet at a link come from different
 * links, and no packet meets one link twice. */
__attribute__((always_inline)) static inline void serve(struct ql_run *run, struct ql_port *port,
                                                        const struct ql_arrival *packet)
{
    struct ql_sums *sums = &run->sums;
    const struct ql_service service =
        ql_port_serve(port, ql_queue_of(port, packet->background), packet);
    const double wait = service.start - packet->time > QL_TIE ? service.start - packet->time : 0;
    const size_t done = packet->hop + 1U;

    if (packet->needs_ack)
        ql_tcp_leaves(&run->tcp, packet, service.end);
    if (done < run->sim->hops)
        ql_heap_push(
            run->work, &run->in_transit,
            (struct ql_event){.time = service.end,
                              .transit = {(uint16_t)((packet->link + done) % run->link_count),
                                          (unsigned char)done}});
    sums->held += packet->counted ? service.end - packet->time : 0;
    if (packet->background || !packet->counted)
        return;
    sums->waited += wait;
    sums->late += wait > run->deadline;
    if (run->waits)
        ql_count_wait(run->waits, wait);
}

static void serve_until(struct ql_run *run, struct ql_port *port, double time)
{
    for (const struct ql_arrival *next; (next = ql_port_pick(port, time));)
        serve(run, port, next);
}

void ql_drain(struct ql_run *run)
{
    serve_until(run, run->ports, INFINITY);
}

/* Records the packet in the optional outputs: the timeline, the loss runs and the block table.
 * `held` is the size of the flow's queue. */
static void record_details(struct ql_run *run, const struct ql_arrival *packet, bool lost,
                           double held)
{
    const double seconds = (packet->time - run->sums.start) / run->sim->queue->mu;
    if (run->timeline.every > 0 && !packet->background)
        ql_timeline_add(&run->timeline, seconds, 0, 1, lost, packet->size * run->sim->bytes);
    if (run->timeline.put && !lost)
        ql_timeline_hold(&run->timeline, seconds, held * run->sim->bytes);
    if (run->runs.put && !packet->background)
        ql_add_packets(&run->runs, lost, 1);
    if (run->tally.block && !packet->background)
        ql_tally_block(&run->tally, lost);
}

static inline void count(struct ql_run *run, struct ql_port *port, const struct ql_arrival *packet,
                         bool lost)
{
    struct ql_sums *sums = &run->sums;
    const double held = ql_queue_of(port, false)->size;
    /* This runs for every packet, so it keeps the form that compiles without a branch. */
    sums->max_queue_size = held > sums->max_queue_size ? held : sums->max_queue_size;
    sums->offered_size += packet->size;
    if (run->detailed)
        record_details(run, packet, lost, held);
    if (packet->background)
        return;
    run->tally.offered[run->tally.batch]++;
    if (lost) {
        run->tally.lost[run->tally.batch]++;
        sums->bursts += port->loss_burst == 0;
        sums->trail += ++port->loss_burst;
        sums->longest_burst = fmax(sums->longest_burst, port->loss_burst);
    } else {
        port->loss_burst = 0;
        sums->admitted_size += packet->size;
    }
}

/* `mean_size` is the packet's size before its service time was drawn. */
static double footprint(const struct ql_sim *sim, const struct ql_arrival *packet, double mean_size)
{
    const double size = sim->queue->service.law == QLOSS_MIX ? packet->size : mean_size;
    const double headers = packet->replayed ? sim->replays[packet->background].headers : 0;
    return ql_footprint(size * sim->bytes - sim->unstored - headers, sim->cell) / sim->bytes;
}

__attribute__((always_inline)) static inline void offer(struct ql_run *run,
                                                        struct ql_arrival *packet)
{
    struct ql_port *port = &run->ports[packet->link];
    const double mean_size = packet->size;
    if (packet->draw_service) {
        packet->size *= service(run);
        packet->draw_service = false;
    }
    packet->footprint =
        run->sim->has_footprints ? footprint(run->sim, packet, mean_size) : packet->size;
    packet->counted = run->warm && !run->paused;
    run->now = packet->time;
    if (port->rules->priority != QL_NO_PRIORITY) {
        serve_until(run, port, packet->time);
        if (port->rules->stall > 0)
            ql_port_hold_servers(port, packet->time);
    }
    const bool finds_free_server = ql_port_free_at(port) <= packet->time + QL_TIE;
    ql_port_release(port, packet->time);
    const bool lost = ql_port_drops(port, packet);
    if (!lost && packet->needs_ack)
        ql_tcp_enqueued(&run->tcp, packet);
    if (!lost && ql_port_enqueue(port, ql_queue_of(port, packet->background), packet))
        serve(run, port, packet);
    if (port->rules->bucket > 0)
        ql_port_release(port, packet->time); /* a packet that has left at once is not held */
    if (packet->link == 0) {
        /* The length of the busy period that this packet ends, or 0. The mask avoids a branch. */
        const int64_t ended = run->sums.open_period & -(int64_t)(finds_free_server | lost);
        run->sums.closed_periods += ended;
        run->sums.closed_squares += (double)ended * (double)ended;
        run->sums.open_period += !packet->background - ended;
    }
    run->offered += !packet->background && !run->paused;
    if (packet->counted)
        count(run, port, packet, lost);
    else if (run->tally.block && !packet->background && !run->paused)
        ql_tally_block(&run->tally, lost);
}

int ql_start_arrivals(struct ql_run *run)
{
    ql_release(&run->arrivals_work, NULL);
    QL_TRY(ql_arrivals_new(&run->arrivals_work, run->sim, run->link_count, &run->random,
                           &run->arrivals));
    ql_follow_plan(&run->arrivals, &run->offsets);
    run->paused = run->arrivals.paused;
    return QLOSS_OK;
}

/* Moves the origin of time forward by `by`, in everything except the arrivals. */
static void rebase(struct ql_run *run, double by)
{
    ql_heap_rebase(&run->in_transit, by);
    for (size_t i = 0; i < run->link_count; i++)
        ql_port_rebase(&run->ports[i], by);

    ql_tcp_rebase(&run->tcp, by);
    run->sums.start -= by;
    run->now -= by;
    run->since_rebase = 0;
}

/* Restarts the background's trace at time 0 after it has ended, with an empty buffer and a full
 * bucket. */
static void next_round(struct ql_run *run)
{
    ql_drain(run);
    rebase(run, fmax(run->ports->last_departure, run->now));
    run->ports->full_at = 0;
    run->drawn_count = 0;
    const int status = ql_start_arrivals(run);
    run->arrivals.status = status;
    run->arrivals.ended = status != QLOSS_OK;
}

/* Moves the origin of time, once enough packets have passed to make the cost of that negligible.
 * Returns false if an output or an allocation has failed. */
static bool rebase_and_check(struct ql_run *run)
{
    const struct ql_port *port = run->ports;
    const size_t held = port->queues[QL_FIRST_QUEUE].count + port->queues[QL_SECOND_QUEUE].count +
                        port->servers.count;
    if (run->since_rebase > REBASE_EVERY + run->arrivals.heap.count + run->tcp.flow_count +
                                (size_t)run->tcp.bdp + run->link_count * held) {
        const double by = floor(run->now);
        for (size_t i = run->next_drawn; i < run->drawn_count; i++)
            run->drawn[i].time -= by;
        ql_arrivals_rebase(&run->arrivals, by);
        rebase(run, by);
    }
    return run->runs.status == QLOSS_OK && run->timeline.status == QLOSS_OK && !run->work->failed;
}

static bool draw_arrivals(struct ql_run *run)
{
    if (run->arrivals.ended && run->arrivals.status == QLOSS_OK && !ql_flow_trace(run->sim))
        next_round(run);
    run->since_rebase += run->drawn_count;
    if (run->arrivals.ended || !rebase_and_check(run))
        return false;
    run->next_drawn = 0;
    run->drawn_count = ql_arrivals_next(&run->arrivals, run->drawn, QL_ARRIVAL_BATCH);
    return true;
}

/* Under priority, a packet that the port has yet to pick may be acknowledged before `until`. */
static bool next_tcp_packet(struct ql_run *run, double until, struct ql_arrival *packet)
{
    struct ql_port *port = run->ports;
    while (ql_port_has_waiting(port) && ql_port_free_at(port) < until) {
        if (ql_tcp_next(&run->tcp, ql_port_free_at(port), packet))
            return true;
        serve_until(run, port, ql_port_free_at(port));
    }
    return ql_tcp_next(&run->tcp, until, packet);
}

static bool is_starved(struct ql_run *run)
{
    run->since_flow_sent =
        run->offered == run->offered_at_check ? run->since_flow_sent + QL_ARRIVAL_BATCH : 0;
    run->offered_at_check = run->offered;
    if ((double)run->since_flow_sent < STARVATION_PACKETS + 10 * run->tcp.bdp ||
        run->sim->rules.priority != QL_BACKGROUND_FIRST || !ql_has_tcp(run->sim, true))
        return false;
    run->arrivals.status = QL_FAIL(run->work, QLOSS_ENOANSWER,
                                   "the background traffic has priority and keeps the link full, "
                                   "so the TCP flow can send nothing");
    return true;
}

/* Returns the next packet, which comes from TCP, from another link or from the other sources. If
 * the next arrival starts or ends a pause, this function applies it and returns NULL. */
static inline struct ql_arrival *next_packet(struct ql_run *run, struct ql_arrival *storage)
{
    struct ql_arrival *drawn = &run->drawn[run->next_drawn];
    if (run->tcp.flow_count > 0 && next_tcp_packet(run, drawn->time, storage))
        return storage;
    if (run->in_transit.count > 0 && run->in_transit.events->time <= drawn->time) {
        const struct ql_event event = ql_heap_pop(&run->in_transit);
        *storage = (struct ql_arrival){.time = event.time,
                                       .size = 1,
                                       .draw_service = true,
                                       .link = event.transit.link,
                                       .hop = event.transit.hop};
        return storage;
    }
    run->next_drawn++;
    run->entered += !run->paused && drawn->kind == QL_PACKET;
    if (drawn->kind == QL_PACKET)
        return drawn;
    run->paused = drawn->kind == QL_PAUSE;
    if (drawn->kind == QL_RESUME)
        run->sums.start += drawn->pause_length;

    /* A block must not join packets from two draws. With stalls, the two parts do fit together,
     * since they meet at the same point of the period. */
    if (drawn->pause_length > 0 && run->sim->rules.stall == 0)
        run->tally.seen = 0;
    return NULL;
}

bool ql_run_to(struct ql_run *run, uint64_t packets)
{
    for (size_t steps = 1; run->offered < packets; steps++) {
        if (run->next_drawn == run->drawn_count && !draw_arrivals(run))
            return false;
        if (run->tcp.flow_count > 0 && steps % QL_ARRIVAL_BATCH == 0) {
            run->since_rebase += QL_ARRIVAL_BATCH;
            if (!rebase_and_check(run) || is_starved(run))
                return false;
        }
        struct ql_arrival storage;
        struct ql_arrival *packet = next_packet(run, &storage);
        if (packet && isinf(packet->time))
            return false; /* no event remains, because a failed allocation lost a TCP packet */
        if (packet)
            offer(run, packet);
    }
    return true;
}

/* Slow start overshoots by a whole window, and a flow needs a few window reductions to recover.
 * Many flows need some tens of round trips to share the link. One sawtooth of a single flow can be
 * very long, so max_packets limits the warm-up. */
void ql_start_tcp(struct ql_run *run)
{
    const double reductions = 5;
    struct ql_tcp *tcp = &run->tcp;
    const double round = tcp->bdp + run->sim->filling + 10 * (double)tcp->flow_count;
    const double min_packets = fmax(10 * round, 1e4);
    const double max_packets = fmax(60 * round, 1e5);
    struct ql_arrival packet;
    for (;;) {
        const bool settling =
            tcp->starting > 0 || (double)tcp->reductions < reductions * (double)tcp->flow_count;
        if ((double)tcp->sent >= (settling ? max_packets : min_packets) || run->work->failed ||
            !next_tcp_packet(run, INFINITY, &packet))
            break;
        offer(run, &packet);
    }
    rebase(run, run->now);
    run->offered = 0;
}
