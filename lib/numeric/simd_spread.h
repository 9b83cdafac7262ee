/* The spread and largest_ratio kernels of simd.h for one vector width. simd_body.h includes this
 * file. */

/* The columns from c on, `across` vectors at a time, for every row. Returns the first one left. */
INLINE size_t NAME(spread_by)(size_t across, size_t c, const struct ql_spread *shared)
{
    const struct ql_spread s = *shared;
    const struct ql_sparse arcs = *s.arcs;
    const bool adds = s.from_weight > 0 || s.to_weight > 0;
    for (; c + across * LANES <= s.width; c += across * LANES) {
        for (size_t g = 0; g < arcs.rows; g++) {
            const size_t row = g * s.stride + c;
            VEC sum[ACCUMULATORS];
            UNROLL
            for (size_t v = 0; v < across; v++)
                sum[v] = (VEC){0};
            if (c == 0) {
                sum[0] = (VEC){s.entering[g * s.edge_step]};
                s.edge[g * s.edge_step] = s.from[row];
            }
            QL_EACH_ARC (arc, &arcs, g) {
                const double *from = s.from + arc->to + c;
                UNROLL
                for (size_t v = 0; v < across; v++)
                    sum[v] += arc->rate * NAME(load)(from + v * LANES);
            }
            UNROLL
            for (size_t v = 0; v < across; v++)
                NAME(store)(s.to + row + v * LANES, sum[v]);
            if (!adds)
                continue;
            UNROLL
            for (size_t v = 0; v < across; v++) {
                const size_t at = row + v * LANES;
                const VEC old = NAME(load)(s.sum + at) + s.from_weight * NAME(load)(s.from + at);
                NAME(store)(s.sum + at, old + s.to_weight * sum[v]);
            }
        }
    }
    return c;
}

KERNEL void NAME(spread)(const struct ql_spread *step)
{
    size_t c = NAME(spread_by)(ACCUMULATORS, 0, step);
    c = NAME(spread_by)(ACCUMULATORS / 2, c, step);
    c = NAME(spread_by)(2, c, step);
    NAME(spread_by)(1, c, step);
}

KERNEL double NAME(largest_ratio)(const double *a, const double *b, double least, size_t n)
{
    VEC most = {0};
    for (size_t i = 0; i < n; i += LANES) {
        const VEC ratio = NAME(load)(a + i) / (NAME(load)(b + i) + least);
        const NAME(flags) above = ratio > most;
        most = (VEC)((above & (NAME(flags))ratio) | (~above & (NAME(flags))most));
    }
    double largest = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        if (most[lane] > largest)
            largest = most[lane];
    return largest;
}
