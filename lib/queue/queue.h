/* The entry point for a buffer with Markovian arrivals. It validates the queue, and chooses the
 * solver. */
#ifndef QL_QUEUE_QUEUE_H
#define QL_QUEUE_QUEUE_H

#include "queue/request.h"
#include "traffic/map.h"

/* Checks the queue, the limits and the memory that the request needs, but does not solve. */
int ql_queue_check(struct ql_work *work, const struct qloss_queue *queue,
                   const struct ql_request *request);
int ql_queue_answer(struct ql_work *work, const struct qloss_queue *queue,
                    const struct ql_request *request);

/* The measures with no limit on the queue, whose load must be below 1. Its K is not read. */
int ql_unlimited_answer(struct ql_work *work, const struct qloss_queue *queue,
                        const struct ql_request *request);

/* The same for traffic as it is, with no truncation; the queue's sources are not read. */
int ql_answer_map(struct ql_work *work, const struct qloss_queue *queue, const struct ql_map *map,
                  const struct ql_request *request);

/* Poisson arrivals and exponential service, where closed forms exist. */

/* The mean of the law on 0..top that is proportional to exp(k log_rho). */
double ql_geometric_mean_level(double log_rho, double top);

/* All the measures for a lone flow. With others in the buffer, `lambda` is the total rate, and
 * mean_burst and gap are those of all the traffic. */
void ql_mm1k(double lambda, double mu, size_t K, struct qloss_measures *measures);

/* Messages of a geometric number of packets arrive at once, and join only if they fit whole. Gives
 * the share of messages refused, and all the measures but mean_burst and gap. */
int ql_mm1k_messages(struct ql_work *work, double lambda, double mu, size_t K, double mean_block,
                     struct qloss_measures *measures, double *block_loss);

#endif
