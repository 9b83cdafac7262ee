/* Finds the RTP packets in a capture, and reports what may hide some. rtp.c calls this first.
 *
 * Other UDP traffic can look like RTP, but not for three packets with one SSRC and slowly rising
 * numbers. Until a path has three such packets, they are only suspects. The latest suspects are
 * kept, many times more of them than there can be streams. */
#include "qloss-measure/rtp/scan.h"

#include "base/words.h"
#include "qloss-measure/rtp/udp_kinds.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The fixed header of RFC 3550, 5.1: the offsets of its fields, its size, and the bits of its first
 * two bytes. */
enum { FLAGS_AT = 0, TYPE_AT = 1, NUMBER_AT = 2, TICKS_AT = 4, SSRC_AT = 8, RTP_HEADER = 12 };
enum { PADDING_BIT = 0x20, EXTENSION_BIT = 0x10, CSRC_COUNT_BITS = 0x0f };
enum { MARKER_BIT = 0x80, TYPE_BITS = 0x7f };

enum { LARGEST_EVENT = 4 + 16 + 4 }; /* bytes, with SRTP's longest tag and a key identifier */
enum { LARGEST_UNMERGED = 1472 };    /* bytes of UDP payload in an Ethernet frame */
enum { SUSPECTS = 1 << 20, BUCKETS = 1 << 17 };
enum { REMEMBERED = 16 };    /* suspects of one path that are looked at */
enum { RISES = 2 };          /* among those suspects, to prove a stream */
enum { LONGEST_RISE = 200 }; /* in the sequence number */
enum { SOURCE, DESTINATION, SIDES };

struct path_key {
    uint32_t ssrc;
    struct ql_ends ends;
};

struct suspect {
    struct path_key key;
    struct ql_rtp_packet packet;
    uint64_t older; /* in its bucket, from 1 */
};

struct scanner {
    struct ql_rtp_paths *paths;
    struct path_key key;      /* of the present packet */
    struct ql_rtp_path *path; /* for that key, or NULL */

    uint64_t *newest;          /* the suspect in each bucket, from 1 */
    struct ql_buffer suspects; /* a ring */
    uint64_t suspected;
    size_t pairs; /* suspects that rose once, and never again */

    size_t payloads[QL_SNAPPED + 1]; /* frames of each kind */
    size_t fragmented;               /* RTP packets in IP fragments */
    size_t merged;                   /* datagrams that hold several RTP packets */
    size_t extra_packets;            /* in those datagrams, after the first of each */
    size_t truncated_merged; /* datagrams that may hold RTP packets which were not captured */
    struct ql_other_udp other;
};

static bool is_version_2(unsigned flags)
{
    return flags >> 6 == 2;
}

static size_t size_with_csrcs(const struct ql_frame *f)
{
    return RTP_HEADER + 4 * (size_t)(f->at[FLAGS_AT] & CSRC_COUNT_BITS);
}

static bool rises_slowly(const struct ql_rtp_packet *from, const struct ql_rtp_packet *to)
{
    return ql_number_step(from, to) > 0 && ql_number_step(from, to) <= LONGEST_RISE;
}

/* `suspects` has the newest first. */
static int add_path(struct scanner *s, const struct suspect *const *suspects, size_t count)
{
    const struct path_key *key = &suspects[0]->key;
    const bool is_ipv6 = key->ends.version == 6;
    char ssrc[QL_SSRC_SIZE];
    char ends[SIDES][INET6_ADDRSTRLEN + sizeof "[]:65535"];
    for (size_t side = 0; side < SIDES; side++) {
        char address[INET6_ADDRSTRLEN] = "";
        inet_ntop(is_ipv6 ? AF_INET6 : AF_INET, key->ends.address[side], address, sizeof address);
        snprintf(ends[side], sizeof ends[side], is_ipv6 ? "[%s]:%u" : "%s:%u", address,
                 key->ends.port[side]);
    }
    const struct ql_flow_name name = {{[QL_SSRC] = ql_ssrc_text(key->ssrc, ssrc),
                                       [QL_FROM] = ends[SOURCE],
                                       [QL_TO] = ends[DESTINATION]}};
    QL_TRY(ql_add_path(s->paths, key, sizeof *key, key->ssrc, name, &s->path));
    while (count-- > 0) {
        struct ql_rtp_packet packet = suspects[count]->packet;
        QL_TRY(ql_add_rtp_packet(s->paths, s->path, &packet));
    }
    return QLOSS_OK;
}

