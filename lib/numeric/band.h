/* A dense matrix that records, for each strip of rows, the range of columns that may be
 * non-zero. */
#ifndef QL_NUMERIC_BAND_H
#define QL_NUMERIC_BAND_H

#include "numeric/matrix.h"

enum { QL_STRIP = 24 };

struct ql_columns {
    size_t first, end;
};

struct ql_band {
    struct ql_mat all;
    struct ql_columns *strips;
};

/* Zeroed. Check work->failed. */
struct ql_band ql_band_new(struct ql_work *work, size_t rows, size_t cols);

static inline struct ql_mat ql_band_row(struct ql_band a, size_t i)
{
    const struct ql_columns own = a.strips[i / QL_STRIP];
    return ql_part(a.all, i, own.first, 1, own.end - own.first);
}

/* Makes room in the row's strip for these columns. */
void ql_band_widen(struct ql_band a, size_t row, struct ql_columns more);

/* Narrows each strip's range, by dropping the edge columns that have no entry above `least`. */
void ql_band_trim(struct ql_band a, ql_real least);

void ql_band_zero(struct ql_band a);

/* c += a b */
void ql_band_mul_add(struct ql_band c, struct ql_band a, struct ql_band b);

/* As ql_invert, with no work on the states that no rate touches. */
bool ql_band_invert(struct ql_band a, ql_real *slack, ql_real *scratch);

#endif
