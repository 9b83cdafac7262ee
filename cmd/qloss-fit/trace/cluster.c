/* Builds a candidate model from a sample of a trace. It clusters runs of packets by their rate at a
 * fast and a slow time scale, and counts the transitions between the clusters. scales.c calls it
 * for each pair of scales. */
#include "qloss-fit/trace/cluster.h"
#include "numeric/wide.h"

#include <math.h>

enum { BINS = 256, ROUNDS = 30 };

/* The highest rate, over the mean. Equal timestamps would give an infinite rate. */
static const double FASTEST = 1e4;

static double work_of(const struct ql_sample *sample, size_t first, size_t packets)
{
    return sample->work ? fmax(sample->work[first + packets] - sample->work[first], QL_TINY)
                        : (double)packets;
}

/* Rates are binned by r/(r + 2), which has the most resolution from one to a few times the mean
 * rate. At the loads of interest, those rates decide whether the buffer fills. */
static size_t bin_of(const struct ql_sample *sample, size_t first, size_t packets)
{
    const double duration = sample->time[first + packets] - sample->time[first];
    const double work = work_of(sample, first, packets);
    return (size_t)((BINS - 1) * work / (work + 2 * duration));
}

/* Runs k-means on a histogram. The initial centres span the whole range, so that a rare high rate
 * keeps its own level. */
static void find_levels(const double *histogram, size_t levels, unsigned char *level_of)
{
    size_t low = 0;
    size_t high = BINS - 1;
    while (low < high && histogram[low] == 0)
        low++;
    while (high > low && histogram[high] == 0)
        high--;
    double centre[QL_MOST_SCALE_PHASES];
    for (size_t l = 0; l < levels; l++)
        centre[l] = (double)low + (double)(high - low) * ((double)l + 0.5) / (double)levels;
    for (size_t round = 0; round < ROUNDS; round++) {
        double mass[QL_MOST_SCALE_PHASES] = {0};
        double sum[QL_MOST_SCALE_PHASES] = {0};
        for (size_t bin = 0, l = 0; bin < BINS; bin++) {
            while (l + 1 < levels && 2 * (double)bin > centre[l] + centre[l + 1])
                l++;
            level_of[bin] = (unsigned char)l;
            mass[l] += sqrt(histogram[bin]);
            sum[l] += sqrt(histogram[bin]) * (double)bin;
        }
        for (size_t l = 0; l < levels; l++)
            if (mass[l] > 0)
                centre[l] = sum[l] / mass[l];
    }
}

/* Runs of one length, grouped into levels by their rate. */
struct levels {
    double histogram[BINS];
    unsigned char of_bin[BINS];
};

struct counts {
    struct levels slow;
    struct levels fast[QL_MOST_SCALE_PHASES]; /* within each slow level */

    /* By phase. */
    double runs[QL_MOST_SCALE_PHASES], time[QL_MOST_SCALE_PHASES];
    double switches[QL_MOST_SCALE_PHASES][QL_MOST_SCALE_PHASES];
};

/* The level of the slow run that starts at the packet `first`. */
static size_t slow_level(const struct ql_sample *sample, const struct ql_scales *scales,
                         const struct counts *c, size_t first)
{
    return c->slow.of_bin[bin_of(sample, first, scales->slow)];
}

/* Finds the slow levels, and the fast levels within each, from the packets before `end`. */
static void find_all_levels(const struct ql_sample *sample, const struct ql_scales *scales,
                            size_t end, struct counts *c)
{
    for (size_t i = 0; i < end; i += scales->slow)
        c->slow.histogram[bin_of(sample, i, scales->slow)]++;
    find_levels(c->slow.histogram, scales->slow_levels, c->slow.of_bin);
    for (size_t i = 0; i < end; i += scales->slow) {
        const size_t level = slow_level(sample, scales, c, i);
        for (size_t k = i; k < i + scales->slow; k += scales->fast)
            c->fast[level].histogram[bin_of(sample, k, scales->fast)]++;
    }
    for (size_t level = 0; level < scales->slow_levels; level++)
        find_levels(c->fast[level].histogram, scales->fast_levels, c->fast[level].of_bin);
}

/* Phases are numbered by slow level, then by stage, and then by fast level. */
static void count_phases(const struct ql_sample *sample, const struct ql_scales *scales,
                         struct counts *c)
{
    const size_t end = (sample->count - 1) / scales->slow * scales->slow;
    const size_t low_stages = scales->low_stages ? scales->low_stages : scales->stages;
    find_all_levels(sample, scales, end, c);

    size_t first_phase = 0;
    size_t last_phase = 0;
    for (size_t start = 0, stop = 0; start < end; start = stop) {
        /* The packets from start to stop are one sojourn at a slow level. */
        const size_t level = slow_level(sample, scales, c, start);
        while (stop < end && slow_level(sample, scales, c, stop) == level)
            stop += scales->slow;
        const size_t stages = level > 0 ? scales->stages : low_stages;
        const size_t stages_below = level > 0 ? low_stages + (level - 1) * scales->stages : 0;
        for (size_t k = start; k < stop; k += scales->fast) {
            const size_t stage = (k - start) * stages / (stop - start);
            const size_t fast_level = c->fast[level].of_bin[bin_of(sample, k, scales->fast)];
            const size_t phase = (stages_below + stage) * scales->fast_levels + fast_level;
            c->runs[phase] += work_of(sample, k, scales->fast) / (double)scales->fast;
            c->time[phase] += sample->time[k + scales->fast] - sample->time[k];
            c->switches[last_phase][phase] += k > 0;
            if (k == 0)
                first_phase = phase;
            last_phase = phase;
        }
    }
    c->switches[last_phase][first_phase]++; /* so that every phase recurs */
}

int ql_cluster(struct ql_work *work, const struct ql_sample *sample, const struct ql_scales *scales,
               struct ql_candidate *candidate)
{
    const struct ql_chunk *mark = work->newest;
    struct counts *c = ql_alloc(work, 1, sizeof *c);
    if (!c)
        return QLOSS_ENOMEM;
    struct ql_sample used = *sample;
    if (!scales->by_work)
        used.work = NULL;
    count_phases(&used, scales, c);
    candidate->spacing = scales->spacing;
    size_t seen[QL_MOST_SCALE_PHASES];
    size_t n = 0;
    for (size_t phase = 0; phase < QL_MOST_SCALE_PHASES; phase++)
        if (c->runs[phase] > 0)
            seen[n++] = phase;
    candidate->phases = n;
    for (size_t a = 0; a < n; a++) {
        const double packets = c->runs[seen[a]] * (double)scales->fast;
        const double time = fmax(c->time[seen[a]], packets / FASTEST);
        candidate->rates[a] = packets / time;
        for (size_t b = 0; b < n; b++)
            candidate->Q[a * n + b] = a == b ? 0 : c->switches[seen[a]][seen[b]] / time;
    }
    ql_release(work, mark);
    return QLOSS_OK;
}
