/* Keeps a flow's receipts sorted by place. The newest are in memory, and the older ones are written
 * to a temporary file in extents. sequence.c adds the receipts, and history.c reads them. */
#include "qloss-measure/flow/receipts.h"

#include "base/store.h"

#include <math.h>
#include <string.h>

enum {
    MAX_IN_MEMORY = 1 << 16, /* receipts in memory, among all the flows */
    REORDER_WINDOW = 64,     /* a flow's newest receipts, which stay in memory for insertions */
    READ_BATCH = 1024        /* receipts that one read of the file returns */
};

struct extent {
    uint64_t place;        /* of its first receipt */
    uint64_t start, count; /* in receipts */
};

static size_t count_of(const struct ql_buffer *buffer)
{
    return buffer->length / sizeof(struct ql_receipt);
}

/* Counts the sorted entries that start at or before `place`. The first member of each entry is its
 * place. */
static size_t upper_bound(const struct ql_buffer *buffer, size_t size, uint64_t place)
{
    size_t low = 0;
    for (size_t high = buffer->length / size; low < high;) {
        const size_t middle = (low + high) / 2;
        uint64_t start = 0;
        memcpy(&start, buffer->data + middle * size, sizeof start);
        if (start <= place)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void keep_first_error(struct ql_receipt_file *file, int status)
{
    if (file->status == QLOSS_OK)
        file->status = status;
}

static void spill_older(struct ql_receipts *r)
{
    struct ql_receipt_file *file = r->file;
    const struct ql_receipt *held = ql_buffer_data(&r->held);
    const struct extent extent = {held->place, file->count, count_of(&r->held) - REORDER_WINDOW};
    if (file->count == 0)
        keep_first_error(file, ql_spool_open(file->work, &file->fd));
    if (file->status != QLOSS_OK)
        return;
    file->count += extent.count;
    keep_first_error(file, ql_spool_write(file->work, file->fd, held, extent.count * sizeof *held));
    ql_append(&r->extents, &extent, sizeof extent);
    keep_first_error(file, ql_buffer_status(file->work, &r->extents));
    r->held.length = REORDER_WINDOW * sizeof *held;
    memmove(r->held.data, held + extent.count, r->held.length);
}

static bool is_untimed(const struct ql_receipt *receipt)
{
    return isnan(receipt->time) && (receipt->kind != QL_RECEIVED || isnan(receipt->transit));
}

/* Whether one receipt can stand for both. */
static bool extends(const struct ql_receipt *before, const struct ql_receipt *receipt)
{
    return is_untimed(before) && is_untimed(receipt) && before->kind == receipt->kind &&
           before->evidence == receipt->evidence && before->place + before->count == receipt->place;
}

static bool covers(const struct ql_receipt *receipt, uint64_t place)
{
    return receipt->kind == QL_RECEIVED && place - receipt->place < receipt->count;
}

/* The time for a receipt that is inserted before all[at]: that of the next arrival, or `own` if
 * there is none nearby. */
static double time_before(const struct ql_receipt *all, size_t count, size_t at, double own)
{
    for (size_t i = at; i < ql_min(count, at + REORDER_WINDOW); i++)
        if (all[i].kind == QL_RECEIVED)
            return all[i].time;
    return own;
}

/* A reordered packet takes the time of the next packet in sending order, so that times rise with
 * the places. */
void ql_add_receipt(struct ql_receipts *r, const struct ql_receipt *receipt)
{
    const struct ql_receipt *held = ql_buffer_data(&r->held);
    const bool straggles = r->extents.length > 0 && receipt->place < held->place;
    struct ql_buffer *to = straggles ? &r->stragglers : &r->held;
    if (r->file->status != QLOSS_OK || !ql_reserve(to, sizeof *receipt)) {
        keep_first_error(r->file, ql_buffer_status(r->file->work, to));
        return;
    }
    struct ql_receipt *all = ql_buffer_data(to);
    const size_t count = count_of(to);
    const size_t at = count == 0 || all[count - 1].place < receipt->place
                          ? count
                          : upper_bound(to, sizeof *receipt, receipt->place);
    struct ql_receipt *before = at > 0 ? &all[at - 1] : NULL;
    if (before && extends(before, receipt)) {
        before->count += receipt->count;
        return;
    }
    const bool stays_untimed = straggles || (receipt->kind == QL_REPORTED && isnan(receipt->time));
    const double time = stays_untimed ? NAN : time_before(all, count, at, receipt->time);
    if (at < count)
        memmove(all + at + 1, all + at, (count - at) * sizeof *receipt);
    all[at] = *receipt;
    all[at].time = time;
    to->length += sizeof *receipt;
    if (!straggles && count >= 2 * (size_t)REORDER_WINDOW && count * r->file->flows > MAX_IN_MEMORY)
        spill_older(r);
}

static bool buffer_covers(const struct ql_buffer *buffer, uint64_t place)
{
    const struct ql_receipt *all = ql_buffer_data(buffer);
    const size_t after = upper_bound(buffer, sizeof *all, place);
    return after > 0 && covers(&all[after - 1], place);
}

bool ql_has_receipt(const struct ql_receipts *r, uint64_t place)
{
    const struct extent *extents = ql_buffer_data(&r->extents);
    const size_t after = upper_bound(&r->extents, sizeof *extents, place);
    if (buffer_covers(&r->held, place) || buffer_covers(&r->stragglers, place))
        return true;
    if (after == 0 || upper_bound(&r->held, sizeof(struct ql_receipt), place) > 0)
        return false;
    uint64_t low = extents[after - 1].start;
    for (uint64_t high = low + extents[after - 1].count; low < high;) {
        const uint64_t middle = (low + high) / 2;
        struct ql_receipt found = {0};
        keep_first_error(r->file, ql_spool_read(r->file->work, r->file->fd, &found, sizeof found,
                                                middle * sizeof found));
        if (covers(&found, place))
            return true;
        if (found.place <= place)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}

struct merge {
    const struct ql_receipt *stragglers;
    size_t left;
    int (*take)(void *context, const struct ql_receipt *receipt);
    void *context;
};

static int merge_receipts(struct merge *m, const struct ql_receipt *receipts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        for (; m->left > 0 && m->stragglers->place <= receipts[i].place; m->left--)
            QL_TRY(m->take(m->context, m->stragglers++));
        QL_TRY(m->take(m->context, &receipts[i]));
    }
    return QLOSS_OK;
}

int ql_each_receipt(struct ql_work *work, const struct ql_receipts *r,
                    int (*take)(void *context, const struct ql_receipt *receipt), void *context)
{
    struct merge m = {ql_buffer_data(&r->stragglers), count_of(&r->stragglers), take, context};
    const struct extent *extents = ql_buffer_data(&r->extents);
    for (size_t i = 0; i < r->extents.length / sizeof *extents; i++) {
        for (uint64_t done = 0; done < extents[i].count; done += READ_BATCH) {
            struct ql_receipt some[READ_BATCH];
            const size_t count = ql_min(READ_BATCH, extents[i].count - done);
            QL_TRY(ql_spool_read(work, r->file->fd, some, count * sizeof *some,
                                 (extents[i].start + done) * sizeof *some));
            QL_TRY(merge_receipts(&m, some, count));
        }
    }
    return merge_receipts(&m, ql_buffer_data(&r->held), count_of(&r->held));
}

void ql_receipts_free(struct ql_receipts *r)
{
    ql_buffer_free(&r->extents);
    ql_buffer_free(&r->held);
    ql_buffer_free(&r->stragglers);
}
