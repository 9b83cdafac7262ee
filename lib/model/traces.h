/* The traces and logs of a run. Each is read once, and fitted once, however many points use it. */
#ifndef QL_MODEL_TRACES_H
#define QL_MODEL_TRACES_H

#include "fit/fitted.h"
#include "flow/flows.h"
#include "params/params.h"

#include <pthread.h>

struct ql_kept_trace;

struct ql_trace_cache {
    pthread_mutex_t lock;
    struct ql_kept_trace *newest;
    bool stdin_taken; /* by the records, or by a trace */

    /* The traces that were given as inputs. One from a pipe is already open, and partly read. */
    const struct ql_input *given;
    size_t given_count;

    /* Set once anything is on it, so that only tools that read traces link their libraries. */
    void (*clear)(struct ql_trace_cache *cache);
};

/* One worker's hold on them: the trace that it last used for the flow, and for the background. */
struct ql_files {
    struct ql_trace_cache *cache;
    struct ql_kept_trace *held[2];
};

/* The trace that the keys of class 0 or QL_BG name. It stays valid for the whole point. */
int ql_point_trace(struct ql_point *point, size_t class, const struct ql_trace **trace);

/* The same for a log of losses. */
int ql_point_log(struct ql_point *point, const struct ql_flows **flows);

/* For whatever rests on the trace's mean rate. */
int ql_refuse_stray(struct ql_point *point, size_t class, const struct ql_trace *trace);

/* The fit of the flow's trace, which is as long-lived. */
int ql_point_trace_fit(struct ql_point *point, const struct ql_trace_fit *how,
                       struct ql_fitted *fitted);

/* The streams or hosts of a log, as the keys pick them and as the columns name them. */

/* Plans the column of one label, if the run's first log has such labels. `flows` is that log, or
 * NULL for a later point. */
void ql_plan_label(const struct ql_point *point, const struct ql_flows *flows, size_t label,
                   struct ql_plan *plan);

/* Calls `answer` for each flow that the keys pick, with the columns of its labels set. */
int ql_each_stream(struct ql_point *point, const struct ql_flows *flows,
                   int (*answer)(struct ql_point *point, const struct ql_flow *flow,
                                 bool among_others));

#endif
