/* Unwraps a flow's sequence numbers, and detects duplicates, reordering, outages and restarts.
 * restart.c and the RTP reader call this for each packet. sequence.h gives the rules.
 *
 * In this file a run is the packets between two restarts of the sender. */
#include "qloss-measure/flow/steps.h"

#include <string.h>

enum { DROPOUT = 3000 }; /* MAX_DROPOUT of RFC 3550 */
enum { RECENT = 1000 };  /* packets */

/* This leaves room for packets before the first. */
static const uint64_t FIRST_PLACE = UINT64_C(1) << 60;
static const double MAX_WRAPS = 1e6;

void ql_sequence_start(struct ql_sequence *s, struct ql_receipt_file *file)
{
    *s = (struct ql_sequence){
        .receipts.file = file, .first = FIRST_PLACE, .next = FIRST_PLACE, .first_time = NAN};
    file->flows++;
}

void ql_sequence_free(struct ql_sequence *s)
{
    ql_receipts_free(&s->receipts);
    ql_buffer_free(&s->least_transits);
    ql_buffer_free(&s->held.entries);
}

/* How far `a` is ahead of `b`. */
static int64_t signed_distance(const struct ql_sequence *s, uint64_t a, uint64_t b)
{
    const uint64_t forward = (a - b) & s->mask;
    return forward <= s->mask / 2 ? (int64_t)forward : -(int64_t)((b - a - 1) & s->mask) - 1;
}

/* How far a packet may be out of order. Narrow numbers allow a quarter of their range. */
static int64_t misorder(const struct ql_sequence *s)
{
    return (int64_t)ql_min(QL_MISORDER, s->mask / 4);
}

/* In a loop of ping -c 1, no run has two packets, and the pauses are the intervals. */
double ql_mean_interval(const struct ql_sequence *s)
{
    if (s->paced_places > 0)
        return s->paced_seconds / s->paced_places;
    return s->timed_places > 0 ? s->timed_seconds / (double)s->timed_places : 0;
}

/* Detects a long outage. Returns the step with its wraps added, if the elapsed time agrees that so
 * many packets were sent. Otherwise returns 0. After a long time, a small step or a number of 0 or
 * 1 means a pause, and not an outage. */
static int64_t outage_step(const struct ql_sequence *s, const struct ql_probe *probe, int64_t step)
{
    const double long_outage = (double)ql_min(1000, s->mask / 2); /* packets */
    const double seconds = probe->time - s->last_in_order.time;
    if (probe->lost || (step > 0 && step <= misorder(s)) || probe->number <= 1 ||
        !(seconds * s->paced_places > long_outage * s->paced_seconds && s->paced_seconds > 0))
        return 0;
    const double sent = seconds / ql_mean_interval(s);
    const double wrap = (double)s->mask + 1;
    const double wraps = fmax(round((sent - (double)step) / wrap), step <= 0);
    const double length = (double)step + wraps * wrap;
    const bool agrees = length <= 1.25 * sent && sent <= 1.25 * length;
    return agrees && length < MAX_WRAPS * UINT16_MAX ? (int64_t)length : 0;
}

bool ql_fills_gap(const struct ql_sequence *s, uint64_t back)
{
    return back < s->next - s->run_first && !ql_has_receipt(&s->receipts, s->next - 1 - back);
}

/* The packet's transit time minus the least transit of the last RECENT packets, including this one.
 * The window is short so that the minimum follows a drifting clock. */
static double delay_of(struct ql_sequence *s, const struct ql_probe *probe)
{
    struct recent {
        double index, transit;
    } new = {s->transits, probe->transit};
    if (!ql_reserve(&s->least_transits, sizeof new)) {
        s->receipts.file->status = ql_buffer_status(s->receipts.file->work, &s->least_transits);
        return NAN;
    }
    struct recent *all = ql_buffer_data(&s->least_transits);
    size_t count = s->least_transits.length / sizeof new;
    while (count > s->expired && (probe->new_baseline || all[count - 1].transit >= new.transit))
        count--;
    s->expired += count > s->expired && all[s->expired].index + RECENT <= new.index;
    if (2 * s->expired > count) {
        count -= s->expired;
        memmove(all, all + s->expired, count * sizeof new);
        s->expired = 0;
    }
    const double least = count > s->expired ? all[s->expired].transit : new.transit;
    all[count] = new;
    s->least_transits.length = (count + 1) * sizeof new;
    return new.transit - least;
}

/* Counts the packet's transit time, which must be known, and completes its receipt. */
static void note_transit(struct ql_sequence *s, const struct ql_probe *probe,
                         struct ql_receipt *receipt)
{
    if (!s->receipts.file->skips_delays)
        receipt->delay = delay_of(s, probe);
    if (s->transits > 0 && !probe->new_baseline) {
        ql_update_jitter(&s->jitter, probe->transit - s->last_transit);
        receipt->jitter = s->jitter.J;
    }
    s->last_transit = probe->transit;
    s->transits++;
    s->transit_sum += probe->transit;
    if (probe->transit > s->max_transit) {
        s->max_transit = probe->transit;
        s->max_transit_count = 0;
    }
    s->max_transit_count += probe->transit == s->max_transit;
}

