/* Turns RTP packets into flows, for log/log.c and log/rtp_table.c. The steps are:
 *
 *   scan.c     finds the packets in a capture; log/rtp_table.c finds them in a table
 *   paths.c    stores them, and sorts them into paths: one SSRC between two endpoints
 *   clock.c    learns each path's payload types, clock and packet rate
 *   moves.c    joins paths into streams, where a stream moved to other endpoints
 *   numbers.c  puts a stream's packets in the order of sending, across wraps and restarts
 *   jitter.c   finds each packet's delay
 *
 * rtp.c runs the steps. They go through the stored packets more than once, so each decision can
 * rest on the whole stream. */
#ifndef QL_RTP_RTP_H
#define QL_RTP_RTP_H

#include "capture/stream.h"
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/rtp/paths.h"

/* What the packets' times are good for. */
enum ql_rtp_times {
    QL_NO_TIMES,
    QL_ARRIVAL_TIMES, /* a table does not give the payload types, so it gives no delays */
    QL_DELAYS
};

int ql_make_rtp_flows(struct ql_rtp_paths *paths, enum ql_rtp_times times, double clock,
                      struct ql_flows *flows);

/* All the steps, for a capture. */
int ql_read_rtp_capture(struct ql_work *work, struct ql_stream *stream, double clock,
                        struct ql_flows *flows);

#endif
