/* What passes from one tool to the next, and what must not pass unnoticed. */
#ifndef QL_MODEL_CARRY_H
#define QL_MODEL_CARRY_H

#include "params/params.h"

/* Refuses a row that lacks vector keys which an earlier tool left out. */
int ql_check_left_out(struct ql_point *point);

/* Warns where a model that was fitted to a trace is asked what the fit did not cover. */
void ql_warn_off_grid(struct ql_point *point, double K, enum qloss_law law);

/* Warns of results in the input that could be taken for this tool's, or for keys. */
void ql_warn_of_carried(struct ql_point *point);

#endif