static int remember(struct scanner *s, struct suspect new, uint64_t *bucket)
{
    new.older = *bucket;
    *bucket = ++s->suspected;
    if (s->suspected <= SUSPECTS)
        ql_append(&s->suspects, &new, sizeof new);
    else
        memcpy(s->suspects.data + (s->suspected - 1) % SUSPECTS * sizeof new, &new, sizeof new);
    return ql_buffer_status(s->paths->work, &s->suspects);
}

/* A packet that looks like RTCP or DNS can be part of a stream, but is no evidence for one. */
static int take_suspect(struct scanner *s, struct suspect new, bool like_rtcp, bool like_dns)
{
    const size_t most_looked_at = 256; /* in one bucket */
    uint64_t *bucket = &s->newest[ql_hash(&new.key, sizeof new.key) % BUCKETS];
    const struct suspect *ring = ql_buffer_data(&s->suspects);
    const struct suspect *same[REMEMBERED] = {&new};
    size_t count = 1;
    size_t rises = 0;
    uint64_t i = *bucket;
    for (size_t looked = 0; looked < most_looked_at && count < REMEMBERED; looked++) {
        if (i == 0 || i + SUSPECTS <= s->suspected)
            break;
        const struct suspect *old = &ring[(i - 1) % SUSPECTS];
        i = old->older;
        if (memcmp(&old->key, &new.key, sizeof new.key) != 0)
            continue;
        rises += rises_slowly(&old->packet, &same[count - 1]->packet);
        same[count++] = old;
    }
    const bool rose = count > 1 && rises_slowly(&same[1]->packet, &new.packet);
    if (like_rtcp && !rose)
        return QLOSS_OK;
    s->pairs += count == 2 && rose && !like_dns;
    if (rises < RISES || like_dns)
        return remember(s, new, bucket);
    if (s->pairs > 0 && rises_slowly(&same[count - 1]->packet, &same[count - 2]->packet))
        s->pairs--;
    return add_path(s, same, count);
}

/* Whether the payload, after any CSRCs, header extension and padding, is as small as an event. */
static bool is_small(const struct ql_frame *f)
{
    /* This size is assumed if the capture ends before the length of the extension. */
    const size_t largest_extension = 64;
    size_t header = size_with_csrcs(f);
    if (f->at[FLAGS_AT] & EXTENSION_BIT)
        header += 4 + (header + 4 <= f->left ? 4 * ql_frame_16(f, header + 2) : largest_extension);
    if (f->at[FLAGS_AT] & PADDING_BIT && f->length <= f->left)
        header += f->at[f->length - 1];
    return f->length <= header + LARGEST_EVENT;
}

/* Most packets have the path of the packet before. */
static void find_path(struct scanner *s, const struct ql_frame *f)
{
    const uint32_t ssrc = ql_frame_32(f, SSRC_AT);
    if (s->path && s->key.ssrc == ssrc && memcmp(&s->key.ends, &f->ends, sizeof f->ends) == 0)
        return;
    s->key = (struct path_key){ssrc, f->ends};
    s->path = ql_find_path(s->paths, &s->key, sizeof s->key);
}

/* RTCP's packet types look like RTP's types 64 to 95 with the marker bit (RFC 5761). Such a packet
 * is RTP only if its number and its timestamp are near those of the path's last packet. */
static int take_packet(struct scanner *s, const struct ql_frame *f, double time)
{
    struct ql_rtp_path *path = s->path;
    struct ql_rtp_packet packet = {.time = time,
                                   .ticks = ql_frame_32(f, TICKS_AT),
                                   .number = (uint16_t)ql_frame_16(f, NUMBER_AT),
                                   .type = f->at[TYPE_AT] & TYPE_BITS,
                                   .marker = f->at[TYPE_AT] & MARKER_BIT,
                                   .small = is_small(f)};
    const bool like_rtcp = packet.marker && packet.type >= 64 && packet.type <= 95;
    if (!path)
        return take_suspect(s, (struct suspect){.key = s->key, .packet = packet}, like_rtcp,
                            ql_looks_like_dns(f));
    if (like_rtcp && (abs(ql_number_step(&path->last, &packet)) > LONGEST_RISE ||
                      fabs(ql_tick_step(&path->last, &packet)) > 1e7))
        return QLOSS_OK;
    s->fragmented += f->fragmented;
    s->truncated_merged += path->last_length > LARGEST_UNMERGED && path->last_length > f->left &&
                           !f->fragmented && ql_number_step(&path->last, &packet) > 1;
    path->last_length = f->length;
    return ql_add_rtp_packet(s->paths, path, &packet);
}

