/* A service law as the number of Poisson steps that one service holds. */
#ifndef QL_TRAFFIC_SERVICE_H
#define QL_TRAFFIC_SERVICE_H

#include "numeric/wide.h"

/* In a replay or a simulation, a departure this close to an arrival comes before it. The unit is
 * the mean service time. */
#define QL_TIE 1e-9

enum { QL_MAX_STEPS = 10000000 };

struct ql_step_law {
    size_t most;
    struct ql_wide *weight; /* of 0..most steps; sums to 1 */
};

int ql_service_check(struct ql_work *work, const struct qloss_service *service);
double ql_service_scv(const struct qloss_service *service);

/* For QLOSS_MIX: the mean of the sizes. */
double ql_service_mean_size(const struct qloss_service *service);

/* With `mean` steps a service: how many to keep so that, for every packet size, more has a
 * probability below exp(log_tail). */
int ql_service_span(struct ql_work *work, const struct qloss_service *service, double mean,
                    double log_tail, size_t *most);

/* Fills in law->weight for law->most. */
int ql_service_steps(struct ql_work *work, const struct qloss_service *service, double mean,
                     struct ql_step_law *law);

#endif
