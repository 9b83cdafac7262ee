#include "model/simulation.h"
#include "model/bytes.h"
#include "model/traces.h"
#include "queue/request.h"

#include <math.h>

static const double BESIDE_TCP = 1e8; /* services, for which a thin flow is followed */
enum { BESIDE_A_TRACE = 1000000 }; /* packets of a flow, each of which costs many of the trace's */

/* A class follows the first in these keys, unless it has its own. */
static size_t class_with(const struct ql_point *point, ql_key key, size_t class)
{
    return class < QL_CLASSES && ql_has_in(point, key, class) ? class : 0;
}

static int read_emission_law(struct ql_point *point, const struct ql_origin *origin,
                             struct ql_emission_law *law)
{
    const size_t class = origin->class;
    const size_t timed = class_with(point, KEY_DURATIONS, class);
    *law = (struct ql_emission_law){.emission = ql_emission(point, class), .size = origin->size};
    if (origin->is_talker)
        law->durations = (enum ql_durations)ql_value_in(point, KEY_DURATIONS, timed);
    law->together = law->durations == QL_FIXED &&
                    ql_is_in(point, KEY_START, class_with(point, KEY_START, class), "together");
    if (law->durations != QL_EXPONENTIAL && law->emission == QL_SYNCHRONIZED)
        return QL_BAD_IN(point, KEY_DURATIONS, timed,
                         "%s conflicts with emit=synchronized; use emit=periodic",
                         ql_text_in(point, KEY_DURATIONS, timed));
    if (class == QL_CLASSES)
        return QLOSS_OK;
    if (class > 0 && law->durations != QL_FIXED)
        QL_TRY(ql_refuse(point,
                         origin->is_talker ? QL_KEYS(KEY_START) : QL_KEYS(KEY_START, KEY_DURATIONS),
                         class,
                         origin->is_talker ? "needs durations=det"
                                           : "needs an on/off source; give peak, on and off"));
    if (!ql_is_tcp(point, class))
        return class ? ql_refuse(point, QL_KEYS(KEY_RTT, KEY_PATH_LOSS), class,
                                 "needs tcp in the same class")
                     : QLOSS_OK;
    law->emission = QL_POISSON;
    law->tcp = ql_is_in(point, KEY_TCP, class, "cubic") ? QL_CUBIC : QL_RENO;
    law->rtt = ql_value_in(point, KEY_RTT, class_with(point, KEY_RTT, class));
    law->path_loss = ql_value_in(point, KEY_PATH_LOSS, class_with(point, KEY_PATH_LOSS, class));
    return law->rtt > 0 ? QLOSS_OK
                        : ql_require(point, QL_KEYS(KEY_RTT), class, "tcp needs its round trip");
}

static int read_emission_laws(struct ql_point *point, const struct ql_model *model,
                              struct ql_emission_law *laws)
{
    bool used[QL_FIXED + 1] = {false};
    bool spaced = false;
    for (size_t c = 0; c < model->queue.classes; c++) {
        QL_TRY(read_emission_law(point, &model->origins[c], &laws[c]));
        used[laws[c].durations] = true;
        spaced = spaced || laws[c].emission != QL_POISSON;
    }
    if (ql_emission(point, 0) != QL_POISSON && !spaced && ql_is_operand(point, KEY_EMIT) &&
        (ql_has(point, KEY_TRACE) || ql_is_tcp(point, 0)))
        return QL_BAD(point, KEY_EMIT, "a trace or TCP has its own times; remove it");
    if (ql_count(point, KEY_DURATIONS) != QL_EXPONENTIAL && !used[ql_count(point, KEY_DURATIONS)])
        return QL_BAD(point, KEY_DURATIONS, "%s needs on/off sources; give peak, on and off",
                      ql_text(point, KEY_DURATIONS));
    if (!used[QL_FIXED] && !ql_is(point, KEY_START, "random"))
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_START), 0, "needs durations=det"));
    return used[QL_PARETO] ? ql_require(point, QL_KEYS(KEY_HURST), 0, "durations=pareto needs it")
                           : ql_refuse(point, QL_KEYS(KEY_HURST), 0, "needs durations=pareto");
}

