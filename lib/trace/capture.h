/* The packets of a pcap or pcapng capture, through libpcap. */
#ifndef QL_TRACE_CAPTURE_H
#define QL_TRACE_CAPTURE_H

#include "trace/dump.h"
#include "trace/stream.h"

struct ql_capture {
    struct ql_stream *stream;
    struct ql_buffer *warnings;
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
int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_buffer *warnings,
                    struct ql_capture *capture);
void ql_capture_close(struct ql_capture *capture);

/* A frame's size is its length on the wire, with Ethernet's header in place of a cooked one, and
 * its line counts those that pass the filter. */
int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_entry *frame);

#endif
