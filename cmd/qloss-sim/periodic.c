/* Reads stalls and single bursts, and sets the length of such a simulation. See periodic.h. */
#include "qloss-sim/periodic.h"
#include "base/number.h"
#include "model/targets.h"

#include <math.h>

enum {
    DEFAULT_PERIODS = 2 * QL_SIM_BATCHES, /* the default run covers at least so many periods */
    FEW_PERIODS = 10                      /* a run that covers fewer gets a warning */
};

/* The default length if nothing is random. After the warm-up, every period is then the same. */
static const double DETERMINISTIC_PACKETS = 1e6;

/* The most packets that an overloaded link is given to fill its buffer. */
static const double LONGEST_FILL = 2e7;

int ql_read_stalls(const struct ql_params *params, struct simulation *s)
{
    if (!ql_has(params, KEY_STALL))
        return ql_refuse(params, QL_KEYS(KEY_STALL_PERIOD), 0,
                         "needs stall=, the length of a pause");
    if (!ql_has(params, KEY_STALL_PERIOD))
        return ql_refuse(params, QL_KEYS(KEY_STALL), 0,
                         "needs stall_period=, the time from one stall to the next");
    const double stall = ql_value(params, KEY_STALL);
    const double period = ql_value(params, KEY_STALL_PERIOD);
    if (stall >= period)
        return QL_BAD(
            params, KEY_STALL,
            "must be shorter than stall_period, which is %.10g s, or the server never works",
            period);
    if (ql_has(params, KEY_BUCKET) || s->sim.hops > 1)
        return QL_BAD(params, KEY_STALL, "is not supported with bucket= or hops=; remove one");
    s->sim.rules.stall = stall * s->model.queue.mu;
    s->sim.rules.stall_period = period * s->model.queue.mu;

    return QLOSS_OK;
}

/* Whether a burst of any size passes without loss. */
static bool link_keeps_up(const struct simulation *s, double sources)
{
    return s->model.loading.load <= 1 && s->sim.rules.stall == 0 && !s->sim.has_footprints &&
           s->model.K > sources && ql_has_nothing_random(&s->sim);
}

int ql_read_single_burst(const struct ql_params *params, struct simulation *s)
{
    const struct qloss_queue *queue = &s->model.queue;
    bool only_single_bursts = !s->sim.replays[QL_FLOW_SIDE].trace &&
                              !s->sim.replays[QL_BACKGROUND_SIDE].trace && s->sim.hops == 1;
    double sources = 0;
    double packets = 0; /* of the flow */
    for (size_t c = 0; c < queue->classes; c++) {
        const double count = (double)ql_source_count(&queue->sources[c]);
        only_single_bursts = only_single_bursts && s->laws[c].single_burst > 0;
        sources += count;
        if (!queue->sources[c].background)
            packets += count * (double)s->laws[c].single_burst;
    }
    if (!only_single_bursts)
        return QL_BAD(params, KEY_BURST_PERIOD,
                      "missing; a single burst can be simulated only on one link with no other "
                      "traffic; give burst_period= to repeat the burst");
    if (ql_is_operand(params, KEY_PRECISION) || ql_is_operand(params, KEY_PACKETS))
        return QL_BAD(params, ql_has(params, KEY_PRECISION) ? KEY_PRECISION : KEY_PACKETS,
                      "a single burst is always simulated in full; remove this parameter, or give "
                      "burst_period=");
    if (packets > QL_MAX_PACKETS) {
        ql_blame(params, KEY_BURST_SIZE, 0, "the sources send %.15g packets, over the limit of %d",
                 packets, QL_MAX_PACKETS);
        return QLOSS_ELIMIT;
    }
    s->sim.packets = (uint64_t)packets;
    s->sim.precision = 0;
    if (!ql_has_nothing_random(&s->sim))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "the service times or the drops are random, so a single burst is only one sample; "
                "give burst_period= to average over many bursts");
    if (params->schema->solved == KEY_BURST_SIZE && link_keeps_up(s, sources)) {
        s->model.loading.load = 0; /* so that the search does not take this for an overload */
        return QL_FAIL(
            params->work, QLOSS_ENOANSWER,
            "the target is met by a burst of any size, since the link is at least as fast "
            "as the sources");
    }
    return QLOSS_OK;
}

