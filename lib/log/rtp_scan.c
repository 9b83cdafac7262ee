/* Stray UDP can look like RTP, but not for three packets with one SSRC and slowly rising numbers.
 * Until then a packet is a suspect. The latest suspects are kept, many times more of them than
 * there can be streams. */
#include "log/rtp.h"

#include "log/flows.h"

#include <stdio.h>
#include <string.h>

enum { EVENT = 4 + 16 }; /* bytes of a telephone event, with the longest tag of SRTP */
enum { RTP_HEADER = 12, SUSPECTS = 1 << 20, BUCKETS = 1 << 17 };
enum { REMEMBERED = 16, RISES = 2, LONGEST_RISE = 200, MISORDER = 100, DROPOUT = 3000 };

struct suspect {
    struct ql_rtp_name name;
    struct ql_rtp_packet packet;
    uint64_t older; /* in its bucket, from 1 */
};

struct scanner {
    struct ql_work *work;
    struct ql_rtp_scan *scan;
    uint32_t *paths;           /* buckets, by SSRC */
    uint64_t *newest;          /* buckets of suspects, by name */
    struct ql_buffer suspects; /* a ring */
    uint64_t suspected;
    size_t pairs; /* suspects that rose once, and never again */
    size_t payloads[QL_SNAPPED + 1];
    uint32_t srt_number, srt_socket, srt_port; /* of the last packet that could be SRT's */
    size_t srt_rises;
};

static uint32_t *bucket_of(const struct scanner *s, uint32_t ssrc)
{
    return &s->paths[(ssrc * 2654435761U >> 15) % BUCKETS];
}

static int add_packet(const struct scanner *s, struct ql_rtp_path *path,
                      const struct ql_rtp_packet *packet)
{
    const int16_t step = (int16_t)(packet->number - path->last.number);

    ql_watch_clocks(&path->clocks, packet);
    if (path->packets++ > 0 && step > -MISORDER && step <= LONGEST_RISE) {
        path->pace.places += step;
        path->pace.seconds += packet->time - path->last.time;
        path->pace.ticks += (int32_t)(packet->ticks - path->last.ticks);
    }
    path->last = *packet;
    path->last.path = (uint32_t)(path - s->scan->paths);
    return ql_store_add(s->work, &s->scan->packets, &path->last, sizeof *packet);
}

/* Whether the packet has a number that the path could have reached, and a timestamp to match. */
static bool goes_on_from(const struct ql_rtp_path *path, const struct ql_rtp_packet *packet)
{
    const double seconds = fabs(packet->time - path->last.time);
    const double share = seconds / fmax(path->pace.seconds, 1e-3);
    const double ticks = (int32_t)(packet->ticks - path->last.ticks);
    const int16_t step = (int16_t)(packet->number - path->last.number);
    if (share * path->pace.places > DROPOUT)
        return fabs(ticks - share * path->pace.ticks) < share * path->pace.ticks / 2;
    return step > -MISORDER && step < MISORDER + 4 * share * path->pace.places &&
           fabs(ticks) < 1e6 * (10 + seconds);
}

static int add_path(const struct scanner *s, const struct suspect *const *earlier, size_t count)
{
    struct ql_rtp_scan *scan = s->scan;
    if (scan->count == QL_MAX_FLOWS)
        return QL_FAIL(s->work, QLOSS_ELIMIT, "past the limit of %d streams; pick some with filter",
                       QL_MAX_FLOWS);
    struct ql_rtp_path *paths =
        ql_grow(s->work, scan->paths, scan->count, &scan->room, sizeof *paths);
    if (!paths)
        return QLOSS_ENOMEM;
    scan->paths = paths;
    uint32_t *bucket = bucket_of(s, earlier[0]->name.ssrc);
    struct ql_rtp_path *path = &paths[scan->count];
    *path = (struct ql_rtp_path){.name = earlier[0]->name, .next = *bucket};
    for (uint32_t i = *bucket; i > 0; i = paths[i - 1].next) {
        if (paths[i - 1].name.ssrc != path->name.ssrc)
            continue;
        path->has_twin = paths[i - 1].has_twin = true;
        if (!path->continues && goes_on_from(&paths[i - 1], &earlier[count - 1]->packet))
            path->continues = i;
    }
    *bucket = (uint32_t)++scan->count;
    while (count-- > 0)
        QL_TRY(add_packet(s, path, &earlier[count]->packet));
    return QLOSS_OK;
}

