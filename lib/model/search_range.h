/* The values that a search may try for each kind of key, and the value that it tries first. */
#ifndef QL_MODEL_SEARCH_RANGE_H
#define QL_MODEL_SEARCH_RANGE_H

#include "model/trial.h"

/* The size of one packet, in the unit of x. */
double ql_one_packet(const struct ql_search *s);

/* Returns true if the flow shares the buffer with another class or with background traffic. */
bool ql_has_other_traffic(const struct ql_params *params);

/* Returns true if the key is a buffer, and max_late= is the only target. */
bool ql_wants_largest_buffer(const struct ql_search *s);

/* The smallest x that the search may try. */
double ql_least_value(const struct ql_search *s, double guess);

/* Rounds a step from `from` to `to` outward, and keeps it within the key's range. */
double ql_limit_step(const struct ql_search *s, double guess, double from, double to, bool upward);

/* A value that gives a load near 0.8. The load is proportional to the sources, and inversely
 * proportional to a capacity. */
int ql_first_guess(struct ql_search *s, double *guess);

#endif