/* The longest period of the stalls and the bursts, in seconds. Returns 0 if there are none. */
static double longest_period(const struct simulation *s)
{
    double period = s->sim.rules.stall_period / s->model.queue.mu;
    for (size_t c = 0; c < s->model.queue.classes; c++)
        if (s->laws[c].in_bursts)
            period =
                fmax(period, ql_value_in(s->params, KEY_BURST_PERIOD, s->model.origins[c].class));
    return period;
}

/* The load over the capacity that the stalls leave. */
static double load_with_stalls(const struct simulation *s)
{
    const struct ql_rules *rules = &s->sim.rules;
    const double working = rules->stall > 0 ? 1 - rules->stall / rules->stall_period : 1;
    return s->model.loading.load / working;
}

int ql_check_overload(const struct ql_params *params, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    const double load = load_with_stalls(s);
    if ((longest_period(s) == 0 && !ql_wants_no_loss(params)) || sim->replays[QL_FLOW_SIDE].trace ||
        load < 1 + 1e-12)
        return QLOSS_OK;
    if (isinf(s->model.K)) {
        if (ql_unlimited_load(params, &s->model) * load < s->model.loading.load)
            return QLOSS_OK; /* the background is limited, and the flow fits between the stalls */
        s->model.loading.loses_all = true;
        return QL_FAIL(params->work, QLOSS_ENOANSWER,
                       "with the stalls, the load is %.6g, so the queue in an unlimited buffer "
                       "grows for ever; give more capacity, or a finite buffer size",
                       load);
    }
    if (!ql_shares_buffer(params))
        s->model.loading.least_loss = (load - 1) / load;

    /* A slight overload takes long to fill the buffer, and nothing is lost until it has. */
    const double to_fill = s->model.K * load / (load - 1);
    sim->filling = fmax(sim->filling, 2 * fmin(to_fill, LONGEST_FILL) / QL_WARM_UP_BUFFERS);
    if (to_fill > LONGEST_FILL)
        ql_warn(params->work->messages, QL_OF_POINT,
                "the link is overloaded, but the simulation ends before the buffer is full; in the "
                "long run, a fraction %.3g of all the traffic is lost",
                (load - 1) / load);
    return QLOSS_OK;
}

int ql_fit_length_to_periods(const struct ql_params *params, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    const double period = longest_period(s);
    if (period == 0 || sim->replays[QL_FLOW_SIDE].trace || sim->precision > 0)
        return QLOSS_OK;
    double rate = sim->queue->mu; /* of a TCP flow, which fills the link */
    double background = 0;
    if (!ql_has_tcp(sim, true))
        QL_TRY(ql_offered(params->work, sim->queue, &rate, &background));
    const double per_period = rate * period;
    if (!ql_has(params, KEY_PACKETS)) {
        const double wanted =
            ql_has_nothing_random(sim) ? DETERMINISTIC_PACKETS : (double)sim->packets;
        const double periods = fmax(ceil(wanted / per_period), DEFAULT_PERIODS);
        sim->packets = (uint64_t)fmin(fmax(round(periods * per_period), 1), QL_MAX_PACKETS);
    }
    if ((double)sim->packets < FEW_PERIODS * per_period) {
        const double covered = ql_round_digits((double)sim->packets / per_period, 2);
        ql_warn(params->work->messages, QL_OF_POINT,
                "the simulation covers only %g period%s of the stalls or the bursts, so its loss "
                "is not the long-run loss; give packets=%.2g",
                covered, covered == 1 ? "" : "s", DEFAULT_PERIODS * per_period);
    }
    return QLOSS_OK;
}
