/* Decides whether an RTP packet continues from an earlier one. A forward gap of up to 100 numbers
 * always does, so the missing packets were lost. A larger gap does if enough time passed to send
 * them. The user's clock rate plays no part. numbers.c and moves.c use this. */
#ifndef QL_RTP_STEP_H
#define QL_RTP_STEP_H

#include "qloss-measure/rtp/clock.h"

enum ql_step_kind {
    QL_STEP_FITS,   /* the next packet, one after a loss, a reordered one or a duplicate */
    QL_STEP_LATE,   /* an earlier packet by its number and its timestamp, but over a second late */
    QL_STEP_SKIP,   /* the timestamps go on, but the number has jumped */
    QL_STEP_RESTART /* both have jumped */
};

struct ql_rtp_step {
    enum ql_step_kind kind;
    int64_t numbers; /* with any wraps */
    double lateness; /* the time that passed, less what the timestamps show; in seconds */
    double mismatch; /* how badly the number, the timestamp and the time agree; in seconds */
};

struct ql_rtp_step ql_judge_step(const struct ql_rtp_traffic *traffic,
                                 const struct ql_rtp_packet *from, const struct ql_rtp_packet *to);

#endif
