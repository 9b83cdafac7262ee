/* The RTP packets of a capture or a table, sorted into paths. scan.c and log/rtp_table.c add the
 * packets, and moves.c and rtp.c read them. */
#ifndef QL_RTP_PATHS_H
#define QL_RTP_PATHS_H

#include "base/store.h"
#include "qloss-measure/flow/flows.h"
#include "qloss-measure/rtp/clock.h"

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
    size_t stored;           /* packets */

    struct ql_stamp origin; /* of a capture: the time of its first frame */

    /* The largest step back of the capture's clock, in seconds. */
    double step_back;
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

#endif
