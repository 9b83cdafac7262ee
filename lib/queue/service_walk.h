/* The mean time that a continuous link spends in each state, by the iteration of numeric/sweeps.h.
 * A state is a phase, a level, and the number of steps (steps.h) that the present service has
 * taken. A sweep costs O(m K N) for m phases and services of up to N steps.
 *
 * A walk is the path of the queue through those states. It either runs for ever, which gives the
 * stationary distribution, or ends at a packet of the flow, which gives the sums for the bursts.
 * The flow is the traffic whose loss is measured; the rest is background. */
#ifndef QL_QUEUE_SERVICE_WALK_H
#define QL_QUEUE_SERVICE_WALK_H

#include "numeric/sweeps.h"
#include "traffic/steps.h"

/* What a packet of the flow does to the walk. */
enum ql_walk_rule {
    QL_NEVER_ENDS,      /* it joins the queue or is lost, so the walk is the stationary queue */
    QL_ANY_PACKET_ENDS, /* it ends the walk */
    QL_KEPT_PACKET_ENDS /* it ends the walk unless the buffer is full */
};

struct ql_service_walk;

/* A walk that ends begins as a service finishes with a full buffer. `entering` gives the weight of
 * each phase at that moment. For QL_NEVER_ENDS, `entering` is NULL. */
int ql_new_service_walk(struct ql_work *work, const struct ql_steps *steps, size_t K,
                        enum ql_walk_rule rule, const double *entering,
                        struct ql_service_walk **walk);

double ql_service_walk_size(const struct ql_steps *steps, size_t K); /* in doubles */

/* A walk's `starts` have a row for each phase. Column 0 is the mean number of steps spent with an
 * empty buffer, and column l is the mean number of services that start at level l. */
static inline size_t ql_start_columns(size_t K)
{
    return ql_max(K, 2);
}

/* Sets the values from which a stationary walk is iterated. Each phase is scaled to its share of
 * the time. */
void ql_set_walk_starts(const struct ql_service_walk *walk, struct ql_mat starts,
                        const double *log_pi);
void ql_get_walk_starts(const struct ql_service_walk *walk, struct ql_mat starts);

/* Returns QL_EUNSUITED if the iteration would take too many sweeps. */
int ql_solve_service_walk(const struct ql_work *work, struct ql_service_walk *walk,
                          struct ql_stopping *stopping);

/* The mean numbers of the flow's packets that find the buffer full, and that find room. */
struct ql_walk_packets {
    double lost, kept;
};

struct ql_walk_packets ql_count_walk_packets(const struct ql_service_walk *walk);

#endif
