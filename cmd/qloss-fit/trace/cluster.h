/* Builds a candidate model from a sample of a trace, at one pair of time scales. */
#ifndef QL_FIT_TRACE_CLUSTER_H
#define QL_FIT_TRACE_CLUSTER_H

#include "qloss-fit/trace/candidate.h"

/* Runs of `slow` packets are grouped into levels by their rate. Within each of those levels, runs
 * of `fast` packets are grouped again. Runs of packets are used instead of time windows, because
 * they give finer resolution inside bursts. */
struct ql_scales {
    size_t fast, slow;
    size_t fast_levels, slow_levels;
    size_t stages; /* each sojourn at a slow level has this many stages, which make its length less
                      variable */
    size_t low_stages; /* stages of the lowest level, in which the buffer only drains; 0 means
                          `stages` */
    bool by_work;      /* rates are of bytes, and not of packets */
    size_t spacing;    /* as in the candidate */
};

/* Builds a candidate with one phase for each combination of slow level, stage and fast level. The
 * packet rates and switching rates are measured in the sample. */
int ql_cluster(struct ql_work *work, const struct ql_sample *sample, const struct ql_scales *scales,
               struct ql_candidate *candidate);

#endif
