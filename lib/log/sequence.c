#include "log/sequence.h"

#include <string.h>

enum { MISORDER = 100, DROPOUT = 3000 }; /* RFC 3550's */
enum { RECENT = 1000 };
static const uint64_t FIRST_PLACE = UINT64_C(1)
                                    << 60; /* leaves room for packets before the first */
static const double TICK_WRAP = 4294967296.0;
static const double MOST_WRAPS = 1e6;

void ql_sequence_start(struct ql_sequence *s, struct ql_receipt_file *file)
{
    *s = (struct ql_sequence){.receipts.file = file, .first = FIRST_PLACE, .next = FIRST_PLACE};
    file->flows++;
}

void ql_sequence_free(struct ql_sequence *s)
{
    ql_receipts_free(&s->receipts);
    ql_buffer_free(&s->least);
}

/* How far `a` is ahead of `b`. */
static int64_t ahead(const struct ql_sequence *s, uint64_t a, uint64_t b)
{
    const uint64_t forward = (a - b) & s->mask;
    return forward <= s->mask / 2 ? (int64_t)forward : -(int64_t)((b - a - 1) & s->mask) - 1;
}

static bool within(double a, double b, double factor)
{
    return a / b <= factor && a / b >= 1 / factor;
}

/* The change in the timestamp since the last arrival, with the wraps that bring it nearest to
 * what is expected. */
static double ticks_since(const struct ql_sequence *s, const struct ql_probe *probe,
                          double expected)
{
    const double off = probe->ticks - s->last.ticks - expected;
    return expected + (fabs(off) < TICK_WRAP / 2 ? off : remainder(off, TICK_WRAP));
}

/* The step, with its wraps, if the clocks show that so many packets were sent; else 0. Packet rates
 * vary, so that the numbers need only agree roughly, if the timestamps agree with the time. But
 * a call on hold has such clocks too, so a small step is a whole wrap only if they fit exactly. */
static int64_t outage(const struct ql_sequence *s, const struct ql_probe *probe, int64_t step)
{
    const struct ql_pace pace = s->pace;
    const double seconds = probe->time - s->last.time;
    if (!(seconds * pace.places > 1000 * pace.seconds && pace.seconds > 0))
        return 0;
    const double ticks = ticks_since(s, probe, seconds * pace.ticks / pace.seconds);
    const double sent = pace.places * (isnan(ticks) ? seconds / pace.seconds : ticks / pace.ticks);
    const double wrap = (double)s->mask + 1;
    const double wraps = fmax(round((sent - (double)step) / wrap), step <= 0);
    const double length = (double)step + wraps * wrap;
    const bool small = step > 0 && step <= MISORDER;
    const bool shown = isnan(ticks) ? !small && probe->number > 1 && within(length, sent, 1.25)
                                    : within(ticks / pace.ticks, seconds / pace.seconds, 1.5) &&
                                          within(length, sent, small ? 1.001 : 4);
    return shown && length < MOST_WRAPS * UINT16_MAX ? (int64_t)length : 0;
}

/* Whether a packet so far back is one that the run still lacks. */
static bool fills_gap(const struct ql_sequence *s, const struct ql_probe *probe, uint64_t back)
{
    const double ticks = -(double)back * s->pace.ticks / s->pace.places;
    return back < s->next - s->start && !ql_has_receipt(&s->receipts, s->next - 1 - back) &&
           (!(ticks < 0) || within(ticks_since(s, probe, ticks), ticks, 4));
}

/* The transit beyond the least of the last RECENT packets, this one among them. So few follow a
 * drifting clock. */
static double delay_of(struct ql_sequence *s, const struct ql_probe *probe)
{
    struct recent {
        double index, transit;
    } new = {s->transits, probe->transit};
    if (isnan(probe->transit))
        return NAN;
    if (!ql_reserve(&s->least, sizeof new)) {
        s->receipts.file->status = ql_buffer_status(s->receipts.file->work, &s->least);
        return NAN;
    }
    s->transits++;
    s->transit_sum += probe->transit;
    s->max_transit = probe->transit > s->max_transit ? probe->transit : s->max_transit;
    struct recent *all = ql_buffer_data(&s->least);
    size_t count = s->least.length / sizeof new;
    while (count > s->expired && (probe->anew || all[count - 1].transit >= new.transit))
        count--;
    s->expired += count > s->expired && all[s->expired].index + RECENT <= new.index;
    if (2 * s->expired > count) {
        count -= s->expired;
        memmove(all, all + s->expired, count * sizeof new);
        s->expired = 0;
    }
    const double least = count > s->expired ? all[s->expired].transit : new.transit;
    all[count] = new;
    s->least.length = (count + 1) * sizeof new;
    return new.transit - least;
}

static void note_time(struct ql_sequence *s, double time, uint64_t place)
{
    if (isnan(time))
        return;
    s->first_stamped = s->stamped ? s->first_stamped : place;
    s->first_time = s->stamped ? s->first_time : time;
    s->stamped = true;
    s->arrived = place - s->first_stamped;
    s->span = time - s->first_time > s->span ? time - s->first_time : s->span;
}

