#include "traffic/trace.h"

#include "numeric/spool.h"
#include "traffic/trace_lines.h"

#include <math.h>
#include <unistd.h>

enum {
    SAMPLE = 4096,   /* lines that decide between stamps and gaps */
    WINDOW = 65536,  /* lines by which a stamp may come late */
    FEW = 10,        /* at most one stamp in so many may be out of order */
    MOST_MOVES = 100 /* places by which the mean stamp may be */
};

struct loader {
    struct ql_work *work;
    struct ql_trace *trace;
    struct ql_trace_lines reader;
    enum ql_times times;
    struct ql_packet *chunk;
    bool sized;
    struct ql_entry *window; /* a ring, in order of time */
    size_t taken, given, moves;
    struct ql_stamp last, before; /* in order of time, and of the lines */
};

static int spill(struct loader *l, size_t count)
{
    if (l->trace->spool < 0)
        QL_TRY(ql_spool_open(l->work, &l->trace->spool));
    return ql_spool_write(l->work, l->trace->spool, l->chunk, count * sizeof *l->chunk);
}

static int store(struct loader *l, double gap, double size)
{
    struct ql_trace *trace = l->trace;
    const size_t index = trace->packets / QL_CHUNK;
    const size_t at = trace->packets % QL_CHUNK;
    if (trace->packets == QL_MAX_PACKETS)
        return QL_FAIL(l->work, QLOSS_ELIMIT, "%s: past the limit of %d packets a trace",
                       l->reader.lines.name, QL_MAX_PACKETS);
    if (at == 0 && index <= QL_HELD_CHUNKS) {
        if (!(l->chunk = ql_alloc(l->work, QL_CHUNK, sizeof *l->chunk)))
            return QLOSS_ENOMEM;
        if (index < QL_HELD_CHUNKS)
            trace->held[index] = l->chunk;
    }
    gap = trace->packets++ ? gap : 0;
    l->chunk[at] = (struct ql_packet){gap, size};
    l->sized = l->sized && size >= 0;
    trace->duration += gap;
    trace->bytes += size;
    trace->least_gap = gap > 0 && gap < trace->least_gap ? gap : trace->least_gap;
    return at == QL_CHUNK - 1 && index >= QL_HELD_CHUNKS ? spill(l, QL_CHUNK) : QLOSS_OK;
}

static int release_oldest(struct loader *l)
{
    const struct ql_entry *entry = &l->window[l->given++ % WINDOW];
    const double gap = ql_stamp_minus(entry->time, l->last);
    l->last = entry->time;
    return store(l, gap, entry->size);
}

static int take_stamp(struct loader *l, const struct ql_entry *entry)
{
    if (l->taken - l->given == WINDOW)
        QL_TRY(release_oldest(l));
    size_t at = l->taken++;
    const bool late = at > 0 && ql_stamp_minus(entry->time, l->before) < 0;
    l->before = entry->time;
    l->trace->reordered += late;
    for (; at > l->given && ql_stamp_minus(entry->time, l->window[(at - 1) % WINDOW].time) < 0;
         at--) {
        l->window[at % WINDOW] = l->window[(at - 1) % WINDOW];
        l->moves++;
    }
    l->window[at % WINDOW] = *entry;
    if ((l->given > 0 && ql_stamp_minus(entry->time, l->last) < 0) ||
        l->trace->reordered > FEW + l->taken / FEW || l->moves > (l->taken + WINDOW) * MOST_MOVES)
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s:%zu: the stamps are too far or too often out of order; sort the trace "
                       "(sort -g), or write times=gaps if these are gaps",
                       l->reader.lines.name, entry->line);
    return QLOSS_OK;
}

/* Gaps alone lie between packets, so one more packet comes before the first. A first gap of 0, or
 * one with a size, belongs to the first packet. */
static int take_gap(struct loader *l, const struct ql_entry *entry)
{
    const double gap = ql_stamp_minus(entry->time, (struct ql_stamp){0, 0});
    if (gap < 0)
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s:%zu: a gap cannot be negative; remove it, or write times=stamps if "
                       "these are stamps",
                       l->reader.lines.name, entry->line);
    if (l->trace->packets == 0 && gap > 0 && entry->size < 0)
        QL_TRY(store(l, 0, -1));
    return store(l, gap, entry->size);
}

