/* Plans when the simulator draws new offsets for its sources. See offsets.h. */
#include "qloss-sim/engine/offsets.h"
#include "qloss-sim/engine/limits.h"
#include "traffic/source.h"

#include <math.h>

enum {
    LEAST_PACKETS = 128, /* of the flow, counted for each draw */
    LEAST_BLOCKS = 8,    /* counted for each draw */
    WANTED_DRAWS = 1000, /* counting after a draw is lengthened only if this many draws remain */
    COUNTED_PAUSES = 16, /* the lengthened count lasts this many times the pause */
    SETTLING_ROUNDS = 8, /* the longest time to settle, in rounds of the sources */
    REPLAY_ROUNDS = 32   /* rounds of the sources for each draw, beside a trace */
};

/* A summary of the traffic on one link. */
struct traffic {
    double flow, rate;     /* packets in unit time, of the flow and of all the traffic */
    double load;           /* of each server, without the stalls */
    double steady;         /* the number of evenly spaced streams with a constant rate */
    double steady_size;    /* the total size of one packet from each of those */
    double largest;        /* the largest size of their packets */
    double fastest;        /* the highest rate of one of them */
    double second_fastest; /* the rate of the second fastest; it limits how often two packets
                              coincide */
    double bursts;         /* the number of independent offsets of bursts with fixed durations */
    double spacings;       /* further offsets, between the packets of bursts that start together */
    double period;         /* the longest period of those bursts */
    bool only_offsets;     /* all streams are steady, and only their offsets are random */
};

bool ql_is_steady(const struct ql_sim *sim, size_t c)
{
    const struct qloss_source *source = &sim->queue->sources[c];
    const struct ql_emission_law *law = &sim->laws[c];
    if (law->emission == QL_POISSON || law->single_burst || law->durations == QL_FIXED ||
        source->D1)
        return false;
    for (size_t state = 1; state < source->phases; state++)
        if (source->rates[state] != source->rates[0])
            return false;
    return source->rates[0] > 0;
}

bool ql_has_worst_offsets(const struct ql_sim *sim)
{
    const struct qloss_queue *queue = sim->queue;
    bool known = queue->service.law == QLOSS_DET && sim->rules.red_max == 0 && sim->hops <= 1 &&
                 !ql_has_trace(sim);
    for (size_t c = 0; c < queue->classes; c++)
        known = known && ql_is_steady(sim, c) && !queue->sources[c].background &&
                sim->laws[c].size == sim->laws->size;
    return known || ql_has_nothing_random(sim);
}

/* `rate` is that of the whole class. */
static void add_offsets(const struct ql_sim *sim, size_t c, double rate, struct traffic *t)
{
    const struct qloss_source *source = &sim->queue->sources[c];
    const struct ql_emission_law *law = &sim->laws[c];
    const double streams = law->emission == QL_SYNCHRONIZED ? 1 : (double)ql_source_count(source);
    if (ql_is_steady(sim, c)) {
        t->steady += streams;
        t->steady_size += streams * law->size;
        t->largest = fmax(t->largest, law->size);
        const double each = rate / streams;
        t->second_fastest = fmax(t->second_fastest, streams > 1 ? each : fmin(each, t->fastest));
        t->fastest = fmax(t->fastest, each);
    } else if (law->durations == QL_FIXED && !law->single_burst) {
        const double mu = sim->queue->mu;
        t->period = fmax(t->period, 1 / (ql_switching(source, 0, 1) / mu) +
                                        1 / (ql_switching(source, 1, 0) / mu));
        t->bursts += law->together ? 1 : streams;
        if (law->together && law->emission == QL_PERIODIC && !law->in_bursts)
            t->spacings += streams - 1;
    }
}

static int summarise(struct ql_work *work, const struct ql_sim *sim, struct traffic *t)
{
    const struct qloss_queue *queue = sim->queue;
    *t = (struct traffic){.only_offsets = queue->service.law == QLOSS_DET &&
                                          sim->rules.red_max == 0 && sim->hops <= 1};
    for (size_t c = 0; c < queue->classes; c++) {
        t->only_offsets = t->only_offsets && ql_is_steady(sim, c);
        if (sim->laws[c].tcp)
            continue;
        double rate = 0;
        QL_TRY(ql_source_rate(work, &queue->sources[c], &rate));
        rate /= queue->mu;
        t->flow += queue->sources[c].background ? 0 : rate;
        t->rate += rate;
        t->load += rate * sim->laws[c].size / (double)sim->rules.servers;
        add_offsets(sim, c, rate, t);
    }
    if (ql_flow_trace(sim))
        t->flow +=
            ql_trace_rate(ql_flow_trace(sim)) * sim->replays[QL_FLOW_SIDE].speedup / queue->mu;

    /* TCP has no rate of its own, and fills the link. */
    if (ql_has_tcp(sim, true))
        t->flow = 1;
    return QLOSS_OK;
}

/* A queue that ever empties becomes independent of its earlier state within one period. The pause
 * also includes time to fill the buffer, in case the queue never empties. */
