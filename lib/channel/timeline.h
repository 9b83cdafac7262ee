/* Builds the time table, which counts the packets and the losses in each interval. Only the current
 * interval is in memory, and each non-empty interval goes to a callback when it ends. The log
 * readers and the simulator use this. */
#ifndef QL_CHANNEL_TIMELINE_H
#define QL_CHANNEL_TIMELINE_H

#include "base/work.h"

struct ql_interval {
    double time; /* of its start */
    double seen, lost;
    double size; /* of the packets seen */
    double held; /* the peak occupancy of the buffer */
};

/* Set `every`, and `put` if the intervals are wanted; zero the rest. Times are seconds, and must
 * not fall. Intervals are counted from the first packet. */
struct ql_timeline {
    double every;
    int (*put)(void *context, const struct ql_interval *interval);
    void *context;
    int status;  /* of the first `put` that failed */
    double peak; /* the largest size of an interval */
    bool started;
    double origin, end; /* of the open interval */
    struct ql_interval open;
};

/* Adds `count` packets of one size, all lost or all kept. The first is at `time`, and the others
 * follow `step` apart. */
void ql_timeline_add(struct ql_timeline *t, double time, double step, double count, bool lost,
                     double size);
/* Records the buffer's occupancy at this time. */
void ql_timeline_hold(struct ql_timeline *t, double time, double held);
/* Passes the current interval to `put`. Call it after the last packet. */
int ql_timeline_end(struct ql_timeline *t);

#endif
