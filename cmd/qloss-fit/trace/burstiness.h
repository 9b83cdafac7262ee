/* Measures how bursty a trace is. em.c and scales.c call it before they fit. */
#ifndef QL_FIT_TRACE_BURSTINESS_H
#define QL_FIT_TRACE_BURSTINESS_H

#include "trace/trace.h"

/* The variance of a trace's counts, scale by scale. */
struct ql_burstiness {
    double hurst;
    bool poisson; /* the variance matches a Poisson stream's at every scale */
    bool smooth;  /* the variance never exceeds a Poisson stream's, and is smaller at the shortest
                     scale */
};

/* QLOSS_ENOANSWER if the trace is too short to fit. */
int ql_trace_burstiness(struct ql_work *work, const struct ql_trace *trace,
                        struct ql_burstiness *burstiness);

#endif
