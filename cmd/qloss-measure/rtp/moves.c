/* Finds the streams that moved to other endpoints, as under ICE, TURN or NAT. rtp.c calls this
 * once, after all the packets are stored.
 *
 * A path continues an older path with the same SSRC only if the older path has stopped, and the
 * sequence number, the timestamp and the time all go on from where it stopped. Any other path is a
 * stream of its own: another call, or a second copy as under ST 2022-7. */
#include "qloss-measure/rtp/moves.h"

#include "qloss-measure/rtp/step.h"

#include <stdlib.h>

enum { MISORDER = 100, FEW_LOST = 10 };

/* Only so many stops, the nearest by number, are tried for each path. That keeps the time linear
 * when thousands of calls share an SSRC. A move that is missed gives two rows, and no false loss.
 */
enum { MOST_TRIED = 256 };

static const double DELAY_CHANGE = 1; /* seconds; the new path's delay may differ by so much */
static const double FASTEST_CLOCK = 200000; /* ticks a second */
static const double SHORTEST_PAUSE = 0.1;   /* seconds */

/* A place where a path ended, or left out some numbers during a pause. */
struct stop {
    uint32_t ssrc;
    struct ql_rtp_packet last;
    size_t packets; /* of the path, up to there */
    double resumed; /* the time of its next packet, or INFINITY */
    bool taken;     /* another path continues from it */
};

struct watched_path {
    struct ql_rtp_packet top; /* the packet with the highest number so far */
    size_t packets;
    double first_stop; /* a time */
};

struct search {
    struct ql_rtp_paths *paths;
    struct watched_path *watched;
    struct stop *stops;
    size_t count, room;
};

static int add_stop(struct search *s, size_t path, double resumed)
{
    struct watched_path *watched = &s->watched[path];
    struct stop *stops = ql_grow(s->paths->work, s->stops, s->count, &s->room, sizeof *stops);
    if (!stops)
        return QLOSS_ENOMEM;
    s->stops = stops;
    stops[s->count++] = (struct stop){.ssrc = s->paths->all[path].ssrc,
                                      .last = watched->top,
                                      .packets = watched->packets,
                                      .resumed = resumed};
    watched->first_stop = fmin(watched->first_stop, watched->top.time);
    return QLOSS_OK;
}

static int watch_packet(void *context, const void *entry)
{
    struct search *s = context;
    const struct ql_rtp_packet *packet = entry;
    struct watched_path *watched = &s->watched[packet->path];
    if (!s->paths->all[packet->path].has_twin)
        return QLOSS_OK;
    const int step = ql_number_step(&watched->top, packet);
    const bool paused = packet->time - watched->top.time >= SHORTEST_PAUSE;
    if (watched->packets == 0)
        watched->first_stop = INFINITY;
    else if (paused && (step > 3 || step < -MISORDER))
        QL_TRY(add_stop(s, packet->path, packet->time));
    if (watched->packets++ == 0 || step > 0 || step < -MISORDER || paused)
        watched->top = *packet;
    return QLOSS_OK;
}

static uint64_t rank_of(uint32_t ssrc, uint16_t number)
{
    return (uint64_t)ssrc << 16 | number;
}

static int compare_stops(const void *first, const void *second)
{
    const struct stop *a = first;
    const struct stop *b = second;
    const uint64_t rank_a = rank_of(a->ssrc, a->last.number);
    const uint64_t rank_b = rank_of(b->ssrc, b->last.number);
    if (rank_a != rank_b)
        return rank_a < rank_b ? -1 : 1;
    return (a->last.time > b->last.time) - (a->last.time < b->last.time);
}