/* Gaps fall about as often as they rise. Stamps hardly ever fall. */
static enum ql_times detect(const struct loader *l, const struct ql_entry *sample, size_t count)
{
    if (l->reader.named_gaps || l->reader.guessed_unit || l->reader.form == QL_DATE)
        return l->reader.named_gaps ? QL_GAPS : QL_STAMPS;
    size_t rises = 0;
    size_t falls = 0;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) {
        const double step = i ? ql_stamp_minus(sample[i].time, sample[i - 1].time) : 0;
        rises += step > 0;
        falls += step < 0;
        least = fmin(least, (double)sample[i].time.seconds);
    }
    const double years = 1e8; /* no gap is so long */
    return least > years || rises > 3 * falls ? QL_STAMPS : QL_GAPS;
}

static int load(struct loader *l)
{
    struct ql_entry *sample = ql_alloc(l->work, SAMPLE, sizeof *sample);
    if (!sample)
        return QLOSS_ENOMEM;
    size_t count = 0;
    do
        QL_TRY(ql_next_entry(l->work, &l->reader, &sample[count]));
    while (sample[count].line && ++count < SAMPLE);
    if (l->times == QL_EITHER)
        l->times = detect(l, sample, count);
    if (l->times == QL_STAMPS &&
        !(l->window = ql_alloc(l->work, count < SAMPLE ? count : WINDOW, sizeof *l->window)))
        return QLOSS_ENOMEM;
    for (size_t i = 0;; i++) {
        struct ql_entry entry = i < count ? sample[i] : (struct ql_entry){.line = 0};
        if (i >= SAMPLE)
            QL_TRY(ql_next_entry(l->work, &l->reader, &entry));
        if (!entry.line)
            break;
        QL_TRY(l->times == QL_STAMPS ? take_stamp(l, &entry) : take_gap(l, &entry));
    }
    while (l->given < l->taken)
        QL_TRY(release_oldest(l));
    const size_t packets = l->trace->packets;
    if (packets / QL_CHUNK >= QL_HELD_CHUNKS && packets % QL_CHUNK)
        QL_TRY(spill(l, packets % QL_CHUNK));
    if (!(l->trace->duration > 1e-100))
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s: the trace is too short: it has %zu packet%s and takes no time; give a "
                       "time or a gap on each line",
                       l->reader.lines.name, packets, packets == 1 ? "" : "s");
    return QLOSS_OK;
}

int ql_trace_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_trace *trace)
{
    *trace = (struct ql_trace){.least_gap = INFINITY, .spool = -1};
    struct loader l = {.work = work, .trace = trace, .times = file->times, .sized = true};
    l.reader.lines = (struct ql_lines){.fd = file->fd, .name = file->name};
    l.reader.command = file->command;
    const int status = load(&l);
    trace->bytes = l.sized ? trace->bytes : 0;
    trace->guessed_shift = l.reader.guessed_unit ? l.reader.shift : 0;
    trace->payload_lengths = l.reader.payload_lengths;
    ql_trace_lines_free(&l.reader);
    return status;
}

void ql_trace_close(struct ql_trace *trace)
{
    if (trace->spool >= 0)
        close(trace->spool);
    trace->spool = -1;
}

int ql_trace_chunk(struct ql_work *work, const struct ql_trace *trace, size_t index,
                   struct ql_trace_view *view)
{
    view->count = ql_min(QL_CHUNK, trace->packets - index * QL_CHUNK);
    if (index < QL_HELD_CHUNKS) {
        view->packets = trace->held[index];
        return QLOSS_OK;
    }
    if (!view->buffer && !(view->buffer = ql_alloc(work, QL_CHUNK, sizeof *view->buffer)))
        return QLOSS_ENOMEM;
    view->packets = view->buffer;
    return ql_spool_read(work, trace->spool, view->buffer, view->count * sizeof *view->buffer,
                         (index - QL_HELD_CHUNKS) * QL_CHUNK * sizeof *view->buffer);
}
