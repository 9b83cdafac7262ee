/* Reads the buffer of a simulation. See buffer.h. */
#include "qloss-sim/buffer.h"
#include "model/reading.h"
#include "qloss-sim/replays.h"
#include "queue/request.h"

#include <math.h>

/* The simulator counts a buffer in bytes exactly. The packets of a replay or of TCP differ in size,
 * so max_delay then limits bytes too. */
static int read_byte_limit(const struct ql_params *params, struct simulation *s)
{
    struct ql_model *model = &s->model;
    const char *const conflict = "conflicts with the buffer size in bytes, which has no exact "
                                 "equivalent in packets when packet sizes differ; remove one";
    const ql_key key = ql_byte_buffer_key(params);
    const bool sizes_differ =
        s->replayed.mean_size[QL_FLOW_SIDE] + s->replayed.mean_size[QL_BACKGROUND_SIDE] > 0 ||
        s->has_tcp;
    s->buffer_in_bytes = key || (ql_has(params, KEY_MAX_DELAY) && sizes_differ);
    if (!s->buffer_in_bytes)
        return QLOSS_OK;
    QL_TRY(ql_check_footprint_keys(params));
    if (key) {
        model->K = ql_value(params, key) / model->packet;
        return ql_refuse(params, QL_KEYS(KEY_K, KEY_MAX_DELAY, KEY_WAITING), 0, conflict);
    }
    model->K = ql_value(params, KEY_MAX_DELAY) * ql_capacity(&model->queue);
    return ql_refuse(params, QL_KEYS(KEY_K, KEY_WAITING), 0, conflict);
}

int ql_read_buffer_size(const struct ql_params *params, struct simulation *s)
{
    struct ql_model *model = &s->model;
    QL_TRY(read_byte_limit(params, s));

    /* ql_read_buffer() also reports a buffer in bytes that lacks a packet size. */
    if (!s->buffer_in_bytes || model->packet == 0)
        QL_TRY(ql_read_buffer(params, 0, model));
    if (s->buffer_in_bytes)
        model->queue.K = ql_bounded_levels(model->K);
    model->background_yields = ql_is(params, KEY_PRIORITY, "flow");
    return ql_finish_model(params, model);
}

/* The background's own limit may be in packets or in bytes. Under priority, it is the only limit of
 * the background's queue. In a shared queue, a limit in packets applies in addition to the buffer's
 * limit in bytes. */
static void read_background_limit(const struct ql_params *params, const struct ql_model *model,
                                  struct ql_rules *rules)
{
    if (ql_is_in_bytes(params, KEY_K, QL_BG) || ql_has_in(params, KEY_BUFFER, QL_BG)) {
        rules->count[QL_BACKGROUND_SIDE] = SIZE_MAX;
        rules->size[QL_BACKGROUND_SIDE] = ql_background_limit(params, model->packet);
    } else if (rules->priority != QL_NO_PRIORITY && model->queue.K_background) {
        rules->size[QL_BACKGROUND_SIDE] = INFINITY;
    }

    /* An overloaded background would grow for ever behind the flow. Once its queue never empties,
     * a longer one makes no difference to the flow. */
    if (isinf(model->K) && rules->count[QL_BACKGROUND_SIDE] == SIZE_MAX &&
        isinf(rules->size[QL_BACKGROUND_SIDE]) && ql_saturates(model->loading.load) &&
        rules->priority != QL_NO_PRIORITY && !ql_has(params, KEY_TRACE))
        rules->count[QL_BACKGROUND_SIDE] = QL_MAX_LEVELS;
}

static int read_rules(const struct ql_params *params, struct simulation *s)
{
    const struct ql_model *model = &s->model;
    const double packet = model->packet;
    struct ql_rules *rules = &s->sim.rules;
    *rules = ql_queue_rules(&model->queue);
    if (ql_has(params, KEY_BUCKET)) {
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_SERVERS), 0, "conflicts with bucket=; remove one"));
        if (packet == 0)
            return QL_BAD(params, KEY_PACKET,
                          "missing; bucket= is in bytes, so give the packet size as packet=");
        rules->bucket = ql_value(params, KEY_BUCKET) / packet;
    }
    if (ql_has(params, KEY_BUFFER) && rules->bucket == 0 && ql_value(params, KEY_BUFFER) == 0 &&
        !ql_has(params, KEY_SOLVE))
        return QL_BAD(params, KEY_BUFFER,
                      "a buffer of 0 bytes would drop every packet; give a larger size, or add "
                      "bucket= to model a policer");
    for (size_t side = 0; side < QL_SIDES && (s->buffer_in_bytes || isinf(model->K)); side++) {
        if (side == QL_FLOW_SIDE || !model->queue.K_background)
            rules->count[side] = SIZE_MAX;
        rules->size[side] = model->K;
    }
    if (ql_is_socket(params))
        rules->owed_limit = fmax(floor(ql_value(params, KEY_RCVBUF) / 4), 1) / packet;
    rules->fixed_time = ql_has_fixed_time(params);
    rules->priority = ql_count(params, KEY_PRIORITY);
    if (rules->priority != QL_NO_PRIORITY && !ql_shares_buffer(params))
        return QL_BAD(
            params, KEY_PRIORITY,
            "needs background traffic; give background=, or a source whose keys end in .bg");
    read_background_limit(params, model, rules);
    if (ql_is_in_bytes(params, KEY_RED_MAX, 0)) {
        rules->red_by_size = true;
        rules->red_min = ql_in_packets(params, KEY_RED_MIN, 0, packet);
        rules->red_max = ql_in_packets(params, KEY_RED_MAX, 0, packet);
    }
    return QLOSS_OK;
}

