/* Recognises MPEG-TS, SRT and DNS from the first bytes of a UDP payload. scan.c calls this. */
#include "qloss-measure/rtp/udp_kinds.h"

enum { TS_PACKET = 188, TS_SYNC = 0x47, SRT_HEADER = 16 };

static bool is_mpeg_ts(const struct ql_frame *f)
{
    if (f->length == 0 || f->length % TS_PACKET != 0 || f->left == 0)
        return false;
    for (size_t at = 0; at < f->length && at < f->left; at += TS_PACKET)
        if (f->at[at] != TS_SYNC)
            return false;
    return true;
}

/* An SRT data packet has a first bit of 0, a number of 31 bits, and its socket in the fourth word.
 */
void ql_notice_other_udp(struct ql_other_udp *other, const struct ql_frame *f)
{
    if (is_mpeg_ts(f)) {
        other->mpeg_ts++;
        return;
    }
    if (f->left < SRT_HEADER || f->at[0] >> 7 != 0)
        return;
    const uint32_t number = ql_frame_32(f, 0);
    const uint32_t socket = ql_frame_32(f, 12);
    if (number == other->last_srt_number + 1 && socket == other->last_srt_socket && socket) {
        other->srt++;
        other->srt_port = f->ends.port[1];
    }
    other->last_srt_number = number;
    other->last_srt_socket = socket;
}

/* DNS, NetBIOS names, multicast DNS and LLMNR share one header. */
static bool is_dns_port(uint16_t port)
{
    return port == 53 || port == 137 || port == 5353 || port == 5355;
}

/* Where RTP has its timestamp and its SSRC, DNS has four small counts. The first counts the
 * questions, and is nearly always 1. */
bool ql_looks_like_dns(const struct ql_frame *f)
{
    const bool small_counts = f->at[4] == 0 && f->at[6] == 0 && f->at[8] == 0 && f->at[10] == 0;
    return small_counts &&
           (f->at[5] == 1 || is_dns_port(f->ends.port[0]) || is_dns_port(f->ends.port[1]));
}
