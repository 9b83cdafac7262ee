/* The accuracy loop. A solver leaves out what has a probability below some cut: unlikely phases, or
 * the tail of a service law. How low the cut must be depends on the result, so the model is solved
 * again with lower cuts until one is known to be low enough. */
#ifndef QL_NUMERIC_REFINE_H
#define QL_NUMERIC_REFINE_H

#include "numeric/wide.h"

#include <math.h>

/* A search sets `enough` to this fraction of its target. */
#define QL_FAR_BELOW 1e-3

static inline bool ql_is_probe(double log_enough)
{
    return log_enough > log(QL_TINY);
}

enum { QL_FURTHER_RESULTS = 10 };

/* The results of one solution. All the numbers are natural logs. */
struct ql_trial {
    double cut; /* the solver may lower the one that it was given */
    double loss;
    double further[QL_FURTHER_RESULTS]; /* the other results, such as the mean wait */

    /* The smallest result that must be accurate. */
    double smallest;         /* of the loss and the further results */
    double smallest_further; /* of the further results alone; 0 if there are none */

    bool exact; /* nothing was left out */
};

struct ql_refinement {
    /* Solves with trial->cut. What it allocates does not outlive the call. */
    int (*solve)(struct ql_work *work, void *context, struct ql_trial *trial);
    void *context;

    /* These three are natural logs. */
    double first_cut;
    double lowest_cut; /* the lowest finite cut; the next is -INFINITY, which keeps everything */
    double enough;     /* smaller results need not be accurate */

    bool cut_is_bound; /* the cut is known to bound the error; else that has to be confirmed */
};

int ql_refine(struct ql_work *work, const struct ql_refinement *job);

/* Returns QLOSS_ERANGE, and sets the error message. */
int ql_underflow(struct ql_work *work);

#endif
