/* The law of the waits, in bounded memory: 512 bins to an octave, each with its least and its most,
 * so a percentile is good to 0.2%, and exact where many packets wait just as long. */
#ifndef QL_SIM_WAITS_H
#define QL_SIM_WAITS_H

#include "base/work.h"

struct ql_wait_bin {
    double count, min, max;
};

/* Check work->failed. */
struct ql_wait_bin *ql_waits_new(struct ql_work *work);

void ql_count_wait(struct ql_wait_bin *bins, double wait);
double ql_wait_percentile(const struct ql_wait_bin *bins, double percentile);

#endif
