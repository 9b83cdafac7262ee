/* Tells a restart from 0 or 1 apart from late packets and duplicates that have those numbers. The
 * log readers pass every packet through this file to sequence.c.
 *
 * When the numbers go back to 0 or 1, the packets are held in a buffer until their meaning is
 * clear. They are a restart if they repeat at least two numbers and the old numbering does not
 * resume. */
#include "qloss-measure/flow/steps.h"

enum { MOST_HELD = QL_MISORDER };

struct entry {
    struct ql_probe probe;
    uint64_t unnumbered; /* the count of packets, if they have no numbers; otherwise 0 */
};

static size_t held_count(const struct ql_sequence *s)
{
    return s->held.entries.length / sizeof(struct entry);
}

static void release(struct ql_sequence *s, bool restarted)
{
    const struct entry *all = ql_buffer_data(&s->held.entries);
    if (restarted)
        ql_record_restart(s, s->held.lowest);
    for (size_t i = 0; i < held_count(s); i++) {
        if (all[i].unnumbered > 0)
            ql_record_unnumbered(s, &all[i].probe, all[i].unnumbered);
        else if (restarted)
            ql_record_numbered(s, &all[i].probe);
        else
            ql_record_late(s, &all[i].probe);
    }
    s->held.entries.length = 0;
}

void ql_sequence_settle(struct ql_sequence *s)
{
    if (held_count(s) > 0)
        release(s, s->held.repeats >= 2);
}

static void hold(struct ql_sequence *s, const struct entry *entry)
{
    ql_append(&s->held.entries, entry, sizeof *entry);
    if (s->held.entries.failed)
        s->receipts.file->status = ql_buffer_status(s->receipts.file->work, &s->held.entries);
    if (held_count(s) == MOST_HELD)
        ql_sequence_settle(s);
}

/* A late packet fills a gap, or comes from just before the first packet of the run. */
static bool may_be_late(const struct ql_sequence *s, uint64_t number)
{
    const uint64_t shuffled_start = 10; /* packets */
    const uint64_t back = s->highest - number;
    return back < ql_run_length(s) ? ql_fills_gap(s, back) : back <= shuffled_start;
}

static void hold_numbered(struct ql_sequence *s, const struct ql_probe *probe)
{
    struct ql_held_packets *held = &s->held;
    const bool is_first = held_count(s) == 0;
    if (is_first)
        *held = (struct ql_held_packets){.entries = held->entries, .lowest = probe->number};
    if (is_first || probe->number > held->highest) {
        held->highest = probe->number;
        held->repeats += !may_be_late(s, probe->number);
    }
    held->lowest = ql_min(held->lowest, probe->number);
    hold(s, &(struct entry){.probe = *probe});
}

/* Whether the packet may be the first after a restart, and so must be held. A ping's packet
 * (QL_STARTS_LOW) is not held once the numbers have passed QL_MISORDER + 1, because sequence.c
 * treats so large a step back as a jump. */
static bool may_restart(const struct ql_sequence *s, const struct ql_probe *probe)
{
    int64_t step = 0;
    if (probe->number > 1 || !s->started || s->mask == 0 || s->sender == QL_NEVER_RESTARTS)
        return false;
    if (s->sender == QL_STARTS_LOW && s->highest > QL_MISORDER + 1)
        return false;
    return probe->number < s->highest && (!ql_find_step(s, probe, &step) || step < 0);
}

static bool continues_held(const struct ql_sequence *s, uint64_t number)
{
    const struct ql_held_packets *held = &s->held;
    const bool starts_again = number <= 1 && number < held->highest && held_count(s) > 1;
    return !starts_again && number <= s->highest && number <= held->highest + QL_MISORDER;
}

/* A number above the old highest resumes the old numbering, unless the held packets have already
 * repeated most of the old numbers. It then continues the new numbering. */
static bool resumes(const struct ql_sequence *s, const struct ql_probe *probe)
{
    int64_t step = 0;
    const bool climbed = s->held.repeats >= 3 && 2 * s->held.repeats > s->run_arrivals;
    return !climbed && ql_find_step(s, probe, &step) && step > 0 && probe->number > s->highest;
}

void ql_sequence_take(struct ql_sequence *s, const struct ql_probe *probe)
{
    ql_note_number(&s->clues, probe->number);
    if (held_count(s) > 0 && !continues_held(s, probe->number)) {
        if (resumes(s, probe))
            release(s, false);
        else
            ql_sequence_settle(s);
    }
    if (held_count(s) > 0 || may_restart(s, probe))
        hold_numbered(s, probe);
    else
        ql_record_numbered(s, probe);
}

void ql_sequence_append(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count)
{
    if (held_count(s) == 0)
        ql_record_unnumbered(s, probe, count);
    else if (count > 0)
        hold(s, &(struct entry){*probe, count});
}

void ql_sequence_end(struct ql_sequence *s, uint64_t sent)
{
    ql_sequence_settle(s);
    ql_record_end(s, sent);
}
