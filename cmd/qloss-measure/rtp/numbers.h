/* Puts the packets of one RTP stream in the order in which they were sent.
 *
 * The stream is cut into segments. Within a segment the sequence numbers go on without a jump, so a
 * missing number is a lost packet. Nothing is lost between two segments. A packet that goes far
 * back starts a tentative segment. If the older segment then goes on, the packet was only late or a
 * duplicate. Otherwise the sender restarted.
 *
 * rtp.c gives every packet to ql_follow_number(), calls ql_settle_numbers(), and then gives every
 * packet again. The second time, ql_place_of() knows the packet's place in the stream. */
#ifndef QL_RTP_NUMBERS_H
#define QL_RTP_NUMBERS_H

#include "qloss-measure/rtp/clock.h"

struct ql_rtp_segment;

/* Set `work` and `traffic`, and zero the rest. */
struct ql_rtp_numbers {
    struct ql_work *work;
    const struct ql_rtp_traffic *traffic;
    struct ql_rtp_segment *segments;
    size_t count, room;
    size_t current, other; /* the segments of the last packet, and of an earlier one */
    bool settled;
    size_t restarts, strays;
};

/* A sequence number that does not wrap, within its segment. */
struct ql_rtp_number {
    size_t segment;
    int64_t number;
};

int ql_follow_number(struct ql_rtp_numbers *numbers, const struct ql_rtp_packet *packet,
                     struct ql_rtp_number *number);
void ql_settle_numbers(struct ql_rtp_numbers *numbers);

struct ql_rtp_place {
    int64_t place; /* the stream's first packet has 0 */
    size_t sender; /* rises each time that the sender restarts */
};

/* Returns false for a stray packet, which belongs to no segment. */
bool ql_place_of(const struct ql_rtp_numbers *numbers, struct ql_rtp_number number,
                 struct ql_rtp_place *place);

#endif
