#include "numeric/sparse.h"

int ql_sparse_new(struct ql_work *work, size_t rows, struct ql_sparse *matrix)
{
    *matrix = (struct ql_sparse){.rows = rows, .room = rows + 1};
    matrix->first = ql_alloc(work, rows + 2, sizeof *matrix->first);
    matrix->arcs = ql_alloc(work, matrix->room, sizeof *matrix->arcs);
    return work->failed ? QLOSS_ENOMEM : QLOSS_OK;
}

void ql_sparse_append(struct ql_work *work, struct ql_sparse *matrix, size_t to, double rate)
{
    struct ql_arc *arcs =
        rate > 0 ? ql_grow(work, matrix->arcs, matrix->count, &matrix->room, sizeof *arcs) : NULL;
    if (arcs) {
        matrix->arcs = arcs;
        arcs[matrix->count++] = (struct ql_arc){to, rate};
    }
}

int ql_transpose(struct ql_work *work, const struct ql_sparse *from, double factor,
                 struct ql_sparse *to)
{
    *to = (struct ql_sparse){.rows = from->rows, .count = from->count, .room = from->count};
    to->first = ql_alloc(work, from->rows + 2, sizeof *to->first);
    to->arcs = ql_alloc(work, from->count, sizeof *to->arcs);
    if (work->failed)
        return QLOSS_ENOMEM;
    for (size_t i = 0; i < from->count; i++)
        to->first[from->arcs[i].to + 2]++;
    for (size_t row = 0; row < from->rows; row++)
        to->first[row + 2] += to->first[row + 1];
    for (size_t row = 0; row < from->rows; row++)
        QL_EACH_ARC (arc, from, row)
            to->arcs[to->first[arc->to + 1]++] = (struct ql_arc){row, factor * arc->rate};
    return QLOSS_OK;
}

double ql_row_sum(const struct ql_sparse *matrix, size_t row)
{
    double sum = 0;
    QL_EACH_ARC (arc, matrix, row)
        sum += arc->rate;
    return sum;
}

void ql_add_sparse(struct ql_mat to, const struct ql_sparse *from, double factor)
{
    for (size_t row = 0; factor > 0 && row < from->rows; row++)
        QL_EACH_ARC (arc, from, row)
            QL_AT(to, row, arc->to) += factor * arc->rate;
}
