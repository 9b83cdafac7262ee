/* Assigns each RTP packet to a segment, and then lays the segments end to end. rtp.c calls this,
 * and numbers.h gives the method.
 *
 * A segment is a stretch of packets with continuous numbering. A segment that starts with a jump
 * back is tentative: it may hold only late packets of its parent. */
#include "qloss-measure/rtp/numbers.h"

#include "qloss-measure/rtp/step.h"

#define NO_SEGMENT SIZE_MAX

enum { MISORDER = 100, FEW_DUPLICATES = 10 };

/* In seconds. */
static const double STILL_OPEN = 5;  /* an older segment takes packets for so long after its last */
static const double WORST_MATCH = 1; /* and only if they match it so well */
static const double CLEARLY_BETTER = 0.25;

/* The state of one segment. Both passes compute it in the same way. */
struct progress {
    struct ql_rtp_packet first; /* to arrive */
    struct ql_rtp_packet top;   /* the packet with the highest number */
    int64_t lowest, highest;    /* numbers, which do not wrap */
    double last_time;
    size_t packets;
    enum ql_step_kind first_step; /* how its first packet followed the segment before */
    size_t parent;                /* the segment that it jumped back into, if it is tentative */
    size_t since_parent;          /* its packets since the parent's last packet */
};

struct ql_rtp_segment {
    struct progress progress;

    /* ql_settle_numbers() sets these. */
    size_t merged_into; /* the segment that its packets belong to; NO_SEGMENT for a stray */
    int64_t merged_lowest, merged_highest; /* numbers, with those of the segments merged into it */
    int64_t first_place;
    size_t sender;
};

static struct progress *progress_of(const struct ql_rtp_numbers *n, size_t segment)
{
    return &n->segments[segment].progress;
}

/* A sender that restarts often begins with the same number and timestamp as before. */
static bool goes_back_to_start(const struct progress *p, const struct ql_rtp_packet *packet,
                               int64_t step)
{
    const int64_t from_start = p->highest + step - p->lowest;
    return step <= -10 && from_start <= 2 && from_start >= -10 &&
           packet->time - p->first.time > 0.5;
}

static struct ql_rtp_step step_from(const struct ql_rtp_numbers *n, size_t segment,
                                    const struct ql_rtp_packet *packet)
{
    const struct progress *p = progress_of(n, segment);
    struct ql_rtp_step step = ql_judge_step(n->traffic, &p->top, packet);
    if (goes_back_to_start(p, packet, step.numbers))
        step.kind = QL_STEP_RESTART;
    return step;
}

/* Whether the other segment may still take a packet. */
static bool other_is_open(const struct ql_rtp_numbers *n, const struct ql_rtp_packet *packet)
{
    if (n->other == n->current)
        return false;
    const struct progress *current = progress_of(n, n->current);
    const struct progress *other = progress_of(n, n->other);

    /* The timestamps go on through a skip, so they show on which side of it a packet was sent. */
    if (current->first_step == QL_STEP_SKIP && current->packets >= 3 &&
        ql_tick_step(&current->first, packet) > 0)
        return false;
    return packet->time - other->last_time < STILL_OPEN || current->packets < 3 ||
           (current->parent == n->other && current->highest <= other->highest);
}

static bool other_is_better(const struct ql_rtp_numbers *n, struct ql_rtp_step from_current,
                            struct ql_rtp_step from_other)
{
    const struct progress *current = progress_of(n, n->current);
    const bool was_stray = from_current.kind != QL_STEP_FITS && current->packets < 3;
    if (from_other.kind != QL_STEP_FITS || (from_other.mismatch > WORST_MATCH && !was_stray))
        return false;
    if (from_current.kind != QL_STEP_FITS)
        return true;
    const bool before_start = current->highest + from_current.numbers < current->lowest;
    return from_other.mismatch + (before_start ? 0 : CLEARLY_BETTER) < from_current.mismatch;
}

/* A tentative segment counts its numbers as its parent does, so that it can be folded into it. */
static int start_segment(struct ql_rtp_numbers *n, const struct ql_rtp_packet *packet,
                         struct ql_rtp_step step)
{
    struct progress new = {
        .top = *packet, .first = *packet, .first_step = step.kind, .parent = NO_SEGMENT};
    if (n->count > 0) {
        /* A lone stray packet must not push out the segment that it interrupted. */
        if (progress_of(n, n->current)->packets > 1 || step.numbers <= 0)
            n->other = n->current;
        const struct progress *before = progress_of(n, n->current);
        const int64_t number = before->highest + step.numbers;
        if (step.numbers <= 0 && number + MISORDER >= before->lowest) {
            new.parent = n->current;
            new.lowest = new.highest = number;
        }
    }
    if (!n->settled) {
        struct ql_rtp_segment *segments =
            ql_grow(n->work, n->segments, n->count, &n->room, sizeof *segments);
        if (!segments)
            return QLOSS_ENOMEM;
        n->segments = segments;
    }
    n->current = n->count++;
    *progress_of(n, n->current) = new;
    return QLOSS_OK;
}

