/* Reads a simulation from the keys. See simulation.h. */
#include "simulation.h"
#include "model/bytes.h"
#include "model/targets.h"
#include "model/traces.h"
#include "periodic.h"
#include "queue/request.h"

#include <math.h>

static const double ETHERNET_UDP_HEADERS = 42; /* bytes, with IPv4 */
static const double BESIDE_TCP = 1e8; /* service times to simulate, for a flow beside TCP */
enum {
    BESIDE_A_TRACE = 1000000
}; /* packets to simulate, for a flow beside a replayed background */

/* Returns the class whose value of the key applies: this class if it has the key, and otherwise
 * class 0. */
static size_t class_with(const struct ql_params *params, ql_key key, size_t class)
{
    return class != QL_NO_CLASS && ql_has_in(params, key, class) ? class : 0;
}

static int read_emission_law(const struct ql_params *params, const struct ql_origin *origin,
                             double growth, struct ql_emission_law *law)
{
    const size_t class = origin->class;
    const size_t timed = class_with(params, KEY_DURATIONS, class);
    *law = (struct ql_emission_law){.emission = ql_emission(params, class), .size = origin->size};
    if (origin->is_talker)
        law->durations = (enum ql_durations)ql_value_in(params, KEY_DURATIONS, timed);
    if (origin->burst_packets > 0) {
        law->in_bursts = true;
        law->emission = QL_PERIODIC;
        if (ql_sends_one_burst(params, class))
            law->single_burst = (uint64_t)ceil(origin->burst_packets * growth);
        else
            law->durations = QL_FIXED;
    }
    law->together = law->durations == QL_FIXED &&
                    ql_is_in(params, KEY_START, class_with(params, KEY_START, class), "together");
    if (law->durations != QL_EXPONENTIAL && law->emission == QL_SYNCHRONIZED)
        return QL_BAD_IN(params, KEY_DURATIONS, timed,
                         "%s conflicts with emit=synchronized; use emit=periodic",
                         ql_text_in(params, KEY_DURATIONS, timed));
    if (class == QL_NO_CLASS)
        return QLOSS_OK;
    if (class > 0 && !origin->is_talker && !law->in_bursts)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START, KEY_DURATIONS), class,
                         "needs an on/off source; give peak=, on= and off="));
    if (class > 0 && law->durations != QL_FIXED && !law->in_bursts)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START), class, "needs durations=det"));
    if (!ql_is_tcp(params, class))
        return class ? ql_refuse(params, QL_KEYS(KEY_RTT, KEY_PATH_LOSS), class,
                                 "needs tcp= in the same traffic class")
                     : QLOSS_OK;
    law->emission = QL_POISSON;
    law->tcp = ql_is_in(params, KEY_TCP, class, "cubic") ? QL_CUBIC : QL_RENO;
    law->rtt = ql_value_in(params, KEY_RTT, class_with(params, KEY_RTT, class));
    law->path_loss = ql_value_in(params, KEY_PATH_LOSS, class_with(params, KEY_PATH_LOSS, class));
    return law->rtt > 0 ? QLOSS_OK
                        : ql_require(params, QL_KEYS(KEY_RTT), class,
                                     "tcp= needs rtt=, the round-trip time");
}

static int read_emission_laws(const struct ql_params *params, const struct ql_model *model,
                              struct ql_emission_law *laws)
{
    bool used[QL_FIXED + 1] = {false};
    bool spaced = false;
    for (size_t c = 0; c < model->queue.classes; c++) {
        const double growth = model->sources[c].background ? 1 : model->code.growth;
        QL_TRY(read_emission_law(params, &model->origins[c], growth, &laws[c]));
        used[laws[c].durations] = true;
        spaced = spaced || laws[c].emission != QL_POISSON;
    }
    if (ql_emission(params, 0) != QL_POISSON && !spaced && ql_is_operand(params, KEY_EMIT) &&
        (ql_has(params, KEY_TRACE) || ql_is_tcp(params, 0)))
        return QL_BAD(
            params, KEY_EMIT,
            "does not apply to a trace or to TCP, which set their own packet times; remove it");
    if (ql_count(params, KEY_DURATIONS) != QL_EXPONENTIAL && !used[ql_count(params, KEY_DURATIONS)])
        return QL_BAD(params, KEY_DURATIONS, "%s needs on/off sources; give peak=, on= and off=",
                      ql_text(params, KEY_DURATIONS));
    if (laws->single_burst && ql_is_operand(params, KEY_START) &&
        ql_is(params, KEY_START, "random"))
        return QL_BAD(params, KEY_START,
                      "start=random needs burst_period=; without it, all sources send their single "
                      "burst at the same time");
    if (!used[QL_FIXED] && !laws->single_burst && !ql_is(params, KEY_START, "random"))
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_START), 0, "needs durations=det"));
    return used[QL_PARETO]
               ? ql_require(
                     params, QL_KEYS(KEY_HURST), 0,
                     "durations=pareto needs hurst=, the Hurst parameter (between 0.5 and 1)")
               : ql_refuse(params, QL_KEYS(KEY_HURST), 0, "needs durations=pareto");
}

