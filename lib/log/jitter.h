/* The transit of RTP packets, and its jitter (RFC 3550, 6.4.1). A packet's transit is its time of
 * arrival less its timestamp over the clock. In the order of arrival, with D the change in transit,
 *
 *     J' = J + (|D| - J) / 16 */
#ifndef QL_LOG_JITTER_H
#define QL_LOG_JITTER_H

#include "log/sequence.h"

struct ql_rtp_packet {
    double time; /* since the first frame */
    uint32_t ticks;
    uint32_t path; /* its index */
    uint16_t number;
    unsigned char type;
    bool tiny; /* as a telephone event is */
};

enum { QL_CLOCK_RATES = 6, QL_TIMED_TYPES = 4 };

/* What the first payload types of a stream show of their clocks. Zero it to start. */
struct ql_clocks {
    struct ql_clock {
        struct ql_rtp_packet first, last; /* of the stretch in hand */
        size_t packets;
        unsigned votes[QL_CLOCK_RATES + 1]; /* of the stretches: for each usual rate, or for none */
        double rate;                        /* in the end; 0 if it is not known */
    } of[QL_TIMED_TYPES];
    size_t commonest;
};

void ql_watch_clocks(struct ql_clocks *clocks, const struct ql_rtp_packet *packet);
/* Sets their rates, to `given` if that is not 0. False if the commonest type's is in doubt. */
bool ql_settle_clocks(struct ql_clocks *clocks, double given);

/* Zero it to start. */
struct ql_jitter {
    double J, sum, most, count;
    bool doubtful; /* is its clock */
    struct ql_rtp_packet last;
    double rate, transit; /* of that */
};

/* The probe of the packet, which has a transit unless it is a telephone event or has no clock. */
void ql_time_packet(struct ql_jitter *jitter, const struct ql_clocks *clocks,
                    const struct ql_pace *pace, const struct ql_rtp_packet *packet,
                    struct ql_probe *probe);

#endif
