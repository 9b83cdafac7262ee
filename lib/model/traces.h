/* Gives qloss-sim and qloss-fit the traces that their keys name, from the cache of files. */
#ifndef QL_MODEL_TRACES_H
#define QL_MODEL_TRACES_H

#include "model/file_cache.h"
#include "trace/trace.h"

/* Gives the trace that the keys of class 0 or QL_BG name. It stays valid for the whole point. */
int ql_get_trace(const struct ql_params *params, size_t class, const struct ql_trace **trace);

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