/* How many stops come before this rank. */
static size_t stops_below(const struct search *s, uint64_t rank)
{
    size_t low = 0;
    for (size_t high = s->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (rank_of(s->stops[middle].ssrc, s->stops[middle].last.number) < rank)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Clocks drift a little. An estimated rate may be 10% off. That is allowed only for a short gap, or
 * unrelated calls would match by chance. */
static bool ticks_match_time(const struct ql_payload_type *type, double lateness, double seconds)
{
    const double short_gap = 30;
    const double error = type->is_exact || seconds > short_gap ? 1e-3 : 0.1;
    if (type->rate == 0)
        return seconds < DELAY_CHANGE;
    return fabs(lateness) < DELAY_CHANGE + error * seconds;
}

/* Whether about as many numbers passed as the timestamps show. Few pass in a silence. */
static bool numbers_match_ticks(const struct ql_rtp_traffic *traffic, struct ql_rtp_step step,
                                double seconds)
{
    const double numbers = (double)step.numbers;
    const double packets_off = (step.mismatch - fabs(step.lateness)) * traffic->active_rate;
    if (traffic->is_steady)
        return numbers <= FEW_LOST || packets_off <= FEW_LOST;
    return numbers <= MISORDER || numbers >= seconds * traffic->mean_rate / 4;
}

/* A sender keeps its payload type and its packet duration when it moves. */
static bool is_same_sender(const struct ql_rtp_path *old, const struct ql_rtp_path *new)
{
    const struct ql_payload_type *after = ql_timing_type(&new->traffic, &new->first);
    const struct ql_payload_type *before = ql_find_type(&old->traffic, after->last.type);
    return before &&
           (!old->traffic.one_packet_per_timestamp || !new->traffic.one_packet_per_timestamp ||
            before->least_step == after->least_step);
}

/* Calls that start from the same numbers can roughly follow each other by chance. So the timestamp
 * must have advanced by whole frames, or else everything must match closely. */
static bool is_close(const struct ql_payload_type *type, double ticks, struct ql_rtp_step step)
{
    const double close = 0.1; /* seconds */
    const double frame = type->least_step;
    if (frame > 0 && fmod(ticks, frame) == 0)
        return true;
    return step.numbers > 0 && step.numbers <= FEW_LOST && ticks >= 0 &&
           fabs(step.lateness) < close;
}

/* The timing error, in seconds, if the new path continues from the stop. INFINITY if it cannot. */
static double mismatch(const struct search *s, const struct stop *stop, size_t new)
{
    const struct ql_rtp_path *old = &s->paths->all[stop->last.path];
    const struct ql_rtp_path *path = &s->paths->all[new];
    const double seconds = path->first.time - stop->last.time;
    const double most_ticks = FASTEST_CLOCK * (seconds + 2 * DELAY_CHANGE);
    if (stop->taken || !(fabs(ql_tick_step(&stop->last, &path->first)) < most_ticks) ||
        seconds < -DELAY_CHANGE || !(old->first.time < path->first.time))
        return INFINITY;

    /* If the old path resumes, the stream must have left the new one by then. */
    if (stop->resumed < path->first.time ||
        s->watched[new].first_stop > stop->resumed + DELAY_CHANGE)
        return INFINITY;
    const struct ql_rtp_traffic *traffic =
        old->packets > path->packets ? &old->traffic : &path->traffic;
    const struct ql_rtp_step step = ql_judge_step(traffic, &stop->last, &path->first);
    const struct ql_payload_type *type = ql_timing_type(traffic, &path->first);
    if (step.kind != QL_STEP_FITS || !ticks_match_time(type, step.lateness, seconds) ||
        !numbers_match_ticks(traffic, step, seconds))
        return INFINITY;
    if (!is_same_sender(old, path) ||
        !is_close(type, ql_tick_step(&stop->last, &path->first), step))
        return INFINITY;

    /* A stream may use both paths for a moment. A second copy uses both for most of its life. */
    const double on_both = 1 - (double)step.numbers;
    if (on_both > 0 &&
        (isfinite(stop->resumed) || 4 * on_both >= (double)ql_min(stop->packets, path->packets)))
        return INFINITY;
    return step.mismatch;
}

static void find_move(const struct search *s, size_t new)
{
    struct ql_rtp_path *path = &s->paths->all[new];
    const size_t begin = stops_below(s, rank_of(path->ssrc, 0));
    const size_t count = stops_below(s, rank_of(path->ssrc, UINT16_MAX) + 1) - begin;
    const size_t below = stops_below(s, rank_of(path->ssrc, path->first.number)) - begin;

    /* The numbers wrap, so the stops form a circle. A quarter of those tried are above the path's
     * first number, and the rest are below it. */
    const size_t start = below + MOST_TRIED / 4;
    struct stop *best = NULL;
    double least = INFINITY;
    for (size_t i = 1; i <= ql_min(count, MOST_TRIED); i++) {
        struct stop *stop = &s->stops[begin + (start + count - i) % count];
        const double badness = mismatch(s, stop, new);
        if (badness < least) {
            best = stop;
            least = badness;
        }
    }
    if (best) {
        best->taken = true;
        path->stream = s->paths->all[best->last.path].stream;
    }
}

int ql_find_moves(struct ql_rtp_paths *paths)
{
    struct search s = {.paths = paths};
    if (paths->by_ssrc.count == paths->count)
        return QLOSS_OK;
    if (!(s.watched = ql_alloc(paths->work, paths->count, sizeof *s.watched)))
        return QLOSS_ENOMEM;
    QL_TRY(ql_store_each(paths->work, &paths->packets, watch_packet, &s));
    for (size_t i = 0; i < paths->count; i++) {
        if (paths->all[i].has_twin) {
            ql_settle_traffic(&paths->all[i].traffic);
            QL_TRY(add_stop(&s, i, INFINITY));
        }
    }
    if (s.count > 1)
        qsort(s.stops, s.count, sizeof *s.stops, compare_stops);
    for (size_t i = 0; i < paths->count; i++)
        if (paths->all[i].has_twin)
            find_move(&s, i);

    /* A path may have joined one that later turned out to have moved itself. */
    for (struct ql_rtp_path *path = paths->all; path < paths->all + paths->count; path++)
        while (paths->all[path->stream].stream != path->stream)
            path->stream = paths->all[path->stream].stream;
    return QLOSS_OK;
}
