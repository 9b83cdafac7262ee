/* Only the matrices that lose something are looked at, so the cost goes with the losses. */
#include "channel/measure.h"

#include <math.h>

/* A lost packet, by its two checks. One that it lacks is the last, which never repairs. */
struct hole {
    uint32_t row, column;
    bool data;
};

struct matrix {
    const struct ql_parity_matrix *code;
    size_t width, size; /* packets in a row with its parity, and in all */
    uint32_t none;
    uint32_t *lacks; /* by check: the rows, then the columns */
    struct hole *holes;
    size_t count;
    uint64_t index, total, batches; /* the matrix in hand; the whole ones */
    double hits[QL_MOST_BATCHES], failed;
};

static void add_hole(struct matrix *m, size_t at)
{
    const struct ql_parity_matrix *code = m->code;
    const size_t row = ql_min(at / m->width, code->rows);
    const size_t column = at - row * m->width;
    const struct hole hole = {
        code->of_rows && row < code->rows ? (uint32_t)row : m->none,
        code->of_columns && column < code->cols ? (uint32_t)(code->rows + column) : m->none,
        row < code->rows && column < code->cols};
    m->holes[m->count++] = hole;
    m->lacks[hole.row]++;
    m->lacks[hole.column]++;
}

static void repair_matrix(struct matrix *m)
{
    for (size_t before = 0; m->count != before;) {
        before = m->count;
        for (size_t i = m->count; i-- > 0;) {
            const struct hole hole = m->holes[i];
            if (m->lacks[hole.row] != 1 && m->lacks[hole.column] != 1)
                continue;
            m->lacks[hole.row]--;
            m->lacks[hole.column]--;
            m->holes[i] = m->holes[--m->count];
        }
    }
    double lost = 0;
    for (; m->count > 0; m->count--) {
        const struct hole hole = m->holes[m->count - 1];
        m->lacks[hole.row]--;
        m->lacks[hole.column]--;
        lost += hole.data;
    }
    if (lost > 0)
        m->hits[m->index * m->batches / m->total] += lost;
    m->failed += lost > 0;
}

static void add_burst(struct matrix *m, uint64_t first, uint64_t count)
{
    const uint64_t end = ql_min(first + count, m->total * m->size);
    for (uint64_t at = first; at < end; at++) {
        if (at >= (m->index + 1) * m->size) {
            repair_matrix(m);
            m->index = at / m->size;
        }
        add_hole(m, at - m->index * m->size);
    }
}

int ql_repair_matrix(struct ql_work *work, const struct ql_pattern *pattern,
                     const struct ql_parity_matrix *code, double confidence,
                     struct ql_repair *repair)
{
    struct matrix m = {.code = code,
                       .width = code->cols + code->of_rows,
                       .none = (uint32_t)(code->rows + code->cols)};
    m.size = code->rows * m.width + (code->of_columns ? code->cols : 0);
    m.total = pattern->packets / m.size;
    m.batches = ql_min(QL_PATTERN_BATCHES, m.total);
    if (m.total == 0)
        return QL_FAIL(work, QLOSS_ENOANSWER, "there are too few packets to hold one matrix");
    if ((double)pattern->lost > 1e11)
        return QL_FAIL(work, QLOSS_ELIMIT, "the pattern is past the limit of 1e11 losses");
    m.lacks = ql_alloc(work, m.none + 1, sizeof *m.lacks);
    m.holes = ql_alloc(work, m.size, sizeof *m.holes);
    if (work->failed)
        return QLOSS_ENOMEM;
    m.lacks[m.none] = 2;

    struct ql_store_view view = {0};
    uint64_t at = 0;
    double squares = 0;
    for (size_t chunk = 0; chunk < ql_store_chunks(&pattern->runs); chunk++) {
        QL_TRY(ql_store_chunk(work, &pattern->runs, chunk, &view));
        for (const struct ql_loss_run *run = view.entries, *end = run + view.count; run < end;
             run++) {
            add_burst(&m, at + run->kept, run->lost);
            at += run->kept + run->lost;
            squares += (double)run->lost * (double)run->lost;
        }
    }
    repair_matrix(&m);

    double trials[QL_MOST_BATCHES] = {0};
    for (uint64_t b = 0; b < m.batches; b++) {
        const uint64_t count = ((b + 1) * m.total + m.batches - 1) / m.batches -
                               (b * m.total + m.batches - 1) / m.batches;
        trials[b] = (double)(count * code->rows * code->cols);
    }
    const double cluster = ql_unseen_failure(code->of_rows && code->of_columns ? 4 : 2,
                                             fmax(squares / fmax((double)pattern->lost, 1), 1));
    *repair = (struct ql_repair){(double)pattern->lost / (double)pattern->packets,
                                 m.failed / (double)m.total,
                                 ql_estimate_share(m.hits, trials, confidence, cluster)};
    return QLOSS_OK;
}
