/* The stationary queue of mg1.h by iteration over the phases. With many phases, that is much faster
 * than eliminating the levels with dense matrices. */
#ifndef QL_QUEUE_MG1_ITERATION_H
#define QL_QUEUE_MG1_ITERATION_H

#include "block/bursts.h"
#include "queue/mg1.h"

/* The offered load: the mean number of packets that arrive in a mean service time. The link must be
 * continuous, not slotted. */
double ql_server_load(const struct ql_server *server);

/* The number of sweeps that cost as much as elimination does. Returns 0 if the iteration is likely
 * to need more, or does not apply. */
double ql_sweeps_to_allow(const struct ql_server *server, size_t K,
                          const struct ql_request *request);

/* Fills `starts` with the rate at which services start, by phase and by level 0..K. Fills `idle`
 * with the time spent empty in each phase, in steps. Both have the same unknown factor. Returns
 * QL_EUNSUITED if that takes more than `most_sweeps`, or if the loss is too small for plain
 * doubles. */
int ql_iterate_starts(struct ql_work *work, const struct ql_server *server,
                      const struct ql_request *request, double most_sweeps, struct ql_mat starts,
                      struct ql_mat idle);

/* Adds to the two sums of block/bursts.h what happens after the service in which a packet is lost.
 * `phases[sum]` has a weight for each phase at the end of that service. */
int ql_iterate_bursts(struct ql_work *work, const struct ql_server *server, size_t K,
                      double most_sweeps, double *const phases[QL_BURST_SUMS],
                      double sums[QL_BURST_SUMS]);

#endif