/* Whether the header of the stream's next packet starts at this offset in the payload. */
static bool has_next_header(const struct ql_frame *f, size_t at)
{
    return at >= RTP_HEADER && at + RTP_HEADER <= ql_min(f->left, f->length) &&
           memcmp(f->at + at + SSRC_AT, f->at + SSRC_AT, 4) == 0 && is_version_2(f->at[at]) &&
           (uint16_t)(ql_frame_16(f, at + NUMBER_AT) - ql_frame_16(f, NUMBER_AT)) == 1;
}

/* Segmentation and receive offloads merge packets of one size into one datagram. Returns that size.
 * Searching is slow, so it is done only where there is a sign of merging. */
static size_t segment_size(const struct ql_frame *f, const struct ql_rtp_path *path)
{
    if (path && has_next_header(f, path->last_length))
        return path->last_length;
    if (path && f->length <= LARGEST_UNMERGED && !path->merged && !path->after_gap)
        return f->length;
    const size_t end = ql_min(ql_min(f->left, f->length), LARGEST_UNMERGED + RTP_HEADER);
    for (size_t at = RTP_HEADER; at + RTP_HEADER <= end; at++)
        if (is_version_2(f->at[at]) && has_next_header(f, at))
            return at;
    return f->length;
}

static int take_udp(struct scanner *s, struct ql_frame *f, double time)
{
    if (f->length < RTP_HEADER || f->left < RTP_HEADER || !is_version_2(f->at[FLAGS_AT])) {
        if (f->length >= RTP_HEADER && f->left < RTP_HEADER &&
            (f->left == 0 || is_version_2(f->at[FLAGS_AT]))) {
            s->payloads[QL_UDP_PAYLOAD]--;
            s->payloads[QL_SNAPPED]++;
        }
        ql_notice_other_udp(&s->other, f);
        return QLOSS_OK;
    }
    if (f->length < size_with_csrcs(f))
        return QLOSS_OK;
    find_path(s, f);
    const size_t size = segment_size(f, s->path);
    if (size == f->length)
        return take_packet(s, f, time);

    /* Only the packets whose headers were captured can be counted. */
    s->merged++;
    s->truncated_merged += f->left < f->length;
    size_t taken = 0;
    for (size_t rest = f->length; rest >= RTP_HEADER && f->left >= RTP_HEADER;) {
        f->length = ql_min(size, rest);
        if (ql_frame_32(f, SSRC_AT) == s->key.ssrc) {
            QL_TRY(take_packet(s, f, time));
            taken++;
        }
        const size_t captured = ql_min(f->length, f->left);
        rest -= f->length;
        f->at += captured;
        f->left -= captured;
    }
    if (s->path) {
        s->path->merged = true;
        s->extra_packets += taken - 1;
    }
    return QLOSS_OK;
}

static int refuse(const struct scanner *s, const struct ql_capture *capture)
{
    struct ql_work *work = s->paths->work;
    const char *name = capture->stream->file->name;
    if (s->other.srt >= RISES) {
        char fields[160];
        snprintf(fields, sizeof fields,
                 " -d udp.port==%u,srt -Y 'srt.iscontrol == 0 && srt.msg.rexmit == 0' -T fields -E "
                 "header=y -e srt.id -e srt.seqno",
                 s->other.srt_port);
        ql_note(work, "the capture holds SRT, not RTP");
        return ql_convert_by(work, capture->stream,
                             (struct ql_converter){"tshark -r", fields, true});
    }
    if (s->other.mpeg_ts > 0)
        return QL_FAIL(work, QLOSS_EINVAL,
                       "%s: the capture holds MPEG-TS directly over UDP, not RTP. Its datagrams "
                       "have no sequence numbers, so their losses cannot be counted; send it over "
                       "RTP, or list its continuity errors with tshark -Y mp2t.cc.drop",
                       name);
    const char *cause = NULL;
    if (s->payloads[QL_SNAPPED])
        cause = "some packets are truncated before the end of the RTP header, so capture at least "
                "128 bytes of each";
    else if (s->payloads[QL_SEALED])
        cause =
            "some packets are in an encrypted or unsupported tunnel, so capture outside the tunnel";
    ql_note(work, "%s: no RTP stream was found in the capture's %zu packets; %s", name,
            capture->frames, cause ? cause : "the capture may be a traffic trace to replay");
    return ql_refer(work, cause ? QL_NO_REFERRAL : QL_TO_SIMULATOR, QLOSS_EINVAL);
}