/* What makes no sense beside sources that take all the link that they can get. */
static int check_tcp(struct ql_point *point, bool *any)
{
    bool in_flow = false;
    for (size_t class = 0; class < QL_CLASSES; class ++) {
        *any = *any || ql_is_tcp(point, class);
        in_flow = in_flow || (class != QL_BG && ql_is_tcp(point, class));
    }
    if (!*any)
        return ql_refuse(point, QL_KEYS(KEY_RTT, KEY_PATH_LOSS), 0, "needs tcp=cubic or tcp=reno");
    QL_TRY(ql_refuse(point, QL_KEYS(KEY_RHO, KEY_SHARE, KEY_ERLANGS), 0,
                     "TCP finds its own load; remove it, and give link"));
    QL_TRY(ql_require(point, QL_KEYS(KEY_LINK), 0, "TCP needs the link's rate in bit/s"));
    if (ql_value(point, KEY_SERVERS) > 1 || ql_value(point, KEY_HOPS) > 1)
        return QL_BAD(point, ql_value(point, KEY_HOPS) > 1 ? KEY_HOPS : KEY_SERVERS,
                      "TCP is modelled on one link with one server; remove it");
    if (in_flow && point->form->schema.solved)
        return QL_BAD(point, KEY_SOLVE,
                      "TCP sends faster until it loses, so its loss is no target; sweep the key, "
                      "and read throughput and mean_wait");
    return in_flow &&
                   (ql_value(point, KEY_PARITY) > 0 ||
                    ql_value(point, KEY_N) > ql_value(point, KEY_DATA)) &&
                   (ql_has(point, KEY_DATA) || ql_has(point, KEY_PARITY))
               ? QL_BAD(point, KEY_PARITY,
                        "TCP resends what it loses, and sends no parity; put it in the background "
                        "with tcp.bg")
               : QLOSS_OK;
}

/* A fit's packet is the trace's mean, and no wish to leave its sizes out. */
static bool keeps_sizes(const struct ql_point *point, size_t class, const struct ql_trace *trace)
{
    const bool fitted =
        ql_carries(point, COL_FIT_PACKETS) &&
        fabs(ql_value(point, KEY_PACKET) - ql_mean_size(trace)) < 1e-6 * ql_mean_size(trace);
    const bool needed =
        ql_has(point, KEY_LINK) || ql_has(point, KEY_BUFFER) || ql_has(point, KEY_BUCKET);
    if (ql_is(point, KEY_SERVICE, "trace"))
        return true;
    return needed &&
           (class == QL_BG ? !ql_has_in(point, KEY_PACKET, QL_BG)
                           : !ql_has(point, KEY_SERVICE) && (!ql_has(point, KEY_PACKET) || fitted));
}

int ql_knows_sizes(struct ql_point *point, bool *known)
{
    *known = ql_packet_bytes(point, 0) > 0 || ql_is_tcp(point, QL_BG);
    for (size_t class = 0; !*known && point->record->points > 0 && class <= QL_BG; class += QL_BG) {
        const struct ql_trace *trace = NULL;
        QL_TRY(ql_has_in(point, KEY_TRACE, class) ? ql_point_trace(point, class, &trace)
                                                  : QLOSS_OK);
        *known = trace && trace->bytes > 0 && keeps_sizes(point, class, trace);
    }
    return QLOSS_OK;
}

static int read_trace(struct ql_point *point, size_t class, struct ql_sim *sim,
                      struct ql_measured *measured)
{
    const size_t side = class == QL_BG;
    if (!ql_has_in(point, KEY_TRACE, class))
        return side || !ql_has_in(point, KEY_TRACE, QL_BG)
                   ? ql_refuse(point, QL_KEYS(QL_READING_KEYS), class, "needs a trace")
                   : QLOSS_OK;
    if (!side)
        QL_TRY(ql_refuse(
            point, QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_PEAK, KEY_D1), 0,
            "conflicts with trace; write other traffic with .bg, or the trace as trace.bg"));
    QL_TRY(ql_point_trace(point, class, &sim->replays[side].trace));
    const struct ql_trace *trace = sim->replays[side].trace;
    const bool wanted = keeps_sizes(point, class, trace);
    measured->rate[side] = ql_trace_rate(trace);
    measured->size[side] = wanted ? ql_mean_size(trace) : 0;
    if (wanted && trace->unsized && ql_packet_bytes(point, class) == 0)
        return QL_BAD_IN(
            point, KEY_TRACE, class,
            "line %zu gives no length, and link needs one; run tcpdump with -e, or give packet",
            trace->unsized);
    if (trace->bytes == 0 && ql_is(point, KEY_SERVICE, "trace"))
        return QL_BAD_IN(point, KEY_TRACE, class, "has no sizes, which service=trace needs");
    if (ql_has(point, KEY_RHO))
        QL_TRY(ql_refuse_stray(point, class, trace));
    if (measured->size[side] > 0 && trace->payload_lengths && point->task == QL_ANSWER)
        ql_warn_point(
            point, "these lengths leave out headers; tcpdump -e and frame.len give whole frames");
    return QLOSS_OK;
}