static void switch_to_other(struct ql_rtp_numbers *n)
{
    const size_t was_current = n->current;
    n->current = n->other;
    n->other = was_current;
    if (progress_of(n, n->other)->parent == n->current)
        progress_of(n, n->other)->since_parent = 0;
}

/* Makes the packet's segment the current one. *step is how far ahead of its top the packet is. */
static int choose_segment(struct ql_rtp_numbers *n, const struct ql_rtp_packet *packet,
                          int64_t *step)
{
    *step = 0;
    if (n->count == 0)
        return start_segment(n, packet, (struct ql_rtp_step){.kind = QL_STEP_RESTART});
    const struct ql_rtp_packet *top = &progress_of(n, n->current)->top;
    const bool open = other_is_open(n, packet);
    if (!open && ql_number_step(top, packet) == 1 && packet->time - top->time < 0.1) {
        *step = 1;
        return QLOSS_OK;
    }
    struct ql_rtp_step from_current = step_from(n, n->current, packet);
    if (open) {
        const struct ql_rtp_step from_other = step_from(n, n->other, packet);
        if (other_is_better(n, from_current, from_other)) {
            switch_to_other(n);
            from_current = from_other;
        }
    }
    if (from_current.kind != QL_STEP_FITS)
        return start_segment(n, packet, from_current);
    *step = from_current.numbers;
    return QLOSS_OK;
}

int ql_follow_number(struct ql_rtp_numbers *n, const struct ql_rtp_packet *packet,
                     struct ql_rtp_number *number)
{
    int64_t step = 0;
    QL_TRY(choose_segment(n, packet, &step));
    struct progress *p = progress_of(n, n->current);
    *number = (struct ql_rtp_number){n->current, p->highest + step};
    if (step > 0) {
        p->highest = number->number;
        p->top = *packet;
    }
    if (number->number < p->lowest)
        p->lowest = number->number;
    p->last_time = packet->time;
    p->packets++;
    p->since_parent++;
    return QLOSS_OK;
}

/* Whether a tentative segment only holds late packets and duplicates of its parent. */
static bool is_only_late(const struct ql_rtp_numbers *n, const struct progress *p)
{
    if (p->parent == NO_SEGMENT)
        return false;
    if (p->since_parent < 2 || 2 * p->since_parent <= p->packets)
        return true;

    /* The parent did not go on. The packets may still be ones that it lacks. */
    const struct progress *parent = progress_of(n, p->parent);
    const int64_t missing = parent->highest - parent->lowest + 1 - (int64_t)parent->packets;
    return p->first_step == QL_STEP_LATE && p->highest <= parent->highest &&
           p->lowest > parent->lowest + 2 && (int64_t)p->packets <= missing + FEW_DUPLICATES;
}

static void merge_late_segments(struct ql_rtp_numbers *n)
{
    for (size_t i = 0; i < n->count; i++) {
        struct ql_rtp_segment *segment = &n->segments[i];
        const struct progress *p = &segment->progress;
        segment->merged_into = i;
        segment->merged_lowest = p->lowest;
        segment->merged_highest = p->highest;
        if (is_only_late(n, p))
            segment->merged_into = n->segments[p->parent].merged_into;
        else if (p->packets == 1 && i > 0)
            segment->merged_into = NO_SEGMENT;
        if (segment->merged_into == NO_SEGMENT) {
            n->strays += p->packets;
            continue;
        }
        struct ql_rtp_segment *home = &n->segments[segment->merged_into];
        if (p->lowest < home->merged_lowest)
            home->merged_lowest = p->lowest;
        if (p->highest > home->merged_highest)
            home->merged_highest = p->highest;
    }
}

void ql_settle_numbers(struct ql_rtp_numbers *n)
{
    int64_t place = 0;
    size_t sender = 0;
    merge_late_segments(n);
    for (size_t i = 0; i < n->count; i++) {
        struct ql_rtp_segment *segment = &n->segments[i];
        if (segment->merged_into != i)
            continue;
        n->restarts += i > 0;
        sender += segment->progress.first_step != QL_STEP_SKIP;
        segment->sender = sender;
        segment->first_place = place;
        place += segment->merged_highest - segment->merged_lowest + 1;
    }
    n->settled = true;
    n->count = n->current = n->other = 0;
}

bool ql_place_of(const struct ql_rtp_numbers *n, struct ql_rtp_number number,
                 struct ql_rtp_place *place)
{
    if (n->segments[number.segment].merged_into == NO_SEGMENT)
        return false;
    const struct ql_rtp_segment *home = &n->segments[n->segments[number.segment].merged_into];
    *place = (struct ql_rtp_place){home->first_place + number.number - home->merged_lowest,
                                   home->sender};
    return true;
}
