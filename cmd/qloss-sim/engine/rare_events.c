/* Lists the kinds of rare event that the traffic can produce, with the frequency of each and the
 * fraction of packets that it affects. sim.c uses the list to decide whether a run is long enough.
 */
#include "qloss-sim/engine/rare_events.h"
#include "qloss-sim/engine/limits.h"
#include "queue/levels.h"
#include "traffic/service.h"
#include "traffic/superpose.h"

#include <math.h>

enum {
    LONG_SERVICE = 10, /* a service counts as long from this many mean service times */
    MAX_PHASES =
        512, /* with more phases, overloads come in all sizes and are not one kind of event */
    ENOUGH_EVENTS = 64 /* with this many events, the variance between batches reflects them */
};

static void add_busy_states(const struct qloss_queue *queue, const struct qloss_source *source,
                            const double *law, double flow, struct ql_rare_events *rare_events)
{
    const double count = (double)ql_source_count(source);
    double mean = 0;
    for (size_t a = 0; a < source->phases; a++)
        mean += law[a] * ql_phase_rate(source, a);
    for (size_t a = 0; a < source->phases; a++) {
        double exit = 0;
        for (size_t b = 0; b < source->phases; b++)
            exit += ql_changing(source, a, b);
        const double excess = ql_phase_rate(source, a) - mean;
        if (excess <= 0 || exit == 0)
            continue;
        const double packets = (flow + (source->background ? 0 : excess)) / exit;
        const double starts = count * law[a] * exit / flow;
        rare_events->cluster = fmax(rare_events->cluster, packets);
        rare_events->kinds[rare_events->count++] = (struct ql_rare_event){
            starts, starts * (packets + fmin((double)queue->K, excess / exit))};
    }
}

static int add_overloads(struct ql_work *work, const struct qloss_queue *queue, double measured,
                         double flow, struct ql_rare_events *rare_events)
{
    struct ql_map map;
    struct ql_rare_event rare_event = {0, 0};
    QL_TRY(ql_superpose(work, queue, QL_WHOLE_MAP, &map));
    const size_t m = map.phases;
    size_t first = 0;
    while (first < m &&
           map.flow[first] + map.other[first] + measured <= queue->mu * (double)ql_servers(queue))
        first++;
    for (size_t f = first; first > 0 && f < m; f++) {
        const double pi = exp(map.log_pi[f]) / flow;
        rare_event.share += pi * (map.flow[f] + measured);
        for (size_t mark = 0; mark < QL_MARKS; mark++)
            QL_EACH_ARC (arc, &map.move[mark], f)
                rare_event.per_packet += arc->to < first ? pi * arc->rate : 0;
    }
    rare_events->kinds[rare_events->count++] = rare_event;
    return QLOSS_OK;
}

/* A very long service fills the buffer, so it is a rare event too. In a gamma distribution with a
 * large variance, a fraction of about 1/scv of the services last scv times the mean. */
static void add_long_services(const struct qloss_queue *queue, double per_packet, double size,
                              double flow, struct ql_rare_events *rare_events)
{
    const struct qloss_service *law = &queue->service;
    const bool mix = law->law == QLOSS_MIX;
    for (size_t i = 0; i < (mix ? law->count : 1); i++) {
        double length = 1;
        if (mix)
            length = law->sizes[i] / ql_service_mean_size(law);
        else if (law->law == QLOSS_GAMMA)
            length = fmax(law->scv, 1);
        const double starts =
            per_packet * (mix ? law->weights[i] / ql_sum(law->weights, law->count) : 1 / length);
        const double packets = flow * size * length / queue->mu;
        if (size * length < LONG_SERVICE || starts == 0)
            continue;
        rare_events->cluster = fmax(rare_events->cluster, packets);
        rare_events->kinds[rare_events->count++] = (struct ql_rare_event){starts, starts * packets};
    }
}

int ql_find_rare_events(struct ql_work *work, const struct ql_sim *sim, double measured,
                        struct ql_rare_events *rare_events)
{
    const struct qloss_queue *queue = sim->queue;
    size_t states = 0;
    double flow = measured;
    for (size_t c = 0; c < queue->classes; c++) {
        double rate = 0;
        if (!sim->laws[c].tcp)
            QL_TRY(ql_source_rate(work, &queue->sources[c], &rate));
        flow += queue->sources[c].background ? 0 : rate;
        states += queue->sources[c].phases;
    }
    *rare_events = (struct ql_rare_events){
        ql_alloc(work, states + 1 + queue->classes * (queue->service.count + 1),
                 sizeof *rare_events->kinds),
        0, 1};
    const struct ql_chunk *mark = work->newest;
    double *law = ql_doubles(work, states);
    if (work->failed)
        return QLOSS_ENOMEM;
    if (ql_has_tcp(sim, true))
        flow = queue->mu;
    for (size_t c = 0; c < queue->classes; c++) {
        if (sim->laws[c].tcp)
            continue;
        QL_TRY(ql_source_law(work, &queue->sources[c], law));
        add_busy_states(queue, &queue->sources[c], law, flow, rare_events);
        double rate = 0;
        QL_TRY(ql_source_rate(work, &queue->sources[c], &rate));
        add_long_services(queue, rate / flow, sim->laws[c].size, flow, rare_events);
    }
    if (queue->classes > 0 && ql_phase_count(queue) <= MAX_PHASES)
        QL_TRY(add_overloads(work, queue, measured, flow, rare_events));
    ql_release(work, mark);
    return QLOSS_OK;
}

/* The sum of n exponentially distributed lengths has a relative error of sqrt(2/n). Two such
 * deviations must stay within half the margin. A kind of event whose share is under a sixth of the
 * margin need not occur at all. */
bool ql_enough_rare_events(const struct ql_rare_events *rare_events, double packets, double margin)
{
    for (size_t i = 0; i < rare_events->count; i++) {
        const struct ql_rare_event kind = rare_events->kinds[i];
        const double needed = fmin(ENOUGH_EVENTS, 32 * pow(kind.share / margin, 2));
        if (needed >= 1 && packets * kind.per_packet < needed)
            return false;
    }
    return true;
}
