/* The cache of traces and logs. Each file is read once, however many points and
 * threads use it. qloss-sim, qloss-fit and qloss-measure get their files from here. */
#ifndef QL_MODEL_TRACES_H
#define QL_MODEL_TRACES_H

#include "flow/flows.h"
#include "params/params.h"
#include "params/stream.h"
#include "trace/trace.h"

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

/* What a tool has computed from a trace, and keeps for as long as the trace is cached. */
struct ql_trace_notes {
    const struct ql_trace *trace;
    struct ql_work *memory; /* is released with the trace */
    void *kept;             /* belongs to the tool, and starts as NULL */
};

/* Gives the notes of the flow's trace, after ql_get_trace(). Other threads that want that trace
 * wait until the notes are unlocked. */
struct ql_trace_notes *ql_lock_trace_notes(const struct ql_trace_handle *handle);
void ql_unlock_trace_notes(const struct ql_trace_handle *handle);

#endif
