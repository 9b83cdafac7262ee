#include "traffic/map.h"

#include <gsl/gsl_sort.h>
#include <math.h>

int ql_map_new(struct ql_work *work, size_t phases, struct ql_map *map)
{
    const size_t n = phases;
    double *all = ql_doubles(work, 6 * n);
    if (!all)
        return QLOSS_ENOMEM;
    *map = (struct ql_map){.phases = n,
                           .flow = all,
                           .other = all + n,
                           .cut = all + 2 * n,
                           .log_pi = all + 3 * n,
                           .log_weight = all + 4 * n,
                           .untilt = all + 5 * n,
                           .whole = true};
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        QL_TRY(ql_sparse_new(work, n, &map->move[mark]));
    return QLOSS_OK;
}

/* Until the phase is ended, `flow` and `other` hold the diagonals. */
void ql_add_move(struct ql_work *work, struct ql_map *map, enum ql_mark mark, size_t from,
                 size_t to, double rate)
{
    if (to != from && to != QL_CUT)
        ql_sparse_append(work, &map->move[mark], to, rate);
    else if (mark != QL_QUIET)
        (mark == QL_FLOW ? map->flow : map->other)[from] += rate;
    else if (to == QL_CUT)
        map->cut[from] += rate;
}

int ql_end_phase(struct ql_work *work, struct ql_map *map, size_t phase)
{
    ql_sparse_append(work, &map->move[QL_FLOW], phase, map->flow[phase]);
    ql_sparse_append(work, &map->move[QL_OTHER], phase, map->other[phase]);
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        ql_sparse_end_row(&map->move[mark], phase);
    map->flow[phase] = ql_row_sum(&map->move[QL_FLOW], phase);
    map->other[phase] = ql_row_sum(&map->move[QL_OTHER], phase);
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_add_phase(struct ql_work *work, struct ql_map *map, size_t phase, const struct ql_map *part,
                  size_t from, const uint32_t *index, size_t step)
{
    map->log_pi[phase] += part->log_pi[from];
    map->log_weight[phase] += part->log_weight[from];
    map->untilt[phase] += part->untilt[from];
    map->cut[phase] += part->cut[from];
    for (enum ql_mark mark = QL_QUIET; mark < QL_MARKS; mark++)
        QL_EACH_ARC (arc, &part->move[mark], from)
            ql_add_move(work, map, mark, phase, (size_t)index[arc->to * step] - 1, arc->rate);
}

/* Marks the phases that `root` leads to by these moves, other than through marked ones. */
static void reach(const struct ql_sparse *moves, size_t root, bool *marked, size_t *stack)
{
    size_t depth = 0;
    marked[stack[depth++] = root] = true;
    while (depth > 0) {
        const size_t from = stack[--depth];
        for (size_t mark = 0; mark < QL_MARKS; mark++)
            QL_EACH_ARC (arc, &moves[mark], from)
                if (!marked[arc->to])
                    marked[stack[depth++] = arc->to] = true;
    }
}

int ql_keep_phases(struct ql_work *work, const bool *kept, struct ql_map *map)
{
    const struct ql_map old = *map;
    const size_t n = old.phases;
    size_t *order = ql_alloc(work, n, sizeof *order);
    uint32_t *index = ql_alloc(work, n, sizeof *index);
    bool *linked = ql_alloc(work, 2 * n, sizeof *linked);
    double *rate = ql_doubles(work, n);
    struct ql_sparse back[QL_MARKS];
    for (size_t mark = 0; mark < QL_MARKS; mark++)
        QL_TRY(ql_transpose(work, &old.move[mark], 1, &back[mark]));

    size_t root = 0;
    double most = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        rate[i] = old.flow[i] + old.other[i];
        linked[i] = linked[n + i] = kept && !kept[i];
        if (!linked[i] && old.log_pi[i] - old.untilt[i] > most) {
            most = old.log_pi[i] - old.untilt[i];
            root = i;
        }
    }
    reach(old.move, root, linked, order);
    reach(back, root, linked + n, order);
    gsl_sort_index(order, rate, 1, n);
    uint32_t count = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t f = order[i];
        if (linked[f] && linked[n + f] && (!kept || kept[f] || f == root)) {
            order[count] = f;
            index[f] = ++count;
        }
    }

    QL_TRY(ql_map_new(work, count, map));
    for (size_t i = 0; i < count; i++) {
        ql_add_phase(work, map, i, &old, order[i], index, 1);
        QL_TRY(ql_end_phase(work, map, i));
    }
    map->whole = old.whole && count == n;
    return QLOSS_OK;
}

size_t ql_likeliest_phase(const struct ql_map *map)
{
    size_t best = 0;
    for (size_t i = 1; i < map->phases; i++)
        if (map->log_pi[i] > map->log_pi[best])
            best = i;
    return best;
}

bool ql_has_background(const struct ql_map *map)
{
    for (size_t i = 0; i < map->phases; i++)
        if (map->other[i] > 0)
            return true;
    return false;
}

double ql_map_rate(const struct ql_map *map, enum ql_mark mark)
{
    double rate = 0;
    for (size_t f = 0; f < map->phases; f++)
        rate += exp(map->log_pi[f]) * (mark == QL_FLOW ? map->flow : map->other)[f];
    return rate;
}

struct ql_mat ql_dense_moves(struct ql_work *work, const struct ql_map *map, enum ql_mark mark)
{
    const struct ql_mat dense = ql_matrix(work, map->phases, map->phases);
    if (dense.at)
        ql_add_sparse(dense, &map->move[mark], 1);
    return dense;
}
