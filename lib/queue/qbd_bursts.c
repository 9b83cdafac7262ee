/* Bursts with exponential service. After a loss only the background raises the level, and any
 * packet of the flow below the levels that drop is kept. So each stretch down there is doubled as a
 * chain that ends at the rate D_F 1, and if the background cannot climb out of them, they are left
 * out whole. */
#include "block/bursts.h"
#include "numeric/simd.h"
#include "queue/qbd.h"

/* Adds the levels below the first that drops. Leaves in `bursts` their part in that one. */
static int add_safe_levels(struct ql_work *work, const struct ql_qbd_queue *q,
                           struct ql_step_blocks *blocks, struct ql_bursts *bursts)
{
    const size_t m = q->map->phases;
    const size_t first = ql_first_lossy_level(q->queue);
    struct ql_qbd step;
    ql_step_at(blocks, first - 1, &step);
    if (!ql_has_background(q->map) || blocks->stretch.admit[QL_OTHER] == 0) {
        ql_add_row_sums(bursts->kept, blocks->down, 1);
        return QLOSS_OK;
    }
    for (size_t level = 0; level < first;) {
        const struct ql_chunk *mark = work->newest;
        struct ql_segment s;
        ql_step_at(blocks, level, &step);
        step.ends = true;
        QL_TRY(ql_qbd_segment(work, &step, ql_min(blocks->stretch.end, first) - level, &s));
        ql_add(bursts->quiet, blocks->local, 1);
        ql_add(bursts->quiet, s.low, 1);
        ql_add(bursts->up, s.T, ql_shift(1, s.rise));
        for (size_t f = 0; f < m; f++)
            bursts->kept[f] += blocks->flow[f] + QL_AT(s.u, f, QL_WEIGHT);
        QL_TRY(ql_add_burst_level(work, bursts));
        ql_copy(bursts->quiet, s.high);
        ql_add(bursts->down, s.S, ql_shift(1, s.fall));
        for (size_t f = 0; f < m; f++)
            bursts->kept[f] = QL_AT(s.v, f, QL_WEIGHT);
        level += s.length;
        ql_release(work, mark);
    }
    return QLOSS_OK;
}

int ql_qbd_bursts(struct ql_work *work, void *state, struct qloss_measures *measures)
{
    const struct ql_qbd_queue *q = state;
    const size_t m = q->map->phases;
    const size_t first = q->boundaries - 1 - (q->top - ql_first_lossy_level(q->queue));
    const struct ql_chunk *mark = work->newest;
    struct ql_step_blocks blocks;
    struct ql_bursts bursts;
    QL_TRY(ql_step_blocks_new(work, q->queue, q->map, ql_unit_near(q->queue->mu), 0, 0, &blocks));
    QL_TRY(ql_bursts_new(work, m, &bursts));
    QL_TRY(add_safe_levels(work, q, &blocks, &bursts));

    struct ql_wide lost = {0, 0};
    for (size_t j = first; j < q->boundaries; j++)
        lost = ql_wide_add(lost, ql_wide(ql_simd()->dot(q->law.x + j * m, blocks.flow, m) *
                                             ql_stretch_at(q->queue, q->level[j]).drop[QL_FLOW],
                                         q->law.exponent[j]));
    for (size_t j = first; j < q->boundaries; j++) {
        struct ql_qbd step;
        ql_step_at(&blocks, q->level[j], &step);
        ql_add(bursts.quiet, blocks.local, 1);
        ql_copy(bursts.up, blocks.up);
        ql_add_sparse(bursts.lost, &q->map->move[QL_FLOW],
                      blocks.stretch.drop[QL_FLOW] / blocks.unit);
        ql_add_row_sums(bursts.losses, bursts.lost, 1);
        for (size_t f = 0; f < m; f++)
            bursts.kept[f] += blocks.stretch.admit[QL_FLOW] * blocks.flow[f];
        for (size_t i = 0; i < QL_BURST_SUMS; i++) {
            const struct ql_mat start = ql_view(bursts.start[i], 1, m);
            ql_mul(start, ql_view(q->law.x + j * m, 1, m), bursts.lost);
            ql_scale(start, ql_shift(1 / lost.mantissa, q->law.exponent[j] - lost.exponent));
        }
        QL_TRY(ql_add_burst_level(work, &bursts));
        ql_copy(bursts.down, blocks.down);
    }
    QL_TRY(ql_end_bursts(work, bursts.sum, measures));
    ql_release(work, mark);
    return QLOSS_OK;
}
