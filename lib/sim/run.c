/* Moves the packets through the links, and counts what becomes of them. */
#include "sim/run.h"
#include "numeric/matrix.h"
#include "numeric/random.h"

#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

enum { REBASE_EVERY = 65536 }; /* arrivals */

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

static inline double size_of(struct ql_run *run, const struct ql_arrival *packet)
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

static inline bool offer(struct ql_run *run, const struct ql_arrival *packet)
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
static void offer_plainly(struct ql_run *run, uint64_t packets)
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
static void hop(struct ql_run *run, const struct ql_arrival *packet, size_t done)
{
    const size_t hops = run->sim->hops;
    run->fresh += done == 0;
    if (!offer(run, packet) && ++done < hops && run->moving.count < run->moving_room)
        ql_heap_push(
            &run->moving,
            (struct ql_event){.time = run->links[packet->link].last,
                              .index = (packet->link + done) % run->link_count * hops + done});
}

static void step_network(struct ql_run *run)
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

int ql_start_arrivals(struct ql_run *run)
{
    ql_release(&run->round, NULL);
    return ql_arrivals_new(&run->round, run->sim, run->link_count, &run->random, &run->arrivals);
}

/* The background's trace has ended, and starts again at the time 0. */
static void next_round(struct ql_run *run)
{
    run->sums.start -= fmax(run->sums.last, run->drawn[run->count - 1].time);
    run->sums.last = 0;
    run->since_rebase = run->count = 0;
    memset(run->links->departures, 0, run->links->K * sizeof(double));
    run->links->last = 0;
    if (run->port.queue)
        ql_port_clear(&run->port);
    const int status = ql_start_arrivals(run);
    run->arrivals.status = status;
    run->arrivals.ended = status != QLOSS_OK;
}

static bool draw(struct ql_run *run)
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
    run->count = ql_arrivals_next(&run->arrivals, run->drawn, QL_AT_ONCE);
    return true;
}

bool ql_run_to(struct ql_run *run, uint64_t packets)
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
