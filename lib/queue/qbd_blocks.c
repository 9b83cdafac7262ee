
#include "queue/qbd.h"

int ql_step_blocks_new(struct ql_work *work, const struct qloss_queue *queue,
                       const struct ql_map *map, double unit, double joins, double stays,
                       struct ql_step_blocks *blocks)
{
    const size_t m = map->phases;
    double *all = ql_doubles(work, 3 * m * m + 2 * m);
    if (!all)
        return QLOSS_ENOMEM;
    *blocks = (struct ql_step_blocks){.queue = queue,
                                      .map = map,
                                      .unit = unit,
                                      .joins = joins,
                                      .stays = stays,
                                      .up = ql_view(all, m, m),
                                      .local = ql_view(all + m * m, m, m),
                                      .down = ql_view(all + 2 * m * m, m, m),
                                      .flow = all + 3 * m * m,
                                      .other = all + 3 * m * m + m};
    for (size_t f = 0; f < m; f++) {
        blocks->flow[f] = map->flow[f] / unit;
        blocks->other[f] = map->other[f] / unit;
    }
    return QLOSS_OK;
}

static void fill(struct ql_step_blocks *b)
{
    const struct ql_sparse *move = b->map->move;
    ql_zero(b->up);
    ql_zero(b->local);
    ql_add_sparse(b->up, &move[QL_FLOW], b->joins * b->stretch.admit[QL_FLOW] / b->unit);
    ql_add_sparse(b->up, &move[QL_OTHER], b->stretch.admit[QL_OTHER] / b->unit);
    ql_add_sparse(b->local, &move[QL_QUIET], 1 / b->unit);
    ql_add_sparse(b->local, &move[QL_FLOW], b->stays * b->stretch.drop[QL_FLOW] / b->unit);
    ql_add_sparse(b->local, &move[QL_OTHER], b->stretch.drop[QL_OTHER] / b->unit);
    for (size_t f = 0; f < b->map->phases; f++)
        QL_AT(b->down, f, f) = b->stretch.busy * b->queue->mu / b->unit;
}

void ql_step_at(void *blocks, size_t level, struct ql_qbd *step)
{
    struct ql_step_blocks *b = blocks;
    if (level < b->level || level >= b->stretch.end) {
        const struct ql_stretch stretch = ql_stretch_at(b->queue, level);
        const bool same = stretch.end == b->stretch.end && stretch.busy == b->stretch.busy;
        b->stretch = stretch;
        b->level = level;
        if (!same)
            fill(b);
    }
    *step = (struct ql_qbd){.phases = b->map->phases,
                            .up = b->up.at,
                            .local = b->local.at,
                            .down = b->down.at,
                            .weight = b->flow,
                            .other = b->other};
}

int ql_exp_log_losses(struct ql_work *work, const struct ql_map *map, double mu, size_t K,
                      size_t count, double *log_loss)
{
    const struct ql_chunk *mark = work->newest;
    const struct qloss_queue queue = {.mu = mu, .K = K};
    const bool drifts_up = ql_map_rate(map, QL_FLOW) + ql_map_rate(map, QL_OTHER) > mu;
    struct ql_step_blocks blocks;
    struct ql_qbd chain;
    struct ql_segment segment;
    QL_TRY(ql_step_blocks_new(work, &queue, map, ql_unit_near(mu), 1, 1, &blocks));
    ql_step_at(&blocks, 0, &chain);
    for (size_t i = 0; i < count; i++) {
        struct ql_top_and_rest sums;
        if (i)
            QL_TRY(ql_double_segment(&segment));
        else
            QL_TRY(ql_qbd_segment(work, &chain, K, &segment));
        QL_TRY(ql_solve_stretch(work, chain, &segment, drifts_up, ql_likeliest_phase(map), &sums));
        log_loss[i] = ql_wide_log(ql_wide_div(sums.top, ql_wide_add(sums.top, sums.weight)));
    }
    ql_release(work, mark);
    return QLOSS_OK;
}
