#include "numeric/band.h"

enum { MAX_JOINED_STRIPS = 8 }; /* strips that one product takes, at most */

static size_t strip_count(struct ql_band a)
{
    return (a.all.rows + QL_STRIP - 1) / QL_STRIP;
}

static struct ql_mat strip(struct ql_band a, size_t s, struct ql_columns cols)
{
    return ql_part(a.all, s * QL_STRIP, cols.first, ql_min(a.all.rows - s * QL_STRIP, QL_STRIP),
                   cols.end - cols.first);
}

static struct ql_columns hull(struct ql_columns a, struct ql_columns b)
{
    if (a.first == a.end)
        return b;
    if (b.first == b.end)
        return a;
    return (struct ql_columns){ql_min(a.first, b.first), ql_max(a.end, b.end)};
}

struct ql_band ql_band_new(struct ql_work *work, size_t rows, size_t cols)
{
    return (struct ql_band){ql_matrix(work, rows, cols),
                            ql_alloc(work, rows / QL_STRIP + 1, sizeof(struct ql_columns))};
}

void ql_band_widen(struct ql_band a, size_t row, struct ql_columns more)
{
    a.strips[row / QL_STRIP] = hull(a.strips[row / QL_STRIP], more);
}

void ql_band_trim(struct ql_band a, ql_real least)
{
    for (size_t s = 0; s < strip_count(a); s++) {
        const struct ql_columns old = a.strips[s];
        struct ql_columns kept = {old.end, old.first};
        for (size_t i = s * QL_STRIP; i < ql_min((s + 1) * QL_STRIP, a.all.rows); i++) {
            size_t first = old.first;
            size_t end = old.end;
            while (first < kept.first && QL_AT(a.all, i, first) <= least)
                first++;
            while (end > kept.end && QL_AT(a.all, i, end - 1) <= least)
                end--;
            kept = (struct ql_columns){first, end};
        }
        kept.end = ql_max(kept.end, kept.first);
        ql_zero(strip(a, s, (struct ql_columns){old.first, kept.first}));
        ql_zero(strip(a, s, (struct ql_columns){kept.end, old.end}));
        a.strips[s] = kept;
    }
}

void ql_band_zero(struct ql_band a)
{
    for (size_t s = 0; s < strip_count(a); s++) {
        ql_zero(strip(a, s, a.strips[s]));
        a.strips[s].end = a.strips[s].first;
    }
}

static size_t width(struct ql_columns cols)
{
    return cols.end - cols.first;
}

/* Joins the strips from s on, below `end`, while their columns are nearly the same, since a larger
 * product runs faster. Returns the first that is left. */
static size_t join(struct ql_band a, size_t s, size_t end, struct ql_columns *cols)
{
    const size_t own = width(*cols = a.strips[s]);
    while (++s < end && 8 * width(hull(*cols, a.strips[s])) <= 9 * own)
        *cols = hull(*cols, a.strips[s]);
    return s;
}

void ql_band_mul_add(struct ql_band c, struct ql_band a, struct ql_band b)
{
    for (size_t s = 0, next = 0; s < strip_count(a); s = next) {
        struct ql_columns inner;
        struct ql_columns cols;
        next = join(a, s, ql_min(s + MAX_JOINED_STRIPS, strip_count(a)), &inner);
        const size_t i = s * QL_STRIP;
        const size_t rows = ql_min(next * QL_STRIP, a.all.rows) - i;
        for (size_t k = inner.first, end = 0; k < inner.end; k = end) {
            end = ql_min(QL_STRIP * join(b, k / QL_STRIP, (inner.end - 1) / QL_STRIP + 1, &cols),
                         inner.end);
            ql_mul_add(ql_part(c.all, i, cols.first, rows, width(cols)),
                       ql_part(a.all, i, k, rows, end - k),
                       ql_part(b.all, k, cols.first, end - k, width(cols)));
            for (size_t t = s; t < next; t++)
                c.strips[t] = hull(c.strips[t], cols);
        }
    }
}

bool ql_band_invert(struct ql_band a, ql_real *slack, ql_real *scratch)
{
    const size_t n = a.all.rows;
    struct ql_columns used = {0, 0};
    for (size_t s = 0; s < strip_count(a); s++)
        if (a.strips[s].first < a.strips[s].end)
            used = hull(hull(used, a.strips[s]),
                        (struct ql_columns){s * QL_STRIP, ql_min((s + 1) * QL_STRIP, n)});
    for (size_t i = 0; i < n; i++) {
        const bool alone = i < used.first || i >= used.end;
        ql_band_widen(a, i, alone ? (struct ql_columns){i, i + 1} : used);
        if (alone)
            QL_AT(a.all, i, i) = 1 / slack[i];
    }
    const size_t count = used.end - used.first;
    return ql_invert(ql_part(a.all, used.first, used.first, count, count), slack + used.first,
                     scratch);
}
