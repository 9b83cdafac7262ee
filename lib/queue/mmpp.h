/* Markov-modulated Poisson arrivals at one server with a finite buffer. */
#ifndef QL_MMPP_H
#define QL_MMPP_H

#include "queue/request.h"
#include "traffic/superpose.h"

/* Checks the queue, the limits and the memory that the request needs, without the work. */
int ql_mmpp_check(struct ql_work *work, const struct qloss_queue *queue,
                  const struct ql_request *request);

int ql_mmpp_answer(struct ql_work *work, const struct qloss_queue *queue,
                   const struct ql_request *request);

/* The rest takes the stream as it is, and reads only mu, K and service from the queue. */

/* Exponential service: the measures, in O(log K). */
int ql_exp_measures(struct ql_work *work, const struct qloss_queue *queue,
                    const struct ql_mmpp *mmpp, const struct ql_request *request);

/* Exponential service: the flow's loss alone, for K, 2K, 4K, ..., `count` in all. */
int ql_exp_log_losses(struct ql_work *work, const struct ql_mmpp *mmpp, double mu, size_t K,
                      size_t count, double *log_loss);

/* Exponential service: the levels and the block. */
int ql_exp_tables(struct ql_work *work, const struct qloss_queue *queue, const struct ql_mmpp *mmpp,
                  const struct ql_request *request);

/* Any other service law: everything. */
int ql_general_answer(struct ql_work *work, const struct qloss_queue *queue,
                      const struct ql_mmpp *mmpp, const struct ql_request *request);

#endif
