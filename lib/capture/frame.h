/* Finds the payload of a captured frame, under the link header and any tunnels. rtp/scan.c uses
 * this to find UDP payloads, and trace/trace.c uses it to recognise TCP. */
#ifndef QL_CAPTURE_FRAME_H
#define QL_CAPTURE_FRAME_H

#include "base/work.h"

enum ql_payload {
    QL_OTHER_PAYLOAD, /* neither UDP nor TCP */
    QL_UDP_PAYLOAD,
    QL_TCP_PAYLOAD,
    QL_SEALED, /* hidden by an unsupported tunnel or by encryption */
    QL_SNAPPED /* the snap length cut the frame within its headers */
};

/* The innermost addresses and ports: the source's, and then the destination's. */
struct ql_ends {
    unsigned char address[2][16];
    uint16_t port[2];
    uint32_t version; /* of IP */
};

struct ql_frame {
    const unsigned char *at; /* the bytes that are still to be read */
    size_t left;
    size_t header; /* the size of the header that is being parsed */
    size_t length; /* of a UDP payload on the wire */
    struct ql_ends ends;
    bool fragmented; /* this is the first of several IP fragments */
};

/* `link` is libpcap's DLT number. Set `at` and `left`, and zero the rest. */
enum ql_payload ql_open_frame(int link, struct ql_frame *frame);
bool ql_is_known_link(int link);

/* Read a big-endian number at offset i. A 16-bit word past the captured bytes reads as 0. */
static inline uint32_t ql_frame_16(const struct ql_frame *f, size_t i)
{
    return i + 2 <= f->left ? (uint32_t)f->at[i] << 8 | f->at[i + 1] : 0;
}

static inline uint32_t ql_frame_32(const struct ql_frame *f, size_t i)
{
    return ql_frame_16(f, i) << 16 | ql_frame_16(f, i + 2);
}

#endif
