/* When the copies of a lost packet are sent, and which of them are in time.
 *
 * One data packet is sent in each slot. The receiver notices a loss when the next packet arrives,
 * which is d slots later. Copy r, counted from 0, is sent
 *
 *     d / lambda + rtt + r retry
 *
 * seconds after the original, and is in time if that is at most the latency. The copy is lost if
 * the slot d + s + r g after the original's is a bad one. */
#ifndef QL_ARQ_SCHEDULE_H
#define QL_ARQ_SCHEDULE_H

#include <math.h>
#include <stdint.h>

/* The most slots in rtt, retry or latency, and the most copies of one packet. */
#define QL_MAX_SLOTS 1e12

/* Times that differ by less than this fraction are equal. It covers the rounding of decimal input
 * and of the sums below, and is far less than one slot in QL_MAX_SLOTS. */
#define QL_SAME_TIME 4e-15

struct ql_schedule {
    double lambda;              /* slots per second */
    double rtt, retry, latency; /* seconds */
    uint64_t s, g;              /* rtt and retry in whole slots */
    double return_loss;         /* the probability that a request is lost */
};

/* The nearest whole number of slots, and at least 1. A half is rounded up. */
static inline uint64_t ql_whole_slots(double seconds, double lambda)
{
    return (uint64_t)fmax(round(seconds * lambda * (1 + QL_SAME_TIME)), 1);
}

/* The longest latency that is within QL_MAX_SLOTS, and far from overflow. */
static inline double ql_longest_latency(const struct ql_schedule *schedule)
{
    return fmin(QL_MAX_SLOTS * fmin(1 / schedule->lambda, schedule->retry), 1e300);
}

/* The seconds from the original to copy r. */
static inline double ql_copy_time(const struct ql_schedule *schedule, uint64_t d, uint64_t r)
{
    return (double)d / schedule->lambda + schedule->rtt + (double)r * schedule->retry;
}

/* The slots from the original to copy r. */
static inline uint64_t ql_copy_slot(const struct ql_schedule *schedule, uint64_t d, uint64_t r)
{
    return d + schedule->s + r * schedule->g;
}

/* The seconds that copy r has to spare. It is negative if the copy is late. */
static inline double ql_spare_time(const struct ql_schedule *schedule, uint64_t d, uint64_t r)
{
    return schedule->latency * (1 + QL_SAME_TIME) - ql_copy_time(schedule, d, r);
}

/* R(d): the number of copies that are in time. The division may be off by one, so the sign of
 * ql_spare_time() decides. */
static inline uint64_t ql_copies_in_time(const struct ql_schedule *schedule, uint64_t d)
{
    uint64_t copies = (uint64_t)fmax(ql_spare_time(schedule, d, 0) / schedule->retry - 1, 0);
    while (ql_spare_time(schedule, d, copies) >= 0)
        copies++;
    return copies;
}

/* The largest d for which copy r is in time, or 0 if there is none. */
static inline uint64_t ql_latest_notice(const struct ql_schedule *schedule, uint64_t r)
{
    uint64_t d = (uint64_t)fmax(ql_spare_time(schedule, 0, r) * schedule->lambda - 1, 0);
    while (ql_spare_time(schedule, d + 1, r) >= 0)
        d++;
    return d;
}

#endif
