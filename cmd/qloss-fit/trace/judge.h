/* Compares the losses of a candidate model with those of the trace's replay. */
#ifndef QL_FIT_TRACE_JUDGE_H
#define QL_FIT_TRACE_JUDGE_H

#include "qloss-fit/trace/candidate.h"

/* The candidate as a source, with D1 only if its packets change the phase. */
int ql_candidate_source(struct ql_work *work, const struct ql_candidate *c,
                        struct qloss_source *source);

/* Computes the target's other members from its losses and its packets. */
void ql_prepare_target(struct ql_target *target);

enum ql_evaluation {
    QL_EVAL_EXACT,        /* solves at every point that is judged, and gives only the error */
    QL_EVAL_INTERPOLATED, /* solves for the octaves and interpolates, which is good to a few per
                             cent */
    QL_EVAL_PERTURBED /* after a slight change: solves at a few loads, and interpolates the change
                       */
};

int ql_evaluate_candidate(struct ql_work *work, const struct ql_target *target,
                          enum ql_evaluation mode, struct ql_candidate *candidate);

#endif
