/* Evenly spaced packets, bursts of a fixed length and stalls would keep their relative offsets for
 * ever. So the simulator draws the offsets again at intervals. A pause follows each draw, in which
 * the queue settles and no packet is counted. This file plans those intervals, and arrivals.c
 * carries out the plan. Times are in mean service times. */
#ifndef QL_SIM_OFFSETS_H
#define QL_SIM_OFFSETS_H

#include "qloss-sim/engine/types.h"

struct ql_offset_plan {
    bool redraws;  /* the offsets are drawn more than once */
    double period; /* the longest period of the sources with fixed durations, or 0 */
    double pause;  /* the warm-up after a draw: packets are sent, but not counted */
    double
        silence;  /* the first part of the pause, in which nothing is sent and the queue empties */
    bool refills; /* each source sends an extra packet at a draw, to keep the buffer full */
    double counted; /* the time from the end of a pause to the next draw */
    double packets; /* the flow's packets that are counted for each draw */
    double repeats; /* how often one draw can repeat the same loss */
};

/* Whether the sources of class c space their packets evenly, at a rate that never changes. */
bool ql_is_steady(const struct ql_sim *sim, size_t c);

/* Whether only offsets are random, and the worst offsets are known. A run can then show that no
 * packet is ever lost. */
bool ql_has_worst_offsets(const struct ql_sim *sim);

/* `span` is the number of packets that a block spans, or 0 without a block. */
int ql_plan_offsets(struct ql_work *work, const struct ql_sim *sim, size_t links, size_t span,
                    struct ql_offset_plan *plan);

#endif
