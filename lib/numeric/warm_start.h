/* The trials of a search solve nearly the same queue. So each trial's iteration starts from the
 * last solution that had the same phases. The solutions are kept in a memo that belongs to the
 * search. The memo's key is log_pi, the logarithms of the phases' stationary probabilities.
 *
 * A solution has a row for each phase, and a column for each level from the lowest up. */
#ifndef QL_NUMERIC_WARM_START_H
#define QL_NUMERIC_WARM_START_H

#include "base/memo.h"
#include "numeric/matrix.h"

/* Keeps a copy of `solution`. `sweeps` is the count in struct ql_stopping after the iteration. Both
 * functions set work->failed and return QLOSS_ENOMEM if an allocation in the memo fails. */
int ql_keep_solution(struct ql_work *work, struct ql_memo *memo, const double *log_pi,
                     struct ql_mat solution, double sweeps);

/* Fills `start` from the kept solution, and sets *sweeps to the sweeps that an iteration would take
 * to reach that start. If no kept solution is near enough, *sweeps is 0 and `start` is unchanged.
 */
int ql_recall_solution(struct ql_work *work, struct ql_memo *memo, const double *log_pi,
                       struct ql_mat start, double *sweeps);

#endif
