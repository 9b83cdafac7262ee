#include "log/history.h"

/* Gives times to the pending losses, which end at `until`. */
static void place_losses(struct ql_history *h, double until)
{
    const double count = (double)h->pending;
    const double step = (until - h->last) / (count + 1);
    if (h->timeline)
        ql_timeline_add(h->timeline, h->last + step, step, count, true, 0);
    h->max_outage = count > 0 ? fmax(h->max_outage, until - h->last) : h->max_outage;
    h->pending = 0;
}

/* Before the first stamp and after the last, packets are taken to come at the mean interval. */
static int add(struct ql_history *h, bool lost, uint64_t count, double stamp)
{
    if (h->runs)
        ql_add_packets(h->runs, lost, count);
    h->pending += lost ? count : 0;
    if (!lost && count > 0) {
        const double ahead = (double)(h->pending + 1) * h->interval;
        if (!h->started && h->stamped && !isnan(stamp))
            h->last = stamp - ahead;
        h->start = h->started ? h->start : h->last + h->interval;
        const double time = h->stamped ? fmax(stamp, h->last) : h->last + ahead;
        const double step = h->stamped ? 0 : h->interval;
        place_losses(h, time);
        if (h->timeline)
            ql_timeline_add(h->timeline, time, step, (double)count, false, 0);
        h->last = time + step * (double)(count - 1);
        h->started = true;
    }
    return h->runs && h->runs->status != QLOSS_OK ? h->runs->status
           : h->timeline                          ? h->timeline->status
                                                  : QLOSS_OK;
}

static int finish(struct ql_history *h)
{
    const double end = h->last + (double)h->pending * h->interval;
    h->duration = end - (h->started ? h->start : h->interval);
    place_losses(h, end + h->interval);
    if (!h->stamped && h->interval == 0)
        h->duration = h->max_outage = NAN;
    if (h->runs)
        ql_close_run(h->runs);
    QL_TRY(h->runs ? h->runs->status : QLOSS_OK);
    return h->timeline ? ql_timeline_end(h->timeline) : QLOSS_OK;
}

static int add_receipt(void *context, const struct ql_receipt *receipt)
{
    struct ql_history *h = context;
    if (receipt->count == 0)
        return add(h, true, (uint64_t)receipt->delay, NAN);
    const bool late = receipt->delay > h->playout * (1 + 1e-12);
    QL_TRY(add(h, true, receipt->place - h->place, NAN));
    h->place = receipt->place + receipt->count;
    h->discarded += late;
    return add(h, late, receipt->count, receipt->time);
}

int ql_follow_sequence(struct ql_work *work, const struct ql_sequence *s, struct ql_history *h)
{
    h->place = s->first;
    h->stamped = s->stamped;
    if (h->stamped)
        h->interval = s->arrived > 0 ? s->span / (double)s->arrived : 0;
    QL_TRY(ql_each_receipt(work, &s->receipts, add_receipt, h));
    QL_TRY(add(h, true, s->next - h->place, NAN));
    return finish(h);
}

static int add_run(void *history, const void *entry)
{
    const struct ql_loss_run *run = entry;
    QL_TRY(add(history, false, run->kept, NAN));
    return add(history, true, run->lost, NAN);
}

int ql_follow_pattern(struct ql_work *work, const struct ql_pattern *pattern, struct ql_history *h)
{
    QL_TRY(ql_store_each(work, &pattern->runs, add_run, h));
    return finish(h);
}
