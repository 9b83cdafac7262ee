/* Parses a frame's headers from the outside in, until it reaches the payload. trace/trace.c and
 * rtp/scan.c call this.
 *
 * Each header identifies the next one by a number, such as an ethertype or a port. The table
 * HEADERS has a row for each supported number. */
#include "capture/frame.h"

#include <string.h>

enum { MAX_HEADERS = 32 };

/* A code is the sum of a namespace, such as ETHERTYPE, and a number in that namespace. The codes
 * below LINK are the values of enum ql_payload. */
enum { LINK = 1 << 16, ETHERTYPE = 2 << 16, PROTOCOL = 3 << 16, PORT = 4 << 16 };
enum { ETHERNET = LINK + 1, IPV4 = ETHERTYPE + 0x0800, IPV6 = ETHERTYPE + 0x86dd };

/* A parser reads the header at the start of the frame, and returns the code of what follows. It
 * increases f->header if the header is longer than its minimum size. */
typedef uint32_t header_parser(struct ql_frame *f);

static uint32_t any_ip(struct ql_frame *f)
{
    const uint32_t version = ql_frame_16(f, f->header) >> 12;
    if (version == 4)
        return IPV4;
    if (version == 6)
        return IPV6;
    return f->left < f->header + 2 ? QL_SNAPPED : QL_OTHER_PAYLOAD;
}

/* The ethertype is the last word of an Ethernet header, of a VLAN tag and of a cooked header. */
static uint32_t trailing_ethertype(struct ql_frame *f)
{
    const uint32_t min_ethertype = 0x600; /* a smaller value is a length */
    return ql_frame_16(f, f->header - 2) < min_ethertype
               ? QL_OTHER_PAYLOAD
               : ETHERTYPE + ql_frame_16(f, f->header - 2);
}

static uint32_t linux_cooked_v2(struct ql_frame *f)
{
    return ETHERTYPE + ql_frame_16(f, 0);
}

static void set_addresses(struct ql_frame *f, uint32_t version, size_t at, size_t bytes)
{
    f->ends = (struct ql_ends){.version = version};
    memcpy(f->ends.address[0], f->at + at, bytes);
    memcpy(f->ends.address[1], f->at + at + bytes, bytes);
}

/* Only the first fragment of a packet has its headers. */
static uint32_t ipv4(struct ql_frame *f)
{
    set_addresses(f, 4, 12, 4);
    f->header = ql_max(f->header, (size_t)4 * (f->at[0] & 15U));
    f->fragmented = f->fragmented || ql_frame_16(f, 6) & 0x2000;
    return ql_frame_16(f, 6) & 0x1fff ? QL_OTHER_PAYLOAD : PROTOCOL + (uint32_t)f->at[9];
}

static uint32_t ipv6(struct ql_frame *f)
{
    set_addresses(f, 6, f->header - 32, 16);
    return PROTOCOL + (uint32_t)f->at[6];
}

static uint32_t ipv6_options(struct ql_frame *f)
{
    f->header += (size_t)8 * f->at[1];
    return PROTOCOL + (uint32_t)f->at[0];
}

static uint32_t ipv6_fragment(struct ql_frame *f)
{
    f->fragmented = f->fragmented || ql_frame_16(f, 2) & 1;
    return ql_frame_16(f, 2) >= f->header ? QL_OTHER_PAYLOAD : PROTOCOL + (uint32_t)f->at[0];
}

static uint32_t pppoe(struct ql_frame *f)
{
    const uint32_t protocol = ql_frame_16(f, f->header - 2);
    if (protocol == 0x21)
        return IPV4;
    if (protocol == 0x57)
        return IPV6;
    return protocol >> 15 ? QL_OTHER_PAYLOAD : QL_SEALED;
}

/* The last MPLS label is followed by IP, or by the Ethernet frame of a pseudowire. A control word
 * of 0 may come before that frame. */