/* RTCP's types look like RTP's from 64 to 95 with the marker bit (RFC 5761). Such a packet is RTP
 * only within a stream. */
static int suspect(struct scanner *s, struct suspect new, bool like_rtcp)
{
    uint64_t *bucket = &s->newest[ql_hash(&new.name, sizeof new.name) % BUCKETS];
    const struct suspect *ring = ql_buffer_data(&s->suspects);
    const struct suspect *earlier[REMEMBERED] = {&new};
    size_t count = 1;
    size_t rises = 0;
    bool rose = false;
    for (uint64_t i = *bucket; i > 0 && i + SUSPECTS > s->suspected && count < REMEMBERED;
         i = ring[(i - 1) % SUSPECTS].older) {
        const struct suspect *old = &ring[(i - 1) % SUSPECTS];
        if (memcmp(&old->name, &new.name, sizeof new.name) != 0)
            continue;
        const uint16_t rise = (uint16_t)(earlier[count - 1]->packet.number - old->packet.number);
        rises += rise > 0 && rise <= LONGEST_RISE;
        rose = count == 1 ? rises > 0 : rose;
        earlier[count++] = old;
    }
    if (like_rtcp && !rose)
        return QLOSS_OK;
    s->pairs += count == 2 && rose;
    if (rises >= RISES) {
        const uint16_t second =
            (uint16_t)(earlier[count - 2]->packet.number - earlier[count - 1]->packet.number);
        s->pairs -= s->pairs > 0 && second > 0 && second <= LONGEST_RISE;
        return add_path(s, earlier, count);
    }
    new.older = *bucket;
    *bucket = ++s->suspected;
    if (s->suspected <= SUSPECTS)
        ql_append(&s->suspects, &new, sizeof new);
    else
        memcpy(s->suspects.data + (s->suspected - 1) % SUSPECTS * sizeof new, &new, sizeof new);
    return ql_buffer_status(s->work, &s->suspects);
}

/* SRT's data has a first bit of 0, a number of 31 bits, and its socket in the fourth word. */
static void notice_srt(struct scanner *s, const struct ql_frame *f)
{
    const bool rises = ql_frame_32(f, 0) == s->srt_number + 1 &&
                       ql_frame_32(f, 12) == s->srt_socket && s->srt_socket;
    s->srt_rises += rises;
    s->srt_port = rises ? f->ends.port[1] : s->srt_port;
    s->srt_number = ql_frame_32(f, 0);
    s->srt_socket = ql_frame_32(f, 12);
}

static int take_udp(struct scanner *s, const struct ql_frame *f, double time)
{
    if (f->length < RTP_HEADER || f->left < RTP_HEADER || f->at[0] >> 6 != 2) {
        s->payloads[QL_SNAPPED] +=
            f->length >= RTP_HEADER && f->left < RTP_HEADER && (f->left == 0 || f->at[0] >> 6 == 2);
        if (f->left >= 16 && f->at[0] >> 7 == 0)
            notice_srt(s, f);
        return QLOSS_OK;
    }
    if (f->length < RTP_HEADER + 4 * (f->at[0] & 15U))
        return QLOSS_OK;
    const struct ql_rtp_name name = {ql_frame_32(f, 8), f->ends};
    const struct ql_rtp_packet packet = {time,
                                         ql_frame_32(f, 4),
                                         0,
                                         (uint16_t)ql_frame_16(f, 2),
                                         f->at[1] & 0x7f,
                                         f->length <= RTP_HEADER + EVENT};
    const bool like_rtcp = f->at[1] >> 5 == 6;
    for (uint32_t i = *bucket_of(s, name.ssrc); i > 0; i = s->scan->paths[i - 1].next) {
        struct ql_rtp_path *path = &s->scan->paths[i - 1];
        if (memcmp(&path->name, &name, sizeof name) == 0)
            return !like_rtcp || goes_on_from(path, &packet) ? add_packet(s, path, &packet)
                                                             : QLOSS_OK;
    }
    return suspect(s, (struct suspect){name, packet, 0}, like_rtcp);
}

