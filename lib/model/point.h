/* What the run loop does with one point: plan the columns, check the point, or answer it. These
 * functions add what all the tools share to the tool's own steps, including the search of solve=.
 */
#ifndef QL_MODEL_POINT_H
#define QL_MODEL_POINT_H

#include "output/writer.h"

/* For the first point of the run: makes the layout, and warns of misleading input columns. */
int ql_plan_run(struct ql_params *first, struct ql_schema *schema, struct ql_table_layout *layout);

/* Finds bad input without solving anything. `layout` is NULL before the run is planned. */
int ql_check_point(struct ql_params *params, const struct ql_table_layout *layout);

int ql_answer_point(struct ql_params *params, struct ql_writer *out);

#endif
