/* The main loop of every tool. Each worker thread takes a job (jobs.h), answers its points into a
 * batch of text, and submits the batch for printing (ordered_output.h). filter.c calls it. */
#ifndef QL_RUN_LOOP_H
#define QL_RUN_LOOP_H

#include "output/stdout.h"
#include "run/options.h"

/* Answers all the points, and prints their rows and messages. *exit_status is the worst of the
 * points'. The function itself fails only if the run cannot start. */
int ql_run_points(struct ql_work *work, const struct ql_tool *tool,
                  const struct ql_options *options, struct ql_output *output, int *exit_status);

#endif
