/* A cut c moves a result p by about c/p of itself. A solution is accepted in either of two cases.
 *
 * 1. c/p is below ACCEPTED. Where that is no bound, the solution before, with the cut c0, must
 *    confirm it. The two differ by the error d of that one. The error should fall as c/c0, and
 *    d (c/c0)^(3/4) must be small, which allows for a slower fall.
 * 2. c is the square of c0, and the loss has stayed the same. That spares a deep loss the
 * needlessly low cut of case 1. It holds for a bounded cut, and for a loss below the range of
 * doubles, of which only the logarithm is reported. *
 * A probe of a search need only tell on which side of the target it lies. */
#include "numeric/refine.h"

#include <math.h>

/* The promise is 1e-9. These leave room for a sum over thousands of parts that are cut. */
static const double ACCEPTED = 1e-12;
static const double AGREED = 1e-11;

static const double DECIDED = 1e-4; /* c/p, over the log of the ratio to the target */
static const double GRAIN =
    1e-30; /* bounded cuts are its powers, so that the points of a sweep share them */
static const double AIMED = 1e-14;     /* so that a result that moves a little is still accepted */
static const double LEAST_STEP = 1e-6; /* from one cut to the next, for the two to show a trend */

int ql_underflow(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ERANGE,
                   "underflow: the loss is below about 1e-280, and comes from events that are "
                   "themselves too unlikely for double precision");
}

static bool accepted(const struct ql_refinement *job, struct ql_trial now, struct ql_trial before)
{
    const bool tiny = now.loss < log(QL_TINY);
    const bool irrelevant = now.loss < job->enough && before.loss < job->enough;
    double change =
        now.loss == before.loss ? 0 : fabs(now.loss - before.loss) / (tiny ? -now.loss : 1);
    for (size_t i = 0; i < QL_FURTHER_RESULTS; i++)
        change += fabs(now.further[i] - before.further[i]);
    const double from_target = fmin(fabs(now.smallest - job->enough + log(QL_FAR_BELOW)), 1);
    if (ql_is_probe(job->enough) &&
        now.cut <= log(DECIDED * from_target) + fmax(now.smallest, job->enough))
        return true;
    if (now.cut <= log(ACCEPTED) + fmax(now.smallest, job->enough))
        return job->bounded || irrelevant ||
               change * exp((now.cut - before.cut) * 3 / 4) < 10 * AGREED;
    return (job->bounded || tiny) && now.cut <= log(ACCEPTED) + now.others && change < AGREED &&
           isfinite(now.loss);
}

int ql_refine(struct ql_work *work, const struct ql_refinement *job)
{
    struct ql_trial before = {.cut = NAN, .loss = NAN};
    for (double cut = job->first;;) {
        const struct ql_chunk *mark = work->newest;
        struct ql_trial now = {.cut = cut};
        const int status = job->solve(work, job->context, &now);
        ql_release(work, mark);
        if (status != QLOSS_OK || now.exact || isinf(now.cut) || accepted(job, now, before))
            return status;

        /* A result from too high a cut can be far too low, so the cut is only squared if that asks
         * for more than its fifth power. */
        const double wanted = log(AIMED) + fmax(now.smallest, job->enough);
        cut = fmin(!job->bounded && wanted > 5 * now.cut ? wanted : fmax(2 * now.cut, wanted),
                   now.cut + log(LEAST_STEP));
        cut = job->bounded
                  ? log(GRAIN) * ceil(fmin(cut, log(AIMED) + now.others) / log(GRAIN) - 1e-9)
                  : cut;
        if (job->bounded && isinf(now.loss) && now.cut < 2 * log(QL_TINY))
            return ql_underflow(work);
        cut = now.cut > job->lowest ? fmax(cut, job->lowest) : -INFINITY;
        before = now;
    }
}
