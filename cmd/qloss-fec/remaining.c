/* Applies a block code to a loss pattern, one group of interleaved blocks at a time. Packet p of a
 * group belongs to block p mod stride, so the group's first data x stride packets are its data.
 *
 * Groups that lose nothing or everything are passed on without decoding. So a burst of any length
 * needs the decoding of at most two groups. */
#include "qloss-fec/remaining.h"

/* Consecutive lost packets of one group: those from `start` up to but not `end`. */
struct burst {
    uint64_t start, end;
};

struct decoder {
    struct ql_work *work;
    const struct interleaved_code *code;
    struct ql_run_sink *sink;
    uint64_t size, data; /* the packets of a group, and its data packets */
    uint64_t filled;     /* the packets of the open group so far */
    size_t *losses;      /* in each block of the open group */
    struct burst *bursts;
    size_t count, room;
};

static void close_group(struct decoder *decoder)
{
    const size_t stride = decoder->code->stride;
    const struct burst *bursts = decoder->bursts;
    uint64_t written = 0;
    for (size_t i = 0; i < decoder->count; i++) {
        for (uint64_t p = bursts[i].start; p < bursts[i].end && p < decoder->data; p++) {
            if (decoder->losses[p % stride] <= decoder->code->parity)
                continue;
            ql_add_packets(decoder->sink, false, p - written);
            ql_add_packets(decoder->sink, true, 1);
            written = p + 1;
        }
    }
    ql_add_packets(decoder->sink, false, decoder->data - written);
    for (size_t i = 0; i < decoder->count; i++)
        for (uint64_t p = bursts[i].start; p < bursts[i].end; p++)
            decoder->losses[p % stride] = 0;
    decoder->count = 0;
    decoder->filled = 0;
}

/* Adds packets that fit in the open group. */
static int fill_group(struct decoder *decoder, bool lost, uint64_t count)
{
    const struct burst burst = {decoder->filled, decoder->filled + count};
    if (lost && count > 0) {
        decoder->bursts =
            ql_grow(decoder->work, decoder->bursts, decoder->count, &decoder->room, sizeof burst);
        if (!decoder->bursts)
            return QLOSS_ENOMEM;
        decoder->bursts[decoder->count++] = burst;
        for (uint64_t p = burst.start; p < burst.end; p++)
            decoder->losses[p % decoder->code->stride]++;
    }
    decoder->filled = burst.end;
    if (decoder->filled == decoder->size)
        close_group(decoder);
    return decoder->sink->status;
}

static int add_packets(struct decoder *decoder, bool lost, uint64_t count)
{
    const uint64_t first = ql_min(count, decoder->size - decoder->filled);
    const uint64_t rest = count - first;
    QL_TRY(fill_group(decoder, lost, first));
    ql_add_packets(decoder->sink, lost, rest / decoder->size * decoder->data);
    return fill_group(decoder, lost, rest % decoder->size);
}

static int add_run(void *decoder, const void *entry)
{
    const struct ql_loss_run *run = entry;
    QL_TRY(add_packets(decoder, false, run->kept));
    return add_packets(decoder, true, run->lost);
}

int ql_remaining_after_blocks(struct ql_work *work, const struct ql_pattern *pattern,
                              const struct interleaved_code *code, struct ql_run_sink *sink)
{
    struct decoder decoder = {.work = work,
                              .code = code,
                              .sink = sink,
                              .size = code->n * code->stride,
                              .data = (code->n - code->parity) * code->stride};
    if (pattern->packets < decoder.size)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "there are too few packets to fill one block at this stride; use more "
                       "packets, a shorter block, or a smaller stride");
    decoder.losses = ql_alloc(work, code->stride, sizeof *decoder.losses);
    if (!decoder.losses)
        return QLOSS_ENOMEM;
    QL_TRY(ql_store_each(work, &pattern->runs, add_run, &decoder));
    ql_close_run(sink);
    return sink->status;
}
