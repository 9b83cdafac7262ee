/* A tool copies the columns of its input to its output, so a row may hold the keys and results of
 * earlier tools. These functions catch the cases where that would mislead. point.c and model.c call
 * them. */
#ifndef QL_MODEL_CARRY_H
#define QL_MODEL_CARRY_H

#include "output/columns.h"

/* Refuses a row that lacks vector keys because an earlier tool did not copy them. */
int ql_check_left_out(const struct ql_params *params);

/* Warns of input columns that could be mistaken for this tool's results or for keys, and of those
 * that a result replaces. */
int ql_warn_of_carried(const struct ql_params *params, const struct ql_table_layout *layout);

/* Warns if a model that was fitted to a trace is used outside the range that the fit checked. */
void ql_warn_off_grid(const struct ql_params *params, double load, double K, enum qloss_law law);

#endif