/* TCP takes all the capacity that it can get. This refuses the keys that make no sense with that.
 * *any says whether there is TCP. */
static int check_tcp(const struct ql_params *params, bool *any)
{
    bool in_flow = false;
    for (size_t class = 0; class < QL_CLASSES; class ++) {
        *any = *any || ql_is_tcp(params, class);
        in_flow = in_flow || (class != QL_BG && ql_is_tcp(params, class));
    }
    if (!*any)
        return ql_refuse(params, QL_KEYS(KEY_RTT, KEY_PATH_LOSS), 0, "needs tcp=cubic or tcp=reno");
    QL_TRY(ql_refuse(params, QL_KEYS(KEY_RHO, KEY_SHARE, KEY_ERLANGS), 0,
                     "does not apply to TCP, which sets its own rate; remove it, and give link="));
    if (in_flow)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_RCVBUF), 0,
                         "is the buffer of a UDP socket, and TCP's receive window is not modelled; "
                         "give the link's buffer size as buffer="));
    QL_TRY(ql_require(params, QL_KEYS(KEY_LINK), 0, "TCP needs link=, the link's rate in bit/s"));
    if (ql_value(params, KEY_SERVERS) > 1 || ql_value(params, KEY_HOPS) > 1)
        return QL_BAD(params, ql_value(params, KEY_HOPS) > 1 ? KEY_HOPS : KEY_SERVERS,
                      "TCP is modelled only on one link with one server; remove it");
    if (in_flow && params->schema->solved)
        return QL_BAD(params, KEY_SOLVE,
                      "cannot search for a loss target with TCP, which speeds up until it loses "
                      "packets; sweep the parameter instead, and compare throughput and mean_wait");
    return in_flow &&
                   (ql_value(params, KEY_PARITY) > 0 ||
                    ql_value(params, KEY_N) > ql_value(params, KEY_DATA)) &&
                   (ql_has(params, KEY_DATA) || ql_has(params, KEY_PARITY))
               ? QL_BAD(params, KEY_PARITY,
                        "TCP retransmits lost packets and sends no parity; to model an FEC flow "
                        "that competes with TCP, make TCP the background traffic with tcp.bg=")
               : QLOSS_OK;
}

/* Whether every packet takes the same time to serve, while the sizes in the trace fill the buffer.
 * That describes a program that reads from a socket. */
static bool has_fixed_time(const struct ql_params *params)
{
    return ql_has(params, KEY_TRACE) && ql_is(params, KEY_SERVICE, "det") &&
           ql_byte_buffer_key(params) &&
           !ql_first_given(params, QL_KEYS(KEY_PACKET, KEY_LINK, KEY_BUCKET), 0);
}

/* Whether the replay uses the trace's own packet sizes. packet= usually replaces them, but not if
 * it is the mean that qloss-fit wrote. */
static bool keeps_sizes(const struct ql_params *params, size_t class, const struct ql_trace *trace)
{
    const bool fitted =
        ql_carries(params, COL_FIT_PACKETS) &&
        fabs(ql_value(params, KEY_PACKET) - ql_mean_size(trace)) < 1e-6 * ql_mean_size(trace);
    const bool needed =
        ql_has(params, KEY_LINK) || ql_byte_buffer_key(params) || ql_has(params, KEY_BUCKET);
    if (ql_is(params, KEY_SERVICE, "trace") || (class == 0 && has_fixed_time(params)))
        return true;
    return needed && (class == QL_BG ? !ql_has_in(params, KEY_PACKET, QL_BG)
                                     : !ql_has(params, KEY_SERVICE) &&
                                           (!ql_has(params, KEY_PACKET) || fitted));
}

int ql_knows_sizes(const struct ql_params *params, bool *known)
{
    *known = ql_packet_bytes(params, 0) > 0 || ql_is_tcp(params, QL_BG);
    for (size_t class = 0; !*known && params->record->points > 0 && class <= QL_BG;
         class += QL_BG) {
        const struct ql_trace *trace = NULL;
        if (ql_has_in(params, KEY_TRACE, class))
            QL_TRY(ql_get_trace(params, class, &trace));
        *known = trace && trace->bytes > 0 && keeps_sizes(params, class, trace);
    }
    return QLOSS_OK;
}

