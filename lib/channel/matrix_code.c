/* Applies row and column parity to a loss pattern. Only the matrices with a loss are decoded, so
 * the cost is proportional to the number of losses. */
#include "channel/measure.h"

#include <math.h>
#include <stdlib.h>

/* A packet, identified by its row check and its column check. A packet that lacks one of them has
 * the dummy check rows + cols, which never repairs anything. */
struct slot {
    uint32_t row, column;
    uint32_t place; /* of a data packet among the data of its matrix */
    bool data;
    bool late; /* it belongs to the matrix before */
};

/* The lost packets of one matrix. */
struct erasures {
    uint64_t index;
    uint32_t *lacks; /* lost packets in each check: the rows, then the columns */
    struct slot *lost;
    size_t count;
};

struct matrices {
    struct slot *first, *later; /* the send order of the first matrix, and of every later one */
    size_t first_size, size;
    struct erasures open[2]; /* an even matrix and an odd one */
    uint64_t total, batches; /* the numbers of complete matrices and of batches */
    uint64_t at;             /* the current position in the pattern */
    double hits[QL_MOST_BATCHES], failed, squares;

    struct ql_run_sink *remaining; /* receives the data packets after repair; may be NULL */
    uint64_t data, written;        /* the data packets in a matrix, and those passed on so far */
};

static size_t build_send_order(const struct ql_parity_matrix *code, bool first, struct slot *slots)
{
    const uint32_t rows = (uint32_t)code->rows;
    const uint32_t cols = (uint32_t)code->cols;
    const uint32_t none = rows + cols;
    size_t count = 0;
    for (uint32_t k = 0; k < rows * cols; k++) {
        const uint32_t row = code->of_rows ? k / cols : none;
        const uint32_t column = code->of_columns ? rows + k % cols : none;
        slots[count++] = (struct slot){.row = row, .column = column, .place = k, .data = true};
        if (code->of_columns && code->layout == QL_EVEN && k / cols + 1 == rows)
            slots[count++] = (struct slot){.row = none, .column = column};
        if (code->of_columns && code->layout == QL_SPREAD && k % rows == 0 && !first)
            slots[count++] = (struct slot){.row = none, .column = rows + k / rows, .late = true};
        if (code->of_rows && k % cols + 1 == cols)
            slots[count++] = (struct slot){.row = row, .column = none};
    }
    for (uint32_t c = 0; code->of_columns && code->layout == QL_AFTER && c < cols; c++)
        slots[count++] = (struct slot){.row = none, .column = rows + c};
    return count;
}

static int compare_places(const void *a, const void *b)
{
    const struct slot *first = a;
    const struct slot *second = b;
    return (first->place > second->place) - (first->place < second->place);
}

/* Passes on the data packets up to the last one that the matrix still lacks. */
static void write_remaining(struct matrices *m, struct erasures *h)
{
    qsort(h->lost, h->count, sizeof *h->lost, compare_places);
    for (size_t i = 0; i < h->count; i++) {
        if (!h->lost[i].data)
            continue;
        const uint64_t packet = h->index * m->data + h->lost[i].place;
        ql_add_packets(m->remaining, false, packet - m->written);
        ql_add_packets(m->remaining, true, 1);
        m->written = packet + 1;
    }
}

static void repair_matrix(struct matrices *m, struct erasures *h)
{
    for (size_t before = 0; h->count != before;) {
        before = h->count;
        for (size_t i = h->count; i-- > 0;) {
            const struct slot erasure = h->lost[i];
            if (h->lacks[erasure.row] != 1 && h->lacks[erasure.column] != 1)
                continue;
            h->lacks[erasure.row]--;
            h->lacks[erasure.column]--;
            h->lost[i] = h->lost[--h->count];
        }
    }
    if (m->remaining)
        write_remaining(m, h);
    double lost = 0;
    for (; h->count > 0; h->count--) {
        const struct slot erasure = h->lost[h->count - 1];
        h->lacks[erasure.row]--;
        h->lacks[erasure.column]--;
        lost += erasure.data;
    }
    if (lost > 0)
        m->hits[h->index * m->batches / m->total] += lost;
    m->failed += lost > 0;
}

