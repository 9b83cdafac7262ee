/* What every fit of traffic gives, and what a fit of a trace is asked for. */
#ifndef QL_FIT_FITTED_H
#define QL_FIT_FITTED_H

#include "trace/trace.h"
#include "traffic/source.h"

struct ql_fitted {
    size_t phases;
    double *rates, *Q; /* Q has its diagonal */
    double *D1;        /* if not NULL, packets change the phase; Q is then D0 */
    double mean_rate;
    double tm, error, drift, hurst, loglik; /* each fit sets those that it has */
    bool unsettled;                         /* an iteration was cut off */
};

int ql_fitted_new(struct ql_work *work, size_t phases, struct ql_fitted *fitted);

/* Multiplies every rate by `factor`, and sets Q's diagonal and the mean rate. */
int ql_fitted_finish(struct ql_work *work, struct ql_fitted *fitted, double factor);

enum { QL_MOST_SCALE_PHASES = 32, QL_MOST_EM_PHASES = 256 };

#define QL_POOR_FIT 2 /* a ratio of the losses */

struct ql_trace_fit {
    int (*fit)(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
               struct ql_fitted *fitted);
    size_t phases; /* by scales, the most */
    bool sized;    /* the replay serves the trace's own sizes, each with so many bytes more: */
    double framing;
};

#endif
