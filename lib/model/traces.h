/* The cache of traces and logs. Each file is read once and fitted once, however many points and
 * threads use it. qloss-sim, qloss-fit and qloss-measure get their files from here. */
#ifndef QL_MODEL_TRACES_H
#define QL_MODEL_TRACES_H

#include "fit/fitted.h"
#include "flow/flows.h"
#include "params/params.h"
#include "params/stream.h"

#include <pthread.h>

struct ql_cached_trace;

/* run/loop.c makes one for the run. */
struct ql_trace_cache {
    pthread_mutex_t lock;
    struct ql_cached_trace *newest;
    bool stdin_taken; /* standard input is already read, for parameters or for a trace */

    /* The traces that were given without trace=. One from a pipe is already open, and partly read.
     */
    const struct ql_input *given;
    size_t given_count;

    /* Frees the cache; NULL while it is empty. The call is indirect so that the tools that read no
     * trace do not link libpcap. */
    void (*clear)(struct ql_trace_cache *cache);
};

/* One thread's use of the cache. The traces that it holds cannot be evicted. */
struct ql_trace_handle {
    struct ql_trace_cache *cache;
    struct ql_cached_trace *held[2]; /* the last used for the flow, and for the background */
};

/* Gives the trace that the keys of class 0 or QL_BG name. It stays valid for the whole point. */
int ql_get_trace(const struct ql_params *params, size_t class, const struct ql_trace **trace);

/* The same for a log of losses. */
int ql_get_log(const struct ql_params *params, const struct ql_flows **flows);

/* Refuses a trace with one timestamp far from the rest. Call it before using the mean rate. */
int ql_refuse_stray(const struct ql_params *params, size_t class, const struct ql_trace *trace);

/* Fits the trace in handle->held[0], unless that fit is cached. The arrays of the fit
 * belong to the cache. */
int ql_get_trace_fit(struct ql_work *work, const struct ql_trace_handle *handle,
                     const struct ql_trace_fit *how, struct ql_fitted *fitted);

#endif
