#include "numeric/matrix.h"

#include "numeric/simd.h"

#include <math.h>
#include <string.h>

enum {
    SCALAR_WORK = 32, /* multiply-adds below which any call costs more than plain loops */
    TILE_ROWS = 192,  /* of a large product, whose part of a then stays in the cache */
    TILE_COLS = 512
};

ql_real ql_sum(const ql_real *v, size_t n)
{
    ql_real even = 0;
    ql_real odd = n % 2 ? v[n - 1] : 0;
    for (size_t i = 0; i + 1 < n; i += 2) {
        even += v[i];
        odd += v[i + 1];
    }
    return even + odd;
}

void ql_zero(struct ql_mat a)
{
    for (size_t i = 0; i < a.rows; i++)
        memset(&QL_AT(a, i, 0), 0, a.cols * sizeof(ql_real));
}

void ql_copy(struct ql_mat to, struct ql_mat from)
{
    for (size_t i = 0; i < from.rows; i++)
        memcpy(&QL_AT(to, i, 0), &QL_AT(from, i, 0), from.cols * sizeof(ql_real));
}

void ql_scale(struct ql_mat a, ql_real factor)
{
    for (size_t i = 0; i < a.rows; i++)
        for (size_t j = 0; j < a.cols; j++)
            QL_AT(a, i, j) *= factor;
}

void ql_add(struct ql_mat to, struct ql_mat from, ql_real factor)
{
    for (size_t i = 0; i < from.rows; i++)
        for (size_t j = 0; j < from.cols; j++)
            QL_AT(to, i, j) += factor * QL_AT(from, i, j);
}

void ql_add_row_sums(ql_real *to, struct ql_mat from, ql_real factor)
{
    for (size_t i = 0; i < from.rows; i++)
        to[i] += factor * ql_sum(&QL_AT(from, i, 0), from.cols);
}

int64_t ql_rescale(struct ql_mat a)
{
    ql_real largest = 0;
    for (size_t i = 0; i < a.rows; i++) {
        const ql_real sum = ql_sum(&QL_AT(a, i, 0), a.cols);
        if (sum > largest)
            largest = sum;
    }
    const double rounded = (double)largest;
    if (!isnormal(rounded))
        return 0;
    const int exponent = ilogb(rounded);
    ql_scale(a, ldexp(1, -exponent));
    return exponent;
}

#ifndef QL_LONG
static void multiply_tiles(struct ql_mat c, struct ql_mat a, struct ql_mat b, bool add)
{
    for (size_t j = 0; j < c.cols; j += TILE_COLS)
        for (size_t i = 0; i < c.rows; i += TILE_ROWS)
            for (size_t k = 0; k < a.cols; k += QL_PRODUCT_DEPTH)
                ql_simd()->product(&(struct ql_product){
                    ql_min(c.rows - i, TILE_ROWS), ql_min(c.cols - j, TILE_COLS),
                    ql_min(a.cols - k, QL_PRODUCT_DEPTH), &QL_AT(a, i, k), &QL_AT(b, k, j),
                    &QL_AT(c, i, j), a.step, b.step, c.step, add || k > 0});
}
#endif

static void product(struct ql_mat c, struct ql_mat a, struct ql_mat b, bool add)
{
#ifndef QL_LONG
    if (c.rows * c.cols * a.cols > SCALAR_WORK) {
        multiply_tiles(c, a, b, add);
        return;
    }
#endif

    for (size_t i = 0; i < c.rows; i++) {
        for (size_t j = 0; j < c.cols; j++) {
            ql_real sum = add ? QL_AT(c, i, j) : 0;
            for (size_t k = 0; k < a.cols; k++)
                sum += QL_AT(a, i, k) * QL_AT(b, k, j);
            QL_AT(c, i, j) = sum;
        }
    }
}

void ql_mul(struct ql_mat c, struct ql_mat a, struct ql_mat b)
{
    product(c, a, b, false);
}

void ql_mul_add(struct ql_mat c, struct ql_mat a, struct ql_mat b)
{
    product(c, a, b, true);
}
