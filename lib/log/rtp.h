/* The RTP packets of a capture. rtp_scan.c finds them, and rtp.c makes streams of them. */
#ifndef QL_LOG_RTP_H
#define QL_LOG_RTP_H

#include "base/store.h"
#include "capture/capture.h"
#include "capture/frame.h"
#include "log/jitter.h"

struct ql_rtp_name {
    uint32_t ssrc;
    struct ql_ends ends;
};

/* One SSRC between two ends. */
struct ql_rtp_path {
    struct ql_rtp_name name;
    uint32_t next; /* in its bucket, from 1 */
    struct ql_rtp_packet last;
    struct ql_pace pace;
    struct ql_clocks clocks;
    size_t packets;
    bool has_twin;      /* another path has its SSRC */
    uint32_t continues; /* the path, from 1, whose numbers it seemed to go on with; or 0 */
    size_t copies;      /* of its packets that also came by an older path */
    struct ql_flow *flow;
};

/* Zero it to start, and free the store in the end. */
struct ql_rtp_scan {
    struct ql_rtp_path *paths;
    size_t count, room;
    struct ql_store packets; /* in the order in which they came */
};

/* Fails if there is no path. */
int ql_scan_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_rtp_scan *scan);

#endif
