/* Recognises UDP traffic that is not RTP, so that scan.c can leave it out or name it. */
#ifndef QL_RTP_UDP_KINDS_H
#define QL_RTP_UDP_KINDS_H

#include "capture/frame.h"

/* Zero it to start. */
struct ql_other_udp {
    size_t mpeg_ts, srt; /* packets */
    uint16_t srt_port;
    uint32_t last_srt_number, last_srt_socket;
};

/* Takes a UDP payload that is not RTP. */
void ql_notice_other_udp(struct ql_other_udp *other, const struct ql_frame *frame);

/* One DNS message in four starts like an RTP header. The payload must have 12 bytes. */
bool ql_looks_like_dns(const struct ql_frame *frame);

#endif
