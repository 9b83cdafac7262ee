/* Loads a trace from a capture or from text. It sorts timestamps that are slightly out of order,
 * converts them to gaps, and stores each packet's gap and size. The model layer calls
 * ql_trace_load(). */
#include "trace/trace.h"
#include "capture/capture.h"
#include "capture/frame.h"
#include "capture/json.h"
#include "trace/explain.h"
#include "trace/sample.h"
#include "trace/text.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    SAMPLE = 4096,       /* lines that decide between stamps and gaps */
    WINDOW = 65536,      /* the size of the reordering buffer, in lines */
    INSPECT_EVERY = 61,  /* after SAMPLE frames, one in this many is tested for TCP */
    ETHERNET = 1522,     /* bytes in the longest ordinary frame */
    JUMBO = 9216,        /* bytes */
    FEW = 10,            /* at most one stamp in this many may be out of order */
    MAX_MEAN_MOVES = 100 /* the limit on the mean distance that sorting moves a stamp */
};

/* An isolated stamp is an error, and not a pause, if its distance from the other stamps exceeds
 * both this and 100 times their span. */
static const double HOUR = 3600;

/* A difference between two timestamps, and its position in the file. */
struct step {
    double seconds;
    size_t line, before; /* the lines after and before it */
    size_t packets;      /* the number of packets before it */
};

struct loader {
    struct ql_work *work;
    struct ql_trace *trace;
    const struct ql_trace_file *file;
    struct ql_trace_text text;
    enum ql_times times;
    struct ql_capture *capture; /* NULL for text */
    size_t sized, oversized;
    bool has_odd_size; /* some size is no multiple of 8, so the sizes are not bits */

    struct ql_entry *window; /* a ring, in order of time */
    size_t taken, given, moves;
    /* stamps that are earlier than the previous line's, and stamps that sorting moved far */
    size_t late, displaced;
    size_t repeats;              /* stamps that equal the one before them, after sorting */
    struct ql_entry last, above; /* the last entry stored, and the last entry read */
    struct step longest, fall;   /* the largest gap, and the largest step back */
};

static int store(struct loader *l, double gap, double size)
{
    struct ql_trace *trace = l->trace;
    if (trace->packets == QL_MAX_PACKETS)
        return QL_FAIL(l->work, QLOSS_ELIMIT,
                       "%s: the trace is over the limit of %d packets; use a shorter trace",
                       l->file->name, QL_MAX_PACKETS);
    if (trace->packets == 0)
        gap = 0;
    trace->packets++;
    l->oversized += size > JUMBO;
    if (size > trace->largest)
        trace->largest = size;
    l->sized += size >= 0;
    l->has_odd_size = l->has_odd_size || (int64_t)size % CHAR_BIT != 0;
    trace->duration += gap;
    trace->bytes += size;
    if (gap > 0 && gap < trace->least_gap)
        trace->least_gap = gap;
    const struct ql_packet packet = {gap, size};
    return ql_store_add(l->work, &trace->store, &packet, sizeof packet);
}

static int store_oldest(struct loader *l)
{
    const struct ql_entry *entry = &l->window[l->given++ % WINDOW];
    const double gap = ql_stamp_minus(entry->time, l->last.time);
    if (l->given > 1 && gap > l->longest.seconds)
        l->longest = (struct step){gap, entry->line, l->last.line, l->given - 1};
    l->repeats += l->given > 1 && gap == 0;
    l->last = *entry;
    return store(l, gap, entry->size);
}

