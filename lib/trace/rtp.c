#include "trace/rtp.h"

#include <string.h>

/* libpcap's numbers. Raw IP is 14 on OpenBSD. */
enum {
    LOOPBACK = 0,
    ETHERNET = 1,
    RAW = 12,
    OTHER_RAW = 14,
    FILE_RAW = 101,
    LOOP = 108,
    COOKED = 113,
    RAW_4 = 228,
    RAW_6 = 229,
    COOKED_2 = 276
};
enum { UDP = 17, UDP_HEADER = 8, RTP_HEADER = 12 };

/* Stray UDP can look like RTP, but not for three packets with one SSRC and slowly rising numbers.
 * Until then a stream is only a suspect, in a table of fixed size. */
enum { SUSPECTS = 16384, REMEMBERED = 16, RISES = 2, LONGEST_RISE = 200 };

struct suspect {
    struct ql_flow_name name;
    uint16_t numbers[REMEMBERED];
    unsigned char count, rises;
};

struct bytes {
    const unsigned char *at;
    size_t left;
};

static unsigned word_at(struct bytes b, size_t i)
{
    return i + 2 <= b.left ? (unsigned)b.at[i] << 8 | b.at[i + 1] : 0;
}

static struct bytes after(struct bytes b, size_t count)
{
    count = ql_min(count, b.left);
    return (struct bytes){b.at + count, b.left - count};
}

static bool is_known_link(int link)
{
    static const int known[] = {LOOPBACK, ETHERNET, RAW,   OTHER_RAW, FILE_RAW,
                                LOOP,     COOKED,   RAW_4, RAW_6,     COOKED_2};
    for (size_t i = 0; i < QL_COUNT(known); i++)
        if (link == known[i])
            return true;
    return false;
}

/* Each of these gives nothing if the frame holds something else. */
static struct bytes ip_in(int link, struct bytes frame)
{
    if (link != ETHERNET && link != COOKED && link != COOKED_2)
        return after(frame, link == LOOPBACK || link == LOOP ? 4 : 0);
    unsigned type = word_at(frame, link == ETHERNET ? 12 : link == COOKED ? 14 : 0);
    struct bytes rest = after(frame, link == ETHERNET ? 14 : link == COOKED ? 16 : 20);
    for (; type == 0x8100 || type == 0x88a8 || type == 0x9100; rest = after(rest, 4))
        type = word_at(rest, 2);
    return after(rest, type == 0x0800 || type == 0x86dd ? 0 : rest.left);
}

static struct bytes udp_in(struct bytes ip, struct ql_flow_name *name)
{
    enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, OPTIONS = 60 };
    const struct bytes none = after(ip, ip.left);
    if (ip.left >= 20 && ip.at[0] >> 4 == 4) {
        memcpy(name->ends, ip.at + 12, 8);
        return ip.at[9] == UDP && (word_at(ip, 6) & 0x1fff) == 0
                   ? after(ip, (size_t)4 * (ip.at[0] & 15U))
                   : none;
    }
    if (ip.left < 40 || ip.at[0] >> 4 != 6)
        return none;
    memcpy(name->ends, ip.at + 8, 32);
    unsigned next = ip.at[6];
    struct bytes rest = after(ip, 40);
    while (rest.left >= 8 && (next == HOP_BY_HOP || next == ROUTING || next == OPTIONS ||
                              (next == FRAGMENT && word_at(rest, 2) < 8))) {
        const size_t length = next == FRAGMENT ? 8 : (size_t)8 * (rest.at[1] + 1U);
        next = rest.at[0];
        rest = after(rest, length);
    }
    return next == UDP ? rest : none;
}

/* RTCP has the payload types from 64 to 95 to itself: RFC 5761. */
static bool is_rtp(struct bytes udp)
{
    if (udp.left < UDP_HEADER + RTP_HEADER)
        return false;
    const unsigned char *rtp = udp.at + UDP_HEADER;
    const unsigned type = rtp[1] & 0x7fU;
    return rtp[0] >> 6 == 2 && (type < 64 || type > 95) &&
           word_at(udp, 4) >= UDP_HEADER + RTP_HEADER + 4 * (rtp[0] & 15U);
}

static int suspect(struct ql_work *work, struct ql_flows *flows, struct suspect *s,
                   const struct ql_flow_name *name, uint16_t number)
{
    if (s->count == REMEMBERED || memcmp(&s->name, name, sizeof *name) != 0)
        *s = (struct suspect){.name = *name};
    const uint16_t rise = (uint16_t)(s->count ? number - s->numbers[s->count - 1] : 0);
    s->numbers[s->count++] = number;
    if (rise == 0 || rise > LONGEST_RISE || ++s->rises < RISES)
        return QLOSS_OK;
    struct ql_flow *flow = NULL;
    QL_TRY(ql_flow_for(work, flows, name, &flow));
    for (size_t i = 0; i < s->count; i++)
        ql_sequence_received(&flow->sequence, s->numbers[i]);
    s->count = s->rises = 0;
    return QLOSS_OK;
}

int ql_read_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_flows *flows)
{
    const struct ql_trace_file *file = capture->stream->file;
    if (!is_known_link(capture->link)) {
        ql_note(work, "RTP is not looked for on links of type %d", capture->link);
        return ql_convert_by(work, capture->stream,
                             (struct ql_converter){"tshark -r", file->fields, true});
    }
    struct suspect *suspects = ql_alloc(work, SUSPECTS, sizeof *suspects);
    size_t cut = 0;
    flows->named = true;
    for (struct ql_entry frame; suspects;) {
        QL_TRY(ql_next_frame(work, capture, &frame));
        if (!frame.line && flows->count == 0)
            return QL_FAIL(
                work, QLOSS_EINVAL, "%s: no RTP stream is among its %zu packets; %s", file->name,
                capture->frames,
                cut ? "they are cut too short, so capture 128 bytes of each"
                    : "a tunnel must be taken off first, and qloss-sim replays any capture");
        if (!frame.line)
            return QLOSS_OK;
        struct ql_flow_name name = {0};
        const struct bytes udp =
            udp_in(ip_in(capture->link, (struct bytes){capture->bytes, capture->captured}), &name);
        cut += udp.left > 0 && udp.left < UDP_HEADER + RTP_HEADER &&
               (double)capture->captured < frame.size;
        if (!is_rtp(udp))
            continue;
        memcpy(name.ends + 32, udp.at, 4);
        name.ssrc = (uint32_t)word_at(udp, UDP_HEADER + 8) << 16 | word_at(udp, UDP_HEADER + 10);
        const uint16_t number = (uint16_t)word_at(udp, UDP_HEADER + 2);
        struct ql_flow *flow = ql_find_flow(flows, &name);
        if (flow)
            ql_sequence_received(&flow->sequence, number);
        else
            QL_TRY(suspect(work, flows, &suspects[ql_flow_hash(&name) % SUSPECTS], &name, number));
    }
    return QLOSS_ENOMEM;
}