/* Repairs the open matrices whose index is at most `last`, the earlier one first. */
static void repair_through(struct matrices *m, uint64_t last)
{
    const size_t earlier = m->open[1].index < m->open[0].index;
    for (size_t i = 0; i < 2; i++)
        if (m->open[earlier ^ i].index <= last)
            repair_matrix(m, &m->open[earlier ^ i]);
}

static int add_run(void *context, const void *entry)
{
    struct matrices *m = context;
    const struct ql_loss_run *run = entry;
    m->squares += (double)run->lost * (double)run->lost;
    m->at += run->kept;
    for (const uint64_t end = m->at + run->lost; m->at < end; m->at++) {
        const uint64_t place = m->at + m->size - m->first_size;
        const struct slot erasure =
            m->at < m->first_size ? m->first[m->at] : m->later[place % m->size];
        const uint64_t index = place / m->size - erasure.late;
        struct erasures *h = &m->open[index % 2];
        if (index >= m->total)
            continue;
        if (h->index != index && index >= 2) /* the previous matrix may still get parity */
            repair_through(m, index - 2);
        h->index = index;
        h->lost[h->count++] = erasure;
        h->lacks[erasure.row]++;
        h->lacks[erasure.column]++;
    }
    return m->remaining ? m->remaining->status : QLOSS_OK;
}

int ql_repair_matrix(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_parity_matrix *code, double confidence,
                     struct ql_repair *repair, struct ql_run_sink *remaining)
{
    const size_t data = code->rows * code->cols;
    const size_t checks = code->rows + code->cols;
    struct slot *slots = ql_alloc(work, 4 * (data + checks), sizeof *slots);
    uint32_t *lacks = ql_alloc(work, 2 * (checks + 1), sizeof *lacks);
    if (work->failed)
        return QLOSS_ENOMEM;
    struct matrices m = {
        .first = slots, .later = slots + data + checks, .remaining = remaining, .data = data};
    for (size_t i = 0; i < 2; i++) {
        m.open[i] = (struct erasures){.lacks = lacks + i * (checks + 1),
                                      .lost = slots + (2 + i) * (data + checks)};
        m.open[i].lacks[checks] = 2;
    }
    m.first_size = build_send_order(code, true, m.first);
    m.size = build_send_order(code, false, m.later);
    /* A matrix is complete once its last parity packet is sent. */
    size_t overhang = m.size;
    while (overhang > 0 && !m.later[overhang - 1].late)
        overhang--;
    const uint64_t packets = pattern->packets + m.size - m.first_size;
    m.total = (packets - ql_min(packets, overhang)) / ql_max(m.size, 1);
    m.batches = ql_min(QL_PATTERN_BATCHES, m.total);
    if (m.total == 0)
        return QL_FAIL(work, QLOSS_ENOANSWER,
                       "there are too few packets to fill one FEC matrix; use more packets, or a "
                       "smaller matrix");
    if ((double)pattern->lost > 1e11)
        return QL_FAIL(work, QLOSS_ELIMIT, "the loss sequence is over the limit of 1e11 losses");
    QL_TRY(ql_store_each(work, &pattern->runs, add_run, &m));
    repair_through(&m, m.total);
    if (remaining) {
        ql_add_packets(remaining, false, m.total * data - m.written);
        ql_close_run(remaining);
        QL_TRY(remaining->status);
    }

    double trials[QL_MOST_BATCHES] = {0};
    for (uint64_t b = 0; b < m.batches; b++)
        trials[b] = (double)(ql_items_in_batch(b, m.batches, m.total) * data);
    const double cluster = ql_unseen_failure((double)(code->of_columns ? data : code->cols),
                                             fmax(m.squares / fmax((double)pattern->lost, 1), 1));
    *repair = (struct ql_repair){(double)pattern->lost / (double)pattern->packets,
                                 m.failed / (double)m.total,
                                 ql_estimate_share(m.hits, trials, confidence, cluster)};
    return QLOSS_OK;
}