/* Sets the packets that the warm-up takes to fill the buffer. A buffer that is far larger than any
 * queue need not be filled. */
static void choose_filling(const struct ql_params *params, const struct ql_model *model,
                           struct ql_sim *sim)
{
    const double long_queue = 1000; /* packets for each server */
    const double heavy_load = 0.95;
    const struct ql_rules *rules = &sim->rules;
    const double load = model->loading.load * ql_value(params, KEY_HOPS);
    if (isinf(model->K))
        sim->filling = long_queue * (double)rules->servers;
    else if (load < heavy_load)
        sim->filling = fmin((double)model->queue.K, QL_MAX_LEVELS);
    else
        sim->filling = floor(fmax(model->K, 1));
    if (rules->priority != QL_NO_PRIORITY)
        sim->filling = fmax(sim->filling, (double)model->queue.K_background);
}

/* With footprints, a random service time does not change the room that a packet takes. */
static bool has_one_footprint(const struct ql_sim *sim)
{
    return sim->has_footprints && sim->queue->service.law != QLOSS_MIX;
}

/* A packet that is larger than the buffer or the bucket is always lost. buffer=0 is a policer, and
 * gets no warning. */
static void warn_of_large_packets(const struct ql_params *params, const struct simulation *s)
{
    double captured = 0;
    double given = 0; /* the mean, if the sizes vary */
    for (size_t side = 0; side < QL_SIDES; side++) {
        const struct ql_replay *replay = &s->sim.replays[side];
        if (replay->per_byte > 0)
            captured = fmax(captured, replay->trace->largest);
        else
            given = fmax(given, ql_packet_bytes(params, ql_class_of_side(side)));
    }
    const double largest = fmax(captured, given);
    const double framed = largest + ql_value(params, KEY_FRAMING);
    const double stored = ql_footprint_of(params, framed - s->sim.replays[QL_FLOW_SIDE].headers);
    if (ql_is_socket(params) && stored > ql_value(params, KEY_RCVBUF))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "Linux counts a datagram as up to %.0f bytes (its truesize, which includes kernel "
                "overhead), and that is more than rcvbuf, so only an empty socket accepts it; "
                "raise rcvbuf=",
                stored);
    const enum qloss_law law = s->sim.queue->service.law;
    for (const ql_key *key = QL_KEYS(KEY_BUCKET, KEY_BUFFER); *key; key++) {
        const double room = ql_value(params, *key);
        const char *name = ql_keys[*key].name;
        if (room == 0 || (*key == KEY_BUCKET ? framed : stored) <= room)
            continue;
        if (captured >= given)
            ql_warn(params->work->messages, QL_OF_VALUES,
                    "packets of up to %.0f bytes are larger than the %s, so they are always "
                    "dropped; raise its size, or if segmentation or receive offload merged the "
                    "packets, turn that off (ethtool -K) and capture again",
                    largest, name);
        else if (law == QLOSS_DET || (*key == KEY_BUFFER && has_one_footprint(&s->sim)))
            ql_warn(params->work->messages, QL_OF_VALUES,
                    "packets of %.0f bytes are larger than the %s, so they are always dropped; "
                    "raise %s=",
                    largest, name, name);
        else
            ql_warn(params->work->messages, QL_OF_VALUES,
                    "the packet sizes vary, and their mean of %.0f bytes is larger than the %s; "
                    "only the smaller packets can pass, so raise %s=",
                    largest, name, name);
    }
}

int ql_read_port(const struct ql_params *params, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    sim->bytes = s->model.packet;
    sim->has_footprints = ql_has_footprints(params);
    sim->cell = ql_value(params, KEY_CELL_SIZE);
    if (ql_is_socket(params))
        sim->unstored = ql_value(params, KEY_FRAMING);
    QL_TRY(read_rules(params, s));
    choose_filling(params, &s->model, sim);
    warn_of_large_packets(params, s);
    return QLOSS_OK;
}

void ql_describe_buffer(const struct ql_params *params, struct simulation *s)
{
    const struct ql_sim *sim = &s->sim;
    const enum qloss_law law = sim->queue->service.law;
    struct ql_loading *loading = &s->model.loading;
    const struct ql_replay *flow = &sim->replays[QL_FLOW_SIDE];
    bool is_uniform = law == QLOSS_DET || has_one_footprint(sim);
    for (size_t side = 0; side < QL_SIDES; side++) {
        const struct ql_replay *replay = &sim->replays[side];
        if (replay->trace && (replay->per_byte > 0 || replay->size != 1))
            is_uniform = false;
    }
    for (size_t c = 0; c < sim->queue->classes; c++)
        if (s->laws[c].size != 1)
            is_uniform = false;
    loading->space = ql_packet_space(params, fmax(s->model.packet - flow->headers, 0));
    loading->space.is_uniform = loading->space.is_uniform && is_uniform;
    loading->space.holds_one = ql_is_socket(params);
    loading->may_fall_suddenly = flow->trace || sim->rules.stall_period > 0 || s->laws->in_bursts;
}