static void note_time(struct ql_sequence *s, double time, uint64_t place)
{
    if (isnan(time))
        return;
    if (isnan(s->first_time)) {
        s->first_timed_place = place;
        s->first_time = time;
    }
    s->stamped = true;
    s->timed_places = place - s->first_timed_place;
    if (time - s->first_time > s->timed_seconds)
        s->timed_seconds = time - s->first_time;
}

static void add_untimed(struct ql_sequence *s, struct ql_receipt receipt)
{
    receipt.time = receipt.delay = receipt.transit = receipt.jitter = NAN;
    ql_add_receipt(&s->receipts, &receipt);
}

/* Records the evidence for `count` losses, from `place` on. A gap needs no receipt. */
static void report_untimed(struct ql_sequence *s, enum ql_evidence evidence, uint64_t place,
                           uint64_t count)
{
    if (count > 0 && evidence != QL_BY_GAP)
        add_untimed(s,
                    (struct ql_receipt){
                        .place = place, .count = count, .kind = QL_REPORTED, .evidence = evidence});
}

static void record_loss(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place)
{
    if (place < s->after_arrivals && ql_has_receipt(&s->receipts, place))
        return;
    if (isnan(probe->time)) {
        report_untimed(s, probe->evidence, place, 1);
        return;
    }
    s->stamped = true;
    ql_add_receipt(&s->receipts, &(struct ql_receipt){.place = place,
                                                      .count = 1,
                                                      .time = probe->time,
                                                      .delay = NAN,
                                                      .kind = QL_REPORTED,
                                                      .evidence = probe->evidence});
}

static void record_arrival(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place)
{
    const bool duplicate = place < s->after_arrivals && ql_has_receipt(&s->receipts, place);
    s->repeats = duplicate ? s->repeats + 1 : 0;
    s->most_repeats = ql_max(s->repeats, s->most_repeats);
    s->duplicates += duplicate;
    if (duplicate)
        return;
    struct ql_receipt receipt = {.place = place,
                                 .count = 1,
                                 .time = probe->time,
                                 .delay = NAN,
                                 .transit = probe->transit,
                                 .jitter = NAN,
                                 .kind = QL_RECEIVED};
    if (!isnan(probe->transit))
        note_transit(s, probe, &receipt);
    ql_add_receipt(&s->receipts, &receipt);

    s->reordered += place < s->after_arrivals;
    if (place >= s->after_arrivals) {
        note_time(s, probe->time, place);
        if (probe->time >= s->last_in_order.time) {
            s->paced_places += (double)(place + 1 - s->after_arrivals);
            s->paced_seconds += probe->time - s->last_in_order.time;
        }
        if (place - s->after_arrivals > s->longest_gap) {
            s->longest_gap = place - s->after_arrivals;
            s->gap_end = place;
        }
        s->after_arrivals = place + 1;
        s->last_in_order = *probe;
    }
    s->run_arrivals++;
    s->arrivals++;
}

/* Records the packet that is `step` ahead of the highest. A packet from before the start of its run
 * is a stray, except that the log's first run may be extended back by up to QL_MISORDER. */
static void place(struct ql_sequence *s, const struct ql_probe *probe, int64_t step)
{
    const uint64_t at = s->next - 1 + (uint64_t)step;
    if (at < s->run_first && (s->run_first > s->first || at + QL_MISORDER < s->run_first)) {
        s->strays++;
        return;
    }
    s->run_first = ql_min(s->run_first, at);
    s->first = ql_min(s->first, at);
    s->next = ql_max(s->next, at + 1);
    if (step > 0)
        s->highest = probe->number;
    if (probe->lost)
        record_loss(s, probe, at);
    else
        record_arrival(s, probe, at);
}

/* After a run of one packet, as in a loop of ping -c 1, the pause is only the usual interval. */
static void begin_run(struct ql_sequence *s, uint64_t number)
{
    if ((s->started ? ql_run_length(s) : s->ended_length) > 1)
        add_untimed(s, (struct ql_receipt){.place = s->next, .kind = QL_PAUSE});
    s->started = true;
    s->has_jump = false;
    s->run_first = s->after_arrivals = s->next;
    s->highest = number - 1;
    s->run_arrivals = s->longest_gap = 0;
    s->last_in_order = QL_UNTIMED(0, false);
}

static void place_late(struct ql_sequence *s, const struct ql_probe *probe)
{
    const int64_t step = signed_distance(s, probe->number, s->highest);
    if (step <= 0)
        place(s, probe, step);
    else
        s->strays++;
}

/* Resolves a pending jump that the next number did not continue. */
static void drop_jump(struct ql_sequence *s)
{
    if (s->has_jump)
        place_late(s, &s->jump);
    s->has_jump = false;
}

