/* The transit of RTP packets, and its jitter (RFC 3550, 6.4.1). A packet's transit is its time of
 * arrival less its timestamp over the clock. flow/delays.h has the estimator of the jitter.
 *
 * A packet that arrives later than its timestamp says is delayed. The baseline is reset in only
 * four cases: the sender restarts, the timestamps jump, a call comes back from hold, or the
 * capture's clock steps back.
 *
 * rtp.c uses this for each packet of a stream. */
#ifndef QL_RTP_JITTER_H
#define QL_RTP_JITTER_H

#include "qloss-measure/flow/delays.h"
#include "qloss-measure/rtp/numbers.h"

/* Zero it to start. */
struct ql_jitter {
    struct ql_jitter_estimate estimate;

    size_t era;           /* increases each time that the transit's baseline is reset */
    double era_time;      /* when it last did */
    int64_t era_place;    /* and at which packet */
    double least_transit; /* about the least transit since then */

    /* Of the last packet that had a transit. */
    struct ql_rtp_packet last;
    struct ql_rtp_place place;
    double rate, transit;
};

/* Sets jitter->transit for the packet. Returns false if the packet has none: it is a telephone
 * event, has no clock, or was overtaken by a packet of a later era. */
bool ql_time_packet(struct ql_jitter *jitter, const struct ql_rtp_traffic *traffic,
                    const struct ql_payload_type *type, const struct ql_rtp_packet *packet,
                    struct ql_rtp_place place);

#endif
