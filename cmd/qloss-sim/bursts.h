/* The keys of qloss-sim for sources that send bursts of a fixed size. */
#ifndef QL_SIM_BURSTS_H
#define QL_SIM_BURSTS_H

#include "qloss-sim/setup.h"

/* Whether burst_size describes the class's sources; and whether they send only one burst. */
bool ql_sends_bursts(const struct ql_params *params, size_t class);
bool ql_sends_one_burst(const struct ql_params *params, size_t class);

/* Refuses burst_size= and burst_period= in a class that sends no bursts. */
int ql_check_burst_keys(const struct ql_params *params, size_t class);

/* Appends a class that sends bursts to the model, if it has any sources. */
int ql_read_burst_class(const struct ql_params *params, size_t class, struct simulation *s);

#endif
