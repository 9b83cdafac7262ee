/* The kernels of simd.h for one vector width. simd.c defines LANES, TILE (vectors across a
 * product's tile), TARGET and NAME before each inclusion. Every loop over a tile has constant
 * bounds once inlined, so that the tile stays in registers. */

#define VEC NAME(vec)
#define KERNEL TARGET static
#define INLINE TARGET static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

typedef double VEC __attribute__((vector_size(LANES * sizeof(double))));

INLINE VEC NAME(load)(const double *from)
{
    VEC v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void NAME(store)(double *to, VEC v)
{
    memcpy(to, &v, sizeof v);
}

/* `rows` rows from row i, and `across` vectors of which the last has `lanes` columns in use. */
INLINE void NAME(tile)(const struct ql_product *p, size_t i, size_t rows, size_t across,
                       size_t lanes)
{
    VEC sum[TILE_ROWS][TILE];
    UNROLL
    for (size_t r = 0; r < rows; r++) {
        UNROLL
        for (size_t v = 0; v < across; v++)
            sum[r][v] = (VEC){0};
    }
    const double *a = p->a + i * p->lda;
    for (size_t k = 0; k < p->k; k++) {
        UNROLL
        for (size_t r = 0; r < rows; r++) {
            UNROLL
            for (size_t v = 0; v < across; v++)
                sum[r][v] += a[r * p->lda + k] * NAME(load)(p->b + k * p->ldb + v * LANES);
        }
    }
    UNROLL
    for (size_t r = 0; r < rows; r++) {
        UNROLL
        for (size_t v = 0; v < across; v++) {
            double *c = p->c + (i + r) * p->ldc + v * LANES;
            if (lanes == LANES) {
                NAME(store)(c, p->add ? NAME(load)(c) + sum[r][v] : sum[r][v]);
                continue;
            }
            double part[LANES];
            NAME(store)(part, sum[r][v]);
            UNROLL
            for (size_t lane = 0; lane < LANES - 1; lane++)
                if (lane < lanes)
                    c[lane] = p->add ? c[lane] + part[lane] : part[lane];
        }
    }
}

INLINE void NAME(strip)(const struct ql_product *whole, size_t j, size_t across, size_t lanes,
                        const double *b, size_t ldb)
{
    struct ql_product p = *whole;
    p.b = b;
    p.ldb = ldb;
    p.c += j;
    size_t i = 0;
    for (; i + TILE_ROWS <= p.m; i += TILE_ROWS)
        NAME(tile)(&p, i, TILE_ROWS, across, lanes);
    for (; i + 2 <= p.m; i += 2)
        NAME(tile)(&p, i, 2, across, lanes);
    if (i < p.m)
        NAME(tile)(&p, i, 1, across, lanes);
}

KERNEL void NAME(product)(const struct ql_product *p)
{
    _Alignas(VEC) double packed[QL_PRODUCT_DEPTH * TILE * LANES];
    const size_t span = (size_t)TILE * LANES;
    size_t j = 0;
    for (; j + span <= p->n; j += span) {
        const bool pack = p->m >= WORTH_PACKING;
        for (size_t k = 0; pack && k < p->k; k++)
            memcpy(packed + k * span, p->b + k * p->ldb + j, span * sizeof(double));
        /* This hot loop keeps both ?: in one call, so that the kernel is inlined only once. */
        NAME(strip)(p, j, TILE, LANES, pack ? packed : p->b + j, pack ? span : p->ldb);
    }
    for (; j + LANES + LANES <= p->n; j += LANES + LANES)
        NAME(strip)(p, j, 2, LANES, p->b + j, p->ldb);
    for (; j + LANES <= p->n; j += LANES)
        NAME(strip)(p, j, 1, LANES, p->b + j, p->ldb);
    if (j == p->n)
        return;
    const size_t lanes = p->n - j;
    for (size_t k = 0; k < p->k; k++) {
        UNROLL
        for (size_t lane = 0; lane < LANES; lane++)
            packed[k * LANES + lane] = lane < lanes ? p->b[k * p->ldb + j + lane] : 0;
    }
    NAME(strip)(p, j, 1, lanes, packed, LANES);
}

/* sum[g] += the sum over phases f of v[f] block[f][g]. */
INLINE void NAME(gather)(VEC *sum, const double *v, size_t step, const double *block, size_t m)
{
    for (size_t f = 0; f < m; f++) {
        const VEC from = NAME(load)(v + f * step);
        UNROLL
        for (size_t g = 0; g < m; g++)
            sum[g] += block[f * m + g] * from;
    }
}

/* Level i, without the part that comes from the level just before it. */
INLINE void NAME(level)(VEC *sum, const struct ql_recurrence *r, size_t m, size_t i,
                        const double *v)
{
    UNROLL
    for (size_t g = 0; g < m; g++)
        sum[g] = r->own ? (VEC){0} : NAME(load)(v + g * r->phase_step);
    if (r->own)
        NAME(gather)(sum, v, r->phase_step, r->own + i * m * m, m);
    for (size_t d = 2; d <= r->band && d <= i; d++) {
        const double *block = r->earlier + (i * r->band + d - 1) * m * m;
        NAME(gather)(sum, v - (ptrdiff_t)d * r->level_step, r->phase_step, block, m);
    }
}

/* Few phases: each level waits for the one before, which is therefore kept in registers. */
INLINE void NAME(recur_few)(const struct ql_recurrence *shared, size_t m, size_t column)
{
    const struct ql_recurrence r = *shared;
    VEC last[QL_FEW_PHASES] = {{0}};
    for (size_t i = 0; i < r.levels; i++) {
        double *v = r.v + (ptrdiff_t)i * r.level_step + column;
        const double *block = r.earlier + i * r.band * m * m;
        VEC sum[QL_FEW_PHASES];
        NAME(level)(sum, &r, m, i, v);
        UNROLL
        for (size_t f = 0; f < m; f++) {
            UNROLL
            for (size_t g = 0; g < m; g++)
                sum[g] += block[f * m + g] * last[f];
        }
        UNROLL
        for (size_t g = 0; g < m; g++) {
            last[g] = sum[g];
            NAME(store)(v + g * r.phase_step, sum[g]);
        }
    }
}

/* As gather, for `count` neighbouring g and `across` vectors of columns. The next level's block,
 * which lies `ahead` doubles on, is fetched meanwhile. */
INLINE void NAME(gather_tile)(VEC sum[][TILE], size_t count, size_t across, const double *v,
                              size_t step, const double *block, size_t m, size_t ahead)
{
    for (size_t f = 0; f < m; f++) {
        __builtin_prefetch(block + ahead + f * m, 0, 2);
        UNROLL
        for (size_t g = 0; g < count; g++) {
            UNROLL
            for (size_t u = 0; u < across; u++)
                sum[g][u] += block[f * m + g] * NAME(load)(v + f * step + u * LANES);
        }
    }
}

/* Phases g .. g+count-1 of level i, whose old values are in the scratch. */
INLINE void NAME(level_tile)(const struct ql_recurrence *r, size_t i, double *v, size_t g,
                             size_t count, size_t across)
{
    const size_t m = r->phases;
    const size_t step = across * LANES;
    const size_t ahead = i + 1 < r->levels ? m * m : 0;
    VEC sum[TILE_ROWS][TILE];
    UNROLL
    for (size_t h = 0; h < count; h++) {
        UNROLL
        for (size_t u = 0; u < across; u++)
            sum[h][u] = r->own ? (VEC){0} : NAME(load)(r->scratch + (g + h) * step + u * LANES);
    }
    if (r->own)
        NAME(gather_tile)(sum, count, across, r->scratch, step, r->own + i * m * m + g, m, ahead);
    for (size_t d = 1; !r->inflow && d <= r->band && d <= i; d++) {
        const double *from = v - (ptrdiff_t)d * r->level_step;
        const double *block = r->earlier + (i * r->band + d - 1) * m * m + g;
        NAME(gather_tile)(sum, count, across, from, r->phase_step, block, m, ahead * r->band);
    }
    UNROLL
    for (size_t h = 0; h < count; h++) {
        UNROLL
        for (size_t u = 0; u < across; u++)
            NAME(store)(v + (g + h) * r->phase_step + u * LANES, sum[h][u]);
    }
}

/* `across` vectors of level i. The last tile may overlap the one before it. */
INLINE void NAME(level_strip)(const struct ql_recurrence *r, size_t i, double *v, size_t across)
{
    const size_t m = r->phases;
    const size_t half = TILE_ROWS / 2;
    const ptrdiff_t ahead = i + 1 < r->levels ? r->level_step : 0;
    for (size_t f = 0; f < m; f++) {
        UNROLL
        for (size_t u = 0; u < across; u++) {
            const double *at = v + f * r->phase_step + u * LANES;
            VEC old = NAME(load)(at);
            if (r->inflow && i > 0)
                old += r->inflow[i * m + f] * NAME(load)(at - r->level_step);
            NAME(store)(r->scratch + (f * across + u) * LANES, old);
            __builtin_prefetch(at + ahead);
        }
    }
    size_t g = 0;
    for (; m >= TILE_ROWS && g + half < m; g += TILE_ROWS)
        NAME(level_tile)(r, i, v, ql_min(g, m - TILE_ROWS), TILE_ROWS, across);
    for (; g < m; g += half)
        NAME(level_tile)(r, i, v, ql_min(g, m - half), half, across);
}

/* All the columns of a level are taken together, so that its blocks are read from memory once. */
KERNEL void NAME(recur_many)(const struct ql_recurrence *shared)
{
    const struct ql_recurrence r = *shared;
    const size_t widest = ql_min(TILE, QL_RECUR_VECTORS);
    for (size_t i = 0; i < r.levels; i++) {
        double *v = r.v + (ptrdiff_t)i * r.level_step;
        size_t left = r.width / LANES;
        for (; left >= widest && left != 4; left -= widest, v += widest * LANES)
            NAME(level_strip)(&r, i, v, widest);
        for (; left >= 2; left -= 2, v += LANES + LANES)
            NAME(level_strip)(&r, i, v, 2);
        if (left)
            NAME(level_strip)(&r, i, v, 1);
    }
}

KERNEL void NAME(recur)(const struct ql_recurrence *r)
{
    if (r->phases > QL_FEW_PHASES) {
        NAME(recur_many)(r);
        return;
    }
    for (size_t column = 0; column < r->width; column += LANES) {
        if (r->phases == 1)
            NAME(recur_few)(r, 1, column);
        else if (r->phases == 2)
            NAME(recur_few)(r, 2, column);
        else if (r->phases == 3)
            NAME(recur_few)(r, 3, column);
        else
            NAME(recur_few)(r, QL_FEW_PHASES, column);
    }
}

/* Asks for one tile of what follows `from`. The address may lie past the array, where a pointer
 * may not be formed, so it is computed as an integer. */
INLINE void NAME(fetch_ahead)(const double *from)
{
    UNROLL
    for (size_t c = 0; c < (size_t)ACCUMULATORS * LANES; c += QL_LANES)
        /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
        __builtin_prefetch((const void *)((uintptr_t)(from + c) + FETCH_AHEAD));
}

INLINE size_t NAME(combine_by)(size_t across, size_t i, double *out, size_t n,
                               const struct ql_term *terms, size_t count, size_t offset)
{
    for (; i + across * LANES <= n; i += across * LANES) {
        VEC sum[ACCUMULATORS];
        UNROLL
        for (size_t v = 0; v < across; v++)
            sum[v] = (VEC){0};
        if (across == ACCUMULATORS && count > 0)
            NAME(fetch_ahead)(terms[count - 1].from + offset + i);
        for (size_t t = 0; t < count; t++) {
            UNROLL
            for (size_t v = 0; v < across; v++)
                sum[v] += terms[t].factor * NAME(load)(terms[t].from + offset + i + v * LANES);
        }
        UNROLL
        for (size_t v = 0; v < across; v++)
            NAME(store)(out + i + v * LANES, sum[v]);
    }
    return i;
}

KERNEL void NAME(combine)(double *out, size_t n, const struct ql_term *terms, size_t count,
                          size_t offset)
{
    size_t i = NAME(combine_by)(ACCUMULATORS, 0, out, n, terms, count, offset);
    i = NAME(combine_by)(ACCUMULATORS / 2, i, out, n, terms, count, offset);
    i = NAME(combine_by)(1, i, out, n, terms, count, offset);
    for (; i < n; i++) {
        double sum = 0;
        for (size_t t = 0; t < count; t++)
            sum += terms[t].factor * terms[t].from[offset + i];
        out[i] = sum;
    }
}

/* `across` vectors of output from c. Taps a whole vector apart meet the same loads of v, so
 * TAPS of them are taken together, and each load serves up to TAPS multiply-adds. */
INLINE void NAME(convolve_at)(size_t across, size_t c, double *out, const double *taps,
                              const double *v)
{
    VEC sum[ACCUMULATORS];
    UNROLL
    for (size_t u = 0; u < across; u++)
        sum[u] = NAME(load)(out + c + u * LANES);
    for (size_t first = 0; first < c + across * LANES; first += (size_t)TAPS * LANES) {
        for (size_t k = first; k < first + LANES; k++) {
            const double *from = v + c - k - (size_t)(TAPS - 1) * LANES;
            UNROLL
            for (size_t s = 0; s < across + TAPS - 1; s++) {
                VEC loaded = NAME(load)(from + s * LANES);
                KEEP_IN_REGISTER(loaded);
                UNROLL
                for (size_t t = 0; t < TAPS; t++)
                    if (s + t >= TAPS - 1 && s + t - (TAPS - 1) < across)
                        sum[s + t - (TAPS - 1)] += taps[k + t * LANES] * loaded;
            }
        }
    }
    UNROLL
    for (size_t u = 0; u < across; u++)
        NAME(store)(out + c + u * LANES, sum[u]);
}

KERNEL void NAME(convolve)(double *out, size_t from, size_t n, const double *taps, const double *v)
{
    /* The odd half tile goes first, where the sums are shortest. */
    const size_t half = (size_t)ACCUMULATORS / 2 * LANES;
    size_t c = from;
    if ((n - from + half - 1) / half % 2) {
        NAME(convolve_at)(ACCUMULATORS / 2, c, out, taps, v);
        c += half;
    }
    for (; c < n; c += 2 * half)
        NAME(convolve_at)(ACCUMULATORS, c, out, taps, v);
}

KERNEL double NAME(dot)(const double *a, const double *b, size_t n)
{
    VEC partial = {0};
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        partial += NAME(load)(a + i) * NAME(load)(b + i);
    double sum = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        sum += partial[lane];
    for (; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

KERNEL void NAME(climb)(size_t top, size_t band, const double *moves, const double *time,
                        double *visits, double *U)
{
    for (size_t at = QL_LANES; at < top * QL_LANES; at += QL_LANES) {
        for (size_t c = 0; c < QL_LANES; c += LANES) {
            double *here = visits + at + c;
            const VEC falls = NAME(load)(moves + c) * NAME(load)(time + at - QL_LANES + c);
            const VEC mass = NAME(load)(here) * NAME(load)(time + at + c);
            NAME(store)(here, mass);
            for (size_t k = QL_LANES; k < band * QL_LANES; k += QL_LANES) {
                const size_t next = k + QL_LANES + c;
                const VEC climbs = NAME(load)(moves + next) + falls * NAME(load)(U + next);
                NAME(store)(U + k + c, climbs);
                NAME(store)(here + k, NAME(load)(here + k) + mass * climbs);
            }
        }
    }
}

typedef int64_t NAME(flags) __attribute__((vector_size(sizeof(VEC))));

INLINE VEC NAME(where)(NAME(flags) holds, VEC x)
{
    return (VEC)(holds & (NAME(flags))x);
}

KERNEL void NAME(lindley)(struct ql_queues *q, const void *gaps, size_t step, size_t n)
{
    const VEC one = (VEC){0} + 1;
    for (size_t at = 0; at < q->count; at += LANES) {
        const VEC pace = NAME(load)(q->pace + at);
        const VEC most_wait = NAME(load)(q->most_wait + at);
        const VEC deadline = NAME(load)(q->deadline + at);
        VEC work = NAME(load)(q->work + at);
        VEC burst = NAME(load)(q->burst + at);
        VEC spell = NAME(load)(q->spell + at);
        VEC lost = NAME(load)(q->lost + at);
        VEC waited = NAME(load)(q->waited + at);
        VEC late = NAME(load)(q->late + at);
        VEC bursts = NAME(load)(q->bursts + at);
        VEC trail = NAME(load)(q->trail + at);
        VEC squares = NAME(load)(q->squares + at);
        VEC longest = NAME(load)(q->longest + at);
        VEC most_work = NAME(load)(q->most_work + at);

        for (size_t i = 0; i < n; i++) {
            double gap = 0;
            memcpy(&gap, (const char *)gaps + i * step, sizeof gap);
            const VEC left = work - gap * pace;
            const VEC wait = NAME(where)(left > 0, left);
            const NAME(flags) fits = left <= most_wait;
            const VEC ended = NAME(where)(~fits | (left <= q->tie), spell);
            const VEC dropped = NAME(where)(~fits, one);
            work = wait + NAME(where)(fits, one);
            squares += ended * ended;
            spell += one - ended;
            waited += NAME(where)(fits, wait);
            late += NAME(where)(fits & (left > deadline), one);
            lost += dropped;
            bursts += NAME(where)(burst == 0, dropped);
            trail += burst = (burst + one) * dropped;
            longest += NAME(where)(burst > longest, one);
            most_work =
                NAME(where)(work > most_work, work) + NAME(where)(work <= most_work, most_work);
        }
        NAME(store)(q->work + at, work);
        NAME(store)(q->burst + at, burst);
        NAME(store)(q->spell + at, spell);
        NAME(store)(q->lost + at, lost);
        NAME(store)(q->waited + at, waited);
        NAME(store)(q->late + at, late);
        NAME(store)(q->bursts + at, bursts);
        NAME(store)(q->trail + at, trail);
        NAME(store)(q->squares + at, squares);
        NAME(store)(q->longest + at, longest);
        NAME(store)(q->most_work + at, most_work);
    }
}

#include "numeric/simd_band_level.h"
#include "numeric/simd_spread.h"

static const struct ql_simd NAME(kernels) = {
    LANES,       NAME(product), NAME(recur),      NAME(combine), NAME(convolve),      NAME(dot),
    NAME(climb), NAME(lindley), NAME(band_level), NAME(spread),  NAME(largest_ratio),
};

#undef VEC
#undef KERNEL
#undef INLINE
#undef UNROLL
#undef LANES
#undef TILE
#undef TARGET
#undef NAME
