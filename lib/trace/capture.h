/* The packets of a pcap or pcapng capture, through libpcap. */
#ifndef QL_TRACE_CAPTURE_H
#define QL_TRACE_CAPTURE_H

#include "trace/stream.h"

struct ql_frame {
    struct ql_stamp time;
    size_t number;           /* from 1, among those that pass the filter; 0 at the end */
    size_t length, captured; /* on the wire, and in `bytes` */
    const unsigned char *bytes;
};

struct ql_capture {
    struct ql_stream *stream;
    struct ql_buffer *warnings;
    struct pcap *pcap;
    int link; /* libpcap's DLT number */
    size_t frames;
    const char *cause; /* of a failed read */
    bool ended;        /* the stream has */
};

/* Zero the capture first, and close it whether or not this succeeds. */
int ql_capture_open(struct ql_work *work, struct ql_stream *stream, struct ql_buffer *warnings,
                    struct ql_capture *capture);
void ql_capture_close(struct ql_capture *capture);

/* The frame's bytes stay valid until the next call. */
int ql_next_frame(struct ql_work *work, struct ql_capture *capture, struct ql_frame *frame);

#endif
