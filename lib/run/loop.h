/* The loop: each worker takes some points from the jobs, answers them into its batch, and hands
 * that to the ordered. */
#ifndef QL_RUN_LOOP_H
#define QL_RUN_LOOP_H

#include "output/stdout.h"
#include "run/options.h"

/* Answers all the points. What a point says is written; *exit_status is the worst they call for. */
int ql_run_points(struct ql_work *work, struct ql_form *form, const struct ql_options *options,
                  struct ql_output *output, int *exit_status);

#endif