static bool is_socket(const struct ql_params *params)
{
    return ql_byte_buffer_key(params) == KEY_RCVBUF;
}

static int read_trace(const struct ql_params *params, size_t class, struct ql_sim *sim,
                      struct ql_sim_traffic *traffic)
{
    const size_t side = class == QL_BG;
    if (!ql_has_in(params, KEY_TRACE, class))
        return side || !ql_has_in(params, KEY_TRACE, QL_BG)
                   ? ql_refuse(params, QL_KEYS(QL_TRACE_FORMAT_KEY_IDS), class,
                               "applies only to a trace; give trace=FILE, or remove it")
                   : QLOSS_OK;
    if (!side)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_PEAK, KEY_D1), 0,
                         "conflicts with trace=; make one of the two the background traffic: add "
                         ".bg to this source's keys, or give the trace as trace.bg="));
    QL_TRY(ql_get_trace(params, class, &sim->replays[side].trace));
    const struct ql_trace *trace = sim->replays[side].trace;
    const bool wanted = keeps_sizes(params, class, trace);
    traffic->rate[side] = ql_trace_rate(trace);
    traffic->size[side] = wanted ? ql_mean_size(trace) : 0;
    if (wanted && trace->unsized && ql_packet_bytes(params, class) == 0)
        return QL_BAD_IN(params, KEY_TRACE, class,
                         "line %zu has no packet length, which link= needs; run tcpdump with -e, "
                         "or give packet=",
                         trace->unsized);
    if (trace->bytes == 0 && ql_is(params, KEY_SERVICE, "trace"))
        return QL_BAD_IN(params, KEY_TRACE, class,
                         "has no packet sizes, which service=trace needs");
    if (ql_has(params, KEY_RHO))
        QL_TRY(ql_refuse_stray(params, class, trace));
    if (traffic->size[side] > 0 && trace->payload_lengths && !is_socket(params))
        ql_warn(params->work->messages, QL_OF_POINT,
                "the trace's packet lengths do not include headers; for whole frame lengths, use "
                "tcpdump -e, or tshark's frame.len");
    return QLOSS_OK;
}

/* A packet that is larger than the buffer or the bucket is always lost. buffer=0 is a policer, and
 * gets no warning. */
static void warn_of_large_packets(const struct ql_params *params, const struct simulation *s)
{
    double largest = 0;
    for (size_t side = 0; side < 2; side++) {
        const struct ql_replay *replay = &s->sim.replays[side];
        if (replay->per_byte > 0)
            largest = fmax(largest, replay->trace->largest);
        else
            largest = fmax(largest, ql_packet_bytes(params, side ? QL_BG : 0));
    }
    const double framed = largest + ql_value(params, KEY_FRAMING);
    const double stored = ql_footprint_of(params, framed - s->sim.replays[0].headers);
    if (is_socket(params) && stored > ql_value(params, KEY_RCVBUF))
        ql_warn(params->work->messages, QL_OF_VALUES,
                "Linux counts a datagram as up to %.0f bytes (its truesize, which includes kernel "
                "overhead), and that is more than rcvbuf, so only an empty socket accepts it; "
                "raise rcvbuf=",
                stored);
    for (const ql_key *key = QL_KEYS(KEY_BUCKET, KEY_BUFFER); *key; key++)
        if (ql_value(params, *key) > 0 &&
            (*key == KEY_BUCKET ? framed : stored) > ql_value(params, *key))
            ql_warn(params->work->messages, QL_OF_VALUES,
                    "packets of up to %.0f bytes are larger than the %s, so they are always "
                    "dropped; raise its size, or if segmentation or receive offload merged the "
                    "packets, turn that off (ethtool -K) and capture again",
                    largest, ql_keys[*key].name);
}

/* The bytes to subtract from each of a trace's sizes, to get the UDP payload. */
static double udp_headers(const struct ql_params *params, const struct ql_trace *trace)
{
    if (trace->payload_lengths)
        return 0;
    const double headers = trace->udp_headers > 0 ? trace->udp_headers : ETHERNET_UDP_HEADERS;
    if (!trace->captured)
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the trace's sizes are taken as Ethernet frames, so %g bytes of headers are "
                "subtracted for rcvbuf; if they are payloads, add %g to each",
                headers, headers);
    else if (trace->headers_vary)
        ql_warn(params->work->messages, QL_OF_INPUT,
                "the capture is not all UDP with the same headers, but %g bytes are subtracted "
                "from every frame for rcvbuf; select the socket's packets with filter=",
                headers);
    return headers;
}