/* Such packets are lost whatever the load. A policer has no buffer on purpose. */
static void warn_of_large_packets(struct ql_point *point, const struct ql_simulation *s)
{
    double largest = 0;
    for (size_t side = 0; side < 2; side++)
        largest = fmax(largest, s->sim.replays[side].per_byte > 0
                                    ? s->sim.replays[side].trace->largest
                                    : ql_packet_bytes(point, side ? QL_BG : 0));
    for (const ql_key *key = QL_KEYS(KEY_BUCKET, KEY_BUFFER); *key && point->task == QL_ANSWER;
         key++)
        if (ql_value(point, *key) > 0 &&
            largest + ql_value(point, KEY_FRAMING) > ql_value(point, *key))
            ql_appendf(
                &point->batch.messages,
                "warning: packets of up to %.0f bytes are larger than the %s, and lost for that "
                "alone; raise it, or if an offload merged them, capture without it (ethtool -K)\n",
                largest, ql_keys[*key].name);
}

static void read_sizes(struct ql_point *point, const struct ql_measured *measured,
                       struct ql_simulation *s)
{
    const double packet = s->model.packet;
    const double framing = ql_value(point, KEY_FRAMING);
    for (size_t side = 0; side < 2; side++) {
        struct ql_replay *replay = &s->sim.replays[side];
        const double given = ql_packet_bytes(point, side ? QL_BG : 0);
        replay->speedup = side ? 1 : s->model.code.growth;
        replay->per_byte = measured->size[side] > 0 ? 1 / packet : 0;
        replay->framing = framing;
        replay->size = given > 0 && packet > 0 ? (given + framing) / packet : 1;
    }
    s->sim.bytes = packet;
}

/* The background's own limit may be in packets or in bytes. Under priority it is all that limits
 * that queue; in a shared one, a count leaves a limit in bytes in force. */
static int read_rules(struct ql_point *point, const struct ql_model *model, struct ql_sim *sim)
{
    const double packet = model->packet;
    struct ql_rules *rules = &sim->rules;
    *rules = ql_queue_rules(&model->queue);
    if (ql_has(point, KEY_BUCKET)) {
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_SERVERS), 0, "conflicts with bucket; remove one"));
        if (packet == 0)
            return QL_BAD(point, KEY_PACKET,
                          "missing; bucket is in bytes, and needs the packet size");
        rules->bucket = ql_value(point, KEY_BUCKET) / packet;
    }
    if (ql_has(point, KEY_BUFFER) && rules->bucket == 0 && ql_value(point, KEY_BUFFER) == 0 &&
        !ql_has(point, KEY_SOLVE))
        return QL_BAD(point, KEY_BUFFER, "0 holds nothing; with bucket it makes a policer");
    for (size_t side = 0; side < 2 && (model->in_bytes || isinf(model->K)); side++) {
        rules->count[side] = side && model->queue.K_background ? rules->count[side] : SIZE_MAX;
        rules->size[side] = model->K;
    }
    rules->priority = ql_count(point, KEY_PRIORITY);
    if (rules->priority != QL_NO_PRIORITY && !ql_shares_buffer(point))
        return QL_BAD(point, KEY_PRIORITY,
                      "there is no background; give background, or a source with .bg");
    if (ql_text_in(point, KEY_K, QL_BG) || ql_has_in(point, KEY_BUFFER, QL_BG)) {
        rules->count[1] = SIZE_MAX;
        rules->size[1] = ql_background_limit(point, packet);
    } else if (rules->priority != QL_NO_PRIORITY && model->queue.K_background) {
        rules->size[1] = INFINITY;
    }

    /* An overloaded background would grow for ever behind the flow. Once its queue never empties,
     * a longer one makes no difference to the flow. */
    if (isinf(model->K) && rules->count[1] == SIZE_MAX && isinf(rules->size[1]) &&
        point->load > 1 - 1e-14 && rules->priority != QL_NO_PRIORITY && !ql_has(point, KEY_TRACE))
        rules->count[1] = QL_MAX_LEVELS;
    if (ql_text(point, KEY_RED_MAX)) {
        rules->red_by_size = true;
        rules->red_min = ql_in_packets(point, KEY_RED_MIN, 0, packet);
        rules->red_max = ql_in_packets(point, KEY_RED_MAX, 0, packet);
    }
    /* A buffer that is far larger than any queue need not be filled. */
    const double load = point->load * ql_value(point, KEY_HOPS);
    sim->filling = isinf(model->K) ? 1000 * (double)rules->servers
                   : load < 0.95   ? fmin((double)model->queue.K, QL_MAX_LEVELS)
                                   : floor(fmax(model->K, 1));
    if (rules->priority != QL_NO_PRIORITY)
        sim->filling = fmax(sim->filling, (double)model->queue.K_background);
    return QLOSS_OK;
}