static uint32_t mpls(struct ql_frame *f)
{
    if (!(f->at[2] & 1))
        return ETHERTYPE + 0x8847;
    const uint32_t next = any_ip(f);
    f->header += next == QL_OTHER_PAYLOAD && ql_frame_16(f, f->header) == 0 ? 4 : 0;
    return next == QL_OTHER_PAYLOAD ? ETHERNET : next;
}

/* The GRE header may include a checksum, a key and a sequence number. ERSPAN type I has no sequence
 * number and no header of its own. */
static uint32_t gre(struct ql_frame *f)
{
    f->header += (size_t)4 * (size_t)__builtin_popcount(f->at[0] & 0xb0U);
    return ql_frame_16(f, 2) == 0x88be && !(f->at[0] & 0x10) ? ETHERNET
                                                             : ETHERTYPE + ql_frame_16(f, 2);
}

static uint32_t erspan_3(struct ql_frame *f)
{
    f->header += f->at[11] & 1 ? 8 : 0;
    return ETHERNET;
}

static uint32_t geneve(struct ql_frame *f)
{
    f->header += (size_t)4 * (f->at[0] & 63U);
    return ETHERTYPE + ql_frame_16(f, 2);
}

/* Any of three GTP flags adds four bytes to the header. The last of those bytes gives the type of
 * the first extension header. */
static uint32_t gtp(struct ql_frame *f)
{
    f->header += f->at[0] & 7 ? 4 : 0;
    while (f->at[0] & 4 && f->header < f->left && f->at[f->header - 1] && f->at[f->header])
        f->header += (size_t)4 * f->at[f->header];
    return f->at[1] == 0xff ? any_ip(f) : QL_OTHER_PAYLOAD;
}

/* Skips a TURN header (RFC 8656). The payload follows a channel number, or is the DATA attribute of
 * an indication. */
static void skip_turn(struct ql_frame *f)
{
    const uint32_t type = ql_frame_16(f, f->header);
    const size_t length = ql_frame_16(f, f->header + 2);
    if (type >> 14 == 1 && f->length - 4 - length < 4) {
        f->header += 4;
        f->length = length;
    } else if ((type == 0x16 || type == 0x17) && ql_frame_32(f, f->header + 4) == 0x2112a442) {
        size_t at = f->header + 20;
        while (at < f->left && ql_frame_16(f, at) != 0x13)
            at += 4 + ql_round_up(ql_frame_16(f, at + 2), 4);
        f->header = at + 4;
        f->length = ql_frame_16(f, at + 2);
    }
}

static const struct header *header_of(uint32_t code);

/* VXLAN with group policy sets the first bit, as RTP does. But it also sets the flag that RTP would
 * read as eight or more CSRCs. */
static bool is_vxlan(const struct ql_frame *f)
{
    return (f->ends.port[1] == 4789 || f->ends.port[1] == 8472) &&
           ql_frame_16(f, f->header) & 0x0800;
}

/* Apart from VXLAN, no tunnel header starts like RTP. So a payload that starts like RTP is taken as
 * RTP, even on a tunnel's port. */
static uint32_t udp(struct ql_frame *f)
{
    f->ends.port[0] = (uint16_t)ql_frame_16(f, 0);
    f->ends.port[1] = (uint16_t)ql_frame_16(f, 2);
    f->length = ql_max(ql_frame_16(f, 4), f->header) - f->header;
    if (ql_frame_16(f, f->header) >> 14 == 2 && !is_vxlan(f))
        return QL_UDP_PAYLOAD;
    if (header_of(PORT + (uint32_t)f->ends.port[1]))
        return PORT + (uint32_t)f->ends.port[1];
    skip_turn(f);
    return QL_UDP_PAYLOAD;
}

