/* A histogram of waiting times in bounded memory, which run.c fills and sim.c reads. It has 512
 * bins per octave, and each bin records its smallest and largest wait. A percentile is accurate to
 * 0.2%, and exact where many packets have the same wait. */
#ifndef QL_SIM_WAITS_H
#define QL_SIM_WAITS_H

#include "base/work.h"

struct ql_wait_bin {
    double count, min, max;
};

/* Sets work->failed if there is no memory. */
struct ql_wait_bin *ql_waits_new(struct ql_work *work);

void ql_count_wait(struct ql_wait_bin *bins, double wait);
double ql_wait_percentile(const struct ql_wait_bin *bins, double percentile);

#endif
