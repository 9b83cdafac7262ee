/* The method and the options for fitting a trace. If no fit exists, the status is QLOSS_ENOANSWER
 * and the reason is in the work's note. */
#ifndef QL_FIT_TRACE_METHOD_H
#define QL_FIT_TRACE_METHOD_H

#include "qloss-fit/fitted.h"
#include "trace/trace.h"

enum { QL_MOST_SCALE_PHASES = 32, QL_MOST_EM_PHASES = 256 };

struct ql_trace_fit {
    int (*fit)(struct ql_work *work, const struct ql_trace *trace, const struct ql_trace_fit *how,
               struct ql_fitted *fitted);
    size_t phases; /* for the fit by time scales, this is an upper limit */
    bool sized;    /* the replay uses the trace's own packet sizes, plus `framing` bytes each */
    double framing;
};

#endif
