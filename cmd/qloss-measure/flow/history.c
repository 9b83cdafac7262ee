/* Replays a flow's receipts or a pattern's runs, and assigns a time to each packet. The code that
 * reports measured losses calls this. history.h gives the rules for the times. */
#include "qloss-measure/flow/history.h"

enum outcome { ARRIVED, LOST };

/* A stamp that is this many seconds before the previous one shows that the log's clock was set
 * back, as at the end of summer time. A smaller step may come from a late reply. */
static const double CLOCK_SET_BACK = 900;

static int status_of(const struct ql_history *h)
{
    if (h->runs)
        QL_TRY(h->runs->status);
    if (h->outages)
        QL_TRY(h->outages->status);
    return h->timeline ? h->timeline->status : QLOSS_OK;
}

static bool has_times(const struct ql_history *h)
{
    return h->stamped || h->interval != 0;
}

/* Spreads the pending losses evenly between the last packet and `until`. */
static void place_pending(struct ql_history *h, double until)
{
    const double count = (double)h->pending_losses;
    const double step = (until - h->last_time) / (count + 1);
    if (h->timeline)
        ql_timeline_add(h->timeline, h->last_time + step, step, count, true, 0);
    h->pending_losses = 0;
}

/* Moves h->clock to a packet that has `stamp` in the log and `time` in the history. */
static void follow_clock(struct ql_history *h, double stamp, double time)
{
    if (!h->stamped) {
        h->clock = time;
    } else if (stamp > h->clock) {
        h->clock = stamp;
    } else if (stamp < h->clock - CLOCK_SET_BACK) {
        h->clock = stamp;
        if (h->outage_losses > 0)
            h->outage_length = NAN;
    }
}

/* Sets the time base from the first stamp of the log, or the first after a pause. The pending
 * losses are placed before that stamp. */
static void anchor(struct ql_history *h, double stamp)
{
    const double before = stamp - (double)(h->pending_losses + 1) * h->interval;
    h->last_time = h->has_start ? fmax(before, h->last_time) : before;
    h->outage_start = h->pending_losses > 0 ? h->last_time : stamp;
    h->clock = before < h->last_time - CLOCK_SET_BACK ? before : h->last_time;
    h->outage_clock = h->pending_losses > 0 ? h->clock : stamp;
    h->anchored = true;
}

static void note_start(struct ql_history *h)
{
    if (!h->has_start)
        h->start_time = h->last_time + h->interval;
    h->has_start = true;
}

/* Notes that the open outage lasts at least until `clock`. */
static void extend_outage(struct ql_history *h, double clock)
{
    if (clock - h->outage_clock > h->outage_length)
        h->outage_length = clock - h->outage_clock;
}

static void report_outage(const struct ql_history *h)
{
    const double start = fmax(h->outage_start, h->start_time);
    const double stamp = start + (h->outage_clock - h->outage_start);
    const struct ql_outage outage = {.time = start - h->start_time,
                                     .stamp = h->outage_undated ? NAN : stamp,
                                     .length = has_times(h) ? h->outage_length : NAN,
                                     .lost = h->outage_losses};
    if (h->outages->status == QLOSS_OK)
        h->outages->status = h->outages->put(h->outages->context, &outage);
}

/* Only this sets max_outage, so it is always the length of the longest outage reported. */
static void close_outage(struct ql_history *h)
{
    if (h->outage_length > h->max_outage)
        h->max_outage = h->outage_length;
    if (h->outages)
        report_outage(h);
    h->outage_length = 0;
    h->outage_losses = 0;
    h->outage_undated = false;
}

/* Adds packets that arrived, or one lost packet that has a stamp. */
static void add_timed(struct ql_history *h, bool lost, uint64_t count, double stamp)
{
    if (!h->anchored && !isnan(stamp))
        anchor(h, stamp);
    if (h->anchored || !h->stamped)
        note_start(h);
    const double by_interval = h->last_time + (double)(h->pending_losses + 1) * h->interval;
    const double time = h->stamped ? fmax(stamp, h->last_time) : by_interval;
    const double step = h->stamped ? 0 : h->interval;
    follow_clock(h, stamp, time);
    if (h->outage_losses > 0) {
        extend_outage(h, h->clock);
        if (!lost)
            close_outage(h);
    }
    if (h->pending_losses > 0)
        place_pending(h, time);
    if (h->timeline)
        ql_timeline_add(h->timeline, time, step, (double)count, lost, 0);
    h->last_time = time + step * (double)(count - 1);
    h->last_was_lost = lost;
    if (!h->stamped)
        h->clock = h->last_time;
    if (!lost) {
        h->outage_start = h->last_time;
        h->outage_clock = h->clock;
    }
}

/* `stamp` is NAN if the packets have none. */
static int add(struct ql_history *h, enum outcome outcome, uint64_t count, double stamp)
{
    const bool lost = outcome == LOST;
    if (count == 0)
        return QLOSS_OK;
    if (h->runs)
        ql_add_packets(h->runs, lost, count);
    if (lost)
        h->outage_losses += count;
    if (lost && isnan(stamp))
        h->pending_losses += count;
    else
        add_timed(h, lost, count, stamp);
    return status_of(h);
}

/* Ends the log, or one invocation of ping. ping reports a timeout when it sends the next packet, so
 * the stamp of a last timeout is also the time of the packet after it. */
