/* When a truncated solution is accurate enough.
 *
 * A solver leaves out what has a probability below the cut c. Let p be the smallest result that
 * must be accurate. The omitted part has a probability of about c, so the relative error of p is
 * about c/p. If the solver omits the tail of the service time distribution (mg1_tail.c), c/p is a
 * bound on the error, and the job sets `cut_is_bound`. If it omits rare phases, c/p is only an
 * estimate, because those phases may cause all of the loss.
 *
 * Let c0 be the cut of the solution before, and d the relative change in the results since then. A
 * solution is accepted by the first of these rules that applies.
 *
 * 1. During a search, it is enough to know whether p is above or below the target T:
 *
 *        c/p <= DECIDED min(|log(p/T)|, 1)
 *
 * 2. The cut is low enough:
 *
 *        c/p <= ACCEPTED, and unless that is a bound, d (c/c0)^(3/4) < 10 AGREED
 *
 *    d is the error of the solution before. Errors should fall as c/c0, and the power 3/4
 *    allows for a slower fall. Two solutions that are both too small to matter need not agree.
 *
 * 3. The cut is low enough for every result but the loss, and a much lower cut changed nothing:
 *
 *        d < AGREED, where c is about c0^2
 *
 *    A loss of 1e-200 comes from a long run of likely events, and needs no cut of 1e-212. This rule
 *    applies only if `cut_is_bound` is set, or if the loss is below QL_TINY. For so small a loss,
 *    only the logarithm is reported, so d uses the relative change in the logarithm.
 *
 * If none applies, the next cut is AIMED p. */
#include "numeric/refine.h"

#include <math.h>

/* Results must be accurate to 1e-9. These tolerances are tighter, because the errors of thousands
 * of truncated parts may add up. */
static const double ACCEPTED = 1e-12;
static const double AGREED = 1e-11;

/* If `cut_is_bound` is set, each cut after the first is rounded down to a power of GRAIN. The
 * points of a sweep then tend to use the same cut, and can reuse a cached matrix elimination. */
static const double GRAIN = 1e-30;

static const double DECIDED = 1e-4;

static const double AIMED = 1e-14;     /* so that a result that moves a little is still accepted */
static const double LEAST_STEP = 1e-6; /* from one cut to the next, for the two to show a trend */

int ql_underflow(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ERANGE,
                   "underflow: the loss is below about 1e-280, and depends on probabilities that "
                   "are too small for double precision");
}

/* Every member of a trial is a log, so a ratio such as c/p is a difference in the code below. */

static bool is_tiny(struct ql_trial trial)
{
    return trial.loss < log(QL_TINY);
}

/* The log of p. Results below job->enough need not be accurate. */
static double smallest_needed(const struct ql_refinement *job, struct ql_trial trial)
{
    return fmax(trial.smallest, job->enough);
}

/* d: the sum of the relative changes in all the results. */
static double change_since(struct ql_trial before, struct ql_trial now)
{
    double change = 0;
    if (now.loss != before.loss)
        change = fabs(now.loss - before.loss) / (is_tiny(now) ? -now.loss : 1);
    for (size_t i = 0; i < QL_FURTHER_RESULTS; i++)
        change += fabs(now.further[i] - before.further[i]);
    return change;
}

static bool is_accepted(const struct ql_refinement *job, struct ql_trial now,
                        struct ql_trial before)
{
    const double log_p = smallest_needed(job, now);
    const double d = change_since(before, now);

    /* Rule 1. The target is T = enough / QL_FAR_BELOW. */
    const double from_target = fmin(fabs(now.smallest - job->enough + log(QL_FAR_BELOW)), 1);
    if (ql_is_probe(job->enough) && now.cut <= log(DECIDED * from_target) + log_p)
        return true;

    /* Rule 2. */
    if (now.cut <= log(ACCEPTED) + log_p) {
        const bool both_negligible = now.loss < job->enough && before.loss < job->enough;
        const double expected_error = d * exp((now.cut - before.cut) * 3 / 4);
        return job->cut_is_bound || both_negligible || expected_error < 10 * AGREED;
    }

    /* Rule 3. */
    return (job->cut_is_bound || is_tiny(now)) && now.cut <= log(ACCEPTED) + now.smallest_further &&
           d < AGREED && isfinite(now.loss);
}

/* The log of the cut to try after a solution that was not accepted. */
static double next_cut(const struct ql_refinement *job, struct ql_trial now)
{
    if (now.cut <= job->lowest_cut)
        return -INFINITY;
    double cut = log(AIMED) + smallest_needed(job, now);

    /* If c was too high, p may be far too low, and AIMED p would be a needlessly low cut. So this
     * step goes no lower than c^2 if `cut_is_bound` is set, or if AIMED p is at most c^5. */
    if (job->cut_is_bound || cut <= 5 * now.cut)
        cut = fmax(2 * now.cut, cut);
    cut = fmin(cut, now.cut + log(LEAST_STEP));
    if (job->cut_is_bound) {
        const double needed = fmin(cut, log(AIMED) + now.smallest_further);
        cut = log(GRAIN) * ceil(needed / log(GRAIN) - 1e-9);
    }
    return fmax(cut, job->lowest_cut);
}

int ql_refine(struct ql_work *work, const struct ql_refinement *job)
{
    struct ql_trial before = {.cut = NAN, .loss = NAN};
    for (double cut = job->first_cut;;) {
        const struct ql_chunk *mark = work->newest;
        struct ql_trial now = {.cut = cut};
        const int status = job->solve(work, job->context, &now);
        ql_release(work, mark);
        if (status != QLOSS_OK || now.exact || isinf(now.cut) || is_accepted(job, now, before))
            return status;
        if (job->cut_is_bound && isinf(now.loss) && now.cut < 2 * log(QL_TINY))
            return ql_underflow(work);
        cut = next_cut(job, now);
        before = now;
    }
}