static int add_stamp(struct loader *l, const struct ql_entry *entry)
{
    if (l->taken - l->given == WINDOW)
        QL_TRY(store_oldest(l));
    size_t at = l->taken++;
    const double fall = at > 0 ? ql_stamp_minus(l->above.time, entry->time) : 0;
    if (fall > l->fall.seconds)
        l->fall = (struct step){fall, entry->line, l->above.line, at};
    l->above = *entry;
    l->late += fall > 0;
    for (; at > l->given && ql_stamp_minus(entry->time, l->window[(at - 1) % WINDOW].time) < 0;
         at--) {
        l->window[at % WINDOW] = l->window[(at - 1) % WINDOW];
        l->moves++;
    }
    l->window[at % WINDOW] = *entry;
    l->displaced += l->taken - at > FEW + 1;
    if ((l->given > 0 && ql_stamp_minus(entry->time, l->last.time) < 0) ||
        ql_max(l->late, l->displaced) > FEW + l->taken / FEW ||
        l->moves > (l->taken + WINDOW) * MAX_MEAN_MOVES)
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s:%zu: the timestamps are too far or too often out of order; sort the "
                       "trace (sort -g), or give times=gaps if these are inter-arrival times",
                       l->file->name, entry->line);
    return QLOSS_OK;
}

/* A list of n gaps describes n + 1 packets, so a packet is added before the first gap. That packet
 * is not added if the first gap is 0 or has a size. */
static int add_gap(struct loader *l, const struct ql_entry *entry)
{
    const double gap = ql_stamp_minus(entry->time, (struct ql_stamp){0, 0});
    if (gap < 0)
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s:%zu: an inter-arrival time cannot be negative; remove the line, or give "
                       "times=stamps if these are timestamps",
                       l->file->name, entry->line);
    if (l->trace->packets == 0 && gap > 0 && entry->size < 0)
        QL_TRY(store(l, 0, -1));
    return store(l, gap, entry->size);
}

/* Checks that one bad stamp does not inflate the trace's duration. A stamp is refused if it is out
 * of order and sorts to an end, or if it lies hours from a short trace. Any other long gap may be a
 * real pause, and only gets a warning. */
static int check_span(const struct loader *l)
{
    struct ql_trace *trace = l->trace;
    const struct step gap = l->longest;
    const double rest = trace->duration - gap.seconds;
    const size_t after = trace->packets - gap.packets;
    const size_t line = gap.packets < after ? gap.before : gap.line;
    if (l->fall.seconds >= gap.seconds && l->late > 0 &&
        gap.seconds > fmin(rest, fmax(rest / FEW, 100 * rest / (double)trace->packets)))
        return QL_BAD_LINE(
            l->work, l->file->name, l->fall.line,
            "the time goes back by %.6g s from line %zu, so one of the two timestamps is far "
            "outside the rest of the trace. The cause may be a wrong timestamp, a truncated line "
            "or a counter that wrapped; correct or remove the line",
            l->fall.seconds, l->fall.before);
    if (l->late)
        ql_warn(&trace->warnings, QL_OF_INPUT, "sorted %zu timestamp%s out of order", l->late,
                l->late > 1 ? "s that were" : " that was");
    const bool lone = ql_min(gap.packets, after) <= 1 + trace->packets / 1000;
    const double usual = rest / (double)trace->packets;
    if (l->file->times == QL_STAMPS || trace->packets <= FEW / 2 ||
        gap.seconds <= fmax(rest / 2, 3 * FEW * usual))
        return QLOSS_OK;
    if (lone && gap.seconds > fmax(HOUR, 100 * rest))
        return QL_BAD_LINE(l->work, l->file->name, line,
                           "this timestamp is %.6g s away from the others, which span only %.6g s; "
                           "remove the line, or give times=stamps if the timestamp is correct",
                           gap.seconds, rest);
    trace->stray = lone ? line : 0;
    ql_warn(&trace->warnings, QL_OF_INPUT,
            "the pause between lines %zu and %zu is %.0f%% of the trace's duration; check those "
            "two timestamps",
            gap.before, gap.line, floor(100 * gap.seconds / trace->duration));
    return QLOSS_OK;
}