/* The table is searched in order, so the most common headers come first. */
static const struct header {
    uint32_t code;
    uint32_t size; /* the minimum, in bytes */
    header_parser *open;
    uint32_t next; /* the next code, if `open` is NULL */
} HEADERS[] = {
    {ETHERNET, 14, trailing_ethertype, 0},
    {IPV4, 20, ipv4, 0},
    {PROTOCOL + 17, 8, udp, 0},
    {PROTOCOL + 6, 0, NULL, QL_TCP_PAYLOAD},
    {IPV6, 40, ipv6, 0},
    {ETHERTYPE + 0x8100, 4, trailing_ethertype, 0}, /* VLAN tags */
    {ETHERTYPE + 0x88a8, 4, trailing_ethertype, 0},
    {ETHERTYPE + 0x9100, 4, trailing_ethertype, 0},
    {LINK + 113, 16, trailing_ethertype, 0}, /* Linux cooked */
    {LINK + 276, 20, linux_cooked_v2, 0},
    {LINK + 0, 4, any_ip, 0}, /* loopback */
    {LINK + 108, 4, any_ip, 0},
    {LINK + 12, 0, any_ip, 0}, /* raw IP, by system and by version */
    {LINK + 14, 0, any_ip, 0},
    {LINK + 101, 0, any_ip, 0},
    {LINK + 228, 0, any_ip, 0},
    {LINK + 229, 0, any_ip, 0},
    {ETHERTYPE + 0x8864, 8, pppoe, 0},
    {ETHERTYPE + 0x8847, 4, mpls, 0},
    {ETHERTYPE + 0x8848, 4, mpls, 0},
    {ETHERTYPE + 0x6558, 0, NULL, ETHERNET}, /* bridged, in GRE or Geneve */
    {ETHERTYPE + 0x88be, 8, NULL, ETHERNET}, /* ERSPAN II */
    {ETHERTYPE + 0x22eb, 12, erspan_3, 0},
    {ETHERTYPE + 0x88e5, 0, NULL, QL_SEALED}, /* MACsec */
    {ETHERTYPE + 0x88e7, 0, NULL, QL_SEALED}, /* provider backbone bridging */
    {ETHERTYPE + 0x894f, 0, NULL, QL_SEALED}, /* network service header */
    {ETHERTYPE + 0x880b, 0, NULL, QL_SEALED}, /* PPTP */
    {PROTOCOL + 0, 8, ipv6_options, 0},
    {PROTOCOL + 43, 8, ipv6_options, 0},
    {PROTOCOL + 60, 8, ipv6_options, 0},
    {PROTOCOL + 44, 8, ipv6_fragment, 0},
    {PROTOCOL + 4, 0, any_ip, 0}, /* IP in IP */
    {PROTOCOL + 41, 0, any_ip, 0},
    {PROTOCOL + 47, 4, gre, 0},
    {PROTOCOL + 50, 0, NULL, QL_SEALED}, /* IPsec */
    {PROTOCOL + 51, 0, NULL, QL_SEALED},
    {PROTOCOL + 115, 0, NULL, QL_SEALED}, /* L2TP */
    {PORT + 1701, 0, NULL, QL_SEALED},
    {PORT + 4789, 8, NULL, ETHERNET}, /* VXLAN */
    {PORT + 8472, 8, NULL, ETHERNET},
    {PORT + 6081, 8, geneve, 0},
    {PORT + 2152, 8, gtp, 0},
};

static const struct header *header_of(uint32_t code)
{
    for (size_t i = 0; i < QL_COUNT(HEADERS); i++)
        if (HEADERS[i].code == code)
            return &HEADERS[i];
    return NULL;
}

bool ql_is_known_link(int link)
{
    return link >= 0 && link < LINK && header_of(LINK + (uint32_t)link);
}

/* A protocol that is not in the table, such as ARP or ICMP, gives QL_OTHER_PAYLOAD. */
enum ql_payload ql_open_frame(int link, struct ql_frame *frame)
{
    uint32_t code = LINK + (uint16_t)link;
    for (size_t depth = 0; code >= LINK; depth++) {
        const struct header *header = header_of(code);
        if (!header || depth == MAX_HEADERS)
            return header ? QL_SEALED : QL_OTHER_PAYLOAD;
        frame->header = header->size;
        if (frame->left < frame->header)
            return QL_SNAPPED;
        code = header->open ? header->open(frame) : header->next;
        const size_t size = ql_min(frame->header, frame->left);
        frame->at += size;
        frame->left -= size;
    }
    return (enum ql_payload)code;
}
