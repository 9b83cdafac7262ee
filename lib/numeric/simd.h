/* The inner loops, compiled once for each vector width and chosen at run time. */
#ifndef QL_NUMERIC_SIMD_H
#define QL_NUMERIC_SIMD_H

#include "base/work.h"

enum {
    QL_LANES = 8,           /* doubles in the widest vector */
    QL_FEW_PHASES = 4,      /* two levels of a recurrence with so few fit in 16 registers */
    QL_RECUR_VECTORS = 3,   /* the most vectors of columns that a recurrence takes at once */
    QL_PRODUCT_DEPTH = 256, /* the largest k of one product call */
    QL_CONVOLVE_STEP = 32,  /* a convolution may start at any multiple of this */
    QL_CONVOLVE_PAD = 128   /* doubles of margin on both sides of a convolution's arrays */
};

/* c (m x n) = a (m x k) b (k x n), added to c if `add`. Rows are lda, ldb and ldc apart. */
struct ql_product {
    size_t m, n, k;
    const double *a, *b;
    double *c;
    size_t lda, ldb, ldc;
    bool add;
};

/* One pass of a block recurrence over levels, on `width` independent columns:
 *
 *     v[i] = v[i] own[i] + sum over d = 1..min(band, i) of (the new v[i-d]) earlier[i][d-1]
 *
 * v[i] is a row vector over the phases and the blocks are square. NULL for `own` is the identity.
 * A negative level_step runs from the top down. `width` is a multiple of the lanes.
 *
 * With more than QL_FEW_PHASES, `inflow` may replace `earlier`. It holds a diagonal block for each
 * level, and halves the work:
 *
 *     v[i] = (v[i] + (the new v[i-1]) inflow[i]) own[i] */
struct ql_recurrence {
    size_t phases, levels, band, width;
    const double *own, *earlier, *inflow;
    double *v;
    ptrdiff_t level_step;
    size_t phase_step;
    double *scratch; /* phases x QL_RECUR_VECTORS x QL_LANES */
};

/* One level of numeric/descent.h: a forward and a backward substitution in a band, on `width`
 * independent columns. With w_k(d) = weights[k (2 band + 1) + band + d], and d from 1 to band,
 *
 *     y[k] = v[phase[k]] + inflow y[k] + sum over d of w_k(-d) y[k-d]      for rising k
 *     v[phase[k]] = y[k] = w_k(0) y[k] + sum over d of w_k(d) y[k+d]       for falling k
 *
 * `width` is at most QL_BAND_VECTORS whole vectors. */
enum { QL_BAND_VECTORS = 4, QL_BAND_COLUMNS = QL_BAND_VECTORS * QL_LANES };

struct ql_band_level {
    size_t phases, band, width;
    const size_t *phase;
    const double *weights;
    double inflow;
    double *y; /* phases x width, with `band` rows of zeros before and after */
    double *v;
    const double *next_v; /* the v of the next call, which is prefetched */
    size_t phase_step;
};

struct ql_sparse;

struct ql_term {
    const double *from;
    double factor;
};

/* One step of a sparse chain, on rows of `width` columns that lie `stride` apart. Row g of `to` is
 * the sum, over the arcs of row g, of the rate times the columns from the offset arc->to in `from`.
 * Its column 0 also receives entering[g], and edge[g] receives column 0 of `from`; the entries of
 * those two lie edge_step apart. `sum` adds both matrices, each times its weight. `width` is a
 * multiple of QL_LANES. */
struct ql_spread {
    const struct ql_sparse *arcs;
    size_t width, stride, edge_step;
    const double *from, *entering;
    double *to, *edge, *sum;
    double from_weight, to_weight;
};

/* Queues with a service of 1, side by side, for Lindley's recursion. A packet that would wait more
 * than most_wait is lost. A spell ends with one that is lost, or that waits no more than `tie`. */
enum { QL_SIDE_BY_SIDE = 2 * QL_LANES };

struct ql_queues {
    size_t count;
    double tie;
    double pace[QL_SIDE_BY_SIDE], most_wait[QL_SIDE_BY_SIDE], deadline[QL_SIDE_BY_SIDE];
    double work[QL_SIDE_BY_SIDE], burst[QL_SIDE_BY_SIDE], spell[QL_SIDE_BY_SIDE]; /* the state */

    /* Sums; `trail` is of each loss's place in its burst, and `squares` of the spells' lengths. */
    double lost[QL_SIDE_BY_SIDE], waited[QL_SIDE_BY_SIDE], late[QL_SIDE_BY_SIDE];
    double bursts[QL_SIDE_BY_SIDE], trail[QL_SIDE_BY_SIDE], squares[QL_SIDE_BY_SIDE];
    double longest[QL_SIDE_BY_SIDE], most_work[QL_SIDE_BY_SIDE]; /* the largest burst and work */
};

struct ql_simd {

    size_t lanes;
    void (*product)(const struct ql_product *product);
    void (*recur)(const struct ql_recurrence *recurrence);
    /* out[i] = the sum of factor x from[offset + i], for i < n. A term may be out itself.
     * The last term is prefetched, so it should be the one that is least likely to be cached. */
    void (*combine)(double *out, size_t n, const struct ql_term *terms, size_t count,
                    size_t offset);
    /* out[c] += sum over k <= c of taps[k] v[c-k], for from <= c < n and perhaps into the margin.
     * The margin before v holds zeros. */
    void (*convolve)(double *out, size_t from, size_t n, const double *taps, const double *v);
    double (*dot)(const double *a, const double *b, size_t n);
    /* The upward half of ql_skip_free_solve(), on the levels 1..top-1. `U` starts as zeros. */
    void (*climb)(size_t top, size_t band, const double *moves, const double *time, double *visits,
                  double *U);
    /* Offers n packets, after gaps that lie `step` bytes apart, times each queue's pace. */
    void (*lindley)(struct ql_queues *queues, const void *gaps, size_t step, size_t n);
    void (*band_level)(const struct ql_band_level *level);
    void (*spread)(const struct ql_spread *step);
    /* The largest a[i] / (b[i] + least), or 0. n is a multiple of QL_LANES. */
    double (*largest_ratio)(const double *a, const double *b, double least, size_t n);
};

/* The widest kernels that this processor runs and whose lanes divide `width`, which is even. */
const struct ql_simd *ql_simd_for(size_t width);

static inline const struct ql_simd *ql_simd(void)
{
    return ql_simd_for(QL_LANES);
}

/* Subnormal numbers cost up to a hundred times more on some processors, and lie below QL_TINY.
 * Between these calls the calling thread treats them as zero. */
unsigned ql_flush_begin(void);
void ql_flush_end(unsigned saved);

#endif