/* A clock of whole seconds or milliseconds gathers the packets of each tick into one burst. */
static void check_resolution(const struct loader *l)
{
    const double coarse_step = 0.999e-3; /* 1 ms, less a margin for rounding */
    struct ql_trace *trace = l->trace;
    if (l->file->times == QL_STAMPS || trace->packets <= FEW || trace->least_gap < coarse_step ||
        2 * l->repeats <= trace->packets)
        return;
    ql_warn(&trace->warnings, QL_OF_INPUT,
            "%zu of the %zu packets have the same timestamp as the packet before, and the smallest "
            "step is %.6g s. If the timestamps are rounded, the loss can be far too high; record "
            "finer timestamps, or give times=stamps if the packets did arrive together",
            l->repeats, trace->packets, trace->least_gap);
}

/* `headers` is not above 0 for a frame that is not a whole UDP datagram. */
static void note_headers(struct ql_trace *trace, double headers)
{
    if (trace->udp_headers == 0 && headers > 0)
        trace->udp_headers = headers;
    if (headers <= 0 || headers != trace->udp_headers)
        trace->headers_vary = true;
}

static int next_entry(struct loader *l, struct ql_entry *entry)
{
    if (!l->capture)
        return ql_next_text_entry(l->work, &l->text, entry);
    QL_TRY(ql_next_frame(l->work, l->capture, entry));
    if (entry->line && (entry->line < SAMPLE || entry->line % INSPECT_EVERY == 0)) {
        struct ql_frame frame = {.at = l->capture->bytes, .left = l->capture->captured};
        const double bytes = entry->size * (entry->line < SAMPLE ? 1 : INSPECT_EVERY);
        const enum ql_payload payload = ql_open_frame(l->capture->link, &frame);
        l->text.tcp += payload == QL_TCP_PAYLOAD ? bytes : -bytes;
        note_headers(l->trace, payload == QL_UDP_PAYLOAD ? entry->size - (double)frame.length : 0);
    }
    if (l->file->size_column)
        entry->size = -1;
    return QLOSS_OK;
}

/* Sizes in bits are all multiples of 8. Such sizes are doubtful if, as bytes, they are too large
 * for Ethernet. */
static void check_sizes(const struct loader *l)
{
    struct ql_trace *trace = l->trace;
    const bool unit_is_known = l->capture || l->text.dump || l->text.columns.bits ||
                               l->file->size_unit != QL_UNSTATED_SIZE_UNIT;
    if (!unit_is_known && !l->has_odd_size && trace->largest > ETHERNET)
        ql_warn(&trace->warnings, QL_OF_INPUT,
                "the sizes are read as bytes, but they may be bits: all are multiples of 8, and "
                "the largest is %.0f; give size_unit=bit or size_unit=B; -v shows how the file was "
                "read",
                trace->largest);
    else if (l->oversized)
        ql_warn(&trace->warnings, QL_OF_INPUT,
                "%zu packets are over %d bytes, so they are probably several packets merged by a "
                "network offload; turn off GRO, GSO and TSO with ethtool -K, and capture again",
                l->oversized, JUMBO);
}

/* Reads SAMPLE entries, or fewer at the end of the file. */
static int read_batch(struct loader *l, struct ql_entry *entries, size_t *count)
{
    *count = 0;
    do
        QL_TRY(next_entry(l, &entries[*count]));
    while (entries[*count].line && ++*count < SAMPLE);
    return QLOSS_OK;
}

