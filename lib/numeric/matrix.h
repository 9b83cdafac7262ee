/* Dense non-negative matrices, and the two subtraction-free solvers. Distributions are rows.
 *
 * These sources, band.c, doubling.c, boundaries.c and slab.c are compiled twice: on double, and
 * through long.c on long double. */
#ifndef QL_NUMERIC_MATRIX_H
#define QL_NUMERIC_MATRIX_H

#include "numeric/wide.h"

#ifdef QL_LONG
typedef long double ql_real;
#define QL_TYPED_EXCESS(x) ((x) == 0 ? 0 : ql_typed_excess(x))
#else
typedef double ql_real;
#define QL_TYPED_EXCESS(x) 0
#endif

/* Reads a rate, and restores the decimal value that was typed as far as ql_real can hold it. */
#define QL_READ(x) ((ql_real)(x) + QL_TYPED_EXCESS(x))

/* A view of a matrix. It does not own its entries, and a submatrix is also a view. */
struct ql_mat {
    ql_real *at;
    size_t rows, cols, step;
};

#define QL_AT(m, i, j) ((m).at[(i) * (m).step + (j)])

static inline struct ql_mat ql_view(ql_real *at, size_t rows, size_t cols)
{
    return (struct ql_mat){at, rows, cols, cols};
}

static inline struct ql_mat ql_part(struct ql_mat m, size_t row, size_t col, size_t rows,
                                    size_t cols)
{
    return (struct ql_mat){m.at + row * m.step + col, rows, cols, m.step};
}

/* Zeroed. Check work->failed before use. */
static inline struct ql_mat ql_matrix(struct ql_work *work, size_t rows, size_t cols)
{
    return ql_view(ql_alloc(work, rows * cols, sizeof(ql_real)), rows, cols);
}

ql_real ql_sum(const ql_real *v, size_t n);
void ql_zero(struct ql_mat a);
void ql_copy(struct ql_mat to, struct ql_mat from);
void ql_scale(struct ql_mat a, ql_real factor);
void ql_add(struct ql_mat to, struct ql_mat from, ql_real factor);
void ql_add_row_sums(ql_real *to, struct ql_mat from, ql_real factor);

/* Divides by the power of two that brings the largest row sum near 1, and returns its exponent. */
int64_t ql_rescale(struct ql_mat a);

/* c = a b, and c += a b. c overlaps neither. */
void ql_mul(struct ql_mat c, struct ql_mat a, struct ql_mat b);
void ql_mul_add(struct ql_mat c, struct ql_mat a, struct ql_mat b);

/* a = (diag(slack + off-diagonal row sums of a) - off-diagonal part of a)^-1: the time spent in
 * each state before leaving at the rates `slack`, which are overwritten. False if some state never
 * leaves. `scratch` has ql_invert_scratch(rows) entries. */
bool ql_invert(struct ql_mat a, ql_real *slack, ql_real *scratch);

static inline size_t ql_invert_scratch(size_t n)
{
    return n * (n + 8);
}

/* The stationary law x of the off-diagonal rates a. `anchor` should be a likely state. */
int ql_gth(struct ql_work *work, struct ql_mat a, size_t anchor, ql_real *x);

int ql_out_of_range(struct ql_work *work);

#endif
