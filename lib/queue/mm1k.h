/* Poisson arrivals and exponential service, where closed forms exist. */
#ifndef QL_QUEUE_MM1K_H
#define QL_QUEUE_MM1K_H

#include "base/work.h"

/* All the measures for a lone flow. With others in the buffer, `lambda` is the total rate, and
 * mean_burst and gap are those of all the traffic. */
void ql_mm1k(double lambda, double mu, size_t K, struct qloss_measures *measures);

/* Messages of a geometric number of packets arrive at once, and join only if they fit whole. Gives
 * the share of messages refused, and all the measures but mean_burst and gap. */
int ql_mm1k_messages(struct ql_work *work, double lambda, double mu, size_t K, double mean_block,
                     struct qloss_measures *measures, double *block_loss);

#endif
