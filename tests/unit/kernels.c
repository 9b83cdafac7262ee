/* The vector kernels at every width that this processor runs, the inverse, and numbers as text. */
#include "base/number.h"
#include "check.h"
#include "numeric/matrix.h"
#include "numeric/simd.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double *random_array(size_t count)
{
    double *v = ql_doubles(&arena, count);
    for (size_t i = 0; i < count; i++)
        v[i] = uniform(0, 1);
    return v;
}

static double *copy_of(const double *v, size_t count)
{
    return memcpy(ql_doubles(&arena, count), v, count * sizeof *v);
}

static void check_product(const struct ql_simd *simd)
{
    struct ql_product p = {
        .m = whole(1, 60), .n = whole(1, 80), .k = whole(0, 30), .add = whole(0, 1)};
    p.lda = p.k + whole(0, 3);
    p.ldb = p.n + whole(0, 3);
    p.ldc = p.n + whole(0, 3);
    p.a = random_array(p.m * p.lda);
    p.b = random_array(p.k * p.ldb);
    p.c = random_array(p.m * p.ldc);
    const double *before = copy_of(p.c, p.m * p.ldc);
    simd->product(&p);
    for (size_t i = 0; i < p.m * p.ldc; i++) {
        double want = p.add || i % p.ldc >= p.n ? before[i] : 0;
        for (size_t k = 0; i % p.ldc < p.n && k < p.k; k++)
            want += p.a[i / p.ldc * p.lda + k] * p.b[k * p.ldb + i % p.ldc];
        CHECK_NEAR(p.c[i], want, 1e-14);
    }
}

static void check_series(const struct ql_simd *simd)
{
    const size_t n = whole(1, 300);
    const double *taps = random_array(n + QL_CONVOLVE_PAD);
    double *v = random_array(n + (size_t)2 * QL_CONVOLVE_PAD) + QL_CONVOLVE_PAD;
    double *out = random_array(n + QL_CONVOLVE_PAD);
    double *mixed = ql_doubles(&arena, n);
    const double *before = copy_of(out, n);
    memset(v - QL_CONVOLVE_PAD, 0, QL_CONVOLVE_PAD * sizeof *v);
    const size_t from = whole(0, 1) ? 0 : whole(0, n / QL_CONVOLVE_STEP) * QL_CONVOLVE_STEP;
    simd->convolve(out, from, n, taps, v);
    simd->combine(mixed, n, (const struct ql_term[]){{taps, 2}, {v, 3}}, 2, 1);
    double dot = 0;
    for (size_t c = 0; c < n; c++) {
        double want = before[c];
        for (size_t k = 0; c >= from && k <= c; k++)
            want += taps[k] * v[c - k];
        CHECK_NEAR(out[c], want, 1e-13);
        CHECK_NEAR(mixed[c], 2 * taps[c + 1] + 3 * v[c + 1], 1e-15);
        dot += taps[c] * v[c];
    }
    CHECK_NEAR(simd->dot(taps, v, n), dot, 1e-13);
}

static void check_recurrence(const struct ql_simd *simd)
{
    const size_t m = whole(1, 17);
    struct ql_recurrence r = {.phases = m,
                              .levels = whole(1, 6),
                              .band = whole(1, 3),
                              .width = simd->lanes * whole(1, 8)};
    r.level_step = (ptrdiff_t)r.width;
    r.phase_step = r.levels * r.width;
    r.own = whole(0, 1) ? random_array(r.levels * m * m) : NULL;
    r.earlier = random_array(r.levels * r.band * m * m);
    if (m > QL_FEW_PHASES && r.own && whole(0, 1))
        r.inflow = random_array(r.levels * m);
    r.v = random_array(m * r.phase_step);
    r.scratch = ql_doubles(&arena, m * QL_RECUR_VECTORS * QL_LANES);
    const double *before = copy_of(r.v, m * r.phase_step);
    simd->recur(&r);
    for (size_t at = 0; at < m * r.phase_step; at++) {
        const size_t g = at / r.phase_step;
        const size_t i = at % r.phase_step / r.width;
        double want = r.own ? 0 : before[at];
        for (size_t f = 0; f < m; f++) {
            const size_t from = f * r.phase_step + at % r.phase_step;
            want += r.own ? before[from] * r.own[(i * m + f) * m + g] : 0;
            if (r.own && r.inflow && i > 0)
                want += r.v[from - r.width] * r.inflow[i * m + f] * r.own[(i * m + f) * m + g];
            for (size_t d = 1; !r.inflow && d <= ql_min(r.band, i); d++)
                want += r.v[from - d * r.width] * r.earlier[((i * r.band + d - 1) * m + f) * m + g];
        }
        CHECK_NEAR(r.v[at], want, 1e-13);
    }
}