static int load(struct loader *l)
{
    struct ql_entry *sample = ql_alloc(l->work, SAMPLE, sizeof *sample);
    if (!sample)
        return QLOSS_ENOMEM;
    size_t count = 0;
    QL_TRY(read_batch(l, sample, &count));
    if (count == 0)
        return QL_FAIL(l->work, QLOSS_EINVAL, "%s: the trace is empty%s", l->file->name,
                       l->file->filter ? ": no packet matches filter=" : "");
    if (l->text.columns.by_position && l->times == QL_EITHER)
        QL_TRY(ql_check_first_column(l->work, l->file->name, sample, count));
    if (l->times == QL_EITHER)
        l->times = l->text.columns.times;
    if (l->times == QL_EITHER)
        QL_TRY(ql_detect_times(l->work, l->file->name, sample, count, &l->times));
    if (l->text.times.form == QL_NUMBER && !l->text.times.has_unit)
        ql_check_unit(sample, count, l->times, &l->trace->warnings);
    if (l->times == QL_STAMPS &&
        !(l->window = ql_alloc(l->work, count < SAMPLE ? count : WINDOW, sizeof *l->window)))
        return QLOSS_ENOMEM;
    for (;;) {
        for (const struct ql_entry *entry = sample; entry < sample + count; entry++) {
            if (entry->size < 0 && !l->trace->unsized)
                l->trace->unsized = entry->line;
            if (l->times == QL_STAMPS)
                QL_TRY(add_stamp(l, entry));
            else
                QL_TRY(add_gap(l, entry));
        }
        if (count < SAMPLE)
            break;
        QL_TRY(read_batch(l, sample, &count));
    }
    while (l->given < l->taken)
        QL_TRY(store_oldest(l));
    const size_t packets = l->trace->packets;
    if (!(l->trace->duration > 1e-100))
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s: the trace is too short: it has %zu packet%s and a duration of 0; each "
                       "line needs the timestamp or the inter-arrival time of one packet",
                       l->file->name, packets, packets == 1 ? "" : "s");
    l->trace->mostly_tcp = l->text.tcp > 0;
    check_sizes(l);
    check_resolution(l);
    return check_span(l);
}

static int load_stream(struct loader *l, struct ql_stream *stream, struct ql_capture *capture)
{
    const struct ql_trace_file *file = l->file;
    QL_TRY(ql_stream_open(l->work, file, stream));
    if (!stream->capture) {
        QL_TRY(ql_refuse_json(l->work, stream, &l->text.lines, ql_is_iperf));
        return load(l);
    }
    if (file->size_unit == QL_SIZES_IN_BITS)
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s: a capture's sizes are in bytes; remove size_unit=", file->name);
    if (file->time_column || file->has_unit || file->times == QL_GAPS ||
        (file->size_column && strcmp(file->size_column, "none") != 0))
        return QL_FAIL(l->work, QLOSS_EINVAL,
                       "%s: a capture has its own timestamps and sizes, so time_column=, "
                       "size_column=, time_unit= and times=gaps do not apply; remove them",
                       file->name);
    l->capture = capture;
    l->trace->captured = true;
    l->times = QL_STAMPS;
    QL_TRY(ql_capture_open(l->work, stream, &l->trace->warnings, capture));
    return load(l);
}

int ql_trace_load(struct ql_work *work, const struct ql_trace_file *file, struct ql_trace *trace)
{
    static _Atomic uint64_t loaded;
    *trace = (struct ql_trace){
        .serial = ++loaded, .least_gap = INFINITY, .store.size = sizeof(struct ql_packet)};
    struct ql_stream stream = {0};
    struct ql_capture capture = {0};
    struct loader l = {.work = work, .trace = trace, .file = file, .times = file->times};
    l.text = (struct ql_trace_text){
        .file = file, .lines = ql_stream_lines(&stream, file), .warnings = &trace->warnings};
    const int status = load_stream(&l, &stream, &capture);
    if (l.capture)
        ql_explain_capture(trace, file);
    else
        ql_explain_text(&l.text, l.times, status == QLOSS_OK);
    if (l.sized != trace->packets)
        trace->bytes = 0;
    if (l.sized == 0 && !l.text.dump)
        trace->unsized = 0;
    trace->payload_lengths = l.text.payload_lengths;
    ql_trace_text_free(&l.text);
    ql_capture_close(&capture);
    ql_stream_close(&stream);
    return status == QLOSS_OK ? ql_buffer_status(work, &trace->warnings.bytes) : status;
}

void ql_trace_close(struct ql_trace *trace)
{
    ql_store_free(&trace->store);
    ql_buffer_free(&trace->warnings.bytes);
}
