/* Reads the packets of a pcap or pcapng capture through libpcap. trace/trace.c and the RTP reader
 * use this. */
#ifndef QL_CAPTURE_CAPTURE_H
#define QL_CAPTURE_CAPTURE_H

#include "base/messages.h"
#include "capture/stream.h"

/* A capture of all interfaces has a forwarded packet twice, coming in and going out. Zero it to
 * start. */
struct ql_copies {
    uint64_t incoming[256]; /* by hash */
    size_t count;
};

/* Takes a packet by a hash of what forwarding leaves alone. True once, when there are enough copies
 * to warn of. */
bool ql_is_forwarded(struct ql_copies *copies, bool outgoing, uint64_t hash);
#define QL_COPIES_WARNING                                                                          \
    "forwarded packets come twice in this capture of all interfaces; capture on one, or keep one " \
    "direction"

struct ql_capture {
    struct ql_stream *stream;
    struct ql_messages *warnings;
    struct pcap *pcap;
    int link; /* libpcap's DLT number */
    size_t frames;
    const unsigned char *bytes; /* of the last frame, until the next is read */
    size_t captured;
    struct ql_copies copies;
    const char *cause; /* of a failed read */
    bool ended;        /* the stream has */
};

/* Zero the capture first, and close it whether or not this succeeds. */
int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_messages *warnings,
                    struct ql_capture *capture);
void ql_capture_close(struct ql_capture *capture);

/* A frame's size is its length on the wire, with Ethernet's header in place of a cooked one, and
 * its line counts those that pass the filter. */
int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_entry *frame);

#endif
