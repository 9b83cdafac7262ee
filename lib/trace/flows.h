/* The flows of a log of losses: one, or one for each RTP stream. */
#ifndef QL_TRACE_FLOWS_H
#define QL_TRACE_FLOWS_H

#include "trace/sequence.h"

enum { QL_MAX_FLOWS = 100000, QL_FLOW_BUCKETS = 4096 };

struct ql_flow_name {
    uint32_t ssrc;
    unsigned char ends[36]; /* addresses and ports; 0 if they are not known */
};

struct ql_flow {
    struct ql_flow_name name;
    struct ql_flow *next;
    struct ql_sequence sequence;
    struct ql_pattern pattern;
};

/* Zero it to start. */
struct ql_flows {
    struct ql_flow **all;
    size_t count, room;
    bool named; /* by ssrc */
    struct ql_flow *buckets[QL_FLOW_BUCKETS];
    struct ql_buffer warnings; /* lines */
};

size_t ql_flow_hash(const struct ql_flow_name *name);

/* NULL if there is none. */
struct ql_flow *ql_find_flow(const struct ql_flows *flows, const struct ql_flow_name *name);

/* Finds it, or adds it. */
int ql_flow_for(struct ql_work *work, struct ql_flows *flows, const struct ql_flow_name *name,
                struct ql_flow **flow);

/* Ends their patterns, sorts them by ssrc, and warns of what was odd. */
int ql_finish_flows(struct ql_work *work, struct ql_flows *flows);
void ql_flows_free(struct ql_flows *flows);

#endif