static double pause_for_bursts(const struct ql_sim *sim, const struct traffic *t, double period)
{
    return period + (t->rate < 0.9 ? fmin(sim->filling, period) : 4 * sim->filling);
}

/* A round is the time in which as many packets arrive as there are steady streams. Equal streams
 * with nothing else random settle in one round. Otherwise, a draw disturbs the queue by up to about
 * 3 sqrt(streams) packets, which the spare capacity or the overload must remove. */
static double settling_time(const struct ql_sim *sim, const struct traffic *t, double load)
{
    const double hops = fmax((double)sim->hops, 1);
    const double round = t->steady / t->rate;
    if (t->only_offsets && sim->queue->classes == 1 && sim->rules.servers == 1 &&
        sim->rules.stall == 0)
        return round;
    const double longest = SETTLING_ROUNDS * fmax(round, LEAST_PACKETS * t->largest / t->rate);
    return hops * round + fmin(3 * sqrt(t->steady) * t->largest / fabs(1 - hops * load), longest);
}

/* Each draw can change the backlog. If only the offsets are random, and the load is near 1, those
 * changes would accumulate. So each draw starts from an empty buffer, or in an overload from a full
 * one. */
static void plan_steady_pause(const struct ql_sim *sim, const struct traffic *t,
                              struct ql_offset_plan *plan)
{
    const double stall = sim->rules.stall;
    const double period = stall > 0 ? sim->rules.stall_period : 0;
    const double load = stall > 0 ? t->load / (1 - stall / period) : t->load;
    const double settling = settling_time(sim, t, load);
    plan->pause = period + settling;
    plan->refills = t->only_offsets && load > 1 + 1e-12;
    if (!t->only_offsets || plan->refills)
        return;
    plan->silence = 2 * t->steady_size;
    if (stall > 0) {
        /* Counting starts with a stall. If the queue recovers from each stall before the next, the
         * sources need not send during an earlier stall. */
        const bool recovers =
            (period - stall - settling) * (1 - t->load) > t->load * stall + t->steady_size;
        const double sending = recovers ? settling : period + settling;
        plan->pause = period * (2 + ceil((plan->silence * load / t->load + sending) / period));
        plan->silence = plan->pause - sending;
    } else {
        plan->pause += plan->silence;
    }
}

/* A replay counts every packet of the trace, so it has no pauses. Just after a draw, the queue
 * still holds packets that were sent with the old offsets. Draws are far apart, so this affects few
 * packets. */
static void plan_beside_trace(const struct ql_sim *sim, const struct traffic *t,
                              struct ql_offset_plan *plan)
{
    plan->counted =
        fmax(REPLAY_ROUNDS * fmax(t->period, t->steady / t->rate), LEAST_PACKETS / t->rate);
    plan->packets = plan->counted * t->flow;

    /* Each new start of the background's trace draws the offsets too. */
    if (!ql_flow_trace(sim) && !ql_has_tcp(sim, false))
        plan->packets =
            fmin(plan->packets, ql_background_trace(sim)->duration * sim->queue->mu * t->flow);
}

int ql_plan_offsets(struct ql_work *work, const struct ql_sim *sim, size_t links, size_t span,
                    struct ql_offset_plan *plan)
{
    struct traffic t;
    QL_TRY(summarise(work, sim, &t));
    const bool stalls = sim->rules.stall > 0;
    const double offsets = (t.steady + t.bursts) * (double)links + stalls;
    *plan = (struct ql_offset_plan){.period = t.period, .repeats = 1};
    if (stalls && t.period > 0)
        plan->period = fmax(t.period, sim->rules.stall_period);
    plan->redraws = offsets + t.spacings >= 2 && !sim->worst_offsets;
    if (!plan->redraws)
        return QLOSS_OK;
    if (ql_has_trace(sim)) {
        plan_beside_trace(sim, &t, plan);
        return QLOSS_OK;
    }
    if (t.period > 0)
        plan->pause = pause_for_bursts(sim, &t, plan->period);
    else
        plan_steady_pause(sim, &t, plan);

    /* The pauses are a small part of a long run. But independent bursts vary so much between draws
     * that more draws are worth their time. */
    const double flow = t.flow * (double)links * fmax((double)sim->hops, 1);
    const double sending = plan->pause - plan->silence;
    double counted = fmax(fmax(LEAST_PACKETS, LEAST_BLOCKS * (double)span) / t.flow, sending / 2);
    if ((t.period == 0 || offsets < 2) && sim->precision == 0)
        counted = fmax(counted,
                       fmin(COUNTED_PAUSES * sending, (double)sim->packets / flow / WANTED_DRAWS));

    /* A whole number of periods is counted. */
    double period = t.period > 0 ? t.period : t.steady / t.rate;
    if (stalls)
        period = sim->rules.stall_period;
    plan->counted = period * ceil(counted / period);
    plan->packets = plan->counted * flow;
    plan->repeats = plan->counted * fmax(t.second_fastest, stalls || t.period > 0 ? 1 / period : 0);
    return QLOSS_OK;
}
