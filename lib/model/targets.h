/* The keys that state the targets of a search: target= and max_late=. */
#ifndef QL_MODEL_TARGETS_H
#define QL_MODEL_TARGETS_H

#include "params/params.h"

/* Checks that solve=, target= and max_late= make sense together. */
int ql_check_targets(const struct ql_params *params);

/* Whether target=0 is given. */
bool ql_wants_no_loss(const struct ql_params *params);

/* For a model with anything random in it, which never has a loss of exactly 0. */
int ql_refuse_zero_target(const struct ql_params *params);

#endif
