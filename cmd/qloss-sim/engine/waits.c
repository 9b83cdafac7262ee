/* Implements the logarithmic histogram of waiting times that waits.h declares. run.c adds each
 * wait, and sim.c reads the percentile. */
#include "qloss-sim/engine/waits.h"

#include <math.h>

/* Waits are in mean service times. Bin 0 holds the waits of exactly 0. Bin 1 holds all other waits
 * below 2^(-OCTAVES/2). */
enum { PER_OCTAVE = 512, OCTAVES = 64, BINS = PER_OCTAVE * OCTAVES + 1 };

struct ql_wait_bin *ql_waits_new(struct ql_work *work)
{
    return ql_alloc(work, BINS, sizeof(struct ql_wait_bin));
}

void ql_count_wait(struct ql_wait_bin *bins, double wait)
{
    int exponent = 0;
    const double place = (2 * frexp(wait, &exponent) - 1 + exponent + OCTAVES / 2.0) * PER_OCTAVE;
    struct ql_wait_bin *bin = &bins[wait > 0 ? (size_t)fmin(fmax(place, 1), BINS - 1) : 0];
    bin->min = bin->count++ > 0 ? fmin(bin->min, wait) : wait;
    bin->max = fmax(bin->max, wait);
}

double ql_wait_percentile(const struct ql_wait_bin *bins, double percentile)
{
    double rank = 0;
    for (size_t i = 0; i < BINS; i++)
        rank += bins[i].count;
    rank = ceil(rank * percentile / 100 * (1 - 1e-14));
    for (const struct ql_wait_bin *bin = bins; rank > 0 && bin < bins + BINS; bin++) {
        if (rank <= bin->count)
            return bin->min + (bin->max - bin->min) * (rank - 1) / fmax(bin->count - 1, 1);
        rank -= bin->count;
    }
    return 0;
}