static bool peek_next_point(void *context, size_t ahead, struct ql_sim *later)
{
    struct ql_point *point = context;
    const struct ql_schema *schema = &point->form->schema;
    if (schema->solved || point->index + ahead >= point->record->points)
        return false;
    /* Another trace would take the place of the one in use. */
    for (const ql_key *key = QL_KEYS(KEY_TRACE, QL_READING_KEYS); *key; key++)
        if (ql_has(point, *key) &&
            point->record->merged[ql_binding_of(point, *key, 0) - 1]->count > 1)
            return false;
    struct ql_point other = {.form = point->form, .files = point->files};
    struct ql_simulation *s = ql_alloc(&point->work, 1, sizeof *s);
    if (!s || ql_equip_point(&point->work, &other) != QLOSS_OK)
        return false;
    ql_load_point(&other, point->record, point->index + ahead);
    other.task = QL_CHECK;
    other.work.newest = point->work.newest;
    const bool read =
        ql_convert_bits(&other) == QLOSS_OK && ql_read_simulation(&other, s) == QLOSS_OK;
    point->work.newest = other.work.newest;
    point->work.failed = other.work.failed;
    ql_buffer_free(&other.batch.messages);
    *later = s->sim;
    return read;
}

int ql_read_simulation(struct ql_point *point, struct ql_simulation *s)
{
    struct ql_sim *sim = &s->sim;
    struct ql_measured measured = {0};
    *sim = (struct ql_sim){.queue = &s->model.queue,
                           .laws = s->laws,
                           .hurst = ql_value(point, KEY_HURST),
                           .hops = ql_count(point, KEY_HOPS),
                           .packets = ql_count(point, KEY_PACKETS),
                           .precision = ql_value(point, KEY_PRECISION),
                           .confidence = ql_value(point, KEY_CONFIDENCE),
                           .seed = ql_count(point, KEY_SEED),
                           .peek_next_point = peek_next_point,
                           .context = point};
    if (sim->hops > 1 &&
        (ql_has(point, KEY_TRACE) || ql_shares_buffer(point) || ql_has_block(point) ||
         !ql_table_is(point, "loss") || ql_has(point, KEY_EVERY)))
        return QL_BAD(
            point, KEY_HOPS,
            "a network takes no trace, background, block, runs or intervals; remove those");
    if (sim->hops > 1)
        QL_TRY(ql_refuse(point, QL_KEYS(KEY_BUCKET, KEY_SERVERS, KEY_RED_MAX), 0,
                         "a network has plain links; remove it"));
    QL_TRY(check_tcp(point, &measured.tcp));
    QL_TRY(read_trace(point, 0, sim, &measured));
    QL_TRY(read_trace(point, QL_BG, sim, &measured));
    const bool replay = measured.rate[0] + measured.rate[1] > 0;
    if (!replay && ql_is(point, KEY_SERVICE, "trace"))
        return QL_BAD(point, KEY_SERVICE, "service=trace needs a trace");
    QL_TRY(ql_read_model(point, &measured, &s->model));
    QL_TRY(read_emission_laws(point, &s->model, s->laws));
    read_sizes(point, &measured, s);
    QL_TRY(read_rules(point, &s->model, sim));
    warn_of_large_packets(point, s);
    for (size_t c = 0; sim->hops > 1 && c < s->model.queue.classes; c++)
        if (s->laws[c].size != 1 || s->model.in_bytes)
            return QL_BAD(point, KEY_HOPS,
                          "a network counts packets of one mean size; give K and one packet");
    s->model.queue.deadline = ql_value(point, KEY_DEADLINE);
    s->model.queue.percentile = ql_value(point, KEY_PERCENTILE);
    double flow = 0;
    double other = 0;
    QL_TRY(measured.tcp && measured.rate[0] == 0
               ? ql_offered(&point->work, sim->queue, &flow, &other)
               : QLOSS_OK);
    if (!ql_has(point, KEY_PACKETS) && measured.tcp && !ql_has_tcp(sim, true))
        sim->packets =
            (uint64_t)fmin(fmax(BESIDE_TCP * flow / s->model.queue.mu, 1e3), BESIDE_A_TRACE);
    if (!ql_has(point, KEY_PACKETS) &&
        (measured.rate[0] > 0 || (replay && !measured.tcp) || sim->precision > 0))
        sim->packets = measured.rate[0] > 0 || sim->precision > 0 ? QL_MAX_PACKETS : BESIDE_A_TRACE;
    return QLOSS_OK;
}
