/* Reads the packets of a pcap or pcapng capture through libpcap. trace/trace.c and the RTP reader
 * use this. */
#ifndef QL_CAPTURE_CAPTURE_H
#define QL_CAPTURE_CAPTURE_H

#include "base/messages.h"
#include "capture/stream.h"

/* Detects forwarded packets. A capture on all interfaces holds each of them twice, once incoming
 * and once outgoing. Zero the structure to start. */
struct ql_copies {
    uint64_t incoming[256]; /* by hash */
    size_t count;
};

/* Records a packet. `hash` covers the fields that forwarding does not change. Returns true just
 * once, when enough copies have been seen to justify a warning. */
bool ql_is_forwarded(struct ql_copies *copies, bool outgoing, uint64_t hash);
#define QL_COPIES_WARNING                                                                          \
    "forwarded packets appear twice, because this capture is of all interfaces; capture on one "   \
    "interface, or keep only one direction"

struct ql_capture {
    struct ql_stream *stream;
    struct ql_messages *warnings;
    struct pcap *pcap;
    int link; /* libpcap's DLT number */
    size_t frames;
    const unsigned char *bytes; /* of the last frame, until the next is read */
    size_t captured;
    struct ql_copies copies;
    const char *cause; /* the error message of a failed read, or NULL */
    bool ended;        /* the stream has reached its end */
};

/* Zero the capture first, and close it whether or not this succeeds. */
int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_messages *warnings,
                    struct ql_capture *capture);
void ql_capture_close(struct ql_capture *capture);

/* Reads the next frame. frame->size is its length on the wire, with an Ethernet header in place of
 * a Linux cooked header. frame->line is its number among the frames that pass the filter, or 0 at
 * the end. */
int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_entry *frame);

#endif
