/* Leaving out the phases less likely than eps changes a result p by about eps/p or less. That is
 * an observation, not a theorem; the tests compare truncated models with whole ones. */
#include "traffic/truncate.h"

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
    double log_eps = first_threshold(queue, fmax(job->log_guess, job->log_enough));
    for (;;) {
        const struct ql_chunk *mark = work->newest;
        struct ql_mmpp mmpp;
        double log_p = 0;
        QL_TRY(ql_superpose(work, queue, log_eps, &mmpp));
        const int status = job->solve(work, &mmpp, job->context, &log_p);
        ql_release(work, mark);
        if (status != QLOSS_OK || mmpp.whole || isinf(log_eps))
            return status;
        log_p = fmax(log_p, job->log_enough);
        if (log_eps <= log(ACCEPTED) + log_p)
            return QLOSS_OK;
        /* A result from too few phases can be far too low, so eps is at most squared. */
        const double next = fmax(2 * log_eps, log(AIMED) + log_p);
        const double all = ql_phase_count(queue);
        const bool saves = log_eps > log(LAST) && all > WORTH_CUTTING * (double)mmpp.phases;
        if (!saves && all <= QL_MAX_PHASES)
            log_eps = -INFINITY;
        else if (log_eps > log(LAST))
            log_eps = fmax(next, log(LAST));
        else
            return QL_FAIL(work, QLOSS_ELIMIT,
                           "the result underflows: it is below 1e-290, where no phase may be left "
                           "out, and all of them are past the limit of %d phases",
                           QL_MAX_PHASES);
    }
}
