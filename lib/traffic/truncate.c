/* Leaving out the phases less likely than eps changes a result p by about eps/p or less. That is
 * an observation, not a theorem; the tests compare truncated models with whole ones. */
#include "traffic/truncate.h"

#include "numeric/wide.h"

#include <math.h>

enum { FEW = 64 }; /* phases that cost too little to be worth a second solve */

static const double FIRST = 1e-20;    /* eps over the guess at p */
static const double ACCEPTED = 1e-11; /* eps over p */
static const double AIMED = 1e-13;
static const double WORTH_CUTTING = 1.5; /* all the phases, over those that proved too few */
static const double LAST = 1e-304;       /* past this, a phase is only kept by keeping all */

static double first_threshold(const struct qloss_queue *queue, double log_guess)
{
    bool counted = false;
    for (size_t c = 0; c < queue->classes; c++)
        counted = counted || (queue->sources[c].count > 1 && queue->sources[c].phases > 1);
    const bool whole = ql_phase_count(queue) <= (counted ? FEW : QL_MAX_PHASES);
    return whole ? -INFINITY : fmax(log(FIRST) + log_guess, log(LAST));
}

int ql_first_truncation(struct ql_work *work, const struct qloss_queue *queue, struct ql_mmpp *mmpp)
{
    return ql_superpose(work, queue, first_threshold(queue, 0), mmpp);
}

int ql_truncated(struct ql_work *work, const struct qloss_queue *queue,
                 const struct ql_truncation *job)
{
    const double all = ql_phase_count(queue);
    double log_eps = first_threshold(queue, fmax(job->log_guess, job->log_enough));
    for (double log_before = NAN;;) {
        const struct ql_chunk *mark = work->newest;
        struct ql_mmpp mmpp;
        double log_p = 0;
        QL_TRY(ql_superpose(work, queue, log_eps, &mmpp));
        const int status = job->solve(work, &mmpp, job->context, &log_p);
        ql_release(work, mark);
        if (status != QLOSS_OK || mmpp.whole || isinf(log_eps))
            return status;

        /* No eps is small enough for a result below the range of doubles. Such a loss is small
         * because the buffer is long, and it is enough that squaring eps leaves its log alone. */
        const double log_needed = fmax(log_p, job->log_enough);
        if (log_eps <= log(ACCEPTED) + log_needed ||
            (log_p < log(QL_TINY) && fabs(log_p / log_before - 1) < ACCEPTED))
            return QLOSS_OK;
        log_before = log_p;

        /* A result from too few phases can be far too low, so eps is at most squared. */
        const bool saves = log_eps > log(LAST) && all > WORTH_CUTTING * (double)mmpp.phases;
        if (!saves && all <= QL_MAX_PHASES)
            log_eps = -INFINITY;
        else if (log_eps > log(LAST))
            log_eps = fmax(fmax(2 * log_eps, log(AIMED) + log_needed), log(LAST));
        else
            return ql_underflow(work);
    }
}

int ql_underflow(struct ql_work *work)
{
    return QL_FAIL(work, QLOSS_ERANGE,
                   "underflow: the loss is below about 1e-280, and comes from phases that are "
                   "themselves too unlikely for double precision");
}