void test_kernels(void)
{
    for (unsigned number = 0; number < 300; number++) {
        begin_case(number);
        const struct ql_simd *simd = ql_simd_for((size_t)2 << number % 3);
        check_product(simd);
        check_series(simd);
        check_recurrence(simd);
    }
}

/* N slack = 1, since every path leaves at last, and N (D - A) = I, written without a minus. */
void test_inverse(void)
{
    for (unsigned number = 0; number < 40; number++) {
        begin_case(number);
        const size_t n = number ? whole(1, 70) : 800;
        const struct ql_mat a = ql_view(random_array(n * n), n, n);
        const struct ql_mat N = ql_view(copy_of(a.at, n * n), n, n);
        double *slack = ql_doubles(&arena, n);
        slack[whole(0, n - 1)] = log_uniform(1e-100, 1);
        CHECK(ql_invert(N, copy_of(slack, n), ql_doubles(&arena, ql_invert_scratch(n))));
        const size_t i = whole(0, n - 1);
        CHECK_NEAR(ql_simd()->dot(&QL_AT(N, i, 0), slack, n), 1, 1e-12);
        for (size_t j = 0; j < n; j++) {
            double in = i == j;
            for (size_t k = 0; k < n; k++)
                in += QL_AT(N, i, k) * QL_AT(a, k, j);
            CHECK_NEAR(QL_AT(N, i, j) * (slack[j] + ql_sum(&QL_AT(a, j, 0), n)), in, 1e-12);
        }
        CHECK(!ql_invert(a, ql_doubles(&arena, n), ql_doubles(&arena, ql_invert_scratch(n))));
    }
}

void test_numbers(void)
{
    static const double edges[] = {
        1,    0.5,  9.9999999995, 99999.5, 1e-5,  1e-4,  0.00009999999999999, 1e10, 1e15,
        1e22, 1e23, 2.5,          0.125,   1e308, 3e-308};
    struct ql_buffer text = {0};
    begin_case(0);
    for (size_t i = 0; i < 200000; i++) {
        const int digits = (int)whole(1, 17);
        double x = i % 3 ? log_uniform(1e-8, 1e17) : log_uniform(1e-307, 1e308);
        x = i < 100 * QL_COUNT(edges) ? edges[i % QL_COUNT(edges)]
            : i % 2                   ? -x
                                      : ql_round_digits(x, (int)whole(2, 16));
        char want[40];
        double back = 0;
        snprintf(want, sizeof want, "%.*g", digits, x);
        text.length = 0;
        ql_append_number(&text, x, digits);
        check_true(strcmp(text.data, want) == 0, want, __FILE__, __LINE__);
        CHECK(isinf(strtod(want, NULL)) ||
              (ql_parse_double(want, '.', &back) && back == strtod(want, NULL)));
        text.length = 0;
        ql_append_exact(&text, x);
        snprintf(want, sizeof want, "%.15g", x);
        check_true(strtod(text.data, NULL) == x &&
                       (strtod(want, NULL) != x || strcmp(want, text.data) == 0),
                   want, __FILE__, __LINE__);
    }
    ql_buffer_free(&text);
}
