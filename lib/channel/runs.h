/* A run-length encoding of a loss pattern. Each run is a number of kept packets followed by a
 * number of lost packets. The log readers, the channels and the simulator produce runs, and
 * channel/measure.h analyses them. */
#ifndef QL_CHANNEL_RUNS_H
#define QL_CHANNEL_RUNS_H

#include "base/store.h"

#define QL_MAX_PATTERN UINT64_C(1000000000000000)

struct ql_loss_run {
    uint64_t kept, lost;
};

/* Joins packets into runs, and passes each completed run to `put`. */
struct ql_run_sink {
    int (*put)(void *context, struct ql_loss_run run);
    void *context;
    struct ql_loss_run open;
    int status; /* of the first `put` that failed */
};

static inline void ql_close_run(struct ql_run_sink *sink)
{
    if (sink->status == QLOSS_OK && (sink->open.kept || sink->open.lost))
        sink->status = sink->put(sink->context, sink->open);
    sink->open = (struct ql_loss_run){0, 0};
}

static inline void ql_add_packets(struct ql_run_sink *sink, bool lost, uint64_t count)
{
    if (!lost && count > 0 && sink->open.lost > 0)
        ql_close_run(sink);
    *(lost ? &sink->open.lost : &sink->open.kept) += count;
}

/* A whole pattern. Long ones are kept in a temporary file. */
struct ql_pattern {
    struct ql_store runs;
    uint64_t packets, lost;
    struct ql_work *work; /* receives the cause of a failure while it is filled */
};

/* Initialises the pattern, and returns a sink that fills it. The caller must free pattern->runs. */
struct ql_run_sink ql_pattern_sink(struct ql_work *work, struct ql_pattern *pattern);

#endif