static void read_footprints(const struct ql_params *params, struct ql_sim *sim)
{
    sim->has_footprints = ql_has_footprints(params);
    sim->cell = ql_value(params, KEY_CELL_SIZE);
    if (!is_socket(params))
        return;
    sim->unstored = ql_value(params, KEY_FRAMING);
    for (size_t side = 0; side < 2; side++)
        if (sim->replays[side].per_byte > 0)
            sim->replays[side].headers = udp_headers(params, sim->replays[side].trace);
}

static void read_sizes(const struct ql_params *params, const struct ql_sim_traffic *traffic,
                       struct simulation *s)
{
    const double packet = s->model.packet;
    const double framing = ql_value(params, KEY_FRAMING);
    for (size_t side = 0; side < 2; side++) {
        struct ql_replay *replay = &s->sim.replays[side];
        const double given = ql_packet_bytes(params, side ? QL_BG : 0);
        replay->speedup = side ? 1 : s->model.code.growth;
        replay->per_byte = traffic->size[side] > 0 ? 1 / packet : 0;
        replay->framing = framing;
        replay->size = given > 0 && packet > 0 ? (given + framing) / packet : 1;
    }
    s->sim.bytes = packet;
}

/* Reads what the port does with a packet. The background's own limit may be in packets or in bytes.
 * Under priority, it is the only limit of the background's queue. In a shared queue, a limit in
 * packets applies in addition to the buffer's limit in bytes. */
static int read_rules(const struct ql_params *params, const struct ql_model *model,
                      struct ql_sim *sim)
{
    const double packet = model->packet;
    struct ql_rules *rules = &sim->rules;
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
    for (size_t side = 0; side < 2 && (model->in_bytes || isinf(model->K)); side++) {
        if (side == 0 || !model->queue.K_background)
            rules->count[side] = SIZE_MAX;
        rules->size[side] = model->K;
    }
    if (is_socket(params))
        rules->owed_limit = fmax(floor(ql_value(params, KEY_RCVBUF) / 4), 1) / packet;
    rules->fixed_time = has_fixed_time(params);
    rules->priority = ql_count(params, KEY_PRIORITY);
    if (rules->priority != QL_NO_PRIORITY && !ql_shares_buffer(params))
        return QL_BAD(
            params, KEY_PRIORITY,
            "needs background traffic; give background=, or a source whose keys end in .bg");
    if (ql_is_in_bytes(params, KEY_K, QL_BG) || ql_has_in(params, KEY_BUFFER, QL_BG)) {
        rules->count[1] = SIZE_MAX;
        rules->size[1] = ql_background_limit(params, packet);
    } else if (rules->priority != QL_NO_PRIORITY && model->queue.K_background) {
        rules->size[1] = INFINITY;
    }

    /* An overloaded background would grow for ever behind the flow. Once its queue never empties,
     * a longer one makes no difference to the flow. */
    if (isinf(model->K) && rules->count[1] == SIZE_MAX && isinf(rules->size[1]) &&
        model->loading.load > 1 - 1e-14 && rules->priority != QL_NO_PRIORITY &&
        !ql_has(params, KEY_TRACE))
        rules->count[1] = QL_MAX_LEVELS;
    if (ql_is_in_bytes(params, KEY_RED_MAX, 0)) {
        rules->red_by_size = true;
        rules->red_min = ql_in_packets(params, KEY_RED_MIN, 0, packet);
        rules->red_max = ql_in_packets(params, KEY_RED_MAX, 0, packet);
    }
    /* A buffer that is far larger than any queue need not be filled. */
    const double load = model->loading.load * ql_value(params, KEY_HOPS);
    if (isinf(model->K))
        sim->filling = 1000 * (double)rules->servers;
    else if (load < 0.95)
        sim->filling = fmin((double)model->queue.K, QL_MAX_LEVELS);
    else
        sim->filling = floor(fmax(model->K, 1));
    if (rules->priority != QL_NO_PRIORITY)
        sim->filling = fmax(sim->filling, (double)model->queue.K_background);
    return QLOSS_OK;
}