void ql_record_late(struct ql_sequence *s, const struct ql_probe *probe)
{
    drop_jump(s);
    place_late(s, probe);
}

void ql_record_restart(struct ql_sequence *s, uint64_t number)
{
    drop_jump(s);
    s->restarts++;
    begin_run(s, number);
}

bool ql_find_step(const struct ql_sequence *s, const struct ql_probe *probe, int64_t *step)
{
    const uint64_t forward = (probe->number - s->highest) & s->mask;
    const uint64_t back = (s->highest - probe->number) & s->mask;
    *step = signed_distance(s, probe->number, s->highest);
    const int64_t outage = outage_step(s, probe, *step);
    if (outage != 0) {
        *step = outage;
        return true;
    }
    if (*step >= -misorder(s) && *step <= DROPOUT)
        return true;

    /* A reply to a ping is never 3000 packets late. */
    if ((s->sender == QL_MAY_RESTART || back < DROPOUT) && ql_fills_gap(s, back)) {
        *step = -(int64_t)back;
        return true;
    }
    bool continues = false;
    if (s->sender == QL_NEVER_RESTARTS)
        continues = back >= DROPOUT;
    else if (s->sender == QL_STARTS_LOW)
        continues = probe->number > s->highest || (*step > 0 && probe->number > QL_MISORDER);
    if (continues)
        *step = (int64_t)forward;
    return continues && forward <= UINT32_MAX;
}

/* All ones, in the fewest of 16, 31, 32 or 64 bits that hold the number. */
static uint64_t mask_for(uint64_t number)
{
    if (number <= UINT16_MAX)
        return UINT16_MAX;
    if (number <= INT32_MAX)
        return INT32_MAX;
    return number <= UINT32_MAX ? UINT32_MAX : UINT64_MAX;
}

void ql_record_numbered(struct ql_sequence *s, const struct ql_probe *probe)
{
    const uint64_t number = probe->number;
    if (!s->started)
        begin_run(s, number);
    else if (s->mask == 0)
        s->highest = number - 1; /* the packets so far had no numbers */
    s->mask |= s->given_mask ? s->given_mask : mask_for(number);
    if (number == s->highest + 1 && !s->has_jump) { /* nearly every packet */
        place(s, probe, 1);
        return;
    }
    int64_t step = 0;
    const bool fits = ql_find_step(s, probe, &step);
    const int64_t after_jump = signed_distance(s, number, s->jump.number);
    if (!fits && s->has_jump && after_jump > 0 && after_jump <= misorder(s)) {
        /* In narrow numbers, an ordinary gap can exceed half of the range. */
        const uint64_t forward = (s->jump.number - s->highest) & s->mask;
        const bool is_gap = forward <= DROPOUT;
        s->has_jump = false;
        if (!is_gap)
            ql_record_restart(s, s->jump.number);
        place(s, &s->jump, is_gap ? (int64_t)forward : 1);
        place(s, probe, after_jump);
        return;
    }
    drop_jump(s);
    s->has_jump = !fits;
    if (fits)
        place(s, probe, step);
    else
        s->jump = *probe;
}

void ql_sequence_put(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place)
{
    if (!s->started)
        begin_run(s, 0);
    s->next = ql_max(s->next, FIRST_PLACE + place + 1);
    record_arrival(s, probe, FIRST_PLACE + place);
}

void ql_record_unnumbered(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count)
{
    if (!s->started)
        begin_run(s, 0);
    if (count == 0)
        return;
    s->next += count;
    s->highest += count;
    if (probe->lost && s->mask == 0 && isnan(probe->time) &&
        (s->usual_end == 0 || probe->evidence == s->usual_evidence)) {
        s->usual_evidence = probe->evidence;
        s->usual_end = s->next;
        return;
    }
    if (probe->lost) {
        report_untimed(s, probe->evidence, s->next - count, count - 1);
        record_loss(s, probe, s->next - 1);
        return;
    }
    if (count > 1)
        add_untimed(s, (struct ql_receipt){
                           .place = s->next - count, .count = count - 1, .kind = QL_RECEIVED});
    record_arrival(s, probe, s->next - 1);
}

void ql_record_end(struct ql_sequence *s, uint64_t sent)
{
    drop_jump(s);
    if (s->started || sent > 0)
        s->ended_length = ql_max(sent, ql_run_length(s));
    const uint64_t missing = sent - ql_min(sent, ql_run_length(s));
    const uint64_t tail = s->started && s->mask ? missing & s->mask : missing;
    const bool wrapped = missing > tail && s->longest_gap > tail + (s->next - s->after_arrivals);
    if (wrapped)
        add_untimed(s, (struct ql_receipt){.place = s->gap_end - 1,
                                           .count = missing - tail,
                                           .kind = QL_WRAPPED,
                                           .evidence = QL_BY_SUMMARY});
    const uint64_t appended = wrapped ? tail : missing;
    report_untimed(s, QL_BY_SUMMARY, s->next, appended);
    s->next += appended;
    s->started = false;
}