static void receive(struct ql_sequence *s, const struct ql_probe *probe, uint64_t place)
{
    const bool again = place < s->latest && ql_has_receipt(&s->receipts, place);
    s->repeats = again ? s->repeats + 1 : 0;
    s->most_repeats = ql_max(s->repeats, s->most_repeats);
    s->duplicates += again;
    if (again)
        return;
    ql_add_receipt(&s->receipts, &(struct ql_receipt){place, 1, probe->time, delay_of(s, probe)});

    s->reordered += place < s->latest;
    if (place >= s->latest) {
        note_time(s, probe->time, place);
        if (probe->time >= s->last.time) {
            s->pace.places += (double)(place + 1 - s->latest);
            s->pace.seconds += probe->time - s->last.time;
            s->pace.ticks += ticks_since(s, probe, 0);
        }
        if (place - s->latest > s->gap) {
            s->gap = place - s->latest;
            s->gap_end = place;
        }
        s->latest = place + 1;
        s->last = *probe;
    }
    s->received++;
    s->arrivals++;
}

/* Takes the packet that is `step` ahead of the highest. Only a log's first run can begin earlier
 * than it seemed to. */
static void place(struct ql_sequence *s, const struct ql_probe *probe, int64_t step)
{
    const uint64_t at = s->next - 1 + (uint64_t)step;
    if (at < s->start && (s->start > s->first || at + MISORDER < s->start)) {
        s->strays++;
        return;
    }
    s->start = ql_min(s->start, at);
    s->first = ql_min(s->first, at);
    s->next = ql_max(s->next, at + 1);
    s->highest = step > 0 ? probe->number : s->highest;
    if (!probe->lost)
        receive(s, probe, at);
}

static void begin_run(struct ql_sequence *s, uint64_t number)
{
    s->started = true;
    s->jumped = false;
    s->start = s->latest = s->next;
    s->highest = number - 1;
    s->received = s->gap = 0;
    s->last = QL_UNTIMED(0, false);
}

/* The next number has not continued the jump. */
static void drop_jump(struct ql_sequence *s)
{
    const int64_t step = ahead(s, s->jump.number, s->highest);
    if (s->jumped && step <= 0)
        place(s, &s->jump, step);
    s->strays += s->jumped && step > 0;
    s->jumped = false;
}

/* Sets *step to where the packet belongs, or returns false for a jump. */
static bool find_step(const struct ql_sequence *s, const struct ql_probe *probe, int64_t *step)
{
    const uint64_t forward = (probe->number - s->highest) & s->mask;
    const uint64_t back = (s->highest - probe->number) & s->mask;
    *step = ahead(s, probe->number, s->highest);
    const int64_t timed = outage(s, probe, *step);
    if (timed || (*step >= -MISORDER && *step <= DROPOUT)) {
        *step = timed ? timed : *step;
        return true;
    }
    /* No reply to a ping is 3000 packets late. */
    if ((s->sender == QL_MAY_RESTART || back < DROPOUT) && fills_gap(s, probe, back)) {
        *step = -(int64_t)back;
        return true;
    }
    const bool goes_on =
        s->sender == QL_NEVER_RESTARTS
            ? back >= DROPOUT
            : s->sender == QL_STARTS_LOW &&
                  (probe->number > s->highest || (*step > 0 && probe->number > MISORDER));
    *step = goes_on ? (int64_t)forward : *step;
    return goes_on && forward <= UINT32_MAX;
}

void ql_sequence_take(struct ql_sequence *s, const struct ql_probe *probe)
{
    const uint64_t number = probe->number;
    s->mask |= number > UINT32_MAX   ? UINT64_MAX
               : number > INT32_MAX  ? UINT32_MAX
               : number > UINT16_MAX ? INT32_MAX
                                     : UINT16_MAX;
    if (!s->started)
        begin_run(s, number);
    int64_t step = 0;
    const bool fits = find_step(s, probe, &step);
    const int64_t after_jump = ahead(s, number, s->jump.number);
    if (!fits && s->jumped && after_jump > 0 && after_jump <= MISORDER) {
        s->restarts++;
        begin_run(s, s->jump.number);
        place(s, &s->jump, 1);
        place(s, probe, after_jump);
        return;
    }
    drop_jump(s);
    s->jumped = !fits;
    if (fits)
        place(s, probe, step);
    else
        s->jump = *probe;
}

void ql_sequence_append(struct ql_sequence *s, const struct ql_probe *probe, uint64_t count)
{
    if (!s->started)
        begin_run(s, 0);
    s->next += count;
    if (!probe->lost && count > 1)
        ql_add_receipt(&s->receipts, &(struct ql_receipt){s->next - count, count - 1, NAN, NAN});
    if (!probe->lost && count > 0)
        receive(s, probe, s->next - 1);
}

void ql_sequence_end(struct ql_sequence *s, uint64_t sent)
{
    drop_jump(s);
    const uint64_t missing = sent - ql_min(sent, ql_run_length(s));
    const uint64_t tail = s->started && s->mask ? missing & s->mask : missing;
    const bool wrapped = missing > tail && s->gap > tail + (s->next - s->latest);
    if (wrapped)
        ql_add_receipt(&s->receipts,
                       &(struct ql_receipt){s->gap_end - 1, 0, NAN, (double)(missing - tail)});
    s->next += wrapped ? tail : missing;
    s->started = false;
}