/* Tells a search how the packets fill the buffer, and how the loss falls as the buffer grows. */
static void describe_buffer(const struct ql_params *params, struct simulation *s)
{
    const struct ql_sim *sim = &s->sim;
    const enum qloss_law law = sim->queue->service.law;
    struct ql_loading *loading = &s->model.loading;
    const struct ql_replay *flow = &sim->replays[0];
    bool is_uniform = law == QLOSS_DET || (sim->has_footprints && law != QLOSS_MIX);
    for (size_t side = 0; side < 2; side++) {
        const struct ql_replay *replay = &sim->replays[side];
        if (replay->trace && (replay->per_byte > 0 || replay->size != 1))
            is_uniform = false;
    }
    for (size_t c = 0; c < sim->queue->classes; c++)
        if (s->laws[c].size != 1)
            is_uniform = false;
    loading->space = ql_packet_space(params, fmax(s->model.packet - flow->headers, 0));
    loading->space.is_uniform = loading->space.is_uniform && is_uniform;
    loading->space.holds_one = is_socket(params);
    loading->may_fall_suddenly = flow->trace || sim->rules.stall_period > 0 || s->laws->in_bursts;
}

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
    const bool read =
        ql_convert_bits(&later) == QLOSS_OK && ql_read_simulation(&later, s) == QLOSS_OK;
    ql_end_trial(params->work->messages);
    *sim = s->sim;
    return read;
}

/* Chooses the packets of the flow to simulate, if packets= is not given. */
static int choose_length(struct ql_work *work, const struct ql_sim_traffic *traffic,
                         struct ql_sim *sim)
{
    const bool replays_flow = traffic->rate[0] > 0;
    if (replays_flow || sim->precision > 0) {
        sim->packets = QL_MAX_PACKETS;
    } else if (traffic->tcp && !ql_has_tcp(sim, true)) {
        double flow = 0;
        double other = 0;
        QL_TRY(ql_offered(work, sim->queue, &flow, &other));
        sim->packets =
            (uint64_t)fmin(fmax(BESIDE_TCP * flow / sim->queue->mu, 1e3), BESIDE_A_TRACE);
    } else if (traffic->rate[1] > 0 && !traffic->tcp) {
        sim->packets = BESIDE_A_TRACE;
    }
    return QLOSS_OK;
}

int ql_read_simulation(const struct ql_params *params, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    struct ql_sim_traffic traffic = {0};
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
    s->params = params;
    if (sim->hops > 1 &&
        (ql_has(params, KEY_TRACE) || ql_shares_buffer(params) || ql_has_block(params) ||
         !ql_table_is(params, "loss") || ql_has(params, KEY_EVERY)))
        return QL_BAD(params, KEY_HOPS,
                      "more than one hop cannot be combined with a trace, background traffic, a "
                      "block, -t runs, -t time or every=; remove those, or remove hops=");
    if (sim->hops > 1)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_BUCKET, KEY_SERVERS, KEY_RED_MAX), 0,
                         "is not supported with more than one hop; remove it, or remove hops="));
    QL_TRY(check_tcp(params, &traffic.tcp));
    QL_TRY(read_trace(params, 0, sim, &traffic));
    QL_TRY(read_trace(params, QL_BG, sim, &traffic));
    const bool replay = traffic.rate[0] + traffic.rate[1] > 0;
    if (!replay && ql_is(params, KEY_SERVICE, "trace"))
        return QL_BAD(params, KEY_SERVICE, "service=trace needs trace=FILE");
    QL_TRY(ql_read_model(params, &traffic, &s->model));
    QL_TRY(read_emission_laws(params, &s->model, s->laws));
    read_sizes(params, &traffic, s);
    read_footprints(params, sim);
    QL_TRY(read_rules(params, &s->model, sim));
    warn_of_large_packets(params, s);
    for (size_t c = 0; sim->hops > 1 && c < s->model.queue.classes; c++)
        if (s->laws[c].size != 1 || s->model.in_bytes)
            return QL_BAD(params, KEY_HOPS,
                          "more than one hop needs a buffer size in packets and a single mean "
                          "packet size; give K=, and the same packet= for all traffic classes");
    s->model.queue.deadline = ql_value(params, KEY_DEADLINE);
    s->model.queue.percentile = ql_value(params, KEY_PERCENTILE);
    QL_TRY(ql_read_stalls(params, s));
    describe_buffer(params, s);
    if (!sim->replays[0].trace && !ql_has_worst_offsets(sim))
        QL_TRY(ql_refuse_zero_target(params));
    for (size_t c = 0; c < s->model.queue.classes; c++)
        if (s->laws[c].single_burst)
            return ql_read_single_burst(params, s);
    QL_TRY(ql_check_overload(params, s));
    if (!ql_has(params, KEY_PACKETS))
        QL_TRY(choose_length(params->work, &traffic, sim));
    return ql_fit_length_to_periods(params, s);
}
