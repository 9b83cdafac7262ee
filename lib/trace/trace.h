/* A measured trace: the gap and the size of each packet. The simulator replays it, and the fitting
 * code fits models to it.
 *
 * The input is read once. The stored packets can then be read any number of times, from any thread.
 * A long trace is kept in a temporary file, so memory use does not grow with its length. */
#ifndef QL_TRACE_TRACE_H
#define QL_TRACE_TRACE_H

#include "base/messages.h"
#include "base/store.h"
#include "capture/file.h"

enum { QL_MAX_PACKETS = 1000000000 };

struct ql_packet {
    double gap; /* seconds since the packet before; 0 for the first */
    double size;
};

struct ql_trace {
    uint64_t serial; /* unique among the traces of this process */
    size_t packets;
    double duration;
    double least_gap; /* the smallest gap above 0 */
    double bytes;     /* 0 unless every packet has a size */

    /* Facts for the caller's warnings. */
    struct ql_messages warnings;
    bool captured;        /* it came from a capture, so its times are in seconds */
    bool mostly_tcp;      /* over half of its bytes are TCP */
    bool payload_lengths; /* the sizes leave out headers */
    double largest;       /* the largest packet size */
    double udp_headers;   /* in a capture: the bytes before the first UDP payload; otherwise 0 */
    bool headers_vary;    /* some other frame has other headers, or is not UDP */
    size_t unsized;       /* the first line with no size, if others have one */
    size_t stray;         /* the line of an outlying stamp that dominates the duration, or 0 */

    struct ql_store store; /* of struct ql_packet */
};

/* Call ql_trace_close whether or not this succeeds. */
int ql_trace_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_trace *trace);
void ql_trace_close(struct ql_trace *trace);

static inline size_t ql_trace_chunks(const struct ql_trace *trace)
{
    return (trace->packets + QL_CHUNK - 1) / QL_CHUNK;
}

static inline double ql_trace_rate(const struct ql_trace *trace)
{
    return (double)(trace->packets - 1) / trace->duration;
}

struct ql_trace_view {
    struct ql_store_view chunk; /* zero it to start */
    const struct ql_packet *packets;
    size_t count;
};

static inline int ql_trace_chunk(struct ql_work *work, const struct ql_trace *trace, size_t index,
                                 struct ql_trace_view *view)
{
    const int status = ql_store_chunk(work, &trace->store, index, &view->chunk);
    view->packets = view->chunk.entries;
    view->count = view->chunk.count;
    return status;
}

static inline double ql_mean_size(const struct ql_trace *trace)
{
    return trace->bytes / (double)trace->packets;
}

#endif
