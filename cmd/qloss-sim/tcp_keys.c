/* Checks the keys for TCP. See tcp_keys.h. */
#include "qloss-sim/tcp_keys.h"

static const double FULL_FRAME = 1514; /* bytes */

bool ql_is_tcp(const struct ql_params *params, size_t class)
{
    return class != QL_NO_CLASS && ql_has_in(params, KEY_TCP, class);
}

double ql_tcp_packet_bytes(const struct ql_params *params, size_t class)
{
    const bool follows_tcp_flow = ql_is_tcp(params, 0) && !ql_has(params, KEY_PACKET);
    if (!ql_is_tcp(params, class) && !follows_tcp_flow)
        return 0;
    const size_t own = class == QL_NO_CLASS ? QL_BG : class;
    return ql_has_in(params, KEY_PACKET, own) ? ql_value_in(params, KEY_PACKET, own) : FULL_FRAME;
}

int ql_check_tcp_keys(const struct ql_params *params, bool *any)
{
    bool in_flow = false;
    *any = false;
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
    const bool has_code = ql_has(params, KEY_DATA) || ql_has(params, KEY_PARITY);
    const bool has_parity =
        ql_value(params, KEY_PARITY) > 0 || ql_value(params, KEY_N) > ql_value(params, KEY_DATA);
    if (in_flow && has_code && has_parity)
        return QL_BAD(params, KEY_PARITY,
                      "TCP retransmits lost packets and sends no parity; to model an FEC flow "
                      "that competes with TCP, make TCP the background traffic with tcp.bg=");
    return QLOSS_OK;
}

int ql_check_tcp_class(const struct ql_params *params, size_t class)
{
    return ql_refuse(params,
                     QL_KEYS(KEY_LAMBDA, KEY_RATES, KEY_Q, KEY_PEAK, KEY_ON, KEY_OFF, KEY_IDLE,
                             KEY_D0, KEY_D1, KEY_TRACE),
                     class,
                     "conflicts with tcp=, because TCP sets its own rate; move it to another "
                     "traffic class, with a suffix such as .2 or .bg");
}