static int refuse(const struct scanner *s, const struct ql_capture *capture)
{
    if (s->srt_rises >= RISES) {
        char fields[160];
        snprintf(fields, sizeof fields,
                 " -d udp.port==%u,srt -Y 'srt.iscontrol == 0 && srt.msg.rexmit == 0' -T fields -E "
                 "header=y -e srt.id -e srt.seqno",
                 s->srt_port);
        ql_note(s->work, "this is SRT, and not RTP");
        return ql_convert_by(s->work, capture->stream,
                             (struct ql_converter){"tshark -r", fields, true});
    }
    ql_note(s->work, "%s: no RTP stream is among its %zu packets; %s", capture->stream->file->name,
            capture->frames,
            s->payloads[QL_SNAPPED] ? "they are cut too short, so capture 128 bytes of each"
            : s->payloads[QL_SEALED]
                ? "some are in a tunnel that is not read, so capture outside it"
                : "it may be traffic to replay");
    return ql_refer(s->work,
                    s->payloads[QL_SNAPPED] || s->payloads[QL_SEALED] ? QL_NO_REFERRAL
                                                                      : QL_TO_SIMULATOR,
                    QLOSS_EINVAL);
}

static int scan_all(struct scanner *s, struct ql_capture *capture)
{
    struct ql_stamp origin = {0, 0};
    for (struct ql_entry entry;;) {
        QL_TRY(ql_next_frame(s->work, capture, &entry));
        if (!entry.line)
            break;
        origin = entry.line == 1 ? entry.time : origin;
        struct ql_frame frame = {.at = capture->bytes, .left = capture->captured};
        const enum ql_payload payload = ql_open_frame(capture->link, &frame);
        s->payloads[payload]++;
        if (payload == QL_UDP_PAYLOAD)
            QL_TRY(take_udp(s, &frame, ql_stamp_minus(entry.time, origin)));
    }
    if (s->scan->count == 0)
        return refuse(s, capture);
    const struct {
        size_t count;
        const char *what;
    } left_out[] = {
        {s->payloads[QL_SNAPPED],
         "packets are cut too short to tell if they are RTP; capture 128 bytes of each"},
        {s->payloads[QL_SEALED],
         "packets are in a tunnel that is not read; capture outside it to count any RTP there"},
        {s->srt_rises >= RISES ? s->srt_rises : 0,
         "packets look like SRT, and are left out; pick them with filter"},
        {s->pairs, "streams of only two packets are left out; capture for longer"},
    };
    for (size_t i = 0; i < QL_COUNT(left_out); i++)
        if (left_out[i].count > 0)
            ql_appendf(capture->warnings, "%zu %s\n", left_out[i].count, left_out[i].what);
    return QLOSS_OK;
}

int ql_scan_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_rtp_scan *scan)
{
    struct scanner s = {.work = work, .scan = scan};
    if (!ql_is_known_link(capture->link)) {
        ql_note(work, "RTP is not looked for on links of type %d", capture->link);
        return ql_convert_by(
            work, capture->stream,
            (struct ql_converter){"tshark -r", capture->stream->file->fields, true});
    }
    scan->packets.size = sizeof(struct ql_rtp_packet);
    s.paths = ql_alloc(work, BUCKETS, sizeof *s.paths);
    s.newest = ql_alloc(work, BUCKETS, sizeof *s.newest);
    const int status = work->failed ? QLOSS_ENOMEM : scan_all(&s, capture);
    ql_buffer_free(&s.suspects);
    return status;
}
