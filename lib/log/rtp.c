/* A stream is an SSRC between two ends. If it goes on between other ends with numbers not yet
 * seen, it has moved, as under ICE, TURN or NAT. If the same packets come between other ends, they
 * are a second copy, as under ST 2022-7, and a stream of their own. */
#include "log/rtp.h"

#include "log/log.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <stdio.h>

enum { SIGHTINGS = 1 << 19, END_SIZE = INET6_ADDRSTRLEN + sizeof "[]:65535" };

struct streams {
    struct ql_rtp_scan scan;
    struct ql_rtp_packet *sightings; /* recent packets of paths with twins, by hash; path from 1 */
};

/* A collision hides one copy, which does no harm among many. */
static int find_copy(void *context, const void *entry)
{
    const struct streams *s = context;
    const struct ql_rtp_packet *packet = entry;
    struct ql_rtp_path *paths = s->scan.paths;
    if (!paths[packet->path].has_twin)
        return QLOSS_OK;
    const uint32_t key[] = {paths[packet->path].name.ssrc, packet->number, packet->ticks};
    struct ql_rtp_packet *seen = &s->sightings[ql_hash(key, sizeof key) % SIGHTINGS];
    if (seen->path && seen->path - 1 != packet->path && paths[seen->path - 1].name.ssrc == key[0] &&
        seen->number == packet->number && seen->ticks == packet->ticks)
        paths[ql_max(seen->path - 1, packet->path)].copies++;
    *seen = *packet;
    seen->path++;
    return QLOSS_OK;
}

static const char *end_name(const struct ql_ends *ends, size_t side, char text[END_SIZE])
{
    char address[INET6_ADDRSTRLEN] = "";
    inet_ntop(ends->version == 6 ? AF_INET6 : AF_INET, ends->address[side], address,
              sizeof address);
    snprintf(text, END_SIZE, ends->version == 6 ? "[%s]:%u" : "%s:%u", address, ends->port[side]);
    return text;
}

/* A stream that moves may send on both paths for a moment, so a few copies are allowed. */
static int assign(const struct ql_rtp_scan *scan, struct ql_rtp_path *path, struct ql_flows *flows)
{
    char ssrc[sizeof "0x12345678"];
    char ends[2][END_SIZE];
    const struct ql_rtp_path *old = path->continues ? &scan->paths[path->continues - 1] : NULL;
    if (old && 4 * path->copies < ql_min(path->packets, old->packets)) {
        path->flow = old->flow;
        return QLOSS_OK;
    }
    snprintf(ssrc, sizeof ssrc, "0x%08" PRIX32, path->name.ssrc);
    return ql_flow_for(flows,
                       (struct ql_flow_name){{ssrc, end_name(&path->name.ends, 0, ends[0]),
                                              end_name(&path->name.ends, 1, ends[1]), NULL}},
                       &path->flow);
}

static int count_packet(void *context, const void *entry)
{
    const struct streams *s = context;
    const struct ql_rtp_packet *packet = entry;
    const struct ql_rtp_path *path = &s->scan.paths[packet->path];
    struct ql_probe probe;
    ql_time_packet(&path->flow->jitter, &path->clocks, &path->pace, packet, &probe);
    ql_sequence_take(&path->flow->sequence, &probe);
    return QLOSS_OK;
}

static int make_streams(struct ql_work *work, struct streams *s, double clock,
                        struct ql_flows *flows)
{
    bool twins = false;
    for (size_t i = 0; i < s->scan.count; i++)
        twins = twins || s->scan.paths[i].continues;
    if (twins && !(s->sightings = ql_alloc(work, SIGHTINGS, sizeof *s->sightings)))
        return QLOSS_ENOMEM;
    QL_TRY(twins ? ql_store_each(work, &s->scan.packets, find_copy, s) : QLOSS_OK);
    for (struct ql_rtp_path *path = s->scan.paths; path < s->scan.paths + s->scan.count; path++) {
        QL_TRY(assign(&s->scan, path, flows));
        if (!ql_settle_clocks(&path->clocks, clock))
            path->flow->jitter.doubtful = true;
    }
    flows->rtp = true;
    return ql_store_each(work, &s->scan.packets, count_packet, s);
}

int ql_read_rtp(struct ql_work *work, struct ql_capture *capture, struct ql_flows *flows)
{
    struct streams s = {0};
    int status = ql_scan_rtp(work, capture, &s.scan);
    if (status == QLOSS_OK)
        status = make_streams(work, &s, capture->stream->file->clock, flows);
    ql_store_free(&s.scan.packets);
    return status;
}
