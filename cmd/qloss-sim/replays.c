/* Reads the traces to replay. See replays.h. */
#include "qloss-sim/replays.h"
#include "model/traces.h"
#include "qloss-sim/tcp_keys.h"

#include <math.h>

static const double ETHERNET_UDP_HEADERS = 42; /* bytes, with IPv4 */

bool ql_has_fixed_time(const struct ql_params *params)
{
    return ql_has(params, KEY_TRACE) && ql_is(params, KEY_SERVICE, "det") &&
           ql_byte_buffer_key(params) &&
           !ql_first_given(params, QL_KEYS(KEY_PACKET, KEY_LINK, KEY_BUCKET), 0);
}

/* Whether the replay uses the trace's own packet sizes. packet= usually replaces them, but not if
 * it is the mean that qloss-fit wrote. */
static bool keeps_sizes(const struct ql_params *params, size_t class, const struct ql_trace *trace)
{
    const bool packet_is_fitted =
        ql_carries(params, COL_FIT_PACKETS) &&
        fabs(ql_value(params, KEY_PACKET) - ql_mean_size(trace)) < 1e-6 * ql_mean_size(trace);
    const bool needs_bytes =
        ql_has(params, KEY_LINK) || ql_byte_buffer_key(params) || ql_has(params, KEY_BUCKET);
    if (ql_is(params, KEY_SERVICE, "trace") || (class == 0 && ql_has_fixed_time(params)))
        return true;
    if (!needs_bytes)
        return false;
    if (class == QL_BG)
        return !ql_has_in(params, KEY_PACKET, QL_BG);
    return !ql_has(params, KEY_SERVICE) && (!ql_has(params, KEY_PACKET) || packet_is_fitted);
}

int ql_knows_sizes(const struct ql_params *params, bool *known)
{
    *known = ql_packet_bytes(params, 0) > 0 || ql_is_tcp(params, QL_BG);
    for (size_t side = 0; !*known && params->record->points > 0 && side < QL_SIDES; side++) {
        const size_t class = ql_class_of_side(side);
        const struct ql_trace *trace = NULL;
        if (ql_has_in(params, KEY_TRACE, class))
            QL_TRY(ql_get_trace(params, class, &trace));
        *known = trace && trace->bytes > 0 && keeps_sizes(params, class, trace);
    }
    return QLOSS_OK;
}

static int read_trace(const struct ql_params *params, size_t side, struct simulation *s)
{
    struct ql_sim *sim = &s->sim;
    struct replayed_traffic *traffic = &s->replayed;
    const size_t class = ql_class_of_side(side);
    if (!ql_has_in(params, KEY_TRACE, class)) {
        /* The format keys with no suffix apply to the background's trace too. */
        if (side == QL_FLOW_SIDE && ql_has_in(params, KEY_TRACE, QL_BG))
            return QLOSS_OK;
        return ql_refuse(params, QL_KEYS(QL_TRACE_FORMAT_KEY_IDS), class,
                         "applies only to a trace; give trace=FILE, or remove it");
    }
    if (side == QL_FLOW_SIDE)
        QL_TRY(ql_refuse(params, QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_PEAK, KEY_D1), 0,
                         "conflicts with trace=; make one of the two the background traffic: add "
                         ".bg to this source's keys, or give the trace as trace.bg="));
    QL_TRY(ql_get_trace(params, class, &sim->replays[side].trace));
    const struct ql_trace *trace = sim->replays[side].trace;
    const bool uses_own_sizes = keeps_sizes(params, class, trace);
    traffic->rate[side] = ql_trace_rate(trace);
    traffic->mean_size[side] = uses_own_sizes ? ql_mean_size(trace) : 0;
    if (uses_own_sizes && trace->unsized && ql_packet_bytes(params, class) == 0)
        return QL_BAD_IN(params, KEY_TRACE, class,
                         "line %zu has no packet length, which link= needs; run tcpdump with -e, "
                         "or give packet=",
                         trace->unsized);
    if (trace->bytes == 0 && ql_is(params, KEY_SERVICE, "trace"))
        return QL_BAD_IN(params, KEY_TRACE, class,
                         "has no packet sizes, which service=trace needs");
    if (ql_has(params, KEY_RHO))
        QL_TRY(ql_refuse_stray(params, class, trace));
    if (traffic->mean_size[side] > 0 && trace->payload_lengths && !ql_is_socket(params))
        ql_warn(params->work->messages, QL_OF_POINT,
                "the trace's packet lengths do not include headers; for whole frame lengths, use "
                "tcpdump -e, or tshark's frame.len");
    return QLOSS_OK;
}

int ql_read_replays(const struct ql_params *params, struct simulation *s)
{
    QL_TRY(read_trace(params, QL_FLOW_SIDE, s));
    QL_TRY(read_trace(params, QL_BACKGROUND_SIDE, s));
    const bool has_trace =
        s->replayed.rate[QL_FLOW_SIDE] + s->replayed.rate[QL_BACKGROUND_SIDE] > 0;
    if (!has_trace && ql_is(params, KEY_SERVICE, "trace"))
        return QL_BAD(params, KEY_SERVICE, "service=trace needs trace=FILE");
    return QLOSS_OK;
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

void ql_scale_replays(const struct ql_params *params, struct simulation *s)
{
    const double packet = s->model.packet;
    const double framing = ql_value(params, KEY_FRAMING);
    for (size_t side = 0; side < QL_SIDES; side++) {
        struct ql_replay *replay = &s->sim.replays[side];
        const double given = ql_packet_bytes(params, ql_class_of_side(side));
        replay->speedup = side == QL_BACKGROUND_SIDE ? 1 : s->model.code.growth;
        replay->per_byte = s->replayed.mean_size[side] > 0 ? 1 / packet : 0;
        replay->framing = framing;
        replay->size = given > 0 && packet > 0 ? (given + framing) / packet : 1;
        if (ql_is_socket(params) && replay->per_byte > 0)
            replay->headers = udp_headers(params, replay->trace);
    }
}