static void warn(const struct scanner *s, struct ql_messages *warnings)
{
    const size_t srt = s->other.srt >= RISES ? s->other.srt : 0;
    const struct {
        size_t count;
        const char *what;
    } all[] = {
        {s->payloads[QL_SNAPPED], "packets are truncated too early to tell whether they are RTP; "
                                  "capture at least 128 bytes of each packet"},
        {s->payloads[QL_SEALED], "packets are in an encrypted or unsupported tunnel; to measure "
                                 "any RTP in them, capture outside the tunnel"},
        {srt, "packets look like SRT, and are left out; to measure them, select only those packets "
              "with filter="},
        {s->other.mpeg_ts, "packets are MPEG-TS without RTP, and are left out; they have no "
                           "sequence numbers, so send them over RTP to count their losses"},
        {s->pairs, "streams of only two packets are left out; capture for longer"},
        {s->fragmented, "RTP packets are split into IP fragments, and count as received even if a "
                        "later fragment was lost; send packets that fit the MTU"},
        {s->truncated_merged ? 0 : s->merged,
         "datagrams each hold several RTP packets merged by a network offload. Every packet is "
         "counted, but gets the arrival time of its datagram; to measure jitter, turn off GRO and "
         "GSO with ethtool -K"},
        {s->truncated_merged,
         "large datagrams are truncated, and may hold several RTP packets merged by a "
         "network offload. Packets in the missing part are counted as lost; capture "
         "whole packets, or turn off GRO and GSO with ethtool -K"},
    };
    for (size_t i = 0; i < QL_COUNT(all); i++)
        if (all[i].count > 0)
            ql_warn(warnings, QL_OF_INPUT, "%zu %s", all[i].count, all[i].what);
}

static void explain(const struct scanner *s, const struct ql_capture *capture)
{
    const size_t udp = s->payloads[QL_UDP_PAYLOAD];
    const size_t unreadable = s->payloads[QL_SNAPPED] + s->payloads[QL_SEALED];
    const size_t used = s->paths->stored - ql_min(s->paths->stored, s->extra_packets);
    ql_warn(capture->warnings, QL_EXPLANATION,
            "packets: %zu used, %zu skipped (%zu UDP but in no RTP stream, %zu truncated or in an "
            "unreadable tunnel, %zu not UDP)",
            used, capture->frames - used, udp - used, unreadable,
            capture->frames - udp - unreadable);
}

static int scan_all(struct scanner *s, struct ql_capture *capture)
{
    for (struct ql_entry entry;;) {
        QL_TRY(ql_next_frame(s->paths->work, capture, &entry));
        if (!entry.line)
            break;
        if (entry.line == 1)
            s->paths->origin = entry.time;
        struct ql_frame frame = {.at = capture->bytes, .left = capture->captured};
        const enum ql_payload payload = ql_open_frame(capture->link, &frame);
        s->payloads[payload]++;
        if (payload == QL_UDP_PAYLOAD)
            QL_TRY(take_udp(s, &frame, ql_stamp_minus(entry.time, s->paths->origin)));
    }
    if (s->paths->count == 0)
        return refuse(s, capture);
    explain(s, capture);
    warn(s, capture->warnings);
    return QLOSS_OK;
}

int ql_scan_rtp(struct ql_capture *capture, struct ql_rtp_paths *paths)
{
    struct scanner s = {.paths = paths};
    if (!ql_is_known_link(capture->link)) {
        ql_note(paths->work, "qloss cannot find RTP in a capture with link-layer type %d",
                capture->link);
        return ql_convert_by(
            paths->work, capture->stream,
            (struct ql_converter){"tshark -r", capture->stream->file->fields, true});
    }
    s.newest = ql_alloc(paths->work, BUCKETS, sizeof *s.newest);
    const int status = s.newest ? scan_all(&s, capture) : QLOSS_ENOMEM;
    ql_buffer_free(&s.suspects);
    return status;
}
