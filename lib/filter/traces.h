/* The traces of a run. Each is read once, and fitted once, however many points use it. */
#ifndef QL_TRACES_H
#define QL_TRACES_H

#include "filter/filter.h"
#include "fit/fit.h"

#include <pthread.h>

struct ql_kept_trace;

struct ql_traces {
    pthread_mutex_t lock;
    struct ql_kept_trace *newest;
    bool stdin_taken; /* by the records, or by a trace */
};

/* The trace that the point's keys name. It stays valid until the point is finished. */
int ql_point_trace(struct ql_point *point, const struct ql_trace **trace);

/* For whatever rests on the trace's mean rate. */
int ql_refuse_stray(struct ql_point *point, const struct ql_trace *trace);

/* Its fit by scales or by likelihood, which is as long-lived. */
int ql_point_trace_fit(struct ql_point *point, bool likelihood, size_t phases,
                       struct ql_fitted *fitted);

void ql_trace_done(struct ql_point *point);
void ql_traces_free(struct ql_traces *traces);

#endif
