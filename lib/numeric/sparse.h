/* Sparse non-negative matrices, by rows. */
#ifndef QL_NUMERIC_SPARSE_H
#define QL_NUMERIC_SPARSE_H

#include "numeric/matrix.h"

struct ql_arc {
    size_t to;
    double rate;
};

/* Row i is arcs[first[i] .. first[i + 1]). An entry may be the sum of several arcs. */
struct ql_sparse {
    size_t rows;
    size_t *first;
    struct ql_arc *arcs;
    size_t count, room;
};

#define QL_EACH_ARC(arc, matrix, row)                                                              \
    for (const struct ql_arc *(arc) = (matrix)->arcs + (matrix)->first[row];                       \
         (arc) < (matrix)->arcs + (matrix)->first[(row) + 1]; (arc)++)

/* To build one, append the arcs of each row in turn, and end it. Check work->failed after that. */
int ql_sparse_new(struct ql_work *work, size_t rows, struct ql_sparse *matrix);
void ql_sparse_append(struct ql_work *work, struct ql_sparse *matrix, size_t to, double rate);

static inline void ql_sparse_end_row(struct ql_sparse *matrix, size_t row)
{
    matrix->first[row + 1] = matrix->count;
}

/* to = factor x the transpose of `from`. */
int ql_transpose(struct ql_work *work, const struct ql_sparse *from, double factor,
                 struct ql_sparse *to);

double ql_row_sum(const struct ql_sparse *matrix, size_t row);
void ql_add_sparse(struct ql_mat to, const struct ql_sparse *from, double factor);

#endif
