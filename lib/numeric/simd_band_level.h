/* The band_level kernel of simd.h for one vector width. simd_body.h includes this file. */

/* sum += weight x the row `from`. */
INLINE void NAME(add_row)(VEC *sum, size_t across, double weight, const double *from)
{
    UNROLL
    for (size_t u = 0; u < across; u++)
        sum[u] += weight * NAME(load)(from + u * LANES);
}

/* In both passes each row waits for the one before, which is therefore kept in registers and added
 * last. */
INLINE void NAME(band_forward)(const struct ql_band_level *l, size_t across)
{
    const size_t width = across * LANES;
    VEC last[QL_BAND_VECTORS] = {{0}};
    for (size_t k = 0; k < l->phases; k++) {
        const double *weights = l->weights + k * (2 * l->band + 1);
        const size_t at = l->phase[k] * l->phase_step;
        double *y = l->y + k * width;
        VEC sum[QL_BAND_VECTORS];
        UNROLL
        for (size_t u = 0; u < across; u++)
            sum[u] = NAME(load)(l->v + at + u * LANES);
        NAME(add_row)(sum, across, l->inflow, y);
        for (size_t d = l->band; d > 1; d--)
            NAME(add_row)(sum, across, weights[l->band - d], y - d * width);
        const double nearest = l->band ? weights[l->band - 1] : 0;
        UNROLL
        for (size_t u = 0; u < across; u++) {
            last[u] = sum[u] + nearest * last[u];
            NAME(store)(y + u * LANES, last[u]);
        }
    }
}

INLINE void NAME(band_backward)(const struct ql_band_level *l, size_t across)
{
    const size_t width = across * LANES;
    VEC last[QL_BAND_VECTORS] = {{0}};
    for (size_t k = l->phases; k-- > 0;) {
        const double *weights = l->weights + k * (2 * l->band + 1) + l->band;
        const size_t at = l->phase[k] * l->phase_step;
        double *y = l->y + k * width;
        VEC sum[QL_BAND_VECTORS];
        UNROLL
        for (size_t u = 0; u < across; u++) {
            __builtin_prefetch(l->next_v + at + u * LANES, 0, 2);
            sum[u] = weights[0] * NAME(load)(y + u * LANES);
        }
        for (size_t d = l->band; d > 1; d--)
            NAME(add_row)(sum, across, weights[d], y + d * width);
        const double nearest = l->band ? weights[1] : 0;
        UNROLL
        for (size_t u = 0; u < across; u++) {
            last[u] = sum[u] + nearest * last[u];
            NAME(store)(y + u * LANES, last[u]);
            NAME(store)(l->v + at + u * LANES, last[u]);
        }
    }
}

INLINE void NAME(band_passes)(const struct ql_band_level *l, size_t across)
{
    NAME(band_forward)(l, across);
    NAME(band_backward)(l, across);
}

KERNEL void NAME(band_level)(const struct ql_band_level *shared)
{
    const struct ql_band_level l = *shared;
    const size_t across = l.width / LANES;
    if (across == 1)
        NAME(band_passes)(&l, 1);
    else if (across == 2)
        NAME(band_passes)(&l, 2);
    else if (across == 3)
        NAME(band_passes)(&l, 3);
    else
        NAME(band_passes)(&l, QL_BAND_VECTORS);
}
