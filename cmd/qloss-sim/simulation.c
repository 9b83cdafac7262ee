/* Reads a simulation from the keys, one step after another, and chooses its length. See
 * simulation.h. */
#include "qloss-sim/simulation.h"
#include "model/targets.h"
#include "qloss-sim/buffer.h"
#include "qloss-sim/emission.h"
#include "qloss-sim/periodic.h"
#include "qloss-sim/replays.h"
#include "qloss-sim/tcp_keys.h"
#include "qloss-sim/traffic.h"

#include <math.h>

/* The default length of a run in which the flow competes with TCP or with a replayed background. */
static const double SERVICES_BESIDE_TCP = 1e8; /* mean service times */
enum { LEAST_PACKETS_BESIDE_TCP = 1000, PACKETS_BESIDE_OTHERS = 1000000 };

/* The simulator can replay a trace for several points at once. It calls this to get the simulation
 * of a later point. */
static bool peek_next_point(void *context, size_t ahead, struct ql_sim *sim)
{
    const struct simulation *now = context;
    const struct ql_params *params = now->params;
    if (params->schema->solved)
        return false;

    /* Another trace could evict the one that is in use. */
    for (const ql_key *key = QL_KEYS(KEY_TRACE, QL_TRACE_FORMAT_KEY_IDS); *key; key++)
        if (ql_is_swept(params, *key))
            return false;
    struct ql_params later;
    struct simulation *s = ql_alloc(params->work, 1, sizeof *s);
    if (!s || !ql_peek_point(params, ahead, &later))
        return false;

    /* The later point gives its own warnings and errors when its turn comes. */
    ql_begin_trial(params->work->messages);
    const bool is_valid =
        ql_convert_bits(&later) == QLOSS_OK && ql_read_simulation(&later, s) == QLOSS_OK;
    ql_end_trial(params->work->messages);
    *sim = s->sim;
    return is_valid;
}

/* Chooses the packets of the flow to simulate, if packets= is not given. */
static int choose_length(struct ql_work *work, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    const bool replays_flow = s->replayed.rate[QL_FLOW_SIDE] > 0;
    if (replays_flow || sim->precision > 0) {
        sim->packets = QL_MAX_PACKETS;
    } else if (s->has_tcp && !ql_has_tcp(sim, true)) {
        double flow = 0;
        double background = 0;
        QL_TRY(ql_offered(work, sim->queue, &flow, &background));
        sim->packets = (uint64_t)fmin(
            fmax(SERVICES_BESIDE_TCP * flow / sim->queue->mu, LEAST_PACKETS_BESIDE_TCP),
            PACKETS_BESIDE_OTHERS);
    } else if (s->replayed.rate[QL_BACKGROUND_SIDE] > 0 && !s->has_tcp) {
        sim->packets = PACKETS_BESIDE_OTHERS;
    }
    return QLOSS_OK;
}

/* Refuses the keys that work only on one link. */
static int check_keys_for_hops(const struct ql_params *params)
{
    if (ql_has(params, KEY_TRACE) || ql_shares_buffer(params) || ql_has_block(params) ||
        !ql_table_is(params, "loss") || ql_has(params, KEY_EVERY))
        return QL_BAD(params, KEY_HOPS,
                      "more than one hop cannot be combined with a trace, background traffic, a "
                      "block, -t runs, -t time or every=; remove those, or remove hops=");
    return ql_refuse(params, QL_KEYS(KEY_BUCKET, KEY_SERVERS, KEY_RED_MAX), 0,
                     "is not supported with more than one hop; remove it, or remove hops=");
}

static int check_sizes_for_hops(const struct ql_params *params, const struct simulation *s)
{
    for (size_t c = 0; c < s->model.queue.classes; c++)
        if (s->laws[c].size != 1 || s->buffer_in_bytes)
            return QL_BAD(params, KEY_HOPS,
                          "more than one hop needs a buffer size in packets and a single mean "
                          "packet size; give K=, and the same packet= for all traffic classes");
    return QLOSS_OK;
}

static int read_length(const struct ql_params *params, struct simulation *s)
{
    for (size_t c = 0; c < s->model.queue.classes; c++)
        if (s->laws[c].single_burst)
            return ql_read_single_burst(params, s);
    QL_TRY(ql_check_overload(params, s));
    if (!ql_has(params, KEY_PACKETS))
        QL_TRY(choose_length(params->work, s));
    return ql_fit_length_to_periods(params, s);
}

int ql_read_simulation(const struct ql_params *params, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    *s = (struct simulation){.params = params};
    *sim = (struct ql_sim){.queue = &s->model.queue,
                           .laws = s->laws,
                           .hurst = ql_value(params, KEY_HURST),
                           .hops = ql_count(params, KEY_HOPS),
                           .packets = ql_count(params, KEY_PACKETS),
                           .precision = ql_value(params, KEY_PRECISION),
                           .confidence = ql_value(params, KEY_CONFIDENCE),
                           .seed = ql_count(params, KEY_SEED),
                           .peek_next_point = peek_next_point,
                           .context = s};
    const bool has_several_hops = sim->hops > 1;
    if (has_several_hops)
        QL_TRY(check_keys_for_hops(params));
    QL_TRY(ql_check_tcp_keys(params, &s->has_tcp));
    QL_TRY(ql_read_replays(params, s));
    QL_TRY(ql_read_traffic(params, s));
    QL_TRY(ql_read_buffer_size(params, s));
    QL_TRY(ql_read_emission_laws(params, s));
    ql_scale_replays(params, s);
    QL_TRY(ql_read_port(params, s));
    if (has_several_hops)
        QL_TRY(check_sizes_for_hops(params, s));
    s->model.queue.deadline = ql_value(params, KEY_DEADLINE);
    s->model.queue.percentile = ql_value(params, KEY_PERCENTILE);
    QL_TRY(ql_read_stalls(params, s));
    ql_describe_buffer(params, s);
    if (!sim->replays[QL_FLOW_SIDE].trace && !ql_has_worst_offsets(sim))
        QL_TRY(ql_refuse_zero_target(params));
    return read_length(params, s);
}
