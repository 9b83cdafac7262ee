/* The residual loss falls in steps, at the times of the copies. Bisection finds the step, and the
 * search's `evaluate` gives its exact time. */
#include "search.h"

/* A residual loss that exceeds the target by less than this fraction meets it. */
static const double SAME_LOSS = 1e-12;

bool ql_meets_target(double residual, double max_residual)
{
    return residual <= max_residual * (1 + SAME_LOSS);
}

/* Doubles the latency until it meets the target. */
static int find_enough(struct ql_work *work, const struct ql_latency_search *search,
                       struct ql_resent *resent)
{
    const double longest = ql_longest_latency(search->schedule);
    double latency = ql_copy_time(search->schedule, 1, 0);
    for (;;) {
        QL_TRY(search->evaluate(search->context, fmin(latency, longest), resent));
        if (ql_meets_target(resent->residual.value, search->max_residual))
            return QLOSS_OK;
        if (latency >= longest)
            return QL_FAIL(work, QLOSS_ENOANSWER,
                           "no latency meets max_residual=%g; even a latency of %g s leaves a "
                           "residual loss of %.4g",
                           search->max_residual, longest, resent->residual.value);
        latency *= 2;
    }
}

int ql_find_least_latency(struct ql_work *work, const struct ql_latency_search *search,
                          struct ql_resent *resent)
{
    QL_TRY(find_enough(work, search, resent));
    double too_short = 0;
    while (resent->latency - too_short > 4 * QL_SAME_TIME * resent->latency) {
        const double middle = (too_short + resent->latency) / 2;
        struct ql_resent trial;
        QL_TRY(search->evaluate(search->context, middle, &trial));
        if (ql_meets_target(trial.residual.value, search->max_residual))
            *resent = trial;
        else
            too_short = middle;
    }
    return QLOSS_OK;
}
