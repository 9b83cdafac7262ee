/* Times a computation inside the process, for the programs that compare two solvers. */
#ifndef BEST_TIME_H
#define BEST_TIME_H

#include "base/work.h"

#include <math.h>
#include <time.h>

/* Repeats `compute` until `repeat_for` seconds of CPU time have passed, and returns its least time.
 * Returns INFINITY if it fails. */
static inline double best_time(int (*compute)(struct ql_work *work, const void *job),
                               const void *job, double repeat_for)
{
    double best = INFINITY;
    for (double total = 0; total < repeat_for;) {
        struct ql_work work = {0};
        const clock_t start = clock();
        const int status = compute(&work, job);
        const double seconds = (double)(clock() - start + 1) / CLOCKS_PER_SEC;
        ql_release(&work, NULL);
        if (status != QLOSS_OK)
            return INFINITY;
        best = fmin(best, seconds);
        total += seconds;
    }
    return best;
}

#endif
