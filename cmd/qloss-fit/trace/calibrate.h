/* Adjusts a candidate model until its losses match those of the trace's replay. */
#ifndef QL_FIT_TRACE_CALIBRATE_H
#define QL_FIT_TRACE_CALIBRATE_H

#include "qloss-fit/trace/candidate.h"

/* Makes the smallest change to each phase's rate and mean sojourn that brings the model's losses to
 * the replay's. */
int ql_calibrate(struct ql_work *work, const struct ql_target *target, size_t rounds,
                 struct ql_candidate *candidate);

#endif