static void end_invocation(struct ql_history *h)
{
    const bool after_timeout = h->last_was_lost && h->pending_losses > 0;
    const double end = h->last_time + (double)(h->pending_losses - after_timeout) * h->interval;
    if (!h->anchored && h->stamped) {
        h->outage_start = h->outage_clock = h->clock = h->last_time;
        h->outage_undated = h->outage_losses > 0;
    }
    note_start(h);
    if (h->pending_losses > 0) {
        const double until = after_timeout ? end : end + h->interval;
        extend_outage(h, until + (h->clock - h->last_time));
        place_pending(h, until);
    }
    if (h->outage_losses > 0)
        close_outage(h);
    h->last_time = end;
    h->anchored = h->last_was_lost = false;
}

static int finish(struct ql_history *h)
{
    end_invocation(h);
    h->duration = h->last_time - h->start_time;
    if (!has_times(h))
        h->duration = h->max_outage = NAN;
    if (h->runs)
        ql_close_run(h->runs);
    QL_TRY(status_of(h));
    return h->timeline ? ql_timeline_end(h->timeline) : QLOSS_OK;
}

/* Adds the packets from h->place up to `place`, which were all lost. */
static int lose_until(struct ql_history *h, uint64_t place)
{
    const uint64_t reported_end = ql_max(h->place, ql_min(h->report_end, place));
    h->lost[h->evidence] += reported_end - h->place;
    const uint64_t usual_end = ql_max(reported_end, ql_min(h->sequence->usual_end, place));
    h->lost[h->sequence->usual_evidence] += usual_end - reported_end;
    h->lost[QL_BY_GAP] += place - usual_end;

    const struct ql_receipt timeout = h->timeout;
    if (timeout.kind == QL_REPORTED && timeout.place < place) {
        h->timeout = (struct ql_receipt){0};
        QL_TRY(add(h, LOST, timeout.place - h->place, NAN));
        QL_TRY(add(h, LOST, 1, timeout.time));
        h->place = timeout.place + 1;
    }
    const uint64_t count = place - h->place;
    h->place = place;
    return add(h, LOST, count, NAN);
}

/* If the log reports a loss twice, the first report gives its evidence, and the first report that
 * has a time gives its time. */
static void note_report(struct ql_history *h, const struct ql_receipt *report)
{
    if (report->place + report->count > h->report_end) {
        h->report_end = report->place + report->count;
        h->evidence = report->evidence;
    }
    if (report->place == h->place && !isnan(report->time) && h->timeout.kind != QL_REPORTED)
        h->timeout = *report;
}

/* For the time table: adds an arrival, and counts its delay in the interval that holds it. */
static int add_with_delay(struct ql_history *h, bool late, const struct ql_receipt *receipt)
{
    if (late && !h->stamped) {
        /* This loss cannot stay pending, because its interval must be open. It is no timeout. */
        add_timed(h, true, receipt->count, NAN);
        h->last_was_lost = false;
    } else {
        QL_TRY(add(h, late ? LOST : ARRIVED, receipt->count, receipt->time));
    }
    ql_add_delay(h->delays, receipt);
    return status_of(h);
}

static int add_receipt(void *context, const struct ql_receipt *receipt)
{
    struct ql_history *h = context;
    if (receipt->kind == QL_WRAPPED) {
        h->lost[receipt->evidence] += receipt->count;
        return add(h, LOST, receipt->count, NAN);
    }
    if (receipt->place > h->place)
        QL_TRY(lose_until(h, receipt->place));
    if (receipt->kind == QL_REPORTED) {
        note_report(h, receipt);
        return QLOSS_OK;
    }
    if (receipt->place < h->place)
        return QLOSS_OK;
    if (receipt->kind == QL_PAUSE) {
        /* If no stamp has been seen yet, the losses stay pending across the pause. */
        if (h->stamped && h->has_start)
            end_invocation(h);
        else if (h->stamped)
            h->outage_undated = h->outage_losses > 0;
        return status_of(h);
    }
    const bool late = receipt->delay > h->playout * (1 + 1e-12);
    h->timeout.kind = QL_RECEIVED;
    h->place += receipt->count;
    h->lost[QL_BY_PLAYOUT] += late;
    if (h->delays)
        return add_with_delay(h, late, receipt);
    return add(h, late ? LOST : ARRIVED, receipt->count, receipt->time);
}

int ql_follow_sequence(struct ql_work *work, const struct ql_sequence *s, struct ql_history *h)
{
    h->sequence = s;
    h->place = s->first;
    h->stamped = s->stamped;
    if (ql_mean_interval(s) > 0)
        h->interval = ql_mean_interval(s);
    QL_TRY(ql_each_receipt(work, &s->receipts, add_receipt, h));
    QL_TRY(lose_until(h, s->next));
    return finish(h);
}

static int add_run(void *history, const void *entry)
{
    const struct ql_loss_run *run = entry;
    QL_TRY(add(history, ARRIVED, run->kept, NAN));
    return add(history, LOST, run->lost, NAN);
}

int ql_follow_pattern(struct ql_work *work, const struct ql_pattern *pattern, struct ql_history *h)
{
    QL_TRY(ql_store_each(work, &pattern->runs, add_run, h));
    return finish(h);
}
