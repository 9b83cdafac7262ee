/* The trials of a search solve nearly the same queue. So each trial's iteration starts from the
 * last solution that had the same phases. The solutions are kept in a memo that belongs to the
 * search. A set of phases is known by its stationary distribution, log_pi.
 *
 * A solution has a row for each phase, and a column for each level from the lowest up. */
#ifndef QL_NUMERIC_WARM_START_H
#define QL_NUMERIC_WARM_START_H

#include "base/memo.h"
#include "numeric/matrix.h"

/* Keeps a solution that stands for so many sweeps. If memory is short, nothing is kept. */
void ql_keep_solution(struct ql_memo *memo, const double *log_pi, struct ql_mat solution,
                      double sweeps);

/* Fills `start` from the kept solution, and returns the sweeps that it stands for. If no solution
 * is near enough, it returns 0 and leaves `start` unchanged. */
double ql_recall_solution(struct ql_memo *memo, const double *log_pi, struct ql_mat start);

#endif
