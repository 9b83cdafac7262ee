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

#include "base/store.h"
#include "capture/capture.h"
#include "flow/flows.h"
#include "rtp/clock.h"

/* One SSRC between two endpoints. */
struct ql_rtp_path {
    struct ql_flow_name name;
    uint32_t ssrc;
    bool has_twin; /* another path has the same SSRC */
    size_t stream; /* the first path of the stream that this path belongs to */
    size_t packets;
    struct ql_rtp_packet first, last;
    struct ql_rtp_traffic traffic;

    /* For the reader of the packets. */
    size_t last_length; /* of the last RTP packet, in bytes */
    bool after_gap;     /* that packet did not follow the one before it */
    bool merged;        /* an offload has merged some of its packets */
    size_t unnumbered;  /* telephone events since the last packet, whose numbers are not known */
};

/* Set `work`, and zero the rest. Free the store at the end. */
struct ql_rtp_paths {
    struct ql_work *work;
    struct ql_rtp_path *all;
    size_t count, room;
    struct ql_index by_key, by_ssrc;
    struct ql_store packets; /* in the order of arrival */
};

/* The key is any bytes that tell the paths apart. Returns NULL if there is no such path yet. */
static inline struct ql_rtp_path *ql_find_path(const struct ql_rtp_paths *paths, const void *key,
                                               size_t length)
{
    const size_t position = ql_index_get(&paths->by_key, key, length);
    return position == QL_NOT_INDEXED ? NULL : &paths->all[position];
}

/* The labels are copied. Pointers to earlier paths become invalid. */
int ql_add_path(struct ql_rtp_paths *paths, const void *key, size_t length, uint32_t ssrc,
                struct ql_flow_name name, struct ql_rtp_path **path);

/* Also sets the packet's `path`. */
int ql_add_rtp_packet(struct ql_rtp_paths *paths, struct ql_rtp_path *path,
                      struct ql_rtp_packet *packet);

/* Fails if the capture has no RTP stream. */
int ql_scan_rtp(struct ql_capture *capture, struct ql_rtp_paths *paths);

/* Sets each path's `stream`. `clock` is the user's, or 0. */
int ql_find_moves(struct ql_rtp_paths *paths, double clock);

/* What the packets' times are good for. */
enum ql_rtp_times {
    QL_NO_TIMES,
    QL_ARRIVAL_TIMES, /* a table does not give the payload types, so it gives no delays */
    QL_DELAYS
};

int ql_make_rtp_flows(struct ql_rtp_paths *paths, enum ql_rtp_times times, double clock,
                      struct ql_flows *flows);

/* All the steps, for a capture. */
int ql_read_rtp_capture(struct ql_work *work, struct ql_stream *stream, struct ql_flows *flows);

#endif
