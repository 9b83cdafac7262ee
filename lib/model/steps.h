/* Calls a tool's three steps: read, solve and write. Checking a sweep needs only the first. An
 * answer needs all three. run/jobs.c and run/loop.c call these functions, and so does the search.
 */
#ifndef QL_MODEL_STEPS_H
#define QL_MODEL_STEPS_H

#include "output/writer.h"

/* Has the tool read the parameters into params->model. */
int ql_read_step(const struct ql_params *params);

/* The same, and also checks the solver's limits. The values may be only a trial, so the warnings
 * about them are dropped. */
int ql_check_step(const struct ql_params *params);

/* Reads, solves and writes. */
int ql_answer_steps(const struct ql_params *params, struct ql_writer *out);

#endif
